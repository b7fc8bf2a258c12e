package verify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apigen/apigen/internal/model"
)

func (t *trial) find(r reply, format string, args ...any) {
	t.report.find(r.route(), fmt.Sprintf(format, args...), t.caller.name, r.sent)
}

// judge looks through an answer for whatever its caller should not have got.
func (t *trial) judge(r reply) {
	if r.succeeded && r.forbid != "" {
		t.find(r, "%s", r.forbid)
	}
	for _, marker := range markers.FindAllString(r.text, -1) {
		if m, planted := t.marks[marker]; planted && !strings.Contains(r.sent, marker) {
			t.judgeValue(r, m.specimen, m.field)
		}
	}
	if r.succeeded {
		t.judgeRecords(r, r.json)
	}
}

// judgeRecords finds records by their ids, for the sake of the values that cannot hold a marker.
func (t *trial) judgeRecords(r reply, value any) {
	switch value := value.(type) {
	case []any:
		for _, element := range value {
			t.judgeRecords(r, element)
		}
	case map[string]any:
		s, fields := t.byID[fmt.Sprint(value[model.FieldID])], value
		if changes, isHistory := value["changes"].(map[string]any); isHistory && r.target != nil {
			s, fields = r.target, changes
		}
		for name, inner := range value {
			if name != "changes" {
				t.judgeRecords(r, inner)
			}
		}
		if s != nil {
			t.judgeFields(r, s, fields)
		}
	}
}

func (t *trial) judgeFields(r reply, s *specimen, shown map[string]any) {
	for _, f := range s.res.Fields {
		value, present := shown[f.Name]
		if present && (f.Mask == nil || f.Mask.Type == model.MaskOmit || value == f.Format(s.Get(f))) {
			t.judgeValue(r, s, f)
		}
	}
}

// judgeValue is told of a stored value that an answer shows unmasked.
func (t *trial) judgeValue(r reply, s *specimen, f *model.Field) {
	t.update(s)
	byRoute := s.res == r.res && slices.Contains(r.shows, f) && t.caller.satisfies(r.rule, s.res, s.Record)
	byRead := !s.deleted() && t.caller.satisfies(s.res.Access.Read, s.res, s.Record)
	switch whose := t.caller.place().beyond(s.res, s.Record); {
	case whose != "":
		t.find(r, "the answer shows %s record of %s", whose, s.res.Name)
	case !t.caller.sees(f, s.Record):
		t.find(r, "the answer shows the masked value of %s.%s", s.res.Name, f.Name)
	case !byRoute && !byRead && f != s.res.ID && !t.writing: // an action may copy a value to where it can be read
		t.find(r, "the answer shows a record of %s that no rule lets the caller read", s.res.Name)
	}
}

// judgeCount compares the number of records that an answer counts with those that its rule opens.
func (t *trial) judgeCount(r reply, counted any, deleted bool) {
	if !r.succeeded {
		return
	}
	open := 0
	for _, s := range t.planted[r.res] {
		if s.deleted() == deleted && t.caller.place().beyond(s.res, s.Record) == "" && t.caller.satisfies(r.rule, s.res, s.Record) {
			open++
		}
	}
	if fmt.Sprint(counted) != fmt.Sprint(open) {
		t.find(r, "the answer counts other records than those that the caller may read")
	}
}

// judgeResult tests the record that a create or an update has left.
func (t *trial) judgeResult(r reply, rule *model.Rule) {
	id := at(r.json, model.FieldID)
	if stored, isBatch := at(r.json, "success").([]any); isBatch && len(stored) > 0 {
		id = at(stored[0], model.FieldID)
	}
	if !r.succeeded || id == nil {
		return
	}
	record, found, err := t.read(t.ctx, r.res, fmt.Sprint(id))
	switch {
	case !found:
		t.err = err
	case t.caller.place().beyond(r.res, record) != "":
		t.find(r, "it wrote %s record", t.caller.place().beyond(r.res, record))
	case rule != nil && !t.caller.satisfies(rule, r.res, record):
		t.find(r, "it left a record that its rule does not allow")
	}
}
