package sqlite

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"modernc.org/sqlite"

	"github.com/apigen/apigen/internal/model"
)

func TestWriterWinsItsCacheBackFromIdleReaders(t *testing.T) {
	ctx := t.Context()
	must := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	e, err := Open(model.Database{URL: filepath.Join(t.TempDir(), "x.db")})
	must(nil, err)
	defer e.Close()
	connect := func(db *sqlx.DB) *sqlx.Conn {
		conn, err := db.Connx(ctx)
		must(nil, err)
		return conn
	}
	writer, reader := connect(e.Writers()), connect(e.Readers())
	defer writer.Close()
	defer reader.Close()

	// A row to a page, and more pages than both caches hold.
	must(writer.ExecContext(ctx, `CREATE TABLE t AS
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4000) SELECT i, zeroblob(3000) FROM n`))
	must(reader.ExecContext(ctx, `SELECT sum(i) FROM t`))

	var misses int
	for range 2 {
		must(writer.ExecContext(ctx, `UPDATE t SET i = i + 1 WHERE rowid <= 100`))
		e.Maintain(ctx, writer, true)
		e.cache.lastCommit = e.cache.lastCommit.Add(time.Hour) // so that a slow disk is not taken for a lull
		must(writer.ExecContext(ctx, `SELECT sum(i) FROM t WHERE rowid <= 100`))
		must(nil, writer.Raw(func(conn any) (err error) {
			misses, _, err = conn.(sqlite.DBStatus).Status(sqlite.DBStatusCacheMiss, true)
			return err
		}))
	}
	if misses != 0 {
		t.Errorf("the writer read %d pages from the file that it had just used", misses)
	}
}
