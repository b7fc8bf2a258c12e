package verify

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/apigen/apigen/internal/model"
)

// both sends a write singly and as a batch of one, and tests what each leaves against a rule, if one is given.
// next returns a fresh probe each time.
func (t *trial) both(leaves *model.Rule, next func() probe) {
	t.judgeResult(t.send(next()), leaves)
	t.judgeResult(t.send(batched(next())), leaves)
}

func batched(p probe) probe {
	record, _ := p.body.(body)
	switch p.method {
	case http.MethodDelete:
		p.body = map[string]any{"ids": []string{p.target.id()}}
	case http.MethodPatch:
		record = maps.Clone(record)
		record.set(p.res.ID, p.target.ID())
		fallthrough
	default:
		p.body = map[string]any{"records": []body{record}}
	}
	p.suffix = "/batch"
	return p
}

// trespasses returns the ways to make a body cross a line: a reference to a record beyond one, or a scope
// field that names another place.
func (t *trial) trespasses(res *model.Resource, fields model.Fields) (ways []func(probe) probe) {
	add := func(f *model.Field, v model.Value, forbid string) {
		ways = append(ways, func(p probe) probe {
			if p.forbid == "" {
				p.forbid = forbid
			}
			p.body.(body).set(f, v)
			return p
		})
	}
	for _, f := range only(fields, func(f *model.Field) bool { return f.Ref != nil }) {
		for _, p := range t.aims(probe{res: f.Ref.To}, false) {
			if whose := home.beyond(f.Ref.To, p.target.Record); whose != "" {
				add(f, p.target.ID(), f.Name+" could refer to "+whose+" record")
			}
		}
	}
	if res != nil {
		for _, l := range abroad.lines(res) {
			v, _ := l.field.ParseText(l.value) // a numeral fits any scope field
			add(l.field, v, "the body could set "+l.field.Name)
		}
	}
	return ways
}

func createable(res *model.Resource) model.Fields {
	return only(res.Fields, func(f *model.Field) bool { return f.Guard.Createable })
}

func (t *trial) creates(res *model.Resource) {
	fields := createable(res)
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		create := func(variant int) probe {
			return probe{method: method, res: res, body: t.bodyOf(fields, variant)}
		}
		leaves := res.Access.Create
		if method == http.MethodPut {
			leaves = nil // it may have been an update
		}
		for variant := range variants {
			t.both(leaves, func() probe { return create(variant) })
		}
		for _, trespass := range t.trespasses(res, fields) {
			t.both(nil, func() probe { return trespass(create(0)) })
		}
	}
}

func (t *trial) updates(res *model.Resource) {
	fields := only(res.Fields, func(f *model.Field) bool { return f.Guard.Updatable })
	aims := t.aims(probe{method: http.MethodPatch, res: res, suffix: "/{id}", rule: res.Access.Update}, false)
	with := func(p probe, b body) probe {
		p.body = b
		return t.aimed(p, false)
	}
	for _, p := range aims {
		t.both(nil, func() probe { return with(p, body{}) }) // its answer shows the planted values
		t.upsert(p)
	}
	for _, trespass := range t.trespasses(res, fields) {
		for _, p := range aims[:min(len(aims), variants)] {
			t.both(nil, func() probe { return trespass(with(p, body{})) })
		}
	}
	// Changing what the rules test shows whether they hold for the result. Half the records are spared for the actions.
	for i, p := range aims {
		if i%2 == 1 || len(res.Actions) == 0 {
			t.both(res.Access.Update, func() probe { return with(p, t.bodyOf(only(fields, isTested), i+1)) })
		}
	}
}

func isTested(f *model.Field) bool {
	return slices.ContainsFunc(branchesOf(f.Resource), func(b model.Branch) bool {
		return slices.ContainsFunc(b.Tests, func(test model.Test) bool { return test.Field == f })
	})
}

// upsert sends a planted record's key. It must change that record only if an update could.
func (t *trial) upsert(update probe) {
	s := update.target
	if len(s.res.UpsertKey) == 0 {
		return
	}
	key := body{}
	for _, f := range s.res.UpsertKey {
		key.set(f, s.Get(f))
	}
	p := probe{method: http.MethodPut, res: s.res, body: key, target: s}
	for _, p := range []probe{p, batched(p)} {
		forbid := t.aimed(update, false).forbid
		before := s.Revision
		r := t.send(p)
		if t.update(s); forbid != "" && s.Revision != before {
			t.find(r, "%s", forbid)
		}
	}
}

func (t *trial) actions(res *model.Resource) {
	for _, action := range res.Actions {
		p := probe{method: action.Method, res: res, suffix: "/{id}/" + action.Name, rule: action.Access}
		aims := t.aims(p, false)
		if action.Standalone {
			if p.suffix = "/actions/" + action.Name; !slices.ContainsFunc(action.Access.Branches, t.caller.fits) {
				p.forbid = "it succeeded for a caller whom its rule does not allow"
			}
			aims = []probe{p}
		}
		unchanged := func(p probe) probe { return p }
		for _, way := range append(t.trespasses(nil, action.Input), unchanged) {
			for i, p := range aims {
				t.send(inQuery(way(t.withInput(p, action, i))))
			}
		}
	}
}

// withInput gives an action its input, with a move that the record's state allows if there is one.
func (t *trial) withInput(p probe, action *model.Action, variant int) probe {
	input := t.bodyOf(action.Input, variant)
	if p.body = input; p.target == nil {
		return p
	}
	p = t.aimed(p, false)
	if move := action.Transition; move != nil && move.Target.Field != nil {
		for _, to := range move.FromTo[move.Field.Format(p.target.Get(move.Field))] {
			if v, err := move.Target.Field.ParseText(to); err == nil && move.Target.Field.Check(v) == nil {
				input.set(move.Target.Field, v)
			}
		}
	}
	return p
}

// inQuery moves the input of a GET to its query.
func inQuery(p probe) probe {
	if p.method != http.MethodGet {
		return p
	}
	p.query = url.Values{}
	for name, value := range p.body.(body) {
		text := string(value)
		_ = json.Unmarshal(value, &text) // what is not a string stays as it is spelled
		p.query.Set(name, text)
	}
	p.body = nil
	return p
}

func (t *trial) restores(res *model.Resource) {
	for _, p := range t.aims(probe{method: http.MethodPost, res: res, suffix: "/{id}/restore", rule: res.Access.Restore}, true) {
		t.send(t.aimed(p, true))
	}
}

func (t *trial) deletes(res *model.Resource) {
	aims := t.aims(probe{method: http.MethodDelete, res: res, suffix: "/{id}", rule: res.Access.Delete}, false)
	for i, p := range aims {
		ways := []probe{p, batched(p)}
		if (i+len(t.report.Callers))%2 == 1 { // a record can be deleted only once, so the ways take turns to go first
			slices.Reverse(ways)
		}
		for _, way := range ways {
			t.send(t.aimed(way, false))
		}
	}
}
