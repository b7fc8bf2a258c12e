package main

import (
	"context"
	"fmt"
	"slices"
)

// server is one of those compared.
type server interface {
	// requests returns those that make up a kind of work, or none if the server cannot do it.
	requests(work string) []request
	running() *process
}

func (p *process) running() *process { return p }

type contender struct {
	name string
	server
}

// Reads come first, while all servers still hold the same rows.
var works = []struct{ name, title string }{
	{"get", "Get by id"}, {"list", "List 50, filtered and sorted"}, {"create", "Create"}, {"update", "Update"}, {"batch", "Batch of 100 creates"},
}

func (b *bench) compare(ctx context.Context) error {
	wanted := slices.DeleteFunc(slices.Clone(works), func(w struct{ name, title string }) bool { return !b.wants(w.name) })
	if len(wanted) == 0 {
		return nil
	}
	all, err := b.startContenders(ctx)
	if err != nil {
		return err
	}
	b.table("Work", "Server", "Requests a second", "p99", "apigen's rate to this")
	for _, work := range wanted {
		var names []string
		var loads []load
		for _, c := range all {
			if requests := c.requests(work.name); requests != nil {
				names, loads = append(names, c.name), append(loads, load{c.running().address, requests, connections})
			}
		}
		results, err := b.measure(ctx, loads...)
		if err != nil {
			return err
		}
		b.row(work.title, names[0], fmt.Sprintf("%.0f", results[0].rate), millis(results[0].p99()), "")
		for i, r := range results[1:] {
			b.row("", names[i+1], fmt.Sprintf("%.0f", r.rate), millis(r.p99()), fmt.Sprintf("%.2f", results[0].rate/r.rate))
		}
	}
	b.table("Server", "Peak memory")
	for _, c := range all {
		if _, sharesProcess := c.server.(constantBytes); !sharesProcess {
			b.row(c.name, c.running().peakMemory())
		}
	}
	return nil
}

// startContenders puts apigen on SQLite first.
func (b *bench) startContenders(ctx context.Context) (all []contender, err error) {
	data := dataset(b.rows)
	enter := func(name string, wanted bool, start func() (server, error)) {
		if wanted && err == nil {
			var s server
			s, err = start()
			all = append(all, contender{name, s})
		}
	}
	enter("apigen", true, func() (server, error) { return b.startApigen(ctx, b.file("compare.db"), data) })
	enter("baseline", b.baseline != "", func() (server, error) { return b.startBaseline(ctx, data) })
	enter("ceiling", true, func() (server, error) { return b.startCeiling(ctx, data) })
	enter("constant bytes", true, func() (server, error) { return constantBytes{all[len(all)-1].running()}, nil })
	enter("PocketBase", b.pocketbase != "", func() (server, error) { return b.startPocketBase(ctx, data) })
	enter("apigen on PostgreSQL", b.postgres != "", func() (server, error) { return b.startApigen(ctx, b.postgres, data) })
	return all, err
}
