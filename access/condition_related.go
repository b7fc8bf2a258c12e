package access

import (
	"slices"

	"github.com/apigen/apigen/firewall"
	"github.com/apigen/apigen/internal/model"
)

// A rule looks with its author's eyes: a path or a lookup sees every live row of the request's organization, whatever
// that row's own rules, masks, team or owner. Only can looks with the caller's.

// inSubquery returns the builder for conditions one level further in.
func (cb conditionBuilder) inSubquery() conditionBuilder {
	cb.depth++
	return cb
}

// test returns the condition of a test, following its path. See [comparison] for levels and complete.
func (cb conditionBuilder) test(test model.Test, levels int) (_ model.Cond, complete bool) {
	if len(test.Path) == 0 {
		return comparison(test, cb.env, levels)
	}
	ref := test.Path[0]
	test.Path = test.Path[1:]
	scope, hasScope := firewall.RuleScope(ref.Ref.To, cb.env.Caller)
	where, complete := cb.inSubquery().test(test, levels+1)
	if !hasScope || !complete {
		return model.Never(), false
	}
	scope, isLive := cb.inSubquery().liveRows(scope, false)
	return model.Follow(ref, scope, model.And(isLive, where)), true
}

// lookup returns the condition of an exists or a notExists. Neither holds if a value that it uses is missing.
func (cb conditionBuilder) lookup(lookup model.Lookup) model.Cond {
	scope, hasScope := firewall.RuleScope(lookup.Resource, cb.env.Caller)
	if !hasScope {
		return model.Never()
	}
	scope, isLive := cb.inSubquery().liveRows(scope, true)
	where, parts := append(make([]model.Cond, 0, usualParts), isLive), make([]model.Cond, 0, usualParts)
	for _, test := range lookup.Tests {
		cond, complete := cb.inSubquery().test(test, 1)
		if !complete {
			return model.Never()
		}
		where, parts = append(where, cond), appendNotNull(parts, test)
	}
	found := model.Exists(scope, model.And(where...))
	if lookup.Absent {
		found = model.Not(found)
	}
	return model.And(append(parts, found)...)
}

// can returns the condition that a ref leads to a record inside the caller's firewall on which its own rules hold.
func (cb conditionBuilder) can(can model.Can) model.Cond {
	target := can.Ref.Ref.To
	scope, refusal := firewall.Scope(target, cb.env.Caller)
	if refusal != nil {
		return model.Never()
	}
	scope, isLive := cb.inSubquery().liveRows(scope, false)
	where := append(make([]model.Cond, 0, usualParts), isLive)
	for _, rule := range can.Rules() {
		where = append(where, cb.inSubquery().rule(rule, target))
	}
	return model.Follow(can.Ref, scope, model.And(where...))
}

// liveRows returns the scope to search and the condition that one of its rows counts as live. While a deleted record
// is judged, so do the rows that were deleted with it. For a write, a lookup never finds that record itself, or a
// member who was removed could restore their own membership.
func (cb conditionBuilder) liveRows(scope model.Scope, isLookup bool) (model.Scope, model.Cond) {
	res := scope.Resource()
	if cb.deletedOf == nil || !res.SoftDeletes() {
		return scope, model.Always()
	}
	deletedWithIt := model.Cond{Op: model.OpSameDeletion, Outer: &model.OuterField{Levels: cb.depth}}
	if isLookup && res == cb.deletedOf && !cb.findsDeletedRecord {
		deletedWithIt = model.And(deletedWithIt, model.Cond{Op: model.OpNe, Field: res.ID, Outer: &model.OuterField{Field: res.ID, Levels: cb.depth}})
	}
	return scope.WithRows(model.AllRows), model.Or(model.Cond{Op: model.OpIsNull, Field: res.Stamps.DeletedAt}, deletedWithIt)
}

// Where returns the condition of an action's where. env holds the action's input and its own record, so here $record is
// a plain value. If a value is missing or null, no record matches.
func Where(tests []model.Test, env *model.Env) model.Cond {
	parts := make([]model.Cond, len(tests))
	for i, test := range tests {
		test.Operands = slices.Clone(test.Operands)
		for j, operand := range test.Operands {
			if operand.Source == model.FromRecord {
				value, _ := operand.Eval(env, test.Field.ItemOrSelf()) // null if it does not fit
				test.Operands[j] = model.Expr{Source: model.FromLiteral, Literal: value}
			}
		}
		parts[i], _ = conditionBuilder{env: env}.test(test, 0)
	}
	return model.And(parts...)
}
