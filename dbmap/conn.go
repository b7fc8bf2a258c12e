package dbmap

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/internal/model"
)

const (
	keptStatements   = 256     // of each kind, for each connection
	longestKeptQuery = 8 << 10 // bytes; a longer one has a large set in it and is unlikely to come again
)

// conn is a connection with the statements that it keeps prepared.
//
// Writes, and reads of records, call the driver's own statements. database/sql would add locks, a goroutine and a second
// conversion of every value, which on SQLite cost about as much as a read by key does. Its locks are not needed,
// because the pool lends a connection to one goroutine at a time and never gives an open one back to database/sql.
type conn struct {
	*sqlx.Conn
	statements       *simplelru.LRU[string, *sql.Stmt]
	driverStatements *simplelru.LRU[string, driverStatement]
	broken           bool // its state is unknown, so it must not be lent again

	// These are reused from one statement to the next.
	arguments []driver.NamedValue
	row       []driver.Value
}

type driverStatement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func connect(ctx context.Context, source *sqlx.DB) (*conn, error) {
	c, err := source.Connx(ctx)
	if err != nil {
		return nil, err
	}
	return &conn{Conn: c, statements: newStatementCache[*sql.Stmt](), driverStatements: newStatementCache[driverStatement]()}, nil
}

func newStatementCache[S io.Closer]() *simplelru.LRU[string, S] {
	cache, _ := simplelru.NewLRU(keptStatements, func(_ string, stmt S) { _ = stmt.Close() }) // fails only for a size below 1
	return cache
}

func (c *conn) close() {
	c.statements.Purge()
	c.driverStatements.Purge()
	if c.broken {
		_ = c.Raw(func(any) error { return driver.ErrBadConn }) // makes database/sql discard it
	}
	_ = c.Close() // nothing is left to lose
}

func (c *conn) prepared(ctx context.Context, query string) (*sql.Stmt, error) {
	if stmt, ok := c.statements.Get(query); ok {
		return stmt, nil
	}
	stmt, err := c.PrepareContext(ctx, query)
	if err == nil {
		c.statements.Add(query, stmt)
	}
	return stmt, err
}

func (c *conn) preparedByDriver(ctx context.Context, query string) (driverStatement, error) {
	if stmt, ok := c.driverStatements.Get(query); ok {
		return stmt, nil
	}
	var stmt driverStatement
	err := c.Raw(func(driverConn any) error {
		// An engine sets Traits.KeepStatements only if its driver has these interfaces.
		prepared, err := driverConn.(driver.ConnPrepareContext).PrepareContext(ctx, query)
		if err == nil {
			stmt = prepared.(driverStatement)
			c.driverStatements.Add(query, stmt)
		}
		return err
	})
	return stmt, err
}

// setArguments converts the arguments as database/sql does.
func (c *conn) setArguments(args []any) error {
	c.arguments = c.arguments[:0]
	for i, arg := range args {
		value, err := driver.DefaultParameterConverter.ConvertValue(arg)
		if err != nil {
			return fmt.Errorf("argument %d: %w", i+1, err)
		}
		c.arguments = append(c.arguments, driver.NamedValue{Ordinal: i + 1, Value: value})
	}
	return nil
}

// forgetValues keeps an idle connection from holding on to a large text.
func (c *conn) forgetValues() {
	clear(c.arguments)
	clear(c.row)
}

func (c *conn) execThroughDriver(ctx context.Context, query string, args []any) (sql.Result, error) {
	defer c.forgetValues()
	stmt, err := c.preparedByDriver(ctx, query)
	if err == nil {
		err = c.setArguments(args)
	}
	if err != nil {
		return nil, err
	}
	return stmt.ExecContext(ctx, c.arguments)
}

func (c *conn) queryThroughDriver(ctx context.Context, query string, args []any, each func([]model.Value) error) (err error) {
	defer c.forgetValues()
	stmt, err := c.preparedByDriver(ctx, query)
	if err == nil {
		err = c.setArguments(args)
	}
	if err != nil {
		return err
	}
	rows, err := stmt.QueryContext(ctx, c.arguments)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, rows.Close()) }()
	width := len(rows.Columns())
	c.row = slices.Grow(c.row[:0], width)[:width]
	for ctx.Err() == nil {
		if err := rows.Next(c.row); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		values := make([]model.Value, width)
		for i, src := range c.row {
			if values[i], err = valueFromDriver(src); err != nil {
				return err
			}
		}
		if err := each(values); err != nil {
			return err
		}
	}
	return ctx.Err()
}
