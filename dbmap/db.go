// Package dbmap keeps records in a SQL database. It is not for import outside this module.
//
// It maps records to rows, conditions to SQL and the driver's errors to DB_* codes. Every statement on a
// resource takes a [model.Scope], which becomes part of its WHERE clause; values only ever travel as
// arguments. What differs between engines is behind [engine.Engine].
//
// Reads by key and reads that scan have separate pools of connections, so that slow reads cannot take the
// connections that quick ones need. Writes wait in one bounded queue. On SQLite, those that are waiting together
// share a commit. Tenants take turns in the queue and in the pools; see [OnBehalfOf].
package dbmap

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// Trace is told of each statement before it runs.
type Trace func(sql string, args []any)

// DB is an open database. It is safe for concurrent use.
type DB struct {
	engine       engine.Engine
	location     string
	traits       engine.Traits
	queryTimeout time.Duration
	trace        Trace

	lookups, scans readPool
	writes         *pool

	queue   *writeQueue
	writers sync.WaitGroup
	pace    writePace
	stalled atomic.Bool // a commit ran out of time, and none has been confirmed since

	eventsCommitted chan struct{}
	numbering       eventNumbering

	tables      map[*model.Resource]*table         // these four are set by [Schema.Bind]
	missingKeys map[*model.Resource][]model.Fields // the unique keys that unmanaged tables do not enforce
	secret      []byte
	fence       string
}

// Open connects to the model's database. It can serve records once [Schema.Bind] has been called, as package
// migrations does. trace may be nil.
func Open(m *model.Model, trace Trace) (*DB, error) {
	e, err := openEngine(m.Database, m.Limits.QueryTimeout)
	if err != nil {
		return nil, err
	}
	traits := e.Traits()
	db := &DB{
		engine: e, location: m.Database.URL, traits: traits, queryTimeout: m.Limits.QueryTimeout, trace: trace,
		lookups: newReadPool(e),
		scans:   newReadPool(e),
		writes:  newPool(e.Writers(), traits.Writers),
		queue:   newWriteQueue(m.Limits.WriteQueue),

		eventsCommitted: make(chan struct{}, 1),
	}
	for range traits.Writers {
		db.writers.Go(db.serveWrites)
	}
	return db, nil
}

// Secret returns the random key that is kept in the database, and so is the same for all who share it.
func (db *DB) Secret() []byte { return db.secret }

// Close finishes the statements and the queued writes under way, then disconnects.
func (db *DB) Close() error {
	if wasOpen := db.queue.close(); !wasOpen {
		return nil
	}
	db.writers.Wait()
	db.lookups.close()
	db.scans.close()
	db.writes.close()
	return db.engine.Close()
}
