package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httputil"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const connections = 32

// request is one request, spelled out beforehand, with what its answer must be.
type request struct {
	text   []byte
	status int
	mark   []byte // must be in the body exactly count times
	count  int

	needsFreshID bool
	mayTimeOut   bool // a 503 is right too, since the request waits behind many like it
}

// freshID in a request's body stands for an id that no earlier request has had.
const freshID = "###############"

var lastFreshID atomic.Int64

func newRequest(method, path, headers, body string, status int, mark string, count int) request {
	if body != "" {
		headers += "Content-Type: application/json\r\nContent-Length: " + strconv.Itoa(len(body)) + "\r\n"
	}
	text := method + " " + path + " HTTP/1.1\r\nHost: bench\r\n" + headers + "\r\n" + body
	return request{[]byte(text), status, []byte(mark), count, strings.Contains(body, freshID), false}
}

// load is a server's address with the requests to draw from.
type load struct {
	address     string
	requests    []request
	connections int
}

// result is one measurement.
type result struct {
	rate      float64 // answers a second
	latencies []time.Duration
}

func (r result) p99() time.Duration {
	return slices.Sorted(slices.Values(r.latencies))[len(r.latencies)*99/100]
}

// run keeps each connection busy for the duration.
func (l load) run(ctx context.Context, duration time.Duration) (result, error) {
	latencies, errs := make([][]time.Duration, l.connections), make([]error, l.connections)
	began := time.Now()
	var workers sync.WaitGroup
	for i := range l.connections {
		workers.Go(func() { latencies[i], errs[i] = l.drive(ctx, began.Add(duration)) })
	}
	workers.Wait()
	elapsed, all := time.Since(began), slices.Concat(latencies...)
	if at := slices.IndexFunc(errs, func(err error) bool { return err != nil }); at >= 0 {
		return result{}, errs[at]
	}
	return result{float64(len(all)) / elapsed.Seconds(), all}, nil
}

func (l load) drive(ctx context.Context, until time.Time) (latencies []time.Duration, _ error) {
	c, err := dial(ctx, l.address)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	if err := c.SetDeadline(until.Add(time.Minute)); err != nil {
		return nil, err
	}
	for last := time.Now(); (last.Before(until) || latencies == nil) && ctx.Err() == nil; {
		if _, err := c.exchange(l.requests[rand.N(len(l.requests))]); err != nil { //nolint:gosec // it only spreads the load
			return nil, err
		}
		now := time.Now()
		latencies, last = append(latencies, now.Sub(last)), now
	}
	return latencies, ctx.Err()
}

// conn speaks just enough HTTP/1.1. net/http's client would take more of the machine than the fastest server does.
type conn struct {
	net.Conn
	in   *bufio.Reader
	body bytes.Buffer
}

func dial(ctx context.Context, address string) (*conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return &conn{Conn: socket, in: bufio.NewReaderSize(socket, 64<<10)}, nil
}

// exchange sends a request and checks the answer. The body is good until the next one.
func (c *conn) exchange(r request) ([]byte, error) {
	if r.needsFreshID {
		r.text = bytes.ReplaceAll(r.text, []byte(freshID), fmt.Appendf(nil, "%0*d", len(freshID), lastFreshID.Add(1)))
	}
	if _, err := c.Write(r.text); err != nil {
		return nil, err
	}
	status, err := c.receive()
	if err != nil {
		return nil, err
	}
	body := c.body.Bytes()
	if r.mayTimeOut && status == http.StatusServiceUnavailable {
		return body, nil
	}
	if status != r.status || len(r.mark) > 0 && bytes.Count(body, r.mark) != r.count {
		line, _, _ := bytes.Cut(r.text, []byte("\r"))
		return nil, fmt.Errorf("%s: want status %d and %d times %s, got %d: %.500s", line, r.status, r.count, r.mark, status, body)
	}
	return body, nil
}

func (c *conn) receive() (status int, err error) {
	const statusAt = len("HTTP/1.1 ")
	line, err := c.in.ReadSlice('\n')
	if err != nil || len(line) < statusAt+3 {
		return 0, errors.Join(errors.New("no status line"), err)
	}
	status, _ = strconv.Atoi(string(line[statusAt : statusAt+3]))
	length, chunked := 0, false
	for err == nil && len(line) > len("\r\n") {
		line, err = c.in.ReadSlice('\n')
		if digits, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, err = strconv.Atoi(string(bytes.TrimSpace(digits)))
		}
		chunked = chunked || bytes.HasPrefix(line, []byte("Transfer-Encoding: chunked"))
	}
	c.body.Reset()
	if err != nil {
		return 0, err
	}
	if !chunked {
		_, err = io.CopyN(&c.body, c.in, int64(length))
	} else if _, err = c.body.ReadFrom(httputil.NewChunkedReader(c.in)); err == nil {
		_, err = c.in.ReadSlice('\n') // the empty trailer
	}
	return status, err
}

// measure runs the loads in turn, round after round, so that a slow minute of the machine falls on all alike.
// It returns each load's median rate, with the latencies of all its rounds.
func (b *bench) measure(ctx context.Context, loads ...load) ([]result, error) {
	rates, results := make([][]float64, len(loads)), make([]result, len(loads))
	for round := range b.rounds + 1 {
		for i, l := range loads {
			duration := b.duration
			if round == 0 {
				duration /= 3 // only warms the caches
			}
			r, err := l.run(ctx, duration)
			if err != nil {
				return nil, err
			}
			if round > 0 {
				rates[i], results[i].latencies = append(rates[i], r.rate), append(results[i].latencies, r.latencies...)
			}
		}
	}
	for i := range loads {
		results[i].rate = median(rates[i])
	}
	return results, nil
}

func median[T float64 | time.Duration](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
