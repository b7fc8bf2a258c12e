package dbmap

import (
	"errors"

	"github.com/apigen/apigen/dbmap/engine"
)

// ColumnNames lists a table's columns. Unlike [Schema.Describe] it reads no rows.
func (s *Schema) ColumnNames(table string) ([]string, error) {
	rows, err := s.tx.conn.QueryContext(s.tx.ctx, "SELECT * FROM "+engine.Quote(table)+" LIMIT 0")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, err := rows.Columns()
	return names, errors.Join(err, rows.Err())
}
