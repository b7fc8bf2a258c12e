package sqlite

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/jmoiron/sqlx"
	"modernc.org/sqlite"

	"github.com/apigen/apigen/internal/model"
)

const (
	// Every tenant's last index pages are in the log many times over, and a checkpoint copies each once. So rare
	// checkpoints cost less in all. But every write waits during one, so brief ones come as often as it takes to meet the goal.
	fewestPagesToCheckpoint = 1000 // SQLite's default
	mostPagesToCheckpoint   = 8000
	checkpointTimeGoal      = 25 * time.Millisecond

	// SQLite's own checkpoints take over if readers have kept those from emptying the log.
	autoCheckpoint = "wal_autocheckpoint(9600)"

	keptLogBytes    = 40 << 20 // what SQLite cuts the log back to when it starts over; more than those pages take
	largestLogBytes = 60 << 20
	readerWait      = 250 * time.Millisecond
	retryPause      = 2 * time.Second
)

// logKeeper looks after the write-ahead log. Only the one writer calls it.
type logKeeper struct {
	file        string
	pausedUntil time.Time

	pagesWritten            int // since the last checkpoint
	pagesForBriefCheckpoint int
}

// logFile asks SQLite where the log is. If the database's path is a link, the log is beside the link's target.
func logFile(db *sqlx.DB) (string, error) {
	var database string
	err := db.Get(&database, `SELECT file FROM pragma_database_list WHERE name = 'main'`)
	return database + "-wal", err
}

// checkpointIfDue copies the log's pages into the database, once the writer has added enough of them.
func (k *logKeeper) checkpointIfDue(ctx context.Context, conn *sqlx.Conn, briefly bool) {
	_ = conn.Raw(func(driverConn any) error { // if this fails, SQLite's own checkpoints remain
		pages, _, err := driverConn.(sqlite.DBStatus).Status(sqlite.DBStatusCacheWrite, true)
		k.pagesWritten += pages
		return err
	})
	dueAt := mostPagesToCheckpoint
	if briefly {
		dueAt = max(k.pagesForBriefCheckpoint, fewestPagesToCheckpoint)
	}
	if k.pagesWritten < dueAt {
		return
	}
	began := time.Now()
	_, _ = conn.ExecContext(ctx, "PRAGMA wal_checkpoint(PASSIVE)") // if this fails, the pages stay in the log
	k.pagesWritten, k.pagesForBriefCheckpoint = 0, pagesWithinTimeGoal(k.pagesWritten, time.Since(began))
}

// pagesWithinTimeGoal returns how many pages a brief checkpoint can take, going by the last one.
func pagesWithinTimeGoal(pages int, took time.Duration) int {
	withinGoal := float64(pages) * min(2, checkpointTimeGoal.Seconds()/took.Seconds()) // one quick checkpoint proves little
	return min(max(int(withinGoal), fewestPagesToCheckpoint), mostPagesToCheckpoint)
}

// cutBack keeps the write-ahead log from growing without end. SQLite starts the log over only at a moment
// when nobody reads it, and under overlapping reads that moment never comes unless the writer waits for it.
// A reader that outlasts the wait, such as a backup, is left alone for a while.
func (k *logKeeper) cutBack(ctx context.Context, conn *sqlx.Conn, config model.Database) {
	info, err := os.Stat(k.file)
	if err != nil || info.Size() <= largestLogBytes || time.Now().Before(k.pausedUntil) {
		return
	}
	waitAtMost := func(d time.Duration) {
		_, _ = conn.ExecContext(ctx, fmt.Sprintf("PRAGMA busy_timeout = %d", d.Milliseconds())) // touches no file
	}
	waitAtMost(readerWait)
	defer waitAtMost(config.BusyTimeout)

	var blocked, frames, moved int
	err = conn.QueryRowContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)").Scan(&blocked, &frames, &moved)
	if err != nil || blocked != 0 {
		k.pausedUntil = time.Now().Add(retryPause)
	}
}
