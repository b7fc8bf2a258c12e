package main

import (
	"strings"
	"testing"
)

func TestShellCompletion(t *testing.T) {
	t.Parallel()
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		if script := succeed(t, "completion", shell); !strings.Contains(script, "__complete") {
			t.Errorf("the script for %s does not ask the program for completions", shell)
		}
	}
	for typed, want := range map[string]string{"expl": "explain", "check --st": "--strict", "explain --con": "--config"} {
		got := succeed(t, append([]string{"__completeNoDesc"}, strings.Fields(typed)...)...)
		if first, _, _ := strings.Cut(got, "\n"); first != want {
			t.Errorf("%q completes to %q, want %q", typed, got, want)
		}
	}
}
