package dbmap

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

// readTurns keeps one tenant's slow reads from holding up the other tenants that share a pool of connections.
//
// Nothing can tell beforehand which read will be slow, so it goes by the clock. A tenant's reads wait in a lane, which never
// has every connection. After a slow read the lane is narrow for twice as long as that read took, and then until a
// read is quick or none is left. The reads of all narrow lanes together leave some connections free.
type readTurns struct {
	connections   int
	narrowLane    int // how many of a narrow lane's reads may run at once
	slowAfter     time.Duration
	ofNarrowLanes *semaphore.Weighted

	mu    sync.Mutex
	lanes map[laneKey]*lane // only those that are in use or narrow
}

// laneKey names a lane. Each tenant has two, so that its quick reads need not wait behind those that look slow.
type laneKey struct {
	tenant    tenant
	looksSlow bool
}

type lane struct {
	key         laneKey
	running     int
	waiting     []chan readTurn // each gets its turn when its read may run
	narrowUntil time.Time       // zero unless the lane is narrow
}

func newReadTurns(connections, narrowLane int, slowAfter time.Duration) *readTurns {
	return &readTurns{
		connections: connections, narrowLane: min(narrowLane, max(1, connections/2)), slowAfter: slowAfter,
		ofNarrowLanes: semaphore.NewWeighted(int64(max(1, connections-max(1, connections/4)))), lanes: map[laneKey]*lane{},
	}
}

// readTurn is the right to run one read.
type readTurn struct {
	lane   *lane
	narrow bool
}

// await returns when it is the read's turn. Unless it fails, the caller must call finish.
func (r *readTurns) await(ctx context.Context, key laneKey) (readTurn, error) {
	turn, admitted := r.join(key)
	if admitted != nil {
		select {
		case turn = <-admitted:
		case <-ctx.Done():
			r.giveUp(turn.lane, admitted)
			return readTurn{}, ctx.Err()
		}
	}
	if turn.narrow {
		if err := r.ofNarrowLanes.Acquire(ctx, 1); err != nil {
			r.finish(readTurn{lane: turn.lane}, 0)
			return readTurn{}, err
		}
	}
	return turn, nil
}

// join puts a read in its lane. admitted is nil if it may run at once.
func (r *readTurns) join(key laneKey) (_ readTurn, admitted chan readTurn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	l := r.lanes[key]
	if l == nil {
		l = &lane{key: key}
		r.lanes[key] = l
	}
	if len(l.waiting) == 0 && l.running < r.widthOf(l) {
		l.running++
		return l.turn(), nil
	}
	admitted = make(chan readTurn, 1)
	l.waiting = append(l.waiting, admitted)
	return l.turn(), admitted
}

func (r *readTurns) giveUp(l *lane, admitted chan readTurn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := slices.Index(l.waiting, admitted); i >= 0 {
		l.waiting = slices.Delete(l.waiting, i, i+1)
	} else { // it was admitted at the same moment
		l.running--
	}
	r.advance(l)
}

// finish ends a turn. took is how long the read had its connection, or 0 if it never got one.
func (r *readTurns) finish(turn readTurn, took time.Duration) {
	if turn.narrow {
		r.ofNarrowLanes.Release(1)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	l := turn.lane
	l.running--
	if took > r.slowAfter {
		r.narrow(l, 2*took)
	} else if took > 0 && l.mayWiden() {
		l.narrowUntil = time.Time{}
	}
	r.advance(l)
}

func (r *readTurns) narrow(l *lane, period time.Duration) {
	if until := time.Now().Add(period); until.After(l.narrowUntil) {
		l.narrowUntil = until
		time.AfterFunc(period, func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.advance(l)
		})
	}
}

// advance admits the reads that the lane has room for, and forgets the lane if nothing is left to know of it.
func (r *readTurns) advance(l *lane) {
	for len(l.waiting) > 0 && l.running < r.widthOf(l) {
		l.waiting[0] <- l.turn()
		l.waiting, l.running = l.waiting[1:], l.running+1
	}
	if l.running == 0 && l.mayWiden() && r.lanes[l.key] == l {
		delete(r.lanes, l.key)
	}
}

func (r *readTurns) widthOf(l *lane) int {
	switch {
	case l.isNarrow():
		return r.narrowLane
	case l.key.looksSlow:
		return max(1, r.connections/2)
	}
	return max(1, r.connections-1)
}

func (l *lane) turn() readTurn { return readTurn{lane: l, narrow: l.isNarrow()} }

func (l *lane) isNarrow() bool { return !l.narrowUntil.IsZero() }

func (l *lane) mayWiden() bool { return !l.isNarrow() || !time.Now().Before(l.narrowUntil) }
