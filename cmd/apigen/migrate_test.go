package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func (l ledger) declare(fields string) {
	l.t.Helper()
	l.write(l.config, []byte(strings.Replace(ledgerConfig, "amount: {type: integer}", fields, 1)))
}

func TestPlanAndStatusCreateNoDatabase(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	if got := l.succeed("migrate", "plan"); !strings.Contains(got, "2. [safe] create the resource entries (0 rows)\n     CREATE TABLE \"entries\"") {
		t.Errorf("got the plan\n%s", got)
	}
	l.succeed("migrate", "status")
	if _, err := os.Stat(l.database); err == nil {
		t.Error("the database was created")
	}
}

func TestMigrate(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	expect := func(got, want string) {
		t.Helper()
		got = regexp.MustCompile(`\d{4}-?\d\d-?\d\dT\S+`).ReplaceAllString(strings.ReplaceAll(got, l.database, "DB"), "TIME")
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
	l.add("7")
	expect(l.succeed("migrate", "apply"), upToDate+"\n")

	l.declare("amount: {type: boolean}")
	id := l.query(l.database, `SELECT id FROM entries`)
	if got := l.fail("cannot take", "migrate", "plan"); !strings.Contains(got.stdout, id) {
		t.Errorf("the plan does not name the row %s:\n%s", id, got.stdout)
	}
	l.fail(id, "migrate", "apply", "--allow-destructive")

	l.declare("note: {type: text}")
	expect(l.succeed("migrate", "plan"), `1. [destructive] drop the field entries.amount (1 row)
     ALTER TABLE "entries" DROP COLUMN "amount";
2. [safe] add the field entries.note as text (1 row)
     ALTER TABLE "entries" ADD COLUMN "note" TEXT;
The pending changes are destructive: they need `+"`apigen migrate apply --allow-destructive`.\n")
	l.fail("--allow-destructive", "migrate", "apply")

	const second = `Migration 2, applied TIME
  [destructive] drop the field entries.amount (1 row)
  [safe] add the field entries.note as text (1 row)
  The database was first backed up to DB.before-migration-TIME
`
	applied := l.succeed("migrate", "apply", "--allow-destructive")
	expect(applied, second)
	expect(l.succeed("migrate", "status"), `Migration 1, applied TIME
  [safe] create apigen's own tables (0 rows)
  [safe] create the resource entries (0 rows)
`+second+upToDate+"\n")

	_, backup, _ := strings.Cut(applied, "backed up to ")
	l.succeed("restore", "--force", strings.TrimSpace(backup))
	l.expectTotal(l.database, "7")
}
