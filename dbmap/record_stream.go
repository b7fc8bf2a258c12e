package dbmap

import (
	"github.com/apigen/apigen/internal/model"
)

// Stream calls each with the fields of every record in the scope, by id, and holds only one at a time. The
// transaction can run nothing else meanwhile. An error of each ends the stream and is returned as it is.
func (tx *Tx) Stream(scope model.Scope, each func(model.Record) error) error {
	s, err := tx.newStatement(scope)
	if err != nil {
		return err
	}
	s.write("SELECT ", s.table.selectList)
	s.writeFromWhere(scope, model.Always())
	order := s.table.res.SortKeysByColumn([]model.SortKey{{Field: s.table.res.ID}})
	if !s.table.res.HasID() {
		order = s.table.res.DefaultSort
	}
	s.writeOrderBy(order)
	fields := len(s.table.columns)
	var stopped error
	err = tx.queryValues(s.String(), s.args, func(values []model.Value) error {
		stopped = each(model.Record{Values: values[:fields]})
		return stopped
	})
	if err != nil && stopped == nil {
		return tx.translateError(err, nil, nil)
	}
	return stopped
}
