package dbmap

import (
	"strconv"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// RelatedQuery selects the records that a relation leads to, from many records at once.
type RelatedQuery struct {
	Relation model.Relation
	Keys     []model.Value // what the records that it starts from have in the first of [model.Relation.Keys]
	Where    model.Cond
	Tests    []model.Cond // to report on for each record that is found

	// A reverse relation yields only the first PerKey records for each key, in this order.
	Order  []model.SortKey
	PerKey int
}

// RelatedRecord is a record that a [RelatedQuery] has found.
type RelatedRecord struct {
	model.Record
	Passed []bool // for each of the query's Tests
	Place  int    // among the records of its key, counted from 0
}

// StreamRelated calls each for the records that a query finds, in one statement and in no order. It holds only one at a
// time, and the transaction can run nothing else meanwhile. An API error of each ends the stream and is returned as it is.
func (tx *Tx) StreamRelated(scope model.Scope, q RelatedQuery, each func(RelatedRecord) error) error {
	s, err := tx.newStatement(scope)
	if err != nil {
		return err
	}
	switch {
	case !q.Relation.Reverse:
		s.writeSelectWithTests(q.Tests)
		s.write(", 0")
		s.writeFromWhereIDs(scope, q.Keys, q.Where)
	case s.table.res.Managed:
		s.writeChildrenByIndex(scope, q)
	default:
		s.writeChildrenInOnePass(scope, q)
	}
	tx.addFenceGuard(s)

	recordWidth := s.table.recordWidth()
	foundAny := false
	err = tx.queryValues(s.String(), s.args, func(values []model.Value) error {
		found := RelatedRecord{Record: s.table.recordOf(values), Place: int(values[len(values)-1].Int())}
		for i := range q.Tests {
			found.Passed = append(found.Passed, values[recordWidth+i].Int() == 1)
		}
		foundAny = true
		return each(found)
	})
	if err != nil {
		return tx.translateError(err, nil, nil)
	}
	tx.fenceProven = s.guardedByFence && foundAny
	return nil
}

// writeSelectWithTests writes a SELECT clause: a record, then 1 or 0 for each condition.
func (s *statement) writeSelectWithTests(conds []model.Cond) {
	s.write("SELECT ", s.table.selectList)
	for _, cond := range conds {
		s.write(", CASE WHEN ")
		s.writeCond(cond)
		s.write(" THEN 1 ELSE 0 END")
	}
}

// Names inside the statements that read a reverse relation.
const (
	parentsAlias = engine.OwnPrefix + "parents"
	firstAlias   = engine.OwnPrefix + "first"
	foundAlias   = engine.OwnPrefix + "found"
	idAlias      = engine.OwnPrefix + "id"
	placeAlias   = engine.OwnPrefix + "place"
)

// writeChildrenByIndex reads each parent's first children from the index that a managed table has for the ref. So the
// cost does not grow with the number of children, and no whole row is sorted.
func (s *statement) writeChildrenByIndex(scope model.Scope, q RelatedQuery) {
	ref, id := q.Relation.Ref, s.keyExpression(s.table.res.ID)
	before, after, first := s.db.engine.NumberedRows(idAlias, firstAlias)
	s.writeSelectWithTests(q.Tests)
	s.write(", ", placeAlias, " FROM (SELECT ", firstAlias, ".value AS ", idAlias, ", ", firstAlias, ".key - ", strconv.Itoa(first), " AS ", placeAlias)
	s.write(" FROM ", s.db.engine.RowsOfList(s.operands(ref, q.Keys), ref.ValueType().Kind(), parentsAlias, s.bind), " CROSS JOIN ", before)

	s.write("SELECT ", id, " AS ", idAlias)
	s.writeFromWhere(scope, model.Always())
	s.write(" AND ", s.keyExpression(ref), " = ", parentsAlias, ".value AND (")
	s.writeCond(q.Where)
	s.write(") IS TRUE") // which keeps the planner from an index that serves only the rule
	s.writeOrderBy(q.Order)
	s.write(" LIMIT ", strconv.Itoa(q.PerKey))

	s.write(after, ") AS ", foundAlias, " CROSS JOIN ", s.table.name, " WHERE ", id, " = ", idAlias)
}

// writeChildrenInOnePass numbers all the children of the parents. It is for a table that may have no index on the ref,
// and whose ids may repeat.
func (s *statement) writeChildrenInOnePass(scope model.Scope, q RelatedQuery) {
	s.write("SELECT * FROM (")
	s.writeSelectWithTests(q.Tests)
	s.write(", row_number() OVER (PARTITION BY ", s.keyExpression(q.Relation.Ref))
	s.writeOrderBy(q.Order)
	s.write(") - 1 AS ", placeAlias)
	s.writeFromWhere(scope, model.And(model.In(q.Relation.Ref, q.Keys), q.Where))
	s.write(") AS ", foundAlias, " WHERE ", placeAlias, " < ", strconv.Itoa(q.PerKey))
}

func (s *statement) operands(f *model.Field, values []model.Value) []any {
	operands := make([]any, len(values))
	for i, v := range values {
		operands[i] = s.table.columns[f.Index].Operand(v)
	}
	return operands
}
