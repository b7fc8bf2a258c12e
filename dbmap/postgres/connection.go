package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// longestKeptQuery is in bytes. A longer one has a large set in it and is unlikely to come again.
const longestKeptQuery = 8 << 10

// connector makes connections that outlast a restart of the server.
type connector struct {
	driver.Connector
	mayKeepStatements bool // the URL does not rule out prepared statements
	retirement        *retirement
	statementTimeout  time.Duration
}

func newConnector(config pgx.ConnConfig, retirement *retirement, statementTimeout time.Duration) connector {
	mayKeep := config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement && config.StatementCacheCapacity > 0
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	return connector{stdlib.GetConnector(config), mayKeep, retirement, statementTimeout}
}

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	made := &connection{source: c}
	if err := made.dial(ctx); err != nil {
		return nil, err
	}
	return made, nil
}

// connection replaces its socket when it finds that dead between transactions. Without this, each connection
// that lay idle through a restart would fail one request after the server is back.
type connection struct {
	*stdlib.Conn
	source   connector
	dialedAt time.Time

	keepsStatements bool // it has a server process to itself, where statements can stay prepared
	migrating       bool // the same statement may meet other types from one run to the next
	writing         bool // its latest transaction is a write, other than a migration
}

// The states of a session, as the server reports them.
const (
	sessionIdle   = 'I'
	sessionFailed = 'E' // in a transaction that can only be rolled back
)

func (c *connection) socket() *pgconn.PgConn { return c.Conn.Conn().PgConn() }

// dial opens the socket, and finds out whether a pooler such as PgBouncer is in between. A pooler greets its clients
// with a made-up process id, which differs from the one that the server reports.
func (c *connection) dial(ctx context.Context) error {
	c.dialedAt = time.Now()
	made, err := c.source.Connector.Connect(ctx)
	if err != nil {
		return err
	}
	c.Conn = made.(*stdlib.Conn)
	var process uint32
	if err := c.Conn.Conn().QueryRow(ctx, "SELECT pg_backend_pid()").Scan(&process); err != nil {
		return errors.Join(err, c.Close())
	}
	isDirect := process == c.socket().PID()
	c.keepsStatements = c.source.mayKeepStatements && isDirect
	if !isDirect { // the setting would stay for the pooler's other clients
		return nil
	}
	if _, err := c.Conn.Conn().Exec(ctx, turnOffJIT); err != nil {
		return errors.Join(err, c.Close())
	}
	return nil
}

// turnOffJIT keeps the server from compiling statements to machine code, unless the URL has a setting for that. The
// planner overrates the cost of nested rules, and the compiler then spends seconds on a statement that reads a few rows.
const turnOffJIT = "SELECT set_config(name, 'off', false) FROM pg_settings WHERE name = 'jit' AND source <> 'client'"

var errAborted = errors.New("a statement failed earlier, so the transaction cannot be committed")

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (result driver.Result, err error) {
	if query == "COMMIT" && c.socket().TxStatus() == sessionFailed { // the server would roll back, and call that a success
		return nil, errAborted
	}
	err = c.sendWithReconnect(ctx, query, func() (err error) {
		result, err = c.Conn.ExecContext(ctx, query, c.arguments(query, args))
		return err
	})
	return result, err
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (rows driver.Rows, err error) {
	err = c.sendWithReconnect(ctx, query, func() (err error) {
		rows, err = c.Conn.QueryContext(ctx, query, c.arguments(query, args))
		return err
	})
	return rows, err
}

// arguments has the driver keep a statement prepared, where it can. Numbers go as text, as they do to any other
// statement, so that the server reads them alike in both.
func (c *connection) arguments(query string, args []driver.NamedValue) []driver.NamedValue {
	if !c.keepsStatements || c.migrating || len(args) == 0 || len(query) > longestKeptQuery {
		return args
	}
	kept := append(make([]driver.NamedValue, 0, len(args)+1), driver.NamedValue{Value: pgx.QueryExecModeCacheStatement})
	for _, arg := range args {
		switch number := arg.Value.(type) {
		case int64:
			arg.Value = strconv.FormatInt(number, 10)
		case float64:
			arg.Value = strconv.FormatFloat(number, 'f', -1, 64)
		}
		kept = append(kept, arg)
	}
	return kept
}

// limitSilence gives up on a server that does not answer a write's statement. A server that is alive ends the statement
// sooner, by its statement_timeout. Reads and commits need no such limit, since their contexts have one.
func (c *connection) limitSilence(query string) {
	if c.socket().TxStatus() == sessionIdle {
		c.writing = !c.migrating && strings.HasPrefix(query, beginWrite)
	}
	var deadline time.Time
	if c.writing && query != "COMMIT" {
		deadline = time.Now().Add(c.source.statementTimeout + hangUpAfter)
	}
	_ = c.socket().Conn().SetDeadline(deadline) // fails only on a closed socket, as the statement will
}

// sendWithReconnect sends a statement, and sends it again on a new socket if the old one was dead and that can do no harm.
// A retired socket is replaced first.
func (c *connection) sendWithReconnect(ctx context.Context, query string, send func() error) error {
	verb, _, _ := strings.Cut(query, " ")
	harmless := c.socket().TxStatus() == sessionIdle && (verb == "SELECT" || verb == "BEGIN")
	if harmless && c.source.retirement.covers(c.dialedAt) {
		_ = c.Close() // it is between transactions, so nothing is lost
		if err := c.dial(ctx); err != nil {
			return err
		}
	}
	c.limitSilence(query)
	err := send()
	if err != nil && harmless && c.socket().IsClosed() && ctx.Err() == nil {
		err = c.dial(ctx)
		if err == nil {
			c.limitSilence(query)
			err = send()
		}
	}
	if isReadOnlyError(err) {
		c.source.retirement.retireAll()
	}
	if err != nil && (verb == "INSERT" || verb == "UPDATE") {
		return storeError{err}
	}
	return err
}
