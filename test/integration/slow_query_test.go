package integration_test

import (
	"strings"
	"testing"
	"time"

	"github.com/apigen/apigen/runtime/settings"
	"github.com/apigen/apigen/test/testapi"
)

func TestASlowQueryIsLoggedWithItsIndexAndNoValue(t *testing.T) {
	t.Parallel()
	const fields = "{title: {type: text}, status: {type: text, index: true}, size: {type: integer}, extra: {type: json}}"
	delayEachStatement := func(s *settings.Server) { s.Trace = func(string, []any) { time.Sleep(2 * time.Millisecond) } }
	api := testapi.Start(t, things(fields)+"limits: {slowQuery: 1ms}\n", delayEachStatement)
	for query, advice := range map[string]string{
		"?title=zq7&sort=-size":                "add to things: indexes: [[title, size]]",
		"?status=zq7&size.gte=7":               "add to things: indexes: [[status, size]]",
		"?status=zq7&extra.null=true":          "no further index would help",
		"?createdAt.gte=2020-01-01T00:00:00Z":  "no further index would help",
		"?search=zq7":                          "use match= in place of search or like, and give things: fullText: [title, status]",
		"/aggregate?groupBy=status&status=zq7": "no index would help: a total or an aggregate reads every record that the filters let through",
	} {
		api.Advance(time.Minute)
		before := len(api.Log())
		c := api.User("u1", "A")
		c.Get(v1 + "things" + query).Want(200)
		c.Get(v1 + "things" + query).Want(200)
		if logged := api.Log()[before:]; strings.Count(logged, "slow query") != 1 || !strings.Contains(logged, `"advice":"`+advice+`"`) || strings.Contains(logged, "zq7") {
			t.Errorf("%s: want once %q, and the log has\n%s", query, advice, logged)
		}
	}

	api.Restart(things(fields, "indexes: [[title, size]]", "fullText: [status]") + "limits: {slowQuery: 1ms}\n")
	for query, advice := range map[string]string{
		"?title=zq7&sort=-size": "no further index would help",
		"?status.like=zq7":      "use match= in place of search or like",
		"?title.like=zq7":       "use match= in place of search or like, and give things: fullText: [status, title]",
	} {
		api.Advance(time.Minute)
		before := len(api.Log())
		api.User("u1", "A").Get(v1 + "things" + query).Want(200)
		if logged := api.Log()[before:]; !strings.Contains(logged, `"advice":"`+advice+`"`) {
			t.Errorf("%s: want %q once the config has indexes, and the log has\n%s", query, advice, logged)
		}
	}
}
