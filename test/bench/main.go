// Command bench measures apigen beside a server that checks nothing and, if it is given one, PocketBase.
//
//	go run ./test/bench [-pocketbase FILE] [-baseline FILE] [-postgres URL]
//
// It builds the real binary, fills scratch databases with the same rows, and loads one server at a time over
// loopback. Every answer is checked, and a wrong one ends the run. The report is Markdown, on standard output.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// bench is one run.
type bench struct {
	pocketbase, postgres string
	baseline             string
	rows, largeRows      int
	rounds               int
	fileMegabytes        int
	duration             time.Duration
	parts                string

	dir     string // scratch
	out     io.Writer
	started []*process
}

func main() {
	b := &bench{out: os.Stdout}
	flag.StringVar(&b.pocketbase, "pocketbase", "", "also measure this PocketBase `binary`")
	flag.StringVar(&b.baseline, "baseline", "", "also measure this other `binary` of apigen, such as an earlier release")
	flag.StringVar(&b.postgres, "postgres", os.Getenv("APIGEN_TEST_POSTGRES"), "also measure apigen on the empty database at this `URL`")
	flag.IntVar(&b.rows, "rows", 100_000, "rows in the comparison")
	flag.IntVar(&b.largeRows, "large-rows", 1_000_000, "rows in the test of growth")
	flag.IntVar(&b.fileMegabytes, "file-mb", 1000, "megabytes in the file that goes up and down")
	flag.IntVar(&b.rounds, "rounds", 9, "measurements of each figure, of which the median is given")
	flag.DurationVar(&b.duration, "duration", time.Second, "length of one measurement")
	flag.StringVar(&b.parts, "parts", "get,list,create,update,batch,growth,neighbours,relations,boards,values,fulltext,changes,accounts,files,start", "what to measure")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	runtime.GOMAXPROCS(1) // as with wrk -t1, the load takes one thread and leaves the rest to the server
	err := b.run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context) (err error) {
	if least := organizations * pageSize * 4; min(b.rows, b.largeRows) < least || b.rounds < 1 {
		return fmt.Errorf("it takes a round, and at least %d rows to fill every page", least)
	}
	if b.dir, err = os.MkdirTemp("", "apigen-bench"); err != nil {
		return err
	}
	defer func() {
		b.stopAll()
		err = errors.Join(err, os.RemoveAll(b.dir))
	}()
	const module = "github.com/apigen/apigen/"
	build := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", b.dir, //nolint:gosec // a scratch folder
		module+"cmd/apigen", module+"test/bench/ceiling", module+"test/bench/fileserver")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	fmt.Fprintf(b.out, "%d cores, %s, %d connections, medians of %d runs of %s.\n", runtime.NumCPU(), runtime.Version(), connections, b.rounds, b.duration)
	for _, part := range []func(context.Context) error{b.compare, b.growth, b.neighbours, b.relations, b.boards, b.values, b.fullText, b.changes, b.accounts, b.files, b.startUp} {
		if err := part(ctx); err != nil {
			return err
		}
		b.stopAll()
	}
	return nil
}

func (b *bench) wants(part string) bool { return slices.Contains(strings.Split(b.parts, ","), part) }

func (b *bench) file(name string) string { return filepath.Join(b.dir, name) }

// table begins a table of the report.
func (b *bench) table(headings ...string) {
	fmt.Fprintln(b.out)
	b.row(headings...)
	b.row(slices.Repeat([]string{"---"}, len(headings))...)
}

func (b *bench) row(cells ...string) { fmt.Fprintf(b.out, "| %s |\n", strings.Join(cells, " | ")) }

func millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }
