// Package testdb gives tests scratch databases.
package testdb

import (
	"path/filepath"
	"testing"

	"github.com/jmoiron/sqlx"
	_ "modernc.org/sqlite" // registers the driver
)

// Postgres reports whether [URL] gives PostgreSQL databases.
func Postgres() bool { return false }

// URL returns the location of an empty database, which is gone when the test ends.
func URL(t testing.TB) string {
	t.Helper()
	return filepath.Join(t.TempDir(), "test.db")
}

// Connect opens a database as another program would, for the length of the test. Write placeholders as
// question marks and pass the statement through Rebind.
func Connect(t testing.TB, url string) *sqlx.DB {
	t.Helper()
	db, err := sqlx.Connect("sqlite", url+"?_pragma=busy_timeout(10000)")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}
