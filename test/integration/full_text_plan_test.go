package integration_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apigen/apigen/dbmap"
	"github.com/apigen/apigen/test/testapi"
	"github.com/apigen/apigen/test/testdb"
)

// The organization A has the first of so many articles, and B the rest. All have the word "the", every tenth has "tenth", and
// two of each organization have "rare".
const articlesOfA, articlesInAll = 7000, 8000

func startManyArticles(t *testing.T) *testapi.API {
	t.Helper()
	api := testapi.Start(t, things(articleFields, "defaultSort: n"))
	api.Exec(fmt.Sprintf(`WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < %d)
INSERT INTO things (id, n, title, body, "organizationId", "createdAt", "modifiedAt", _revision)
SELECT 'id' || n, n, CASE WHEN n %% 10 = 0 THEN 'the tenth' ELSE 'the' END, CASE WHEN n IN (3000, 6000, 7001, 7002) THEN 'rare' END,
  CASE WHEN n <= %d THEN 'A' ELSE 'B' END, '2025-01-01T00:00:00.000Z', '2025-01-01T00:00:00.000Z', 1 FROM numbers`, articlesInAll, articlesOfA))
	api.Restart(things(articleFields, "defaultSort: n", articleWords))
	if testdb.Postgres() {
		api.Exec("ANALYZE things")
		api.Exec("ANALYZE " + wordTableOf(api))
	}
	return api
}

func TestMatchReadsLittleMoreThanItFinds(t *testing.T) {
	t.Parallel()
	api := startManyArticles(t)
	c := api.User("u1", "A")
	invertedIndex, listIndex, wholeTable := "VIRTUAL TABLE INDEX", "_apigen_things_", "SCAN things"
	if testdb.Postgres() {
		invertedIndex, wholeTable = "Bitmap Index Scan on _apigen_words_", "Seq Scan"
	}
	for path, want := range map[string]struct {
		statements   int // the samples, and last the one that finds the records
		uses, avoids string
	}{
		"things?match=rare":           {2, invertedIndex, listIndex},
		"things?match=the+rare":       {2, invertedIndex, listIndex},
		"things?match=rare&sort=body": {1, invertedIndex, listIndex},
		"things/aggregate?match=rare": {1, invertedIndex, listIndex},
		"things?match=the":            {2, listIndex, invertedIndex},
		"things?match=t":              {2, listIndex, invertedIndex},
		"things?match=tenth":          {3, listIndex, invertedIndex},
	} {
		statements := slices.DeleteFunc(api.Statements(func() { c.Get(v1 + path).Want(200) }), func(s testapi.Statement) bool {
			return !strings.Contains(s.SQL, wordTableOf(api))
		})
		if len(statements) != want.statements {
			t.Fatalf("%s ran %v, want %d statements", path, statements, want.statements)
		}
		plan := planOf(t, api, statements[len(statements)-1])
		if !strings.Contains(plan, want.uses) || strings.Contains(plan, want.avoids) || strings.Contains(plan, wholeTable) {
			t.Errorf("%s runs as\n%s\nwant %q, and neither %q nor %q", path, plan, want.uses, want.avoids, wholeTable)
		}
		for _, sample := range statements[:len(statements)-1] {
			if plan := planOf(t, api, sample); !strings.Contains(plan, listIndex) || strings.Contains(plan, invertedIndex) {
				t.Errorf("a sample for %s runs as\n%s\nwant a walk in the list's order", path, plan)
			}
		}
	}

	ofSmallTenant := api.Statements(func() { wantNumbers(t, api.User("u2", "B"), "things?match=rare", 7001, 7002) })
	ofSmallTenant = slices.DeleteFunc(ofSmallTenant, func(s testapi.Statement) bool { return !strings.Contains(s.SQL, wordTableOf(api)) })
	if len(ofSmallTenant) != 1 || !strings.Contains(planOf(t, api, ofSmallTenant[0]), invertedIndex) {
		t.Errorf("a small tenant's page ran %v, want one statement that starts from the inverted index", ofSmallTenant)
	}

	var tenths []int
	for n := 10; n <= articlesOfA; n += 10 {
		tenths = append(tenths, n)
	}
	wantNumbers(t, c, "things?match=tenth&limit=100", tenths...)
	wantNumbers(t, c, "things?match=the+rare&limit=1", 3000, 6000)

	// The inverted index by itself gives only the caller's two rows, so other tenants' rows cost nothing.
	for _, s := range api.Statements(func() { c.Get(v1 + "things/aggregate?match=rare").Want(200) }) {
		if fromIndex, _, found := strings.Cut(s.SQL, ` AND ((`); found && strings.Contains(fromIndex, wordTableOf(api)) {
			var rows int
			if err := api.DB().Get(&rows, fromIndex, s.Args[0]); err != nil || rows != 2 {
				t.Errorf("%s counts %d rows (%v), want 2", fromIndex, rows, err)
			}
			return
		}
	}
	t.Error("no statement of the aggregate starts from the inverted index")
}

func wordTableOf(api *testapi.API) string { return dbmap.WordTable(api.Model.Resources[0]) }
