package dbmap

import (
	"context"
	"database/sql"
	"errors"

	"github.com/jmoiron/sqlx"
)

// Tx runs statements on one connection. It is valid only until the function that received it returns.
type Tx struct {
	db   *DB
	conn *conn
	ctx  context.Context

	abortErr       error // why the transaction cannot go on, once it cannot
	conflicted     bool  // it was aborted by a conflict with another writer, and may be run again
	commitInDoubt  bool  // the disk or the connection failed, so it may or may not have been committed
	bulk           bool  // see [Tx.ExpectBulk]
	appendedEvents bool  // see [DB.EventsCommitted]

	hasTriggers map[*table]bool // of the tables that it has written; see [Tx.queryReturnedRow]

	guardsSelects bool // it is a read whose SELECTs test the fence; see [Tx.addFenceGuard]
	fenceProven   bool // its latest statement found the fence unchanged
}

// Savepoint runs work, and undoes what it wrote if it fails.
func (tx *Tx) Savepoint(work func() error) error {
	if err := tx.execOwn("SAVEPOINT unit"); err != nil {
		tx.abort(err)
		return err
	}
	err := work()
	if err != nil && tx.execOwn("ROLLBACK TO unit") != nil {
		tx.abort(err) // the failure took the whole transaction with it
	}
	tx.abort(tx.execOwn("RELEASE unit"))
	if tx.abortErr != nil {
		return tx.abortErr
	}
	return err
}

// Aborted reports whether the transaction has ended, so that nothing can go on from a savepoint.
func (tx *Tx) Aborted() bool { return tx.abortErr != nil }

// Lock makes other writers that lock the same name wait until this transaction ends. It guards a row that
// may not exist yet.
func (tx *Tx) Lock(name string) error {
	if tx.db.traits.LockName == "" {
		return nil
	}
	return tx.execOwn(tx.db.traits.LockName, name)
}

// LocksRows reports whether writers run side by side and lock the rows that they need, or else take turns.
func (tx *Tx) LocksRows() bool { return tx.db.traits.ForUpdate != "" }

// ExpectBulk trades memory for speed, for as long as the connection lasts, and lifts the time limit on the commit.
// It is for commands, not for a server.
func (tx *Tx) ExpectBulk() error {
	tx.bulk = true
	if tx.db.traits.ExpectBulk == "" {
		return nil
	}
	return tx.execOwn(tx.db.traits.ExpectBulk)
}

// abort marks the transaction as unable to go on, unless err is nil. The first reason is kept.
func (tx *Tx) abort(err error) {
	if tx.abortErr == nil {
		tx.abortErr = err
	}
}

func (tx *Tx) rollback() {
	// This also fails when the engine has rolled back already. A new connection is right in either case.
	if _, err := tx.conn.ExecContext(context.WithoutCancel(tx.ctx), "ROLLBACK"); err != nil {
		tx.conn.broken = true
	}
}

// execOwn runs a fixed statement that touches no resource's table: one on apigen's own tables, or BEGIN and the like.
func (tx *Tx) execOwn(query string, args ...any) error {
	if _, err := tx.exec(tx.rebind(query), args); err != nil {
		return tx.translateError(err, nil, nil)
	}
	return nil
}

// rebind turns a fixed statement's question marks into the engine's placeholders.
func (tx *Tx) rebind(query string) string {
	if tx.db.traits.Numbered {
		return sqlx.Rebind(sqlx.DOLLAR, query)
	}
	return query
}

// beforeStatement must precede every statement, which may not run if it fails.
func (tx *Tx) beforeStatement(query string, args []any) error {
	if tx.abortErr != nil { // the statement would run outside any transaction
		return tx.abortErr
	}
	tx.fenceProven = false
	if tx.db.trace != nil {
		tx.db.trace(query, args)
	}
	return nil
}

func (tx *Tx) keepsStatement(query string) bool {
	return tx.db.traits.KeepStatements && len(query) <= longestKeptQuery
}

func (tx *Tx) exec(query string, args []any) (sql.Result, error) {
	if err := tx.beforeStatement(query, args); err != nil {
		return nil, err
	}
	if tx.keepsStatement(query) {
		return tx.conn.execThroughDriver(tx.ctx, query, args)
	}
	return tx.conn.ExecContext(tx.ctx, query, args...)
}

// query calls each for every row of the result.
func (tx *Tx) query(query string, args []any, each func(*sql.Rows) error) error {
	if err := tx.beforeStatement(query, args); err != nil {
		return err
	}
	rows, err := tx.openRows(query, args)
	if err != nil {
		return err
	}
	return forEachOf(rows, each)
}

func (tx *Tx) openRows(query string, args []any) (*sql.Rows, error) {
	if !tx.keepsStatement(query) {
		return tx.conn.QueryContext(tx.ctx, query, args...)
	}
	stmt, err := tx.conn.prepared(tx.ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.QueryContext(tx.ctx, args...)
}

// forEachOf calls each for every row, and closes the rows.
func forEachOf(rows *sql.Rows, each func(*sql.Rows) error) error {
	defer rows.Close()
	for rows.Next() {
		if err := each(rows); err != nil {
			return err
		}
	}
	return errors.Join(rows.Err(), rows.Close())
}

// queryOwn is query for a fixed statement on one of apigen's own tables.
func (tx *Tx) queryOwn(query string, args []any, each func(*sql.Rows) error) error {
	if err := tx.query(tx.rebind(query), args, each); err != nil {
		return tx.translateError(err, nil, nil)
	}
	return nil
}
