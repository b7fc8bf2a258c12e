// Package migrations brings a database to the shape that a model needs. It is not for import outside this
// module.
package migrations

import (
	"context"
	"errors"
	"log/slog"

	"github.com/apigen/apigen/dbmap"
	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// Start creates the tables and indexes of a database that has none. Call it between [dbmap.Open] and
// [dbmap.DB.Bind].
func Start(ctx context.Context, db *dbmap.DB, m *model.Model, log *slog.Logger) error {
	wanted := layoutOf(m)
	text, err := wanted.encode()
	if err != nil {
		return err
	}
	return db.ChangeSchema(ctx, func(s *dbmap.Schema) error {
		state, err := s.State()
		switch {
		case err != nil || state.Layout == text:
			return err
		case state.Format > 0:
			return errors.New("the database was made for another config")
		}
		var statements, later []string
		for _, r := range wanted.Resources {
			if r.Unmanaged {
				continue
			}
			var columns []engine.ColumnDef
			for _, f := range r.Fields {
				columns = append(columns, f.definition())
			}
			create, link := s.DDL().CreateTable(r.Table, columns)
			statements, later = append(statements, create...), append(later, link...)
			for _, index := range r.indexes {
				statements = append(statements, s.DDL().CreateIndex(index.Index))
			}
		}
		log.InfoContext(ctx, "creating the tables")
		return errors.Join(s.Initialize(), s.Run(append(statements, later...)...), s.SetLayout(text))
	})
}
