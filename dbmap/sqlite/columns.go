package sqlite

import (
	"context"

	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// Columns implements [engine.Engine]. A managed table keeps each value as [model.Value] represents it.
func (*Engine) Columns(_ context.Context, _ *sqlx.Conn, res *model.Resource) ([]engine.Column, error) {
	columns := make([]engine.Column, len(res.Fields))
	for i, f := range res.Fields {
		columns[i] = engine.PlainColumn(f)
	}
	return columns, nil
}
