package dbmap

import (
	"sync/atomic"
	"time"
)

// writePace is what recent writes say of how long the next ones may be kept waiting. The zero value is ready for use.
type writePace struct {
	commitTime   atomic.Int64 // a time.Duration
	lastQuickJob atomic.Int64 // Unix nanoseconds
}

// noteCommit keeps usualCommit near the quickest of the recent commits, which is what the sync alone takes. It falls at
// once and rises slowly, so that one large commit does not make the next writes wait longer.
func (p *writePace) noteCommit(took time.Duration) {
	const risePerCommit = 200 * time.Microsecond
	p.commitTime.Store(int64(min(took, p.usualCommit()+risePerCommit)))
}

func (p *writePace) usualCommit() time.Duration { return time.Duration(p.commitTime.Load()) }

func (p *writePace) noteJob(began, ended time.Time) {
	const quick = 500 * time.Microsecond // the write of a few records, as opposed to a batch
	if ended.Sub(began) < quick {
		p.lastQuickJob.Store(ended.UnixNano())
	}
}

// expectsQuickWrites reports whether someone is likely to notice a pause. Those who send only batches wait long anyway.
func (p *writePace) expectsQuickWrites(now time.Time) bool {
	const remembered = 5 * time.Second
	return now.Sub(time.Unix(0, p.lastQuickJob.Load())) < remembered
}
