package sqlite

import (
	"context"
	"time"

	"github.com/jmoiron/sqlx"
)

// The page caches, in KiB. The driver's allocator takes about twice as much, so they decide the server's peak memory.
const (
	writerCache = "cache_size(-6000)"
	readerCache = "cache_size(-1200)"
	bulkCache   = "cache_size(-40000)" // holds most of an index of a million keys that come in no order
)

const idleBeforeShrink = time.Second

// cacheKeeper holds the state of maintain, which only the one writer calls.
type cacheKeeper struct {
	lastCommit time.Time
}

// maintain gives the writer room for its pages again. The driver builds SQLite with one budget for all caches.
// While nothing is written the readers come to hold all of it, and an idle one gives nothing back, so the writer
// would have to read each page anew. The commit has just made their pages stale, so nothing is lost with them.
func (k *cacheKeeper) maintain(ctx context.Context, conn *sqlx.Conn) {
	now := time.Now()
	if now.Sub(k.lastCommit) > idleBeforeShrink {
		_, _ = conn.ExecContext(ctx, "PRAGMA shrink_memory") // touches no file
	}
	k.lastCommit = now
}
