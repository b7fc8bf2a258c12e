package dbmap

import (
	"context"
	"sync"
)

// Lookup runs reads that go by key. They are too quick to be worth interrupting, and have connections
// of their own, so no scan holds them up.
func (db *DB) Lookup(ctx context.Context, read func(*Tx) error) error {
	if limit := db.traits.LookupTimeout; limit > 0 {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		return db.borrow(ctx, db.lookups, read)
	}
	return db.borrow(ctx, db.lookups, func(tx *Tx) error {
		tx.ctx = context.WithoutCancel(ctx)
		return read(tx)
	})
}

// Scan runs reads that may pass over many rows, within the query time limit.
func (db *DB) Scan(ctx context.Context, read func(*Tx) error) error {
	ctx, cancel := context.WithTimeout(ctx, db.queryTimeout)
	defer cancel()
	return db.borrow(ctx, db.scans, read)
}

// SlowScan is Scan for reads that are likely to pass over all of a tenant's rows. One tenant's slow scans
// get only a share of the connections, and wait their turn for it.
func (db *DB) SlowScan(ctx context.Context, tenant string, read func(*Tx) error) error {
	ctx, cancel := context.WithTimeout(ctx, db.queryTimeout)
	defer cancel()
	done, err := db.turns.wait(ctx, tenant)
	if err != nil {
		return db.explain(ctx, err)
	}
	defer done()
	return db.borrow(ctx, db.scans, read)
}

// Snapshot runs reads that all see the database as it was at one moment, with no time limit.
func (db *DB) Snapshot(ctx context.Context, read func(*Tx) error) error {
	return db.borrow(ctx, db.scans, func(tx *Tx) error {
		if err := tx.control(db.traits.BeginSnapshot); err != nil {
			return err
		}
		defer tx.rollback()
		return read(tx)
	})
}

func (db *DB) borrow(ctx context.Context, p *pool, use func(*Tx) error) error {
	c, err := p.get(ctx)
	if err != nil {
		return db.explain(ctx, err)
	}
	defer p.put(c)
	return use(&Tx{db: db, conn: c, ctx: ctx})
}

// turns lets each tenant do a limited number of things at once.
type turns struct {
	share int

	mu     sync.Mutex
	active map[string]*tenantTurns // only tenants that hold or await a turn
}

type tenantTurns struct {
	taken   chan struct{}
	callers int
}

func (t *turns) wait(ctx context.Context, tenant string) (done func(), err error) {
	own := t.join(tenant)
	select {
	case own.taken <- struct{}{}:
		return func() { <-own.taken; t.leave(tenant, own) }, nil
	case <-ctx.Done():
		t.leave(tenant, own)
		return nil, ctx.Err()
	}
}

func (t *turns) join(tenant string) *tenantTurns {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.active == nil {
		t.active = map[string]*tenantTurns{}
	}
	if t.active[tenant] == nil {
		t.active[tenant] = &tenantTurns{taken: make(chan struct{}, t.share)}
	}
	t.active[tenant].callers++
	return t.active[tenant]
}

func (t *turns) leave(tenant string, own *tenantTurns) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if own.callers--; own.callers == 0 {
		delete(t.active, tenant)
	}
}
