package dbmap

import (
	"context"

	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/internal/apierr"
)

// pool lends a fixed number of connections. It holds on to them, rather than giving them back to
// database/sql, so that each keeps its prepared statements and can use them inside a transaction.
type pool struct {
	source   *sqlx.DB
	idle     chan *conn
	unopened chan struct{} // one token for each connection that may still be opened; that is done only when none is idle
}

func newPool(source *sqlx.DB, size int) *pool {
	p := &pool{source: source, idle: make(chan *conn, size), unopened: make(chan struct{}, size)}
	for range size {
		p.unopened <- struct{}{}
	}
	return p
}

func errStopping() error { return apierr.Unavailable("The server is stopping") }

func (p *pool) get(ctx context.Context) (*conn, error) {
	var c *conn
	var open bool
	select {
	case c, open = <-p.idle:
	default: // only a caller who has to wait pays for watching the context
		select {
		case c, open = <-p.idle:
		case <-p.unopened:
			open = true
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	switch {
	case !open:
		return nil, errStopping()
	case c != nil:
		return c, nil
	}
	c, err := connect(ctx, p.source)
	if err != nil {
		p.unopened <- struct{}{}
	}
	return c, err
}

func (p *pool) put(c *conn) {
	if c.broken {
		c.close()
		p.unopened <- struct{}{}
		return
	}
	p.idle <- c
}

// close waits for every connection to come back.
func (p *pool) close() {
	for range cap(p.idle) {
		select {
		case c := <-p.idle:
			c.close()
		case <-p.unopened:
		}
	}
	close(p.idle)
}
