// Package sqlite is the SQLite engine of dbmap. It is not for import outside this module.
//
// One connection writes, so checks and writes never interleave, and a pool of query-only connections reads
// beside it through the write-ahead log.
package sqlite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

const groupSize = 128

// Engine is an open SQLite file.
type Engine struct {
	config           model.Database
	readers, writers *sqlx.DB
	log              logKeeper
	cache            cacheKeeper
}

// Open opens the file, and creates it if there is none.
func Open(config model.Database) (*Engine, error) {
	if err := createPrivately(config.URL); err != nil {
		return nil, err
	}
	writers, err := sqlx.Connect("sqlite", dsn(config, "journal_mode(WAL)", writerCache, autoCheckpoint)+"&_txlock=immediate")
	if err != nil {
		return nil, openError(config.URL, err)
	}
	if err := provideTempFolder(writers, config.URL); err != nil {
		return nil, errors.Join(err, writers.Close())
	}
	readers, err := sqlx.Open("sqlite", dsn(config, "query_only(1)", readerCache))
	if err != nil {
		return nil, errors.Join(err, writers.Close())
	}
	e := &Engine{config: config, readers: readers, writers: writers}
	e.log.file, err = logFile(writers)
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

// ErrNoDatabase is the error of [OpenToRead] on a file that does not exist.
var ErrNoDatabase = errors.New("there is no database")

// OpenToRead opens a file that exists, leaves its journal mode as it is, and refuses every write.
func OpenToRead(config model.Database) (*Engine, error) {
	if _, err := os.Stat(config.URL); errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%w at %s", ErrNoDatabase, config.URL)
	}
	db, err := sqlx.Connect("sqlite", dsn(config, "query_only(1)", "schema_version")) // the last reads the header
	if err != nil {
		return nil, openError(config.URL, err)
	}
	if err := provideTempFolder(db, config.URL); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &Engine{config: config, readers: db, writers: db}, nil
}

// OpenEmpty opens a database that has nothing in it and no file.
func OpenEmpty() (*Engine, error) {
	db, err := sqlx.Open("sqlite", "file::memory:?_pragma=query_only(1)")
	return &Engine{readers: db, writers: db}, err
}

// createPrivately keeps tenants' data from the machine's other users. SQLite gives the log the same mode.
// It must not open a file that exists: closing it would drop the locks that this process holds on it.
func createPrivately(path string) error {
	flags := os.O_CREATE | os.O_EXCL | os.O_WRONLY
	if isDanglingLink(path) {
		flags &^= os.O_EXCL // which would not follow the link
	}
	file, err := os.OpenFile(path, flags, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("create the database: %w", err)
	}
	return file.Close()
}

func isDanglingLink(path string) bool {
	_, linkErr := os.Readlink(path)
	_, targetErr := os.Stat(path)
	return linkErr == nil && errors.Is(targetErr, os.ErrNotExist)
}

// dsn carries the pragmas, so that every connection has them.
func dsn(config model.Database, pragmas ...string) string {
	common := []string{
		fmt.Sprintf("busy_timeout(%d)", config.BusyTimeout.Milliseconds()),
		"foreign_keys(1)",
		"synchronous(" + cmp.Or(config.Synchronous, "full") + ")",
		fmt.Sprintf("journal_size_limit(%d)", keptLogBytes),
	}
	params := url.Values{"_pragma": append(common, pragmas...), "_dqs": {"0"}}
	return fileURI(config.URL) + "?" + params.Encode()
}

func fileURI(path string) string {
	return "file:" + strings.NewReplacer("%", "%25", "?", "%3F", "#", "%23").Replace(filepath.ToSlash(path))
}

// Traits implements [engine.Engine].
func (e *Engine) Traits() engine.Traits {
	readers := max(2, min(runtime.GOMAXPROCS(0), 16)) + 1 // one tenant gets all but one
	if e.config.PoolSize > 0 {
		readers = max(1, e.config.PoolSize/2)
	}
	return engine.Traits{
		SlowRead: 20 * time.Millisecond, SlowReaders: max(1, runtime.GOMAXPROCS(0)/2), // the reads use this process's cores
		Readers: readers, Writers: 1, GroupSize: groupSize, KeepStatements: true, Likely: "likely",
		NamesIgnoreCase: true, SnapshotHoldsSchema: true, NamelessColumn: `+%s AS ""`,
		BeginWrite: "BEGIN IMMEDIATE", BeginSnapshot: "BEGIN", ExpectBulk: "PRAGMA " + bulkCache, FloatSum: "sum(%s)",
		TextType: "TEXT", IntegerType: "INTEGER", SerialType: "INTEGER", TableOptions: " STRICT",
	}
}

// Readers implements [engine.Engine].
func (e *Engine) Readers() *sqlx.DB { return e.readers }

// Writers implements [engine.Engine].
func (e *Engine) Writers() *sqlx.DB { return e.writers }

// CheckPrimary implements [engine.Engine]. A file has no standby.
func (*Engine) CheckPrimary(context.Context, *sqlx.Conn) error { return nil }

// Maintain implements [engine.Engine].
func (e *Engine) Maintain(ctx context.Context, conn *sqlx.Conn, briefly bool) {
	e.cache.maintain(ctx, conn)
	e.log.checkpointIfDue(ctx, conn, briefly)
	e.log.cutBack(ctx, conn, e.config)
}

// Close closes the writer last, so that it folds the log into the file.
func (e *Engine) Close() error { return errors.Join(e.readers.Close(), e.writers.Close()) }
