package model

import "slices"

// Related is the operand of OpExists: the rows of another resource, or of the same one, that a condition looks for.
type Related struct {
	Scope Scope
	Where Cond // on one of those rows
}

// OuterField is an operand that is a field of a record: the one that the condition is tested on, or one further out.
// It must not be null on that record, so whoever builds the condition tests that beside it.
type OuterField struct {
	Field  *Field
	Levels int // how many OpExists lie between the comparison and the field's record
}

// Exists returns the condition that some row of the scope satisfies where.
func Exists(scope Scope, where Cond) Cond {
	if where.Op == OpFalse || scope.Cond().Op == OpFalse {
		return Never()
	}
	return Cond{Op: OpExists, Related: &Related{Scope: scope, Where: where}}
}

// Follow returns the condition that a ref leads to a row of the scope which satisfies where.
func Follow(ref *Field, scope Scope, where Cond) Cond {
	return Exists(scope, And(Cond{Op: OpEq, Field: ref.Ref.To.ID, Outer: &OuterField{Field: ref, Levels: 1}}, where))
}

// FollowBack returns the condition that some row of the scope refers to the record by a ref, and satisfies where.
func FollowBack(ref *Field, scope Scope, where Cond) Cond {
	return Exists(scope, And(Cond{Op: OpEq, Field: ref, Outer: &OuterField{Field: ref.Ref.To.ID, Levels: 1}}, where))
}

// Not returns the condition that holds exactly where c does not.
func Not(c Cond) Cond {
	switch c.Op {
	case OpTrue:
		return Never()
	case OpFalse:
		return Always()
	default:
		return Cond{Op: OpNot, Parts: []Cond{c}}
	}
}

// NeedsDatabase reports whether the condition looks at other rows, so that only the database can test it.
func (c Cond) NeedsDatabase() bool {
	return c.Op == OpExists || slices.ContainsFunc(c.Parts, Cond.NeedsDatabase)
}

// Size counts the condition's parts and the values in its lists.
func (c Cond) Size() int {
	size := 1 + len(c.Values)
	for _, part := range c.Parts {
		size += part.Size()
	}
	if c.Op == OpExists {
		size += c.Related.Scope.Cond().Size() + c.Related.Where.Size()
	}
	return size
}

// MatchesFew reports whether few rows are likely to satisfy the condition, however large their table is.
func (c Cond) MatchesFew() bool {
	switch c.Op {
	case OpAnd:
		return slices.ContainsFunc(c.Parts, Cond.MatchesFew)
	case OpOr:
		return !slices.ContainsFunc(c.Parts, func(part Cond) bool { return !part.MatchesFew() })
	case OpExists:
		return c.Related.Where.MatchesFew()
	default:
		return c.Selective
	}
}

// Conjuncts returns conditions that all hold exactly where c does, none of which is an OpAnd.
func (c Cond) Conjuncts() []Cond { return c.appendConjuncts(make([]Cond, 0, len(c.Parts)+1)) }

func (c *Cond) appendConjuncts(all []Cond) []Cond {
	if c.Op != OpAnd {
		return append(all, *c)
	}
	for i := range c.Parts {
		all = c.Parts[i].appendConjuncts(all)
	}
	return all
}

// AppliedTo puts a record's values into the condition, and returns what is left to decide: a constant, or questions
// about other rows. The record need not be stored, so this is how a rule is tested on the row that a write would leave.
func (c Cond) AppliedTo(r Record) Cond { return c.appliedAtDepth(r, 0) }

// appliedAtDepth is AppliedTo for a part that lies inside depth OpExists.
func (c Cond) appliedAtDepth(r Record, depth int) Cond {
	switch {
	case depth == 0 && !c.NeedsDatabase() && c.Holds(r):
		return Always()
	case depth == 0 && !c.NeedsDatabase():
		return Never()
	case c.Op == OpExists:
		return Exists(c.Related.Scope, c.Related.Where.appliedAtDepth(r, depth+1))
	case c.Op == OpNot:
		return Not(c.Parts[0].appliedAtDepth(r, depth))
	case c.Op == OpAnd || c.Op == OpOr:
		parts := make([]Cond, len(c.Parts))
		for i, part := range c.Parts {
			parts[i] = part.appliedAtDepth(r, depth)
		}
		if c.Op == OpAnd {
			return And(parts...)
		}
		return Or(parts...)
	case c.Outer != nil && c.Outer.Levels == depth:
		return c.withOperandFrom(r)
	}
	return c
}

func (c Cond) withOperandFrom(r Record) Cond {
	if c.Op == OpSameDeletion {
		c.Value = TextOrNull(r.Deletion)
	} else {
		c.Value = r.Get(c.Outer.Field)
	}
	if c.Value.IsNull() {
		return Never()
	}
	c.Outer = nil
	return c
}

// ComparesExactly reports whether the database takes two values of the field as equal only if they are the same value. The
// column of an unmanaged table may have rules of its own.
func (f *Field) ComparesExactly() bool { return f.Resource.Managed && !f.IgnoreCase }

// Given returns the condition for records whose field f has the value v. Where it compares related rows with that field,
// it has the value in the field's place. So a subquery that used nothing else of the record needs to run only once.
func (c Cond) Given(f *Field, v Value) Cond { return c.givenAtDepth(f, v, 0) }

// givenAtDepth is Given for a part that lies inside depth OpExists.
func (c Cond) givenAtDepth(f *Field, v Value, depth int) Cond {
	switch {
	case c.Op == OpExists:
		c.Related = &Related{Scope: c.Related.Scope, Where: c.Related.Where.givenAtDepth(f, v, depth+1)}
	case c.Op == OpEq && depth > 0 && c.Outer != nil && *c.Outer == OuterField{Field: f, Levels: depth} && c.Field.ComparesExactly():
		c.Outer, c.Value = nil, v
	case c.Parts != nil:
		c.Parts = slices.Clone(c.Parts)
		for i := range c.Parts {
			c.Parts[i] = c.Parts[i].givenAtDepth(f, v, depth)
		}
	}
	return c
}

// Ignoring returns the condition with one row of a resource left out wherever it looks for related rows.
func (c Cond) Ignoring(res *Resource, id Value) Cond {
	if c.Op == OpExists {
		where := c.Related.Where.Ignoring(res, id)
		if c.Related.Scope.Resource() == res {
			where = And(where, Cond{Op: OpNe, Field: res.ID, Value: id})
		}
		return Exists(c.Related.Scope, where)
	}
	c.Parts = slices.Clone(c.Parts)
	for i, part := range c.Parts {
		c.Parts[i] = part.Ignoring(res, id)
	}
	return c
}
