package sqlite

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/internal/model"
)

func TestTheLogOfALinkedFileIsCutBack(t *testing.T) {
	t.Parallel()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	file, link := filepath.Join(t.TempDir(), "data.db"), filepath.Join(t.TempDir(), "link.db")
	if err := os.Symlink(file, link); err != nil {
		t.Skip("it needs a symbolic link: ", err)
	}
	e, conn := openWriter(t, link)

	_, err := conn.ExecContext(t.Context(), "CREATE TABLE t (v); INSERT INTO t VALUES (zeroblob(?))", largestLogBytes)
	must(err)
	e.Maintain(t.Context(), conn, true)
	log, err := os.Stat(file + "-wal")
	must(err)
	if log.Size() > keptLogBytes {
		t.Errorf("the log has %d bytes", log.Size())
	}
	database, err := os.Stat(file)
	must(err)
	if mode := database.Mode().Perm(); mode != 0o600 {
		t.Errorf("the file that the link leads to was created with the mode %o", mode)
	}
}

func TestCheckpointsComeSoonerWhenTheyMustBeBrief(t *testing.T) {
	t.Parallel()
	for _, briefly := range []bool{true, false} {
		file := filepath.Join(t.TempDir(), "data.db")
		e, conn := openWriter(t, file)
		const written = 2 * fewestPagesToCheckpoint * 4096
		if _, err := conn.ExecContext(t.Context(), "CREATE TABLE t (v); INSERT INTO t VALUES (zeroblob(?))", written); err != nil {
			t.Fatal(err)
		}
		e.Maintain(t.Context(), conn, briefly)
		database, err := os.Stat(file)
		if err != nil {
			t.Fatal(err)
		}
		if copied := database.Size() > written; copied != briefly {
			t.Errorf("with briefly %t, the database has %d bytes", briefly, database.Size())
		}
	}
}

func TestABriefCheckpointIsSizedByTheLast(t *testing.T) {
	t.Parallel()
	for took, want := range map[time.Duration]int{
		0: 6000, checkpointTimeGoal / 10: 6000, checkpointTimeGoal: 3000, 2 * checkpointTimeGoal: 1500, time.Minute: fewestPagesToCheckpoint,
	} {
		if got := pagesWithinTimeGoal(3000, took); got != want {
			t.Errorf("after 3000 pages in %s come %d, want %d", took, got, want)
		}
	}
	if got := pagesWithinTimeGoal(mostPagesToCheckpoint, 0); got != mostPagesToCheckpoint {
		t.Errorf("after the most pages come %d", got)
	}
}

func openWriter(t *testing.T, file string) (*Engine, *sqlx.Conn) {
	t.Helper()
	e, err := Open(model.Database{URL: file, Synchronous: "off"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	conn, err := e.Writers().Connx(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return e, conn
}
