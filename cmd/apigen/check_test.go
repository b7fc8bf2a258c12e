package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestCheck(t *testing.T) {
	t.Parallel()
	risky := writeConfig(t, "resources:\n  docs:\n    firewall: {owner: true}\n    guards: false\n")
	report := risky + ":4:5: warning: guards: false lets a request write every field of docs, and any that is added later [no-guards]\n" +
		risky + " is valid: 1 resource, 1 warning\n"
	faulty := writeConfig(t, "version: 2\nresource: {}\n")
	empty := writeConfig(t, "resources: {}")
	for _, tt := range []struct {
		args []string
		want outcome
	}{
		{[]string{empty, "--strict"}, outcome{exitDone, empty + " is valid: 0 resources, 0 warnings\n", ""}},
		{[]string{risky}, outcome{exitDone, report, ""}},
		{[]string{risky, "--strict"}, outcome{exitFailed, report, "--strict allows no warning: mend each, or list its name under acceptRisks\n"}},
		{[]string{faulty}, outcome{exitFailed, "",
			faulty + ":1:10: version must be 1\n" + faulty + `:2:1: unknown key "resource"; did you mean "resources"?` + "\n"}},
	} {
		if got := apigen(t, append([]string{"check", "--config"}, tt.args...)...); got != tt.want {
			t.Errorf("%v:\ngot  %+v\nwant %+v", tt.args, got, tt.want)
		}
	}
	if files, err := os.ReadDir(filepath.Dir(risky)); err != nil || len(files) != 1 {
		t.Errorf("check left %v beside the config (%v)", files, err)
	}
}
