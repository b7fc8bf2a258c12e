package dbmap_test

import (
	"testing"

	"github.com/apigen/apigen/test/testdb"
)

func TestPostgresCompilesNoStatementToMachineCode(t *testing.T) {
	t.Parallel()
	api, c := serve(t, testdb.PostgresURL(t), resource("things", "v: {type: text}", ""))
	api.Exec("ALTER TABLE things ADD CHECK (current_setting('jit') = 'off')") // runs on the server's own connection
	c.Post(things, object{"v": "a"}).Want(201)
}
