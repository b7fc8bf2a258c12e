package runtime_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"

	"github.com/apigen/apigen/runtime"
)

// A server can be mounted under any prefix.
func Example() {
	api, done := openGuestbook(func(context.Context, *runtime.Call) (any, error) { return nil, nil })
	defer done()

	mux := http.NewServeMux()
	mux.Handle("/guestbook/", http.StripPrefix("/guestbook", api))

	answer := post(mux, "/guestbook/api/v1/entries", `{"email": "anna@mail.org"}`)
	fmt.Println(answer.Code, answer.Header().Get("Location"))
	// Output: 201 /guestbook/api/v1/entries/1
}

// A handler sees real values. The records that it returns are masked.
func ExampleCall_Write() {
	api, done := openGuestbook(func(_ context.Context, call *runtime.Call) (any, error) {
		var input struct {
			Email string `json:"email"`
		}
		if err := call.Input(&input); err != nil {
			return nil, err
		}
		var entry runtime.Record
		err := call.Write(func(tx *runtime.Tx) (err error) {
			entry, err = tx.Create("entries", input)
			return err
		})
		return map[string]any{"entry": entry}, err
	})
	defer done()

	var answer struct{ Entry struct{ Email string } }
	check(json.NewDecoder(post(api, "/api/v1/entries/actions/sign", `{"email": "anna@mail.org"}`).Body).Decode(&answer))
	fmt.Println(answer.Entry.Email)
	// Output: a***@m***.org
}

// A handler can answer with a code that the config declares under errors.codes.
func ExampleRaise() {
	api, done := openGuestbook(func(_ context.Context, call *runtime.Call) (any, error) {
		entries, err := call.List("entries", runtime.Query{Where: map[string]string{"email.like": "@mail.org"}, Limit: 1})
		if len(entries) > 0 {
			return nil, runtime.Raise("BOOK_FULL", "One entry for each domain", nil)
		}
		return nil, err
	})
	defer done()

	post(api, "/api/v1/entries", `{"email": "anna@mail.org"}`)
	answer := post(api, "/api/v1/entries/actions/sign", `{"email": "bob@mail.org"}`)
	var refusal struct{ Code, Error string }
	check(json.NewDecoder(answer.Body).Decode(&refusal))
	fmt.Println(answer.Code, refusal.Code, refusal.Error)
	// Output: 409 BOOK_FULL One entry for each domain
}

func openGuestbook(sign runtime.Handler) (api *runtime.Server, done func()) {
	dir, err := os.MkdirTemp("", "guestbook")
	check(err)
	api, err = runtime.Open(context.Background(), "testdata/guestbook.yaml",
		runtime.WithHandler("sign", sign),
		runtime.WithDatabase(filepath.Join(dir, "guestbook.db")),
		runtime.WithLogger(slog.New(slog.DiscardHandler)))
	check(err)
	return api, func() {
		check(api.Close())
		check(os.RemoveAll(dir))
	}
}

func post(api http.Handler, path, body string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	api.ServeHTTP(answer, httptest.NewRequest(http.MethodPost, path, strings.NewReader(body)))
	return answer
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
