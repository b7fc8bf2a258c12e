package tabular_test

import (
	"encoding/csv"
	"errors"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/apigen/apigen/internal/tabular"
)

// FuzzRead checks that any bytes give a fault, or as many well-formed rows as were counted.
func FuzzRead(f *testing.F) {
	for _, content := range []string{
		"name,count\nAnn,1\n\"a\"\"\nb\",\"1,234\"\nTotal,2",
		"sep=;\r\nTitle\r\nUnit Price;born;seenAt;active;status\r\n(1.234,5 \x80);3.4.25;Fri, 14 Mar 2025 3:04 PM +01;ja;OPEN\r\n",
		"\xff\xfei\x00d\x00\n\x00'\x00=\x00",
		"ratio\tborn\n1e3\t13/04/2025\n1 234\t03/04/2025\n",
		`{"data":[{"name":"a","extra":{"b":[1]}},{"count":"1"}],"pagination":{}}`,
		"{\"name\":\"a\"}\n{\"born\":\"4 Mar 2025\",\"other\":null}\n",
		"[{\"name\":\"a\"}, 1]",
	} {
		f.Add(content, false, false)
		f.Add(content, true, true)
	}
	f.Fuzz(func(t *testing.T, content string, exact, settled bool) {
		options := tabular.Options{Exact: exact}
		if settled {
			options.DateOrder, options.DecimalMark, options.Century, options.Zone = tabular.DayFirst, tabular.Comma, 1950, time.UTC
		}
		table, err := open("", content, options)
		if err != nil {
			if _, ok := errors.AsType[tabular.Fault](err); !ok {
				t.Fatalf("got %#v, want a Fault", err)
			}
			return
		}
		rows, line := 0, 1
		for row, err := range table.Rows() {
			if err != nil || row.Line < line || (row.Input.Err != nil) != (len(row.Faults) > 0) {
				t.Fatalf("after line %d: %+v, %v", line, row, err)
			}
			rows, line = rows+1, row.Line
			checkMembers(t, row)
		}
		if rows != table.Len() {
			t.Fatalf("got %d rows, and Len is %d", rows, table.Len())
		}
	})
}

func checkMembers(t *testing.T, row tabular.Row) {
	t.Helper()
	seen := map[string]bool{}
	for _, m := range row.Input.Members {
		at := row.Locate(m.Name)
		if seen[m.Name] || !utf8.ValidString(m.Text) || at.Line < row.Line || at.Column < 1 {
			t.Fatalf("line %d has the member %+v at %+v", row.Line, m, at)
		}
		seen[m.Name] = true
	}
}

// FuzzReadAgreesWithEncodingCSV checks that strict CSV gives the cells that the standard library finds.
func FuzzReadAgreesWithEncodingCSV(f *testing.F) {
	f.Add("a,b\n\"c\"\"\n\", d \n\ne,\"\"")
	f.Fuzz(func(t *testing.T, body string) {
		content := "sep=,\nid,name\n" + body
		want, err := csv.NewReader(strings.NewReader(content)).ReadAll()
		if err != nil || !utf8.ValidString(body) || strings.ContainsAny(body, "\r'") {
			t.Skip("the two differ on purpose")
		}
		table, err := open("a.csv", content, tabular.Options{Exact: true})
		if err != nil {
			t.Fatal(err)
		}
		var got, kept []string
		for row, err := range table.Rows() {
			if err != nil {
				t.Fatal(err)
			}
			id, _ := row.Input.Member("id")
			name, _ := row.Input.Member("name")
			got = append(got, id.Text, name.Text)
		}
		for _, cells := range want[2:] {
			if strings.TrimSpace(cells[0]+cells[1]) != "" {
				kept = append(kept, cells...)
			}
		}
		if strings.Join(got, "\x00") != strings.Join(kept, "\x00") {
			t.Fatalf("got %q, want %q", got, kept)
		}
	})
}
