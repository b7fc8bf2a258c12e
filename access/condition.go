package access

import "github.com/apigen/apigen/internal/model"

// conditionBuilder turns the parts of a rule that are about records into a [model.Cond], with the request's values
// filled in.
type conditionBuilder struct {
	env *model.Env

	// deletedOf is set while a deleted record is judged, and is that record's resource. The related rows that the same
	// delete took then count as live.
	deletedOf *model.Resource

	// findsDeletedRecord lets a lookup find the deleted record itself.
	findsDeletedRecord bool

	// depth is how many subqueries lie between the condition being built and the record that the caller asked about.
	depth int
}

// usualParts is room for the parts of most conditions. A slice with a constant capacity needs no allocation.
const usualParts = 4

func (cb conditionBuilder) rule(rule *model.Rule, res *model.Resource) model.Cond {
	if rule == nil {
		return model.Never()
	}
	ways := make([]model.Cond, 0, usualParts)
	for i := range rule.Branches {
		switch b := &rule.Branches[i]; {
		case !callerMeets(b, cb.env.Caller):
		case b.NeedsNoRecord():
			return model.Always()
		default:
			ways = append(ways, cb.recordCondition(b, res))
		}
	}
	return model.Or(ways...)
}

// recordCondition returns the parts of a branch that are about the record.
func (cb conditionBuilder) recordCondition(b *model.Branch, res *model.Resource) model.Cond {
	parts := make([]model.Cond, 0, usualParts)
	if b.Owner {
		parts = append(parts, ownershipCondition(b, res, cb.env))
	}
	for _, test := range b.Tests {
		cond, complete := cb.test(test, 0)
		if !complete {
			return model.Never()
		}
		parts = append(appendNotNull(parts, test), cond)
	}
	for _, lookup := range b.Lookups {
		parts = append(parts, cb.lookup(lookup))
	}
	for _, can := range b.Cans {
		parts = append(parts, cb.can(can))
	}
	if len(parts) == 0 {
		return model.Never() // the branch has a kind of part that this function does not know
	}
	return model.And(parts...)
}

func ownershipCondition(b *model.Branch, res *model.Resource, env *model.Env) model.Cond {
	switch {
	case !b.Owner:
		return model.Always()
	case res.Ownership() == nil:
		return model.Never()
	}
	cond, _ := comparison(model.Test{Field: res.Ownership(), Op: model.OpEq, Operands: []model.Expr{{Source: model.FromUser}}}, env, 0)
	return cond
}

// appendNotNull adds the conditions that the $record values of a test are there.
func appendNotNull(parts []model.Cond, test model.Test) []model.Cond {
	for _, f := range test.RecordFields() {
		parts = append(parts, model.Cond{Op: model.OpNotNull, Field: f})
	}
	return parts
}

// comparison returns the condition of a test on its own field, whatever path leads there. $record stands for the
// record that is so many levels of subquery further out.
//
// complete is false if the request lacks a value that the test needs. The condition then holds for no record, even
// if the test is a negative one.
func comparison(test model.Test, env *model.Env, levels int) (_ model.Cond, complete bool) {
	cond := model.Cond{Op: test.Op, Field: test.Field}
	isSet := test.Op == model.OpIn || test.Op == model.OpNotIn
	var withRecordFields []model.Cond
	for _, operand := range test.Operands {
		cond.Exact = cond.Exact || operand.Source != model.FromLiteral && operand.Source != model.FromRecord
		switch {
		case operand.Source == model.FromRecord && !isSet:
			cond.Outer = &model.OuterField{Field: operand.Field, Levels: levels}
		case operand.Source == model.FromRecord:
			outer := &model.OuterField{Field: operand.Field, Levels: levels}
			withRecordFields = append(withRecordFields, model.Cond{Op: model.OpEq, Field: test.Field, Outer: outer})
		case isSet:
			values, ok := operand.EvalSet(env, test.Field)
			if !ok {
				return model.Never(), false
			}
			cond.Values = append(cond.Values, values...)
		default:
			value, err := operand.Eval(env, test.Field.ItemOrSelf())
			if err != nil || value.IsNull() {
				return model.Never(), false
			}
			cond.Value, cond.Selective = value, test.Op == model.OpEq && operand.Source == model.FromUser
		}
	}
	if cond.Outer == nil {
		cond = cond.WithAllSpellings()
	}
	if test.Op == model.OpIn && len(cond.Values) == 0 {
		cond = model.Never() // so that an or which holds it can drop it
	}
	switch {
	case withRecordFields == nil:
		return cond, true
	case test.Op == model.OpIn:
		return model.Or(append(withRecordFields, cond)...), true
	}
	for i := range withRecordFields {
		withRecordFields[i].Op = model.OpNe
	}
	return model.And(append(withRecordFields, cond)...), true
}
