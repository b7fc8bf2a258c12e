package dbmap

import (
	"database/sql"
	"fmt"

	"github.com/apigen/apigen/internal/model"
)

// queryValues calls each for every row of the result. each may keep the values, and must not run a statement.
func (tx *Tx) queryValues(query string, args []any, each func([]model.Value) error) error {
	if err := tx.beforeStatement(query, args); err != nil {
		return err
	}
	if tx.keepsStatement(query) {
		return tx.conn.queryThroughDriver(tx.ctx, query, args, each)
	}
	rows, err := tx.conn.QueryContext(tx.ctx, query, args...)
	if err != nil {
		return err
	}
	var scanner rowScanner
	return forEachOf(rows, func(rows *sql.Rows) error {
		values, err := scanner.scan(rows)
		if err != nil {
			return err
		}
		return each(values)
	})
}

// rowScanner scans the rows of one result into values.
type rowScanner struct {
	cells   []cell
	targets []any
}

func (r *rowScanner) scan(rows *sql.Rows) ([]model.Value, error) {
	if r.cells == nil {
		columns, err := rows.Columns()
		if err != nil {
			return nil, err
		}
		r.cells, r.targets = make([]cell, len(columns)), make([]any, len(columns))
		for i := range r.cells {
			r.targets[i] = &r.cells[i]
		}
	}
	err := rows.Scan(r.targets...)
	values := make([]model.Value, len(r.cells))
	for i, c := range r.cells {
		values[i] = model.Value(c)
	}
	return values, err
}

// cell is a value that database/sql can scan into.
type cell model.Value

func (c *cell) Scan(src any) error {
	value, err := valueFromDriver(src)
	*c = cell(value)
	return err
}

func valueFromDriver(src any) (model.Value, error) {
	switch src := src.(type) {
	case nil:
		return model.Value{}, nil
	case string:
		return model.Text(src), nil
	case []byte:
		return model.Text(string(src)), nil
	case int64:
		return model.Int(src), nil
	case float64:
		return model.Float(src), nil
	case bool:
		return model.Bool(src), nil
	}
	return model.Value{}, fmt.Errorf("a column yields %T, which no field can hold", src)
}
