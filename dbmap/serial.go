package dbmap

import (
	"fmt"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// An engine with one writer counts on from the highest id in the table. One with many keeps a counter apart from the
// rows, which knows nothing of an id that an insert brings along.

// StopSerial keeps other writers from numbering records until the transaction ends, so that it can insert records
// with serial ids of their own. Call [Tx.ResumeSerial] after those.
func (tx *Tx) StopSerial(res *model.Resource) error {
	if tx.db.traits.LockTable == "" {
		return nil
	}
	return tx.run(fmt.Sprintf(tx.db.traits.LockTable, engine.Quote(res.Table)))
}

// ResumeSerial has the numbering go on after the highest id in the table.
func (tx *Tx) ResumeSerial(res *model.Resource) error {
	if tx.db.traits.LockTable == "" {
		return nil
	}
	highest := fmt.Sprintf("(SELECT max(%s) FROM %s)", engine.Quote(res.ID.Column), engine.Quote(res.Table))
	return tx.run(tx.db.engine.SkipSerial(res.Table, res.ID.Column, highest)...)
}

// run is control for statements that hold names, in which a question mark is no placeholder.
func (tx *Tx) run(statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.exec(statement, nil); err != nil {
			return tx.fail(err, nil, nil)
		}
	}
	return nil
}
