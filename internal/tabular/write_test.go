package tabular_test

import (
	"encoding/csv"
	"math"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/tabular"
)

func valuesOf(record model.Record) tabular.Values {
	return func(f *model.Field) (model.Value, bool) { return record.Get(f), true }
}

func TestCellsAreSafeInASpreadsheet(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+49": "'+49", "-x": "'-x", "@a": "'@a", "＝1": "'＝1", " =1": "' =1", "\tx": "\"'\tx\"", "\r=1": "\"'\r=1\"",
		"'=1": "''=1", "'tis": "'tis", "a=1": "a=1", "a;=1": `"a;=1"`, "": `""`, " a": `" a"`, `a"b`: `"a""b"`,
	} {
		record := model.Record{Values: []model.Value{{}, model.Text(text), model.Int(-5), model.Int(-5)}}
		if got := string(tabular.AppendCSV(nil, fields[:4], valuesOf(record))); got != ","+want+",-5,-0.05\n" {
			t.Errorf("%q: got %q, want the cell %q", text, got, want)
		}
	}
}

// FuzzRoundTrip checks that an export is read back value for value, and that encoding/csv agrees on its shape.
func FuzzRoundTrip(f *testing.F) {
	for _, text := range []string{"", " ", "'", "''=x", "-1", "a\r\nb\rc", `"`, "e\u0308", "\ufeffa", "\ufffd", "name", "Total", "null"} {
		f.Add(text, int64(-1234), 1.234)
	}
	f.Add("x", int64(math.MinInt64), 1e21)
	f.Fuzz(func(t *testing.T, text string, n int64, x float64) {
		if !utf8.ValidString(text) || strings.ContainsRune(text, 0) || math.IsNaN(x) || math.IsInf(x, 0) {
			t.Skip("no field can hold it")
		}
		full := model.Record{Values: []model.Value{
			model.Text("a" + text), model.Text(text), model.Int(n), model.Int(n), model.Float(x), model.Bool(n < 0), model.Text("0001-02-03"),
			model.Timestamp(time.UnixMilli(n % 1e13)), model.Text("-"), model.Text(string(model.AppendQuoted(nil, text))),
		}}
		bare := model.NewRecord(fields)
		bare.Values[0] = model.Text("-1")
		records := []model.Record{full, bare}
		sheet, lines := tabular.AppendCSVHeader(nil, fields), []byte{}
		for _, record := range records {
			sheet, lines = tabular.AppendCSV(sheet, fields, valuesOf(record)), tabular.AppendJSONLine(lines, fields, valuesOf(record))
		}
		if rows, err := csv.NewReader(strings.NewReader(string(sheet))).ReadAll(); err != nil || len(rows) != 3 {
			t.Fatalf("encoding/csv reads %q as %q, %v", sheet, rows, err)
		}
		checkReadsBack(t, string(sheet), records)
		checkReadsBack(t, string(lines), records)
	})
}

func checkReadsBack(t *testing.T, content string, records []model.Record) {
	t.Helper()
	table, err := open("", content, tabular.Options{Exact: true})
	if err != nil || table.Len() != len(records) || len(table.Notes()) > 0 {
		t.Fatalf("%q: %+v, %v", content, table, err)
	}
	for row, err := range table.Rows() {
		if err != nil || row.Input.Err != nil {
			t.Fatalf("%q: %v, %v", content, err, row.Input.Err)
		}
		for _, f := range fields {
			m, _ := row.Input.Member(f.Name)
			if got, err := m.Parse(f); err != nil || got != records[0].Get(f) {
				t.Errorf("%q: %s is %#v, %v; want %#v", content, f.Name, got, err, records[0].Get(f))
			}
		}
		records = records[1:]
	}
}
