package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apigen/apigen/internal/config"
	"github.com/apigen/apigen/internal/model"
)

func fileText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestInitWritesASafeConfigThatLinksItsSchema(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "new folder", "api.yaml")
	succeed(t, "init", "--config", path)
	succeed(t, "check", "--strict", "--config", path)
	m, err := config.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if mode := m.Resources[0].Firewall.ErrorMode; !m.Errors.Opaque || mode != model.Hide {
		t.Errorf("got opaque %v and errorMode %s, want true and hide", m.Errors.Opaque, mode)
	}
	firstLine, _, _ := strings.Cut(fileText(t, path), "\n")
	linked := strings.TrimPrefix(firstLine, "# yaml-language-server: $schema=")
	if fileText(t, filepath.Join(filepath.Dir(path), linked)) != succeed(t, "schema") {
		t.Errorf("%s is not what apigen schema prints", linked)
	}
}

func TestInitChangesNoFile(t *testing.T) {
	t.Parallel()
	path := writeConfig(t, "mine")
	if got := apigen(t, "init", "--config", path); got.status != exitFailed || !strings.Contains(got.stderr, "already exists") {
		t.Errorf("got %+v, want a failure that says the file exists", got)
	}
	if got := fileText(t, path); got != "mine" {
		t.Errorf("the config became %q", got)
	}

	schema := filepath.Join(filepath.Dir(path), schemaFile)
	if err := os.Rename(path, schema); err != nil {
		t.Fatal(err)
	}
	succeed(t, "init", "--config", path)
	if got := fileText(t, schema); got != "mine" {
		t.Errorf("the schema became %q", got)
	}
}

func TestInitRefusesToPutYAMLInAJSONFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "apigen.json")
	got := apigen(t, "init", "--config", path)
	if _, err := os.Stat(path); got.status != exitUsage || err == nil {
		t.Errorf("got %+v and %v, want wrong usage and no file", got, err)
	}
}
