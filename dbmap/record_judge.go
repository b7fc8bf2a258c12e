package dbmap

import (
	"slices"

	"github.com/apigen/apigen/internal/model"
)

// Holds reports whether a record satisfies a condition, which may look at other rows. The record need not be stored.
// It costs no query if the record's own values decide.
//
// With a lock, the answer stays true of the related rows of managed tables until the transaction ends.
func (tx *Tx) Holds(scope model.Scope, cond model.Cond, record model.Record, lock RowLock) (bool, error) {
	if !cond.NeedsDatabase() {
		return cond.Holds(record), nil
	}
	open := cond.AppliedTo(record)
	if !open.NeedsDatabase() {
		return open.Op == model.OpTrue, nil
	}
	s, err := tx.newStatement(scope)
	if err != nil {
		return false, err
	}
	if lock != NoLock {
		s.subqueries = lockingRows
		if err := tx.lockAbsentRows(open, false); err != nil {
			return false, err
		}
	}
	s.write("SELECT 1 WHERE ")
	s.writeCond(open)
	tx.addFenceGuard(s)
	holds := false
	err = tx.queryValues(s.String(), s.args, func([]model.Value) error {
		holds = true
		return nil
	})
	if err != nil {
		return false, tx.translateError(err, nil, nil)
	}
	tx.fenceProven = s.guardedByFence && holds
	return holds, nil
}

// HoldsForEach tests several conditions on stored records of a scope, and returns the results by record, then by
// condition. It takes one query, unless a record has changed since it was read: that one is tested by itself.
func (tx *Tx) HoldsForEach(scope model.Scope, conds []model.Cond, records []model.Record) ([][]bool, error) {
	tested, err := tx.testStoredRows(scope, conds, records)
	if err != nil {
		return nil, err
	}
	results := make([][]bool, len(records))
	for i, record := range records {
		row, width := tested[record.ID()], len(record.Values)
		unchanged := row != nil && slices.Equal(row[:width], record.Values)
		results[i] = make([]bool, len(conds))
		for j, cond := range conds {
			if unchanged {
				results[i][j] = row[len(row)-len(conds)+j].Int() == 1
				continue
			}
			results[i][j], err = tx.Holds(scope, cond, record, NoLock)
			if err != nil {
				return nil, err
			}
		}
	}
	return results, nil
}

// testStoredRows reads the records again, each followed by 1 or 0 for each condition, and returns those rows by id.
func (tx *Tx) testStoredRows(scope model.Scope, conds []model.Cond, records []model.Record) (map[model.Value][]model.Value, error) {
	s, err := tx.newStatement(scope)
	if err != nil {
		return nil, err
	}
	s.writeSelectWithTests(conds)
	ids := make([]model.Value, len(records))
	for i, record := range records {
		ids[i] = record.ID()
	}
	s.writeFromWhereIDs(scope.WithRows(model.AllRows), ids, model.Always())
	tx.addFenceGuard(s)
	tested := make(map[model.Value][]model.Value, len(records))
	err = tx.queryValues(s.String(), s.args, func(values []model.Value) error {
		tested[values[0]] = values
		return nil
	})
	if err != nil {
		return nil, tx.translateError(err, nil, nil)
	}
	tx.fenceProven = s.guardedByFence && len(tested) > 0
	return tested, nil
}
