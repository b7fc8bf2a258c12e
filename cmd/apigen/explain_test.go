package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestExplain(t *testing.T) {
	t.Parallel()
	path := writeConfig(t, "resources: {docs: {firewall: {team: true}, access: {delete: {roles: [admin], owner: true}}}}")
	if got := succeed(t, "explain", "--config", path); !strings.HasSuffix(got, "  delete  no           no         if [1]\n\n  [1] createdBy is the caller\n") {
		t.Errorf("got the table\n%s", got)
	}
	var report struct{ Operations []map[string]any }
	if err := json.Unmarshal([]byte(succeed(t, "explain", "--json", "--config", path)), &report); err != nil {
		t.Fatal(err)
	}
	var allowed []map[string]any
	for _, row := range report.Operations {
		if row["allowed"] != "no" {
			allowed = append(allowed, row)
		}
	}
	want := []map[string]any{{"resource": "docs", "operation": "delete", "caller": "admin", "allowed": "conditional", "condition": "createdBy is the caller"}}
	if diff := cmp.Diff(want, allowed); diff != "" {
		t.Error(diff)
	}
}
