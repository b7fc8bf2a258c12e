package dbmap

import (
	"cmp"
	"database/sql"
	"slices"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

// returnedRow is what the RETURNING clause of a write yields.
type returnedRow struct {
	model.Record
	hasTriggers   bool
	adoptsOrphans bool // see [table.orphanTest]
}

// execReturningRow runs a write and returns the row as stored. It checks the tenant again on that row, since a
// column's own type may turn the tenant "007" into the tenant 7. before has no values in an insert.
func (tx *Tx) execReturningRow(s *statement, scope model.Scope, before model.Record, failed *apierr.Code) (stored model.Record, _ error) {
	res := s.table.res
	row, err := tx.queryReturnedRow(s, before.Values == nil)
	switch {
	case err != nil:
		return stored, tx.translateError(err, res, failed)
	case !scope.Tenant().Holds(row.Record) && row.hasTriggers:
		return stored, errMovedByTrigger()
	case lostParent(scope, row.Record):
		return stored, apierr.FKNotFound.New().WithFields("refers to no record", res.Firewall.Via.Name)
	case !scope.Tenant().Holds(row.Record):
		return stored, tx.translateError(errOutOfScope, res, failed)
	case res.Managed:
		return row.Record, nil
	case row.adoptsOrphans:
		return stored, ConstraintError(apierr.DBUniqueViolation, model.FieldID).WithHint("Rows of another table still refer to an earlier record with this id.")
	}
	stored = row.Record
	if row.hasTriggers {
		if stored, err = tx.afterTriggers(scope, stored); err != nil {
			return stored, err
		}
	}
	if at := slices.IndexFunc(res.IDParts, func(f *model.Field) bool { return stored.Get(f).IsNull() }); at >= 0 {
		return stored, ConstraintError(apierr.DBNotNullViolation, res.IDParts[at].Name) // SQLite lets a primary key hold nulls
	}
	return stored, tx.enforceMissingKeys(scope, before, stored)
}

// queryReturnedRow asks whether the table has triggers along with a transaction's first write to it, and not at
// start-up, since another program may add one at any time.
func (tx *Tx) queryReturnedRow(s *statement, isInsert bool) (row returnedRow, _ error) {
	const never = "1 = 0"
	t, triggerTest, orphanTest := s.table, never, never
	hasTriggers, known := tx.hasTriggers[t]
	if !known && !t.res.Managed {
		triggerTest = tx.db.engine.TriggerTest(t.res.Table)
	}
	if isInsert && !t.res.Managed {
		orphanTest = cmp.Or(t.orphanTest(tx.db.tables), never)
	}
	s.write(" RETURNING ", t.selectList, ", ", triggerTest, ", ", orphanTest)
	width, count := t.recordWidth(), 0
	err := tx.queryValues(s.String(), s.args, func(values []model.Value) error {
		row = returnedRow{t.recordOf(values), hasTriggers || values[width].Int() == 1, values[width+1].Int() == 1}
		count++
		return nil
	})
	if err != nil || count != 1 {
		return row, cmp.Or(err, errNoRow)
	}
	if tx.hasTriggers == nil {
		tx.hasTriggers = map[*table]bool{}
	}
	tx.hasTriggers[t] = row.hasTriggers
	return row, nil
}

// afterTriggers reads an unmanaged row again, because RETURNING does not show what an AFTER trigger changed. It refuses
// a row that has left its tenant. It keeps the returned values if the id finds several rows, or none in the whole table,
// as when a trigger has passed the row on to another.
func (tx *Tx) afterTriggers(scope model.Scope, returned model.Record) (model.Record, error) {
	res := scope.Resource()
	if returned.ID().IsNull() {
		return returned, nil
	}
	rows, err := tx.Select(scope.WithRows(model.AllRows), Query{Where: model.Equal(res.ID, returned.ID()), ByKey: true, Limit: 2})
	switch {
	case err != nil || len(rows) > 1:
		return returned, err
	case len(rows) == 1:
		return rows[0], nil
	}
	saysWhose := func(f *model.Field) bool { return f == res.Firewall.Via || slices.Contains(res.Firewall.Fields(), f) }
	if slices.ContainsFunc(res.IDParts, saysWhose) { // then a row that has moved has another id too
		return returned, errMovedByTrigger()
	}
	moved, err := tx.existsInAnyScope(tx.db.tables[res], returned.ID())
	if moved {
		return returned, errMovedByTrigger()
	}
	return returned, err
}

func errMovedByTrigger() error {
	return ConstraintError(apierr.DBCheckViolation).WithHint("A trigger of the database would have given the record to another tenant.")
}

// existsInAnyScope reports whether the table has a row with the id of one that has just been written. It is the one
// statement that no scope limits, and it reads no values.
func (tx *Tx) existsInAnyScope(t *table, id model.Value) (exists bool, _ error) {
	s := &statement{db: tx.db, table: t}
	s.write("SELECT 1 FROM ", t.name, " WHERE ")
	s.writeCond(model.Equal(t.res.ID, id))
	s.write(" LIMIT 1")
	err := tx.query(s.String(), s.args, func(*sql.Rows) error {
		exists = true
		return nil
	})
	if err != nil {
		return false, tx.translateError(err, nil, nil)
	}
	return exists, nil
}
