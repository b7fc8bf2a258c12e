package migrations

import (
	"fmt"
	"slices"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// dropScopes has no SQL of its own. It is there so that nobody opens tenants' records to each other unawares.
func (p *planner) dropScopes(r *resource) {
	for _, key := range scopeKeys {
		was := r.was.scope(key)
		if was == nil || r.keepsScope(key) {
			continue
		}
		description := fmt.Sprintf("take the %s scope off %s, which opens each %[1]s's records to the others", key, r.Name)
		if f := r.scope(key); f != nil {
			description = fmt.Sprintf("move the %s scope of %s from %s to %s, which may hand records to another %[1]s", key, r.Name, was.Name, f.Name)
		}
		rows := p.count(r.was.Table, "")
		// Other programs fill an unmanaged table, so it is no safer for being empty now.
		p.add(Step{Description: description, Rows: rows, Destructive: rows > 0 || r.Unmanaged})
	}
}

func (p *planner) addScopes(r *resource) {
	for _, key := range scopeKeys {
		if f := r.scope(key); f != nil && r.was.scope(key) == nil {
			p.add(Step{Description: fmt.Sprintf("scope %s by %s, held in %s", r.Name, key, f.Name), Rows: p.count(r.was.Table, "")})
		}
	}
}

func (r *resource) holdsScope(f *field) bool {
	return slices.ContainsFunc(scopeKeys, func(key string) bool { return r.scope(key) == f })
}

func (p *planner) addSoftDelete(r *resource) {
	if !r.SoftDelete || r.was.SoftDelete {
		return
	}
	step := Step{Description: "turn on soft delete for " + r.Name, Rows: p.count(r.was.Table, "")}
	for _, f := range r.Fields {
		if r.marksDeletion(f) {
			step.SQL = append(step.SQL, p.schema.DDL().AddColumn(r.Table, f.definition())...)
		}
	}
	p.add(step)
}

// dropSoftDeletes takes children before their parents, for an engine that checks foreign keys as it goes.
func (p *planner) dropSoftDeletes() {
	seen := map[*resource]bool{}
	var visit func(*resource)
	visit = func(r *resource) {
		if seen[r] || !r.purges() {
			return
		}
		seen[r] = true
		for _, referrer := range r.model.Referrers {
			visit(p.wanted.resource(referrer.Resource.Name))
		}
		p.dropSoftDelete(r)
	}
	p.eachManaged(visit)
}

// dropSoftDelete removes the deleted rows, which would otherwise come back to life.
func (p *planner) dropSoftDelete(r *resource) {
	was, deleted := r.was, notNull(model.FieldDeletedAt)
	theirs := fmt.Sprintf("%s AND record_id IN (SELECT CAST(%s AS TEXT) FROM %s WHERE %s)",
		ofResource(was.Name), engine.Quote(was.id().Column), engine.Quote(was.Table), deleted)
	step := Step{
		Description: fmt.Sprintf("turn off soft delete for %s, and remove its deleted records for good", r.Name),
		SQL:         []string{forget(historyTable, theirs), forget(clearedTable, theirs), forget(engine.Quote(was.Table), deleted)},
		Rows:        p.count(was.Table, deleted),
	}
	if step.Destructive = step.Rows > 0; step.Destructive {
		p.checkNoOutsideRefs(was)
	}
	for _, f := range was.Fields {
		if was.marksDeletion(f) {
			step.SQL = append(step.SQL, alter(was.Table, "DROP COLUMN %s", f.Column))
		}
	}
	p.add(step)
}
