package dbmap

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/apigen/apigen/internal/apierr"
)

const maxAttempts = 10

// writeJob is one caller's write, waiting for or inside a transaction.
type writeJob struct {
	ctx  context.Context
	run  func(*Tx) error
	err  error
	done chan struct{}

	queuedAt time.Time
}

// Write runs write as a unit: its changes are all durable when Write returns nil, and all undone otherwise, unless the
// error is DB_OUTCOME_UNKNOWN. It may run write more than once, when a transaction has to start over, and on another
// goroutine.
//
// Once write has begun, ctx no longer matters: an interrupt would undo everyone in the shared commit.
func (db *DB) Write(ctx context.Context, write func(*Tx) error) error {
	j := &writeJob{ctx: ctx, run: write, done: make(chan struct{}), queuedAt: time.Now()}
	if err := db.queue.add(tenantOf(ctx), j); err != nil {
		return err
	}
	<-j.done
	return j.err
}

func (db *DB) serveWrites() {
	for first := db.queue.waitForNext(); first != nil; first = db.queue.waitForNext() {
		first.err = db.refuseUntried(first)
		if first.err != nil {
			close(first.done)
			continue
		}
		for _, j := range db.commit([]*writeJob{first}, db.traits.GroupSize) {
			db.commitAlone(j)
		}
	}
}

// refuseUntried keeps a database that has stopped answering from holding the whole queue up, one time limit after another.
func (db *DB) refuseUntried(j *writeJob) error {
	switch limit := db.traits.WriteTimeout; {
	case db.stalled.Load():
		return errStalled()
	case limit > 0 && time.Since(j.queuedAt) > limit:
		return apierr.Unavailable("The write waited too long for its turn")
	}
	return nil
}

// commitAlone gives a job a transaction of its own, after its first one ended for a reason that may not
// come again: a conflict with another writer, or the fault of another job in the group.
func (db *DB) commitAlone(j *writeJob) {
	for attempt := range maxAttempts {
		time.Sleep(rand.N(time.Millisecond << attempt)) //nolint:gosec // only spreads out the retries
		if unsettled := db.commit([]*writeJob{j}, 1); unsettled == nil {
			return
		}
	}
	close(j.done)
}

// commit runs the group in one transaction, together with the jobs that arrive meanwhile, up to size in all. It leaves
// each job's outcome in its err. It then either marks all the jobs as done, or returns them to be tried again, each on its own.
func (db *DB) commit(group []*writeJob, size int) (unsettled []*writeJob) {
	settled := true
	err := db.withConnection(context.Background(), db.writes, func(tx *Tx) error {
		if err := tx.execOwn(db.traits.BeginWrite); err != nil {
			for more := true; more; { // those behind would only wait as long again for the same lock
				group, more = db.takeWaiting(group, size)
			}
			return err
		}
		group = tx.runGroup(group, size)
		if tx.abortErr == nil {
			tx.abort(tx.checkFence())
		}
		if tx.abortErr == nil {
			began := time.Now()
			tx.abort(tx.sendCommit())
			db.pace.noteCommit(time.Since(began))
		}
		if tx.abortErr != nil {
			tx.rollback()
			settled = !tx.conflicted && (len(group) == 1 || tx.commitInDoubt)
			return tx.outdatedOr(tx.abortErr)
		}
		tx.announceEvents()
		markDone(group) // first, since the engine's upkeep may take a while
		db.engine.Maintain(tx.ctx, tx.conn.Conn, db.pace.expectsQuickWrites(time.Now()))
		return nil
	})
	if err == nil {
		return nil
	}
	for _, j := range group {
		j.err = err
	}
	if !settled {
		return group
	}
	markDone(group)
	return nil
}

func markDone(group []*writeJob) {
	for _, j := range group {
		close(j.done)
	}
}

func (db *DB) takeWaiting(group []*writeJob, size int) (_ []*writeJob, took bool) {
	if len(group) < size {
		if j := db.queue.next(); j != nil {
			return append(group, j), true
		}
	}
	return group, false
}

// runGroup runs the group's one job, and then those that are waiting, until the group is full or one of them has waited
// long enough for the commit. A job waits in proportion to its own cost. So batches still share a commit, and a single
// create does not wait for a whole group of another tenant's batches.
func (tx *Tx) runGroup(group []*writeJob, size int) []*writeJob {
	const waitPerCost = 16
	shortestWait := max(3*time.Millisecond, 2*tx.db.pace.usualCommit()) // or a slow disk would do little but sync
	var commitBy time.Time
	for began, more := time.Now(), true; more; {
		tx.runJob(group[len(group)-1], size > 1)
		ended := time.Now()
		tx.db.pace.noteJob(began, ended)
		if limit := ended.Add(max(shortestWait, waitPerCost*ended.Sub(began))); len(group) == 1 || limit.Before(commitBy) {
			commitBy = limit
		}
		if tx.abortErr != nil || ended.After(commitBy) {
			break
		}
		began = ended
		group, more = tx.db.takeWaiting(group, size)
	}
	return group
}

// runJob runs a job in a savepoint if it shares the transaction. Otherwise its failure is the transaction's.
func (tx *Tx) runJob(j *writeJob, shared bool) {
	run := func() (err error) {
		defer func() {
			if value := recover(); value != nil {
				err = apierr.Internal.Recovered(value)
			}
		}()
		if err := j.ctx.Err(); err != nil {
			return tx.db.explainUnavailable(j.ctx, err)
		}
		return j.run(tx)
	}
	if shared {
		j.err = tx.Savepoint(run)
		return
	}
	j.err = run()
	tx.abort(j.err)
}
