package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// outcome is what one run of the program left behind.
type outcome struct {
	status         int
	stdout, stderr string
}

// apigen runs the program in this process.
func apigen(t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	status := run(t.Context(), args, strings.NewReader(""), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// succeed runs the program, requires that it ends well, and returns its standard output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	got := apigen(t, args...)
	if got.status != exitDone {
		t.Fatalf("apigen %s: exit status %d\n%s%s", strings.Join(args, " "), got.status, got.stdout, got.stderr)
	}
	return got.stdout
}

// writeConfig puts a config in a new folder and returns its path.
func writeConfig(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "apigen.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestWrongUsageExitsWithTwo(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{{"serv"}, {"version", "extra"}, {"version", "--nope"}} {
		if got := apigen(t, args...); got.status != exitUsage || got.stdout != "" || !strings.Contains(got.stderr, "--help") {
			t.Errorf("%v: got %+v, want status 2 and a pointer to the help on standard error", args, got)
		}
	}
}

func TestVersion(t *testing.T) {
	t.Parallel()
	if got := succeed(t, "version"); !strings.HasPrefix(got, "apigen ") || strings.Count(got, "\n") != 1 {
		t.Errorf("got %q, want one line that names the program", got)
	}
}
