package ratelimit

import (
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var epoch = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func TestAllowanceOverTime(t *testing.T) {
	t.Parallel()
	l := New(2)
	for _, step := range []struct {
		key       string
		at        time.Duration
		allowed   bool
		remaining int
		reset     time.Duration
	}{
		{"ann", 0, true, 1, time.Minute},
		{"ann", 10 * time.Second, true, 0, 50 * time.Second},
		{"ann", 20 * time.Second, false, 0, 40 * time.Second},
		{"bob", 20 * time.Second, true, 1, time.Minute},
		{"ann", time.Minute - 1, false, 0, 1}, // refusals do not push the end back
		{"ann", time.Minute, true, 1, time.Minute},
		{"ann", time.Minute - 1, true, 0, time.Minute}, // two requests read the clock, then swapped places
		{"ann", -time.Hour, true, 1, time.Minute},      // the clock was set back
	} {
		want := Decision{Allowed: step.allowed, Limit: 2, Remaining: step.remaining, Reset: step.reset}
		if got := l.Take(step.key, epoch.Add(step.at)); got != want {
			t.Errorf("%s at %v: got %+v, want %+v", step.key, step.at, got, want)
		}
	}
}

func TestZeroMeansNoLimit(t *testing.T) {
	t.Parallel()
	if got := New(0).Take("ann", epoch); got != (Decision{Allowed: true}) {
		t.Errorf("got %+v", got)
	}
}

func TestParallelRequestsGetExactlyTheAllowance(t *testing.T) {
	t.Parallel()
	l := New(1000)
	var allowed atomic.Int64
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			for range 500 {
				if l.Take("ann", epoch).Allowed {
					allowed.Add(1)
				}
			}
		})
	}
	callers.Wait()
	if allowed.Load() != 1000 {
		t.Errorf("%d requests were allowed, want 1000", allowed.Load())
	}
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// The heap is the whole process's, so this test is not parallel.
func TestAMillionCallersLeaveMemoryBounded(t *testing.T) {
	before := liveBytes()
	l := New(1)
	l.Take("greedy", epoch)
	l.Take("greedy", epoch)
	for i := range 1_000_000 {
		if !l.Take("user:"+strconv.Itoa(i), epoch).Allowed {
			t.Fatalf("caller %d was refused their first request", i)
		}
	}
	held := liveBytes() - before
	t.Logf("the limiter holds %d bytes", held)
	if held > 2<<20 {
		t.Error("want at most 2 MiB")
	}
	if l.Take("greedy", epoch).Allowed {
		t.Error("the crowd made the limiter forget a caller who is over the limit")
	}
}

func BenchmarkTake(b *testing.B) {
	l := New(12000)
	var keys [100]string
	for i := range keys {
		keys[i] = "user:" + strconv.Itoa(i)
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		l.Take(keys[i%len(keys)], epoch)
	}
}
