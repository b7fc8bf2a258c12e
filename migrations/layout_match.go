package migrations

import (
	"slices"
	"strings"

	"github.com/apigen/apigen/internal/model"
)

// names are what a resource or a field can be recognised by.
type names struct {
	name, stored string // in the API, and in the database
	former       string // renamedFrom, which may be either
}

// pair returns, for each wanted thing, the place of the recorded one that it continues, or -1. The name counts
// first, then renamedFrom, then the table or column. It also returns the wanted things that have two pasts.
func pair(wanted, recorded []names) (pasts, ambiguous []int) {
	renamed := func(w, r names) bool { return w.former != "" && (w.former == r.name || w.former == r.stored) }
	pasts, taken := slices.Repeat([]int{-1}, len(wanted)), make([]bool, len(recorded))
	for _, continues := range []func(w, r names) bool{
		func(w, r names) bool { return w.name == r.name },
		renamed,
		func(w, r names) bool { return strings.EqualFold(w.stored, r.stored) },
	} {
		for i, w := range wanted {
			for j, r := range recorded {
				if pasts[i] < 0 && !taken[j] && continues(w, r) {
					pasts[i], taken[j] = j, true
				}
			}
		}
	}
	for j, r := range recorded {
		if i := slices.IndexFunc(wanted, func(w names) bool { return renamed(w, r) }); i >= 0 && !taken[j] {
			ambiguous = append(ambiguous, i)
		}
	}
	return pasts, ambiguous
}

const twoPasts = "Drop or rename the one that is not wanted in a migration of its own"

// match links each wanted resource and field to the recorded one that it continues.
func (p *planner) match() {
	var wanted, recorded []names
	for _, r := range p.wanted.Resources {
		wanted = append(wanted, names{r.Name, r.Table, r.model.RenamedFrom})
	}
	for _, r := range p.recorded.Resources {
		recorded = append(recorded, names{name: r.Name, stored: r.Table})
	}
	pasts, ambiguous := pair(wanted, recorded)
	for _, i := range ambiguous {
		p.refuse(twoPasts, "%s is renamed from %s, but the database has both", wanted[i].name, wanted[i].former)
	}
	for i, r := range p.wanted.Resources {
		if pasts[i] >= 0 && p.sameRecords(r, p.recorded.Resources[pasts[i]]) {
			r.was = p.recorded.Resources[pasts[i]]
			p.matchFields(r)
		}
		p.checkTable(r)
	}
}

// sameRecords reports whether the records of was live on in r. If not, the one goes and the other is new.
func (p *planner) sameRecords(r, was *resource) bool {
	switch {
	case r.Unmanaged || was.Unmanaged:
		return r.Unmanaged == was.Unmanaged && strings.EqualFold(r.Table, was.Table) && strings.EqualFold(r.id().Column, was.id().Column)
	case r.id().Type == was.id().Type:
		return true
	}
	refusal := Refusal{
		Problem: "the ids of " + r.Name + " cannot change to or from serial while it has rows",
		Remedy:  "Keep the old kind of id, or import the records into a new resource",
	}
	if p.relation(was.Table) != nil {
		p.scan(was, nil, func(row row) { refusal.count(row.id) })
	}
	p.refuseRows(refusal)
	return false
}

// checkTable makes sure that apigen alters only tables that it made, and serves as they are only others.
func (p *planner) checkTable(r *resource) {
	exists, ours := p.relation(r.Table) != nil, p.managed(r.Table)
	switch {
	case r.Unmanaged && ours && exists:
		p.refuse("Take managed: false off, or name another table",
			"%s cannot serve the table %s as it is, since apigen made it and keeps values there in its own way", r.Name, r.Table)
	case r.Unmanaged && !exists:
		p.refuse("Check the resource's table and the database's url", "%s is not managed, and the database has no table %s", r.Name, r.Table)
	case !r.Unmanaged && exists && !ours:
		p.refuse("Say managed: false to serve it as it is, or give the resource another table",
			"%s needs the table %s, and the database has one that apigen did not make", r.Name, r.Table)
	case !r.Unmanaged && r.was != nil && p.relation(r.was.Table) == nil:
		p.refuse("Restore a backup; or, to start it empty, migrate once without the resource",
			"the table %s of %s is gone from the database", r.was.Table, r.Name)
	}
}

// managed reports whether an earlier migration made the table.
func (p *planner) managed(table string) bool {
	return slices.ContainsFunc(p.recorded.Resources, func(r *resource) bool { return !r.Unmanaged && strings.EqualFold(r.Table, table) })
}

func (p *planner) matchFields(r *resource) {
	// The marks of a soft delete continue nothing but themselves.
	fields := slices.DeleteFunc(slices.Clone(r.Fields), r.marksDeletion)
	before := slices.DeleteFunc(slices.Clone(r.was.Fields), r.was.marksDeletion)
	var wanted, recorded []names
	for _, f := range fields {
		wanted = append(wanted, names{f.Name, f.Column, f.model.RenamedFrom})
	}
	for _, f := range before {
		recorded = append(recorded, names{name: f.Name, stored: f.Column})
	}
	pasts, ambiguous := pair(wanted, recorded)
	for _, i := range ambiguous {
		p.refuse(twoPasts, "%s.%s is renamed from %s, but the database has both", r.Name, wanted[i].name, wanted[i].former)
	}
	for i, f := range fields {
		if pasts[i] >= 0 {
			f.was = before[pasts[i]]
		}
		if f.was == nil || f.Required && !f.was.Required {
			f.fill, _ = f.model.Default.Eval(&model.Env{Now: p.now}, f.model) // a literal or $now, which cannot fail
		}
	}
	for _, f := range r.Fields {
		if r.marksDeletion(f) {
			f.was = r.was.field(f.Name)
		}
	}
}

// dropped returns the recorded fields that no wanted one continues.
func (r *resource) dropped() []*field {
	return slices.DeleteFunc(slices.Clone(r.was.Fields), func(was *field) bool {
		return slices.ContainsFunc(r.Fields, func(f *field) bool { return f.was == was })
	})
}

// keepsScope reports whether a scope is off both before and after, or on and held by the same field.
func (r *resource) keepsScope(key string) bool {
	if f := r.scope(key); f != nil {
		return f.was != nil && f.was == r.was.scope(key)
	}
	return r.was.scope(key) == nil
}

// purges reports whether the resource's soft-deleted rows go.
func (r *resource) purges() bool { return r.was != nil && r.was.SoftDelete && !r.SoftDelete }

// keepsTarget reports whether a kept field points at the records that it did, or at none and did not.
func (p *planner) keepsTarget(f *field) bool {
	if f.To == "" {
		return f.was.To == ""
	}
	target := p.wanted.resource(f.To).was
	return target != nil && target.Name == f.was.To
}
