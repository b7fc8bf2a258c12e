// Command ceiling does the benchmark's database work and nothing else: no token, router, rules, parsing or
// validation. It has apigen's own tricks, and calls the driver without database/sql, so that no runtime on net/http and
// this driver should expect to beat it. /constant answers with fixed bytes, which is the limit of net/http itself.
//
// The organization and the id come in two headers, which net/http has parsed anyway.
package main

import (
	"context"
	"database/sql/driver"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"modernc.org/sqlite"
)

const (
	schema = `
create table jobs(id text primary key, title text, department text, status text, salaryMin integer,
  description text, organizationId text, createdAt text, createdBy text, modifiedAt text, modifiedBy text,
  deletedAt text) strict;
create index by_time on jobs(organizationId, createdAt, id) where deletedAt is null;
create index by_status on jobs(organizationId, status, createdAt, id) where deletedAt is null`

	// An equal share of the rows for each of 100 organizations, a third of them open.
	fill = `
with recursive s(i) as (select 0 union all select i+1 from s where i+1 < ?1)
insert into jobs select printf('job_%026d', i), 'Engineer '||i, 'Engineering',
  case i%3 when 0 then 'open' when 1 then 'draft' else 'closed' end, 50000+i, printf('%.200c', 'x'),
  'org'||(i/(?1/100)), strftime('%Y-%m-%dT%H:%M:%fZ', 1700000000+i, 'unixepoch'), 'u1',
  '2024-01-01T00:00:00.000Z', 'u1', null from s`

	selectJobs = `select id, title, department, status, salaryMin, description, organizationId, createdAt, createdBy,
  modifiedAt, modifiedBy from jobs where organizationId = ? and deletedAt is null and `

	maxGroup = 128
)

type write struct {
	args []driver.NamedValue
	done chan struct{}
}

func main() {
	path := flag.String("db", "ceiling.db", "database file to create")
	listen := flag.String("listen", "127.0.0.1:18090", "address")
	rows := flag.Int("rows", 100_000, "rows to load")
	flag.Parse()
	debug.SetGCPercent(800)

	dsn := *path + "?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=wal_autocheckpoint(8000)"
	writer := must(new(sqlite.Driver).Open(dsn + "&_pragma=cache_size(-8000)"))
	prepare(writer, schema).run()
	prepare(writer, fill).run(arguments(int64(*rows))...)

	dsn += "&_pragma=cache_size(-32000)"
	get := newReaders(dsn, selectJobs+"id = ?")
	http.Handle("/get", get)
	http.Handle("/list", newReaders(dsn, selectJobs+"status = ? order by createdAt desc, id desc limit 50"))
	constant := get.appendRows(nil, "org0", fmt.Sprintf("job_%026d", 0))
	http.HandleFunc("/constant", func(w http.ResponseWriter, _ *http.Request) { send(w, constant) })
	http.HandleFunc("/healthz", func(http.ResponseWriter, *http.Request) {})

	queue := make(chan write, maxGroup)
	go commitInGroups(writer, queue)
	var next atomic.Int64
	next.Store(int64(*rows))
	http.HandleFunc("/create", func(w http.ResponseWriter, r *http.Request) {
		now := time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
		id := fmt.Sprintf("job_%026d", next.Add(1))
		job := write{arguments(id, "Engineer", "Engineering", "draft", int64(5), "d", r.Header.Get("Org"), now, "u1", now, "u1"), make(chan struct{})}
		queue <- job
		<-job.done
		w.WriteHeader(http.StatusCreated)
	})
	log.Fatal(http.ListenAndServe(*listen, nil)) //nolint:gosec // time limits are among the things that it goes without
}

// statement is prepared once, on a connection that is never given back.
type statement struct{ driver.Stmt }

func prepare(conn driver.Conn, query string) statement { return statement{must(conn.Prepare(query))} }

func (s statement) run(args ...driver.NamedValue) {
	must(s.Stmt.(driver.StmtExecContext).ExecContext(context.Background(), args))
}

func arguments(values ...driver.Value) []driver.NamedValue {
	args := make([]driver.NamedValue, len(values))
	for i, v := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: v}
	}
	return args
}

// readers holds one query, prepared on a connection for each core.
type readers chan statement

func newReaders(dsn, query string) readers {
	all := make(readers, runtime.GOMAXPROCS(0))
	for range cap(all) {
		all <- prepare(must(new(sqlite.Driver).Open(dsn)), query)
	}
	return all
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func (all readers) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body := buffers.Get().(*[]byte)
	defer buffers.Put(body)
	runtime.Gosched() // here and below, requests gather as they do in apigen
	*body = all.appendRows((*body)[:0], r.Header.Get("Org"), r.Header.Get("Key"))
	send(w, *body)
	runtime.Gosched()
}

// appendRows appends one JSON object a line. It escapes nothing, since the rows need none.
func (all readers) appendRows(body []byte, organization, key string) []byte {
	s := <-all
	defer func() { all <- s }()
	rows := must(s.Stmt.(driver.StmtQueryContext).QueryContext(context.Background(), arguments(organization, key)))
	defer rows.Close()
	names := rows.Columns()
	values := make([]driver.Value, len(names))
	for err := rows.Next(values); !errors.Is(err, io.EOF); err = rows.Next(values) {
		check(err)
		body = append(body, '{')
		for i, v := range values {
			body = append(append(append(body, '"'), names[i]...), `":`...)
			if text, isText := v.(string); isText {
				body = append(append(append(body, '"'), text...), `",`...)
			} else {
				body = append(strconv.AppendInt(body, v.(int64), 10), ',')
			}
		}
		body = append(body[:len(body)-1], "}\n"...)
	}
	return body
}

func send(w http.ResponseWriter, body []byte) {
	w.Header()["Content-Length"], w.Header()["Content-Type"] = []string{strconv.Itoa(len(body))}, []string{"application/json"}
	_, _ = w.Write(body)
}

// commitInGroups puts the writes that are already waiting into one transaction, so they share one fsync.
func commitInGroups(conn driver.Conn, queue chan write) {
	insert := prepare(conn, "insert into jobs values(?,?,?,?,?,?,?,?,?,?,?,null)")
	begin, commit := prepare(conn, "begin immediate"), prepare(conn, "commit")
	for first := range queue {
		begin.run()
		group := []write{first}
		for i := 0; i < len(group); i++ {
			insert.run(group[i].args...)
			if len(group) < maxGroup && len(queue) > 0 {
				group = append(group, <-queue)
			}
		}
		commit.run()
		for _, job := range group {
			close(job.done)
		}
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
