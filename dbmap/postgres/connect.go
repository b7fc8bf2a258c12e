package postgres

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	connectTimeout = 5 * time.Second // unless the URL has connect_timeout

	// A statement whose context has ended gets a moment to finish, since cancelling it takes a connection of its
	// own. If the server does not heed the cancellation either, the connection is dropped.
	cancelAfter = 50 * time.Millisecond
	hangUpAfter = 2 * time.Second
)

var errBadURL = errors.New("the PostgreSQL URL is not valid: write postgres://USER:PASSWORD@HOST:PORT/DATABASE?sslmode=MODE, " +
	"with each of @ : / ? # % & in a user, password or value percent-encoded")

// parseURL never passes the driver's error on, which quotes the URL and can hide a password only in a well-formed one.
func parseURL(url string) (*pgx.ConnConfig, error) {
	// Such a URL may parse, with a piece of the password for a host or a database, and be named in a later error.
	_, rest, _ := strings.Cut(url, "://")
	if at := strings.LastIndexByte(rest, '@'); at >= 0 && strings.ContainsAny(rest[:at], "@/?#") {
		return nil, errBadURL
	}
	config, err := pgx.ParseConfig(url)
	if missing, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("the PostgreSQL URL names a file that cannot be read: %w", missing)
	} else if err != nil {
		return nil, errBadURL
	}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.BuildContextWatcherHandler = func(c *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: c, CancelRequestDelay: cancelAfter, DeadlineDelay: hangUpAfter}
	}
	// PgBouncer takes these three from a client, and few others.
	params := config.RuntimeParams
	params["application_name"] = cmp.Or(params["application_name"], "apigen")
	params["client_encoding"], params["standard_conforming_strings"] = "UTF8", "on"
	return config, nil
}

// connector makes connections that outlast a restart of the server.
type connector struct{ driver.Connector }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	made := &connection{source: c.Connector}
	if err := made.dial(ctx); err != nil {
		return nil, err
	}
	return made, nil
}

// connection replaces its socket when it finds that dead between transactions. Without this, each connection
// that lay idle through a restart would fail one request after the server is back.
type connection struct {
	*stdlib.Conn
	source driver.Connector
}

// The states of a session, as the server reports them.
const (
	idle   = 'I'
	failed = 'E' // in a transaction that can only be rolled back
)

func (c *connection) socket() *pgconn.PgConn { return c.Conn.Conn().PgConn() }

func (c *connection) dial(ctx context.Context) error {
	made, err := c.source.Connect(ctx)
	if err == nil {
		c.Conn = made.(*stdlib.Conn)
	}
	return err
}

var errAborted = errors.New("a statement failed earlier, so the transaction cannot be committed")

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (result driver.Result, err error) {
	if query == "COMMIT" && c.socket().TxStatus() == failed { // the server would roll back, and call that a success
		return nil, errAborted
	}
	err = c.run(ctx, query, func() (err error) {
		result, err = c.Conn.ExecContext(ctx, query, args)
		return err
	})
	return result, err
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (rows driver.Rows, err error) {
	err = c.run(ctx, query, func() (err error) {
		rows, err = c.Conn.QueryContext(ctx, query, args)
		return err
	})
	return rows, err
}

// run sends a statement, and sends it again on a new socket if the old one was dead and that can do no harm.
func (c *connection) run(ctx context.Context, query string, send func() error) error {
	verb, _, _ := strings.Cut(query, " ")
	harmless := c.socket().TxStatus() == idle && (verb == "SELECT" || verb == "BEGIN")
	err := send()
	if err != nil && harmless && c.socket().IsClosed() && ctx.Err() == nil {
		if err = c.dial(ctx); err == nil {
			err = send()
		}
	}
	if err != nil && (verb == "INSERT" || verb == "UPDATE") {
		return storeError{err}
	}
	return err
}
