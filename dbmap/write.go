package dbmap

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/apigen/apigen/internal/apierr"
)

const maxAttempts = 10

// job is one caller's write, waiting for or inside a transaction.
type job struct {
	ctx  context.Context
	run  func(*Tx) error
	err  error
	done chan struct{}
}

// Write runs write as a unit: its changes are all durable when Write returns nil, and all undone otherwise.
// It may run write more than once, when a transaction has to start over, and on another goroutine.
//
// Once write has begun, ctx no longer matters: an interrupt would undo everyone in the shared commit.
func (db *DB) Write(ctx context.Context, write func(*Tx) error) error {
	j := &job{ctx: ctx, run: write, done: make(chan struct{})}
	if err := db.enqueue(j); err != nil {
		return err
	}
	<-j.done
	return j.err
}

func (db *DB) enqueue(j *job) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.closed {
		return errStopping()
	}
	select {
	case db.queue <- j:
		return nil
	default:
		return apierr.Unavailable("Too many writes are waiting")
	}
}

func (db *DB) serveWrites() {
	for first := range db.queue {
		group, shared := db.commit([]*job{first}, db.traits.GroupSize)
		for _, j := range group {
			if !shared {
				db.commitAlone(j)
			}
			close(j.done)
		}
	}
}

// commitAlone gives a job a transaction of its own, after its first one ended for a reason that may not
// come again: a conflict with another writer, or the fault of another job in the group.
func (db *DB) commitAlone(j *job) {
	for attempt := range maxAttempts {
		time.Sleep(rand.N(time.Millisecond << attempt)) //nolint:gosec // only spreads out the retries
		if _, settled := db.commit([]*job{j}, 1); settled {
			return
		}
	}
}

// commit runs the group, and jobs that arrive meanwhile up to size, in one transaction. It leaves each job's
// outcome in its err, and reports whether those outcomes are settled or the jobs deserve another attempt.
func (db *DB) commit(group []*job, size int) (_ []*job, settled bool) {
	settled = true
	err := db.borrow(context.Background(), db.writes, func(tx *Tx) error {
		if err := tx.control(db.traits.BeginWrite); err != nil {
			for more := true; more; { // those behind would only wait as long again for the same lock
				group, more = db.takeWaiting(group, size)
			}
			return err
		}
		for more := true; more && tx.lost == nil; {
			tx.runJob(group[len(group)-1], size > 1)
			group, more = db.takeWaiting(group, size)
		}
		if tx.lost == nil {
			tx.lose(tx.checkFence())
		}
		if tx.lost == nil {
			tx.lose(tx.control("COMMIT"))
		}
		if tx.lost != nil {
			tx.rollback()
			settled = !tx.conflicted && (len(group) == 1 || tx.damaged)
			return tx.lost
		}
		db.engine.Maintain(tx.ctx, tx.conn.Conn)
		return nil
	})
	if err != nil {
		for _, j := range group {
			j.err = err
		}
	}
	return group, settled
}

func (db *DB) takeWaiting(group []*job, size int) (_ []*job, took bool) {
	if len(group) < size {
		select {
		case j, open := <-db.queue:
			if open {
				return append(group, j), true
			}
		default:
		}
	}
	return group, false
}

// runJob runs a job in a savepoint if it shares the transaction. Otherwise its failure is the transaction's.
func (tx *Tx) runJob(j *job, shared bool) {
	run := func() (err error) {
		defer func() {
			if value := recover(); value != nil {
				err = apierr.Internal.Recovered(value)
			}
		}()
		if err := j.ctx.Err(); err != nil {
			return tx.db.explain(j.ctx, err)
		}
		return j.run(tx)
	}
	if shared {
		j.err = tx.Savepoint(run)
		return
	}
	j.err = run()
	tx.lose(j.err)
}
