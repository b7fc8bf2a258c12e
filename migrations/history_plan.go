package migrations

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/apigen/apigen/dbmap"
	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// Two of apigen's own tables name resources and fields, and so have to follow them.
const (
	historyTable = "_apigen_history"
	clearedTable = "_apigen_cleared"
)

func ofResource(name string) string { return "resource = " + engine.Literal(name) }

func forget(table, where string) string { return "DELETE FROM " + table + " WHERE " + where }

// followFields runs after the resource has its new name.
func (p *planner) followFields(r *resource) {
	p.followCleared(r)

	fates := map[string]*field{} // by recorded name; nil for a field that is dropped
	for _, was := range r.dropped() {
		fates[was.Name] = nil
	}
	for _, f := range r.Fields {
		if f.was != nil && (f.Name != f.was.Name || f.retyped()) {
			fates[f.was.Name] = f
		}
	}
	if len(fates) > 0 {
		p.followHistory(r, fates)
	}
}

// followCleared keeps a restore from writing an id into a field that no longer points where it did.
func (p *planner) followCleared(r *resource) {
	var forgotten, renamed []string
	var notes int64
	for _, was := range r.was.Fields {
		if was.To == "" {
			continue
		}
		f := find(r.Fields, func(f *field) bool { return f.was == was })
		ofField := " AND field = " + engine.Literal(was.Name)
		switch {
		case f == nil || !p.keepsTarget(f) || p.wanted.resource(f.To).purges():
			forgotten = append(forgotten, forget(clearedTable, ofResource(r.Name)+ofField))
		case f.Name != was.Name:
			renamed = append(renamed, "UPDATE "+clearedTable+" SET field = "+engine.Literal(f.Name)+" WHERE "+ofResource(r.Name)+ofField)
		default:
			continue
		}
		notes += p.count(clearedTable, ofResource(r.was.Name)+ofField)
	}
	if notes > 0 {
		p.add(Step{
			Description: fmt.Sprintf("update the references of %s that a restore would put back", r.Name),
			SQL:         append(forgotten, renamed...), Rows: notes,
		})
	}
}

func (p *planner) followHistory(r *resource, fates map[string]*field) {
	var rewritten, cut int64
	p.query("SELECT changes FROM "+historyTable+" WHERE "+ofResource(r.was.Name), func(values []model.Value) error {
		e, err := follow(values[0].String(), fates)
		if e.rewritten {
			rewritten++
		}
		if e.cut {
			cut++
		}
		return err
	})
	if rewritten == 0 {
		return
	}
	store := fmt.Sprintf("UPDATE %s SET changes = %s WHERE %s AND record_id = %s AND seq = %s",
		historyTable, p.schema.Placeholder(1), ofResource(r.Name), p.schema.Placeholder(2), p.schema.Placeholder(3))
	step := Step{Description: "carry the changes of fields into the history of " + r.Name, SQL: []string{store}, Rows: rewritten}
	if cut > 0 {
		step.Description += ", discarding what it holds of dropped fields"
		step.Rows, step.Destructive = cut, true
	}
	step.run = func(s *dbmap.Schema) error {
		entries := pager{table: historyTable, where: ofResource(r.Name), keys: []string{"record_id", "seq"}, column: "changes"}
		return entries.each(s, func(key []any, changes model.Value) error {
			e, err := follow(changes.String(), fates)
			if err == nil && e.rewritten {
				_, err = s.Exec(store, e.changes, key[0], key[1])
			}
			return err
		})
	}
	p.add(step)
}

// entry is the changes of one history entry, after a migration.
type entry struct {
	changes   string
	rewritten bool
	cut       bool // it held a value of a dropped field
}

// follow renames, converts and removes the fields of a history entry. A dropped field's past goes with it, or
// a later field of the same name would show it, under other masks.
func follow(changes string, fates map[string]*field) (e entry, err error) {
	var before map[string]map[string]json.RawMessage // by field, then by "from" and "to"
	if err := json.Unmarshal([]byte(changes), &before); err != nil {
		return e, fmt.Errorf("an entry in %s is damaged: %w", historyTable, err)
	}
	after := map[string]map[string]json.RawMessage{}
	for name, change := range before {
		f, affected := fates[name]
		e.rewritten = e.rewritten || affected
		if !affected {
			after[name] = change
			continue
		}
		for side, value := range change {
			if f == nil {
				e.cut = e.cut || string(value) != "null"
			} else {
				change[side] = convertPast(value, f)
			}
		}
		if f != nil {
			after[f.Name] = change
		}
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err = encoder.Encode(after)
	e.changes = strings.TrimSpace(text.String())
	return e, err
}

// convertPast leaves a value that the new type cannot hold exactly as it was written. The past cannot be
// mended, so it must not refuse a migration.
func convertPast(value json.RawMessage, f *field) json.RawMessage {
	v, err := f.was.typed().ParseJSON(jsontext.Value(value))
	if err != nil || v.IsNull() || !f.retyped() {
		return value
	}
	if f.spelled() && f.Type != model.TypeJSON { // whatever the field's format, so that a mask has text to work on
		return model.AppendQuoted(nil, plain(v, f.was))
	}
	w, respelled, err := convert(v, f.was, f)
	if err != nil || respelled {
		return value
	}
	return f.typed().AppendJSON(nil, w)
}
