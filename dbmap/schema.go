package dbmap

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/dbmap/sqlite"
	"github.com/apigen/apigen/internal/model"
)

// Schema works on whole tables, across all tenants. It is for migrations, and no [Tx] leads to one. It is
// valid only until the function that received it returns.
//
// Its errors are the driver's own, for an operator to read.
type Schema struct{ tx *Tx }

// ErrNoDatabase is the error of [Inspect] on a file that does not exist.
var ErrNoDatabase = sqlite.ErrNoDatabase

// Inspect is [DB.ReadSchema] on a database that is not open. It neither creates nor changes it.
func Inspect(ctx context.Context, config model.Database, read func(*Schema) error) error {
	var e engine.Engine
	var err error
	if config.IsFile() {
		e, err = sqlite.OpenToRead(config)
	} else {
		e, err = openEngine(config, 0)
	}
	if err != nil {
		return err
	}
	return inspect(ctx, e, read)
}

// InspectEmpty is [Inspect] on what a file would be if it were created now.
func InspectEmpty(ctx context.Context, read func(*Schema) error) error {
	e, err := sqlite.OpenEmpty()
	if err != nil {
		return err
	}
	return inspect(ctx, e, read)
}

func inspect(ctx context.Context, e engine.Engine, read func(*Schema) error) error {
	db := &DB{engine: e, traits: e.Traits(), lookups: newReadPool(e)}
	err := db.ReadSchema(ctx, read)
	db.lookups.close()
	return errors.Join(err, e.Close())
}

// ReadSchema runs read on the database as it is at one moment. It holds up no writer.
func (db *DB) ReadSchema(ctx context.Context, read func(*Schema) error) error {
	return db.lookupUnfenced(ctx, func(tx *Tx) error {
		tx.ctx = ctx
		return tx.inSnapshot(func() error { return read(&Schema{tx}) })
	})
}

// ChangeSchema runs change in one transaction, while no other process changes the schema.
func (db *DB) ChangeSchema(ctx context.Context, change func(*Schema) error) error {
	return db.withConnection(ctx, db.writes, func(tx *Tx) error {
		err := db.engine.Migrate(ctx, tx.conn.Conn, func() error { return change(&Schema{tx}) })
		tx.conn.broken = err != nil // it may still have the settings of a migration
		return err
	})
}

// DDL returns the engine's way of spelling statements.
func (s *Schema) DDL() engine.DDL { return s.tx.db.engine }

// SameName reports whether the engine takes two names to mean the same table or column.
func (s *Schema) SameName(a, b string) bool {
	return a == b || s.tx.db.traits.NamesIgnoreCase && strings.EqualFold(a, b)
}

// Catalogue lists the tables and views.
func (s *Schema) Catalogue() ([]engine.Relation, error) {
	return s.tx.db.engine.Catalogue(s.tx.ctx, s.tx.conn.Conn)
}

// Describe reads the definition of a table or view.
func (s *Schema) Describe(table string) (engine.TableInfo, error) {
	return s.tx.db.engine.Describe(s.tx.ctx, s.tx.conn.Conn, table)
}

// ForeignKeys lists the foreign keys of a table.
func (s *Schema) ForeignKeys(table string) ([]engine.Reference, error) {
	return s.tx.db.engine.ForeignKeys(s.tx.ctx, s.tx.conn.Conn, table)
}

// SetAside removes what stands in the way of replacing a column, and returns the statements that put it back.
func (s *Schema) SetAside(table, column string) (putBack []string, err error) {
	return s.tx.db.engine.SetAside(s.tx.ctx, s.tx.conn.Conn, table, column)
}

// LockTable keeps other writers out of a table until the change ends.
func (s *Schema) LockTable(table string) error {
	if s.tx.db.traits.LockTable == "" {
		return nil
	}
	return s.Run(fmt.Sprintf(s.tx.db.traits.LockTable, engine.Quote(table)))
}

// Run runs statements that have no arguments.
func (s *Schema) Run(statements ...string) error {
	for _, statement := range statements {
		if _, err := s.tx.conn.ExecContext(s.tx.ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Placeholder returns the mark of a statement's nth argument, counted from 1.
func (s *Schema) Placeholder(n int) string { return placeholder(s.tx.db.traits, n) }

// Exec runs a statement and returns the number of rows that it changed.
func (s *Schema) Exec(statement string, args ...any) (int64, error) {
	result, err := s.tx.exec(statement, args)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Rows calls each for every row of a query. each must not run a statement.
func (s *Schema) Rows(query string, args []any, each func([]model.Value) error) error {
	return s.tx.queryValues(query, args, each)
}
