package dbmap

import (
	"database/sql"
	"slices"
	"strconv"

	"github.com/apigen/apigen/internal/model"
)

// RowLock says what a write transaction needs to stay true of the rows that it reads.
type RowLock uint8

// The kinds of row lock.
const (
	NoLock    RowLock = iota
	ForShare          // nobody changes them before the transaction ends
	ForUpdate         // likewise, and the transaction may change them itself
)

// Query selects records inside a scope.
type Query struct {
	Where  model.Cond
	ByKey  bool // Where names one id, or one value of a ref, so that the index on that is the one to use
	Order  []model.SortKey
	Limit  int   // 0 for none
	Offset int64 // needs a Limit
	Lock   RowLock

	// After holds the sort keys that the result continues from: one for each of Order, or for its first few.
	// OrEqual takes in the records that have just those keys.
	After   []model.Value
	OrEqual bool

	// TiesGiven, if not 0, takes in the records that have just the keys in After, less the first so many. It needs a Limit.
	TiesGiven int64
}

// Select returns the records that a query finds.
func (tx *Tx) Select(scope model.Scope, q Query) (records []model.Record, _ error) {
	t, err := tx.tableOf(scope)
	if err != nil {
		return nil, err
	}
	if q.TiesGiven > 0 {
		return tx.selectFromTies(scope, q)
	}
	q.Where = t.withParentsFilledIn(q.Where)
	parents, err := tx.findParents(scope, q)
	if err != nil {
		return nil, err
	}
	for _, r := range t.rangesAfter(q) {
		found, err := tx.selectRange(scope, q, r, parents)
		if err != nil {
			return nil, err
		}
		records = t.appendUnseen(records, found)
		if q.Limit > 0 && len(records) >= q.Limit {
			return records[:q.Limit], nil
		}
	}
	return records, nil
}

// appendUnseen leaves out a record that an edit has moved from one range to the next between their statements.
func (t *table) appendUnseen(records, found []model.Record) []model.Record {
	switch {
	case len(records) == 0:
		return found
	case t.tieBreak != "": // then a second record with an id may be another one
		return append(records, found...)
	}
	seen := make(map[model.Value]bool, len(records))
	for _, record := range records {
		seen[record.ID()] = true
	}
	return append(records, slices.DeleteFunc(found, func(record model.Record) bool { return seen[record.ID()] })...)
}

func (tx *Tx) selectRange(scope model.Scope, q Query, r keyRange, parents *parentList) ([]model.Record, error) {
	if parents != nil {
		return tx.selectMerged(scope, q, r, parents)
	}
	s, err := tx.newStatement(scope)
	if err != nil {
		return nil, err
	}
	s.write("SELECT ", s.table.resultList)
	s.writeRelatedSortKeys(q.Order)
	s.write(" FROM ", s.table.name)
	switch {
	case q.ByKey:
		s.writeWhereByKey(scope, q.Where)
		s.writeRange(r)
	case s.table.hasMatch(q.Where):
		if err := tx.writeWhereOfMatch(s, scope, q, r); err != nil {
			return nil, err
		}
	default:
		// The range comes before the filters. Of two bounds on one key SQLite seeks by the first, and the range's is tighter.
		s.subqueries = forManyRows
		s.writeWhereScope(scope, q.Where)
		s.writeRange(r)
		s.writeAnd(q.Where)
	}
	tx.addFenceGuard(s)
	s.writeOrderBy(q.Order)
	if q.Limit > 0 {
		s.write(" LIMIT ", strconv.Itoa(q.Limit)) // as an argument, it would make SQLite plan again each time
	}
	if q.Offset > 0 {
		s.write(" OFFSET ", s.bind(q.Offset))
	}
	s.writeRowLock(q.Lock)
	return tx.selectRecords(s)
}

// Get returns the record with that id, if the scope has one.
func (tx *Tx) Get(scope model.Scope, id model.Value, lock RowLock) (_ model.Record, found bool, _ error) {
	if scope.Resource() == nil || id.IsNull() {
		return model.Record{}, false, nil
	}
	byID := Query{Where: model.Equal(scope.Resource().ID, id), ByKey: true, Lock: lock}
	return firstOf(tx.selectRange(scope, byID, keyRange{where: model.Always()}, nil))
}

// GetIf returns the record with that id, if the scope has one and it satisfies a condition.
func (tx *Tx) GetIf(scope model.Scope, id model.Value, where model.Cond) (_ model.Record, found bool, _ error) {
	s, err := tx.newStatement(scope)
	if err != nil {
		return model.Record{}, false, err
	}
	s.write("SELECT ", s.table.resultList)
	s.writeFromWhereIDs(scope, []model.Value{id}, where)
	tx.addFenceGuard(s)
	return firstOf(tx.selectRecords(s))
}

func firstOf(records []model.Record, err error) (_ model.Record, found bool, _ error) {
	if len(records) == 0 {
		return model.Record{}, false, err
	}
	return records[0], true, nil
}

func (s *statement) writeFromWhereIDs(scope model.Scope, ids []model.Value, where model.Cond) {
	s.write(" FROM ", s.table.name, " WHERE ")
	s.writeCond(model.In(s.table.res.ID, ids))
	// IS TRUE hides the scope from the planner, which might walk the tenant's index instead of the key.
	s.write(" AND (")
	s.writeCond(model.And(scope.Cond(), where))
	s.write(") IS TRUE")
}

// Count returns how many of the scope's records satisfy a condition.
func (tx *Tx) Count(scope model.Scope, where model.Cond) (int64, error) {
	s, err := tx.newStatement(scope)
	if err != nil {
		return 0, err
	}
	s.subqueries = forManyRows
	s.write("SELECT count(*)")
	s.writeFromWhere(scope, where)
	var count int64
	if err := tx.query(s.String(), s.args, func(rows *sql.Rows) error { return rows.Scan(&count) }); err != nil {
		return 0, tx.translateError(err, nil, nil)
	}
	return count, nil
}

func (tx *Tx) selectRecords(s *statement) ([]model.Record, error) {
	records, err := tx.scanRecords(s)
	if err != nil {
		return nil, tx.translateError(err, nil, nil)
	}
	tx.fenceProven = s.guardedByFence && len(records) > 0
	return records, nil
}

func (s *statement) writeRowLock(lock RowLock) {
	switch lock {
	case ForShare:
		s.write(s.db.traits.ForShare)
	case ForUpdate:
		s.write(s.db.traits.ForUpdate)
	}
}
