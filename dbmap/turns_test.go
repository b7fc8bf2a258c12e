package dbmap

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/apigen/apigen/internal/apierr"
)

func TestTenantsTakeTurnsInTheWriteQueue(t *testing.T) {
	t.Parallel()
	q, names := newWriteQueue(5), map[*writeJob]string{}
	var refused []string
	for name := range strings.FieldsSeq("a1 a2 a3 a4 a5 a6 b1 c1 b2 c2 a7") {
		j := &writeJob{done: make(chan struct{})}
		names[j] = name
		if err := q.add(tenant{org: name[:1]}, j); apierr.ServiceUnavailable.Is(err) {
			refused = append(refused, name)
		}
	}
	var served []string
	for j := q.next(); j != nil; j = q.next() {
		served = append(served, names[j])
		delete(names, j)
	}
	if got := strings.Join(served, " ") + "; " + strings.Join(refused, " "); got != "a1 b1 c1 a2 b2; a6 c2 a7" {
		t.Errorf("served, and refused at once: %s", got)
	}
	for j, name := range names {
		if pushedOut := strings.Contains("a3 a4 a5", name); pushedOut != apierr.ServiceUnavailable.Is(j.err) {
			t.Errorf("%s ended with %v", name, j.err)
		} else if pushedOut {
			<-j.done
		}
	}
}

// This test runs on the made-up clock of package synctest, so its durations are exact.
func TestSlowReadsLeaveConnectionsForOthers(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		turns, connections := newReadTurns(4, 1, 20*time.Millisecond), make(chan struct{}, 4)
		read := func(ctx context.Context, org string, takes time.Duration) {
			if turn, err := turns.await(ctx, laneKey{tenant: tenant{org: org}}); err == nil {
				connections <- struct{}{}
				time.Sleep(takes)
				<-connections
				turns.finish(turn, takes)
			}
		}
		flood, stop := context.WithCancel(t.Context())
		keepBusy := func(orgs string) {
			for org := range strings.FieldsSeq(orgs) {
				for range 16 {
					go func() {
						for flood.Err() == nil {
							read(flood, org, time.Second)
						}
					}()
				}
			}
			time.Sleep(20*time.Second + time.Millisecond)
		}
		for _, step := range []struct {
			orgs  string
			inUse int
		}{{"a", 1}, {"b c d e f", 3}} {
			keepBusy(step.orgs)
			began := time.Now()
			read(t.Context(), "small", time.Millisecond)
			if took := time.Since(began); took != time.Millisecond || len(connections) != step.inUse {
				t.Errorf("beside %s, a read took %s, and the others hold %d connections", step.orgs, took, len(connections))
			}
		}
		stop()
		time.Sleep(time.Minute)
		turns.mu.Lock()
		defer turns.mu.Unlock()
		if len(turns.lanes) > 0 {
			t.Errorf("%d lanes are left", len(turns.lanes))
		}
	})
}

func TestPausesMatterOnlySoonAfterAQuickWrite(t *testing.T) {
	t.Parallel()
	var pace writePace
	now := time.Now()
	pace.noteJob(now.Add(-2*time.Millisecond), now)
	afterABatch := pace.expectsQuickWrites(now)
	pace.noteJob(now.Add(-100*time.Microsecond), now)
	soonAfter, longAfter := pace.expectsQuickWrites(now.Add(time.Second)), pace.expectsQuickWrites(now.Add(time.Minute))
	if afterABatch || !soonAfter || longAfter {
		t.Errorf("after a batch: %t; soon after a quick write: %t; long after it: %t", afterABatch, soonAfter, longAfter)
	}
}
