package dbmap

import (
	"time"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/dbmap/postgres"
	"github.com/apigen/apigen/dbmap/sqlite"
	"github.com/apigen/apigen/internal/model"
)

// openEngine chooses the engine by the database's location.
func openEngine(config model.Database, queryTimeout time.Duration) (engine.Engine, error) {
	if config.IsFile() {
		return sqlite.Open(config)
	}
	return postgres.Open(config, queryTimeout)
}
