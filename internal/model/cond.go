package model

import (
	"slices"
	"strings"
)

// Op is the operator of a [Cond].
type Op uint8

// The operators. A null field satisfies OpNe, OpNotIn and OpIsNull, and no other comparison.
const (
	OpFalse Op = iota
	OpTrue
	OpAnd
	OpOr
	OpEq
	OpNe
	OpLt
	OpLte
	OpGt
	OpGte
	OpIn
	OpNotIn
	OpIsNull
	OpNotNull
	OpContains // ignoring what [FoldForSearch] removes
	OpHas      // a list holds the value
	OpNot      // plain negation of its one part
	OpExists   // some related row meets a condition; only the database can test it

	// OpSameDeletion holds for a row that the soft delete with the id Value took, or the one that took the Outer record.
	OpSameDeletion

	OpHasWords // some fields of the word index hold all the words of Match
)

// Cond is a condition on a record. The database turns it into a WHERE clause and [Cond.Holds] tests it in
// memory, with the same result. The zero Cond holds for no record.
type Cond struct {
	Op Op

	// Selective marks a comparison that few rows are likely to satisfy. It changes only how the rows are found.
	Selective bool

	// Exact marks a comparison with a value that says who the caller is. Even where the database finds the record 7 by
	// the key "07", the user 07 must not pass for the user 7.
	Exact bool

	Field  *Field
	Value  Value   // the operand of a comparison; never null
	Values []Value // the operands of OpIn and OpNotIn; none is null
	Parts  []Cond  // of OpAnd, OpOr and OpNot

	Outer   *OuterField // if set, the operand of a comparison in place of Value
	Related *Related    // of OpExists
	Match   *WordMatch  // of OpHasWords
}

// Always returns the condition that holds for every record.
func Always() Cond { return Cond{Op: OpTrue} }

// Never returns the condition that holds for no record.
func Never() Cond { return Cond{} }

// Equal returns the condition that field f has the value v.
func Equal(f *Field, v Value) Cond { return Cond{Op: OpEq, Field: f, Value: v} }

// In returns the condition that field f has one of the values.
func In(f *Field, values []Value) Cond { return Cond{Op: OpIn, Field: f, Values: values} }

// And returns the condition that all parts hold, with constants folded away.
func And(parts ...Cond) Cond { return combineConds(OpAnd, OpTrue, OpFalse, parts) }

// Or returns the condition that some part holds, with constants folded away.
func Or(parts ...Cond) Cond { return combineConds(OpOr, OpFalse, OpTrue, parts) }

// combineConds joins parts with op. It leaves out each part that is the constant neutral, and gives the
// constant decisive if any part is that.
func combineConds(op, neutral, decisive Op, parts []Cond) Cond {
	last, count := 0, 0
	for i := range parts {
		switch parts[i].Op {
		case decisive:
			return parts[i]
		case neutral:
		default:
			last, count = i, count+1
		}
	}
	switch count {
	case 0:
		return Cond{Op: neutral}
	case 1:
		return parts[last]
	}
	kept := make([]Cond, 0, count)
	for i := range parts {
		if parts[i].Op != neutral {
			kept = append(kept, parts[i])
		}
	}
	return Cond{Op: op, Parts: kept}
}

// Holds reports whether the record satisfies the condition. A part that looks at other rows counts as failed, even
// under OpNot, so use dbmap's Tx.Holds wherever there may be one.
func (c Cond) Holds(r Record) bool {
	switch c.Op {
	case OpFalse, OpTrue:
		return c.Op == OpTrue
	case OpAnd:
		return !slices.ContainsFunc(c.Parts, func(part Cond) bool { return !part.Holds(r) })
	case OpOr:
		return slices.ContainsFunc(c.Parts, func(part Cond) bool { return part.Holds(r) })
	case OpNot:
		return !c.NeedsDatabase() && !c.Parts[0].Holds(r)
	case OpExists, OpSameDeletion:
		return false
	case OpHasWords:
		return c.Match.holds(r)
	}
	if c.Outer != nil {
		return c.withOperandFrom(r).Holds(r)
	}
	v := r.Get(c.Field)
	if v.IsNull() {
		return c.Op == OpNe || c.Op == OpNotIn || c.Op == OpIsNull
	}
	if c.Field.IgnoreCase && c.Op != OpContains {
		return c.withOperandsAsKeys().holdsFor(c.Field.ComparisonKey(v))
	}
	return c.holdsFor(v)
}

func (c Cond) withOperandsAsKeys() Cond {
	c.Value, c.Values = c.Field.ItemOrSelf().ComparisonKey(c.Value), slices.Clone(c.Values)
	for i, v := range c.Values {
		c.Values[i] = c.Field.ComparisonKey(v)
	}
	return c
}

func (c Cond) holdsFor(v Value) bool {
	switch c.Op {
	case OpEq:
		return v.Compare(c.Value) == 0
	case OpNe:
		return v.Compare(c.Value) != 0
	case OpLt:
		return v.Compare(c.Value) < 0
	case OpLte:
		return v.Compare(c.Value) <= 0
	case OpGt:
		return v.Compare(c.Value) > 0
	case OpGte:
		return v.Compare(c.Value) >= 0
	case OpIn, OpNotIn:
		found := slices.ContainsFunc(c.Values, func(w Value) bool { return v.Compare(w) == 0 })
		return found == (c.Op == OpIn)
	case OpHas:
		return slices.Contains(v.Items(), c.Value)
	case OpContains:
		return strings.Contains(FoldForSearch(v.String()), FoldForSearch(c.Value.String()))
	default:
		return c.Op == OpNotNull
	}
}
