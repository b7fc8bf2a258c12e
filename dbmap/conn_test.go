package dbmap

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/internal/model"
)

func TestAKeptStatementServesAgainHoweverItsLastRunEnded(t *testing.T) {
	t.Parallel()
	source := sqlx.MustOpen("sqlite", ":memory:")
	defer source.Close()
	c, err := connect(t.Context(), source)
	if err != nil {
		t.Fatal(err)
	}
	defer c.close()

	const query = "SELECT ?1 UNION ALL SELECT ?1 + 1 UNION ALL SELECT ?1 + 2"
	run := func(ctx context.Context, arg any, atEachRow func() error) (rows int, err error) {
		defer func() {
			if value := recover(); value != nil {
				err = value.(error)
			}
		}()
		err = c.queryThroughDriver(ctx, query, []any{arg}, func(values []model.Value) error {
			if rows++; values[0] != model.Int(int64(6+rows)) {
				t.Errorf("row %d is %v", rows, values)
			}
			return atEachRow()
		})
		return rows, err
	}
	wantWholeRun := func(after string) {
		t.Helper()
		if rows, err := run(t.Context(), 7, func() error { return nil }); rows != 3 || err != nil {
			t.Errorf("after %s: %d rows and %v", after, rows, err)
		}
	}

	errStop := errors.New("stop")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, ending := range []struct {
		name      string
		atEachRow func() error
		want      error
	}{
		{"an error", func() error { return errStop }, errStop},
		{"a panic", func() error { panic(errStop) }, errStop},
		{"a cancellation", func() error { cancel(); return nil }, context.Canceled},
	} {
		if rows, err := run(ctx, 7, ending.atEachRow); rows != 1 || !errors.Is(err, ending.want) {
			t.Errorf("%s: %d rows and %v", ending.name, rows, err)
		}
		wantWholeRun(ending.name)
	}
	if _, err := run(t.Context(), struct{}{}, nil); err == nil {
		t.Error("an argument of no SQL type was accepted")
	}
	wantWholeRun("a refused argument")
	for i := range keptStatements {
		if _, err := c.execThroughDriver(t.Context(), fmt.Sprint("SELECT ", i), nil); err != nil {
			t.Fatal(err)
		}
	}
	wantWholeRun("other statements took its place")
}
