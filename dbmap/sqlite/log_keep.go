package sqlite

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/jmoiron/sqlx"
)

const (
	keptLogBytes    = 8 << 20 // what SQLite cuts the log back to when it starts over
	largestLogBytes = 2 * keptLogBytes
	readerWait      = 250 * time.Millisecond
	retryPause      = 2 * time.Second
)

// logKeeper holds the state of Maintain, which only the one writer calls.
type logKeeper struct {
	pausedUntil time.Time
}

// Maintain keeps the write-ahead log from growing without end. SQLite starts the log over only at a moment
// when nobody reads it, and under overlapping reads that moment never comes unless the writer waits for it.
// A reader that outlasts the wait, such as a backup, is left alone for a while.
func (e *Engine) Maintain(ctx context.Context, conn *sqlx.Conn) {
	info, err := os.Stat(e.config.URL + "-wal")
	if err != nil || info.Size() <= largestLogBytes || time.Now().Before(e.log.pausedUntil) {
		return
	}
	waitAtMost := func(d time.Duration) {
		_, _ = conn.ExecContext(ctx, fmt.Sprintf("PRAGMA busy_timeout = %d", d.Milliseconds())) // touches no file
	}
	waitAtMost(readerWait)
	defer waitAtMost(e.config.BusyTimeout)

	var blocked, frames, moved int
	err = conn.QueryRowContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)").Scan(&blocked, &frames, &moved)
	if err != nil || blocked != 0 {
		e.log.pausedUntil = time.Now().Add(retryPause)
	}
}
