package dbmap

import (
	"slices"
	"strconv"
	"strings"

	"github.com/apigen/apigen/internal/model"
)

// "The newest 50 tasks of my ten projects" would have the database read far more than 50 tasks and sort them. But the
// index on a ref already holds each project's tasks in the default order. So such a page first finds the parents, and
// then has the database merge one ordered list for each, which reads little more than the page itself.

// The statement repeats the rest of the condition for each parent. Past these bounds, a page takes the usual statement.
const (
	maxMergedParents  = 32
	maxMergedOperands = 32
)

// parentList is the few values of a ref that a query's rows can have, and what is left of its condition given those.
type parentList struct {
	ref   *model.Field
	ids   []model.Value
	where model.Cond
}

// withParentsFilledIn serves a list of one parent's children, under a rule that looks at that parent. It puts the parent's
// id into the rule, so that the database tests the parent once, and not for each child.
func (t *table) withParentsFilledIn(where model.Cond) model.Cond {
	if !t.res.Managed || where.Op != model.OpAnd || !where.NeedsDatabase() {
		return where
	}
	for _, part := range where.Conjuncts() {
		if part.Op == model.OpEq && part.Outer == nil && part.Field.Ref != nil && part.Field.ComparesExactly() {
			where = where.Given(part.Field, part.Value)
		}
	}
	return where
}

// hasSubqueryOnRecord reports whether a condition has a subquery that uses the record which it is tested on.
func hasSubqueryOnRecord(c model.Cond) bool {
	if c.Op == model.OpExists {
		return looksOutward(c.Related.Where, 0)
	}
	return slices.ContainsFunc(c.Parts, hasSubqueryOnRecord)
}

// findParents returns nil unless the query is a page that merging can serve.
func (tx *Tx) findParents(scope model.Scope, q Query) (*parentList, error) {
	if q.Limit == 0 || q.Offset > 0 || q.Lock != NoLock || !hasSubqueryOnRecord(q.Where) || !tx.db.tables[scope.Resource()].isIndexOrder(q.Order) {
		return nil, nil
	}
	s, err := tx.newStatement(scope)
	if err != nil || s.table.hasMatch(q.Where) {
		return nil, err
	}
	s.subqueries = forManyRows
	parts := q.Where.Conjuncts()
	for i, part := range parts {
		if part.Op != model.OpExists || !part.Related.Scope.Resource().Managed {
			continue
		}
		link, rest, ok := s.findsRowsFirst(part.Related)
		if !ok || link.Outer.Field.Ref == nil || link.Field != part.Related.Scope.Resource().ID && link.Field.Ref == nil {
			continue
		}
		others := model.And(slices.Concat(parts[:i], parts[i+1:])...)
		if operandCount(others) > maxMergedOperands {
			break
		}
		ids, err := tx.selectLinkValues(s, part.Related.Scope, link.Field, rest)
		if err != nil || len(ids) > maxMergedParents {
			return nil, err
		}
		slices.SortFunc(ids, model.Value.Compare)
		return &parentList{ref: link.Outer.Field, ids: slices.Compact(ids), where: others}, nil
	}
	return nil, nil
}

func operandCount(c model.Cond) int {
	count := 1 + len(c.Values)
	for _, part := range c.Parts {
		count += operandCount(part)
	}
	if c.Op == model.OpExists {
		count += operandCount(c.Related.Where)
	}
	return count
}

// isIndexOrder reports whether an order is the one that the index on each of a resource's refs has.
func (t *table) isIndexOrder(order []model.SortKey) bool {
	sortsByExpression := func(key model.SortKey) bool {
		return key.Via != nil || t.columns[key.Field.Index].Key != t.columns[key.Field.Index].Select
	}
	last := len(t.res.DefaultSort)
	return t.res.Managed && len(order) == last+1 && slices.Equal(order[:last], t.res.DefaultSort) && order[last].Field == t.res.ID &&
		!slices.ContainsFunc(order, sortsByExpression)
}

// selectLinkValues runs a subquery by itself, and returns the values of its link, up to one more than can be merged.
func (tx *Tx) selectLinkValues(s *statement, scope model.Scope, link *model.Field, where model.Cond) (values []model.Value, _ error) {
	s.inSubquery(scope, func(from string) {
		s.write("SELECT ", s.table.columns[link.Index].Select, from)
		s.writeWhere(scope, model.And(where, model.Cond{Op: model.OpNotNull, Field: link}))
	})
	s.write(" LIMIT ", strconv.Itoa(maxMergedParents+1))
	err := tx.queryValues(s.String(), s.args, func(row []model.Value) error {
		values = append(values, row[0])
		return nil
	})
	if err != nil {
		return nil, tx.translateError(err, nil, nil)
	}
	return values, nil
}

// selectMerged is selectRange for the children of a few parents.
func (tx *Tx) selectMerged(scope model.Scope, q Query, r keyRange, parents *parentList) ([]model.Record, error) {
	s, err := tx.newStatement(scope)
	if err != nil || len(parents.ids) == 0 {
		return nil, err
	}
	ending := s.table.orderByPosition(q.Order) + " LIMIT " + strconv.Itoa(q.Limit)
	bracketed := tx.db.traits.OrdersEachOfUnion && len(parents.ids) > 1
	for i, id := range parents.ids {
		s.writeSeparator(i, " UNION ALL ")
		if bracketed {
			s.write("(")
		}
		s.write("SELECT ", s.table.selectList, " FROM ", s.table.name, " WHERE ")
		s.writeWideScope(scope)
		s.writeAnd(model.Equal(parents.ref, id))
		s.writeRange(r)
		s.writeAnd(parents.where)
		if bracketed {
			s.write(ending, ")")
		}
	}
	s.write(ending)
	return tx.selectRecords(s)
}

// orderByPosition returns an ORDER BY clause that names columns by their place in the select list, as a union needs.
func (t *table) orderByPosition(order []model.SortKey) string {
	keys := make([]string, len(order))
	for i, key := range order {
		keys[i] = strconv.Itoa(key.Field.Index + 1)
		if key.Descending {
			keys[i] += " DESC"
		}
		if t.columns[key.Field.Index].Nullable {
			keys[i] += " NULLS LAST"
		}
	}
	return " ORDER BY " + strings.Join(keys, ", ")
}
