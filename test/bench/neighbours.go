package main

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// neighbours measures one connection of a small tenant, while a large tenant keeps many busy with heavy work.
func (b *bench) neighbours(ctx context.Context) error {
	if !b.wants("neighbours") {
		return nil
	}
	data := dataset(b.rows)
	today, err := b.startApigen(ctx, b.file("neighbours.db"), data)
	if err != nil {
		return err
	}
	names, servers := []string{"apigen"}, []*apigen{today}
	if b.baseline != "" {
		baseline, err := b.startBaseline(ctx, data)
		if err != nil {
			return err
		}
		names, servers = append(names, "baseline"), append(servers, baseline)
	}
	largeTenant := tableRows{"jobs", "id, title, status", 3 * b.rows, func(i int) []any { return []any{jobID(b.rows + i), "Welder", "open"} }}
	b.table("A small tenant's", fmt.Sprintf("Beside a tenant of %d rows that sends", largeTenant.count), "Server", "Requests a second", "p99")
	for i, a := range servers {
		if err := fillTables(ctx, a.url, largeTenant); err != nil {
			return err
		}
		if err := b.measureSmallTenant(ctx, names[i], a); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) measureSmallTenant(ctx context.Context, name string, a *apigen) error {
	const large, small = 0, 1
	unindexed := newRequest("GET", jobsPath+"?salaryMin=-1", a.members[large], "", 200, `"count":0`, 1)
	unindexed.mayTimeOut = true
	for _, test := range []struct {
		work, title string
		heavy       load
	}{
		{"list", "nothing", load{}},
		{"list", "16 unindexed filters", load{a.address, []request{unindexed}, 16}},
		{"create", "nothing", load{}},
		{"create", "64 batches", load{a.address, a.requests("batch")[large : large+1], 64}},
	} {
		r, err := b.measureBeside(ctx, load{a.address, a.requests(test.work)[small : small+1], 1}, test.heavy)
		if err != nil {
			return err
		}
		b.row(test.work, test.title, name, fmt.Sprintf("%.0f", r.rate), millis(r.p99()))
	}
	return nil
}

// measureBeside measures one load while another runs, unless that has no connections.
func (b *bench) measureBeside(ctx context.Context, measured, heavy load) (result, error) {
	noisy, quiet := context.WithCancel(ctx)
	ended := make(chan error, 1)
	go func() {
		var err error
		if heavy.connections > 0 {
			_, err = heavy.run(noisy, time.Hour)
		}
		ended <- err
	}()
	r, err := b.measure(ctx, measured)
	quiet()
	if noise := <-ended; !errors.Is(noise, context.Canceled) {
		err = errors.Join(err, noise)
	}
	if err != nil {
		return result{}, err
	}
	return r[0], nil
}
