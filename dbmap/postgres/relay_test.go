package postgres_test

import (
	"io"
	"net"
	"net/url"
	"sync"
	"testing"
)

// relay stands between a server and the database, so that a test can take the database away from it alone.
type relay struct {
	URL string

	mu   sync.Mutex
	down bool
	open []net.Conn
}

func startRelay(t *testing.T, db string) *relay {
	t.Helper()
	location, err := url.Parse(db)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r, database := &relay{}, location.Host
	location.Host = listener.Addr().String()
	r.URL = location.String()
	t.Cleanup(func() { _ = listener.Close(); r.setDown(true) })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			r.join(client, database)
		}
	}()
	return r
}

func (r *relay) join(client net.Conn, database string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.down {
		_ = client.Close()
		return
	}
	server, err := net.Dial("tcp", database)
	if err != nil {
		_ = client.Close()
		return
	}
	r.open = append(r.open, client, server)
	for to, from := range map[net.Conn]net.Conn{client: server, server: client} {
		go func() { _, _ = io.Copy(to, from); _ = to.Close() }()
	}
}

// setDown cuts every connection, and says whether new ones are turned away.
func (r *relay) setDown(down bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.open {
		_ = c.Close()
	}
	r.down, r.open = down, nil
}
