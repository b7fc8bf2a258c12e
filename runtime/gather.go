package runtime

import (
	goruntime "runtime"
	"sync/atomic"
)

// gatheringPoint is a place on a request's way where it lets the other requests that are ready to run catch up.
//
// The code that one request runs, from net/http to SQLite, does not fit in a core's caches. If each request runs from
// start to end, all of that code is fetched again for the next. When requests pass each stretch one straight after
// another, most find its code still there, and a busy server answers more of them.
//
// The zero value is ready for use.
type gatheringPoint struct {
	arrivals    atomic.Int64
	lonelyStops atomic.Int64 // how many requests in a row have stopped here and seen no other arrive
}

// On a quiet server a stop would only add to a request's delay, the more so if long work has the cores. So after a few
// lonely stops, only an occasional request stops, to find out whether the server has become busy.
const (
	lonelyStopsWhenQuiet = 8
	arrivalsPerQuietStop = 128
)

func (g *gatheringPoint) pass() {
	arrival := g.arrivals.Add(1)
	if g.lonelyStops.Load() >= lonelyStopsWhenQuiet && arrival%arrivalsPerQuietStop != 0 {
		return
	}
	goruntime.Gosched()
	if g.arrivals.Load() == arrival {
		g.lonelyStops.Add(1)
	} else {
		g.lonelyStops.Store(0)
	}
}
