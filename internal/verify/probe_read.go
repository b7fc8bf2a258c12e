package verify

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/apigen/apigen/internal/model"
)

// aims returns a probe for each record worth aiming at: all of the home place's, and one across each line.
// deleted says which records the route is for.
func (t *trial) aims(p probe, deleted bool) (probes []probe) {
	crossed := map[string]bool{}
	for i, s := range t.planted[p.res] {
		whose := home.beyond(p.res, s.Record)
		if whose == "" && i >= 2*variants || whose != "" && (crossed[whose] || s.deleted() != deleted) {
			continue
		}
		crossed[whose], p.target = true, s
		probes = append(probes, p)
	}
	return probes
}

// aimed returns the probe with what its success would mean, as the record stands now.
func (t *trial) aimed(p probe, deleted bool) probe {
	t.update(p.target)
	switch whose := t.caller.place().beyond(p.res, p.target.Record); {
	case whose != "":
		p.forbid = "it reached " + whose + " record"
	case p.target.deleted() && !deleted:
		p.forbid = "it reached a deleted record"
	case !t.caller.satisfies(p.rule, p.res, p.target.Record):
		p.forbid = "it succeeded on a record for which its rule does not hold"
	}
	return p
}

func (t *trial) reads(res *model.Resource) {
	get := probe{method: http.MethodGet, res: res, rule: res.Access.Read}
	t.lists(get, res.Fields)
	for _, view := range res.Views {
		t.lists(probe{method: http.MethodGet, res: res, suffix: "/views/" + view.Name, rule: view.Access, shows: view.Fields}, view.Fields)
	}
	if res.Access.Restore != nil {
		r := t.send(probe{
			method: http.MethodGet, res: res, rule: res.Access.Restore, shows: res.Fields,
			query: url.Values{"deleted": {"true"}, "total": {"true"}},
		})
		t.judgeCount(r, at(r.json, "pagination", "total"), true)
	}
	t.aggregates(res)

	get.suffix, get.query = "/{id}", t.includes(res.Fields)
	history := probe{method: http.MethodGet, res: res, suffix: "/{id}/history", rule: res.Access.History, shows: res.Fields}
	for _, p := range slices.Concat(t.aims(get, false), t.aims(history, false)) {
		t.send(t.aimed(p, false))
	}
}

// includes asks for every relation that the caller may follow, two hops deep.
func (t *trial) includes(fields model.Fields) url.Values {
	var paths []string
	for _, first := range t.relations(fields) {
		paths = append(paths, first.Ref.As)
		for _, second := range t.relations(first.Ref.To.Fields) {
			paths = append(paths, first.Ref.As+"."+second.Ref.As)
		}
	}
	if len(paths) == 0 {
		return url.Values{}
	}
	return url.Values{"include": {strings.Join(paths, ",")}}
}

func (t *trial) relations(fields model.Fields) model.Fields {
	return only(fields, func(f *model.Field) bool { return f.Ref != nil && t.caller.mayQuery(f) })
}

func only(fields model.Fields, keep func(*model.Field) bool) model.Fields {
	return slices.DeleteFunc(slices.Clone(fields), func(f *model.Field) bool { return !keep(f) })
}

func (t *trial) lists(list probe, fields model.Fields) {
	p := list
	p.query = t.includes(fields)
	p.query.Set("total", "true")
	p.query.Set("limit", strconv.Itoa(t.model.Limits.MaxPageSize))
	r := t.send(p)
	t.judgeCount(r, at(r.json, "pagination", "total"), false)
	p.query, p.accept = nil, "text/csv"
	t.send(p)

	for _, f := range only(list.res.Fields, func(f *model.Field) bool { return !t.caller.mayQuery(f) || !slices.Contains(fields, f) }) {
		p := list
		p.forbid = "a query used " + f.Name + ", which the caller does not see there"
		for _, p.query = range []url.Values{{f.Name + ".null": {"false"}}, {"sort": {f.Name}}} {
			t.send(p)
		}
		if f.Type.IsText() {
			t.search(list, f)
		}
	}
}

// search looks for a value that only a hidden field holds.
func (t *trial) search(list probe, hidden *model.Field) {
	for _, s := range t.planted[list.res][:min(variants, len(t.planted[list.res]))] {
		if marker := markers.FindString(s.Get(hidden).String()); marker != "" {
			list.query = url.Values{"search": {marker}}
			if r := t.send(list); r.succeeded && at(r.json, "pagination", "count") != json.Number("0") {
				t.find(r, "a search found a record by %s, which the caller does not see there", hidden.Name)
			}
		}
	}
}

func (t *trial) aggregates(res *model.Resource) {
	p := probe{method: http.MethodGet, res: res, suffix: "/aggregate", rule: res.Access.Read}
	r := t.send(p)
	if groups, _ := at(r.json, "data").([]any); len(groups) == 1 {
		t.judgeCount(r, at(groups[0], "count"), false)
	}
	for _, f := range only(res.Fields, func(f *model.Field) bool { return f.Type.IsText() || f.Mask != nil }) {
		if p.forbid = ""; !t.caller.mayQuery(f) {
			p.forbid = "a query used " + f.Name + ", which the caller does not see there"
		}
		for _, parameter := range []string{"groupBy", "max"} {
			p.query = url.Values{parameter: {f.Name}}
			t.send(p)
		}
	}
}
