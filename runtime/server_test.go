package runtime_test

import (
	"context"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"
	"go.uber.org/goleak"

	"github.com/apigen/apigen/runtime"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func idle(context.Context, *runtime.Call) (any, error) { return nil, nil }

func TestUnregisteredHandlerStopsStartUp(t *testing.T) {
	dir := t.TempDir()
	_, err := runtime.Open(t.Context(), "testdata/guestbook.yaml",
		runtime.WithDatabase(filepath.Join(dir, "x.db")), runtime.WithHandler("sing", idle))
	if err == nil || !strings.Contains(err.Error(), `entries.sign needs the Go handler "sign"`) {
		t.Errorf("got %v, want the action and its handler named", err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("it left %v behind", left)
	}
}

func TestMountingInChi(t *testing.T) {
	api, done := openGuestbook(idle)
	defer done()
	router := chi.NewRouter()
	router.Mount("/a/{id}", api)
	answer := post(router, "/a/b%20c/api/v1/entries", `{"email": "anna@mail.org"}`)
	if got := answer.Header().Get("Location"); got != "/a/b%20c/api/v1/entries/1" {
		t.Errorf("status %d, Location %q\n%s", answer.Code, got, answer.Body)
	}
}

func TestClosedServerAnswers503(t *testing.T) {
	api, done := openGuestbook(idle)
	done()
	if answer := post(api, "/api/v1/entries", `{"email": "anna@mail.org"}`); answer.Code != http.StatusServiceUnavailable {
		t.Errorf("status %d\n%s", answer.Code, answer.Body)
	}
	if err := api.Close(); err != nil {
		t.Errorf("a second Close: %v", err)
	}
}

// The embedded example, copied into a module of its own, can use nothing but the public API.
func TestAnotherModuleCanImportTheRuntime(t *testing.T) {
	const module = "github.com/apigen/apigen"
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for _, name := range []string{"go.mod", "go.sum", "examples/embedded/apigen.yaml", "examples/embedded/main.go", "examples/embedded/pay.go", "examples/embedded/pay_test.go"} {
		text, err := os.ReadFile(filepath.Join(root, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, filepath.Base(name)), text, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, args := range [][]string{
		{"mod", "edit", "-module=example.com/billing", "-require=" + module + "@v0.0.0", "-replace=" + module + "=" + root},
		{"test", "-vet=off", "-v", "."},
	} {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off")
		if out, err := cmd.CombinedOutput(); err != nil || args[0] == "test" && !strings.Contains(string(out), "--- PASS: TestPay") {
			t.Fatalf("go %s: %v\n%s", args[0], err, out)
		}
	}
}
