package tabular

import (
	"slices"
	"strings"

	"github.com/apigen/apigen/internal/model"
)

// habits is what the values of a file show about how it was written.
type habits struct {
	mark       evidence[DecimalMark]
	order      evidence[DateOrder]
	currencies map[*model.Field]*evidence[string]

	// pointed says that the format itself speaks for a decimal point: JSON does, and so do commas between cells.
	pointed  bool
	presumed int // the line of the first number that has only this to go by

	totalsLine int // of a last row that seems to add up the others
}

// evidence gathers the answers that values give to one question.
type evidence[T comparable] struct {
	answer   T
	line     int // of the first value that gave the answer
	disputed int // the line of the first that gave another
	needed   int // the line of the first that could be read either way
}

func (e *evidence[T]) add(answer T, line int) {
	switch {
	case e.line == 0:
		e.answer, e.line = answer, line
	case e.disputed == 0 && answer != e.answer:
		e.disputed = line
	}
}

func (e *evidence[T]) need(line int) {
	if e.needed == 0 {
		e.needed = line
	}
}

func (e *evidence[T]) settled() bool { return e.line > 0 && e.disputed == 0 }

// survey counts the rows and learns the file's habits.
func (t *Table) survey() error {
	s, isSheet := t.layout.(*sheet)
	if isSheet && s.allowTrailingSeparator(t.text()) {
		t.notef("every row has one cell more than the header, which is empty and is skipped")
	}
	t.habits.pointed = !isSheet || s.separator == ',' && (s.named > 1 || t.options.Exact)
	t.habits.currencies = map[*model.Field]*evidence[string]{}
	var last Row
	for row, err := range t.layout.rows(t.text()) {
		if err != nil {
			return err
		}
		t.count, last = t.count+1, row
		for i, m := range row.Input.Members {
			t.observe(m, row.origins[i])
		}
	}
	if t.options.Footer != nil {
		t.count = max(0, t.count-*t.options.Footer)
	} else if isSheet && !t.options.Exact && t.count > 1 && addsUp(last) {
		t.habits.totalsLine = last.Line
	}
	t.noteHabits(isSheet)
	return nil
}

func (t *Table) observe(m model.Member, from origin) {
	if from.field == nil {
		return
	}
	switch typ := from.field.ValueType(); {
	case typ.IsNumeric():
		if text, ok := memberText(m); ok {
			t.observeNumber(strings.TrimSpace(text), from)
		}
	case typ == model.TypeDate || typ == model.TypeTimestamp:
		if text, ok := memberText(m); ok {
			t.observeDate(strings.TrimSpace(text), from.Line)
		}
	}
}

func (t *Table) noteHabits(isSheet bool) {
	if order := t.habits.order; t.options.DateOrder == "" && order.needed > 0 && order.settled() {
		t.notef("dates such as the one on line %d are read as --date-order %s, which line %d shows",
			order.needed, order.answer, order.line)
	}
	if t.options.DecimalMark != "" {
		return
	}
	mark := t.habits.mark
	if mark.answer == Comma { // it overrules what the format speaks for
		mark.need(t.habits.presumed)
	}
	if mark.needed > 0 && mark.settled() {
		t.notef("numbers such as the one on line %d are read as --decimal-mark %s, which line %d shows",
			mark.needed, mark.answer, mark.line)
	} else if line := t.habits.presumed; line > 0 && mark.line == 0 && isSheet && !t.options.Exact {
		t.notef("numbers such as the one on line %d are read as --decimal-mark point, since commas part the cells", line)
	}
}

var totalsLabels = []string{
	"total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis", "totale", "totaal", "totalgénéral",
}

// addsUp reports whether a row holds a label such as Total and then nothing but numbers.
func addsUp(row Row) bool {
	members := row.Input.Members
	return len(members) > 1 && slices.Contains(totalsLabels, looseName(strings.TrimSuffix(members[0].Text, ":"))) &&
		!slices.ContainsFunc(members[1:], func(m model.Member) bool { return !readNumeral(m.Text).valid() })
}
