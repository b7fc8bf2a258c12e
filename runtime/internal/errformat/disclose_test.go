package errformat

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"syscall"
	"testing"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

// private stands for data that no 5xx may tell.
const private = "anna@mail.org"

func failure(cause error) *apierr.Error {
	e := apierr.Internal.New().WithCause(cause)
	for line := range 4 {
		e.Stack = append(e.Stack, apierr.Frame{Function: "app.run", File: "app.go", Line: line + 1})
	}
	return e
}

func runtimeError() (err error) {
	defer func() { err, _ = recover().(error) }()
	var none []error
	return none[len(private)]
}

func TestSummaryTellsOnlyWhatCannotHoldData(t *testing.T) {
	t.Parallel()
	const generic = "The server failed unexpectedly"
	for _, tc := range []struct {
		cause         error
		name, message string
	}{
		{errors.New(private), "errors.errorString", generic},
		{&apierr.PanicError{Value: private}, "apierr.PanicError", generic},
		{runtimeError(), "runtime.boundsError", "runtime error: index out of range [13] with length 0"},
		{context.DeadlineExceeded, "context.deadlineExceededError", "timeout"},
		{&net.DNSError{Name: private}, "net.DNSError", "network error: name lookup failed"},
		{&net.OpError{Op: private, Err: syscall.ECONNREFUSED}, "net.OpError", "network error: connection refused"},
		{&net.OpError{Err: errors.New(private)}, "net.OpError", "network error"},
		{&apierr.PublicError{Err: errors.New("out of paper")}, "errors.errorString", "out of paper"},
	} {
		body := render(flat, failure(fmt.Errorf("mailing %s: %w", private, tc.cause)), request)
		cause := ""
		if tc.message != generic {
			cause = `"cause": ` + strconv.Quote(tc.message) + ","
		}
		expectJSON(t, body, "error", strconv.Quote(tc.message))
		expectJSON(t, body, "details", `{"name": "`+tc.name+`", `+cause+` "frames": [
			{"function": "app.run", "file": "app.go", "line": 1},
			{"function": "app.run", "file": "app.go", "line": 2},
			{"function": "app.run", "file": "app.go", "line": 3}]}`)
		if bytes.Contains(body, []byte(private)) {
			t.Errorf("the answer holds data: %s", body)
		}
	}
}

func TestExposedStackTellsEverything(t *testing.T) {
	t.Parallel()
	e := failure(fmt.Errorf("mailing: %w", errors.New(private)))
	_, _, body := New(model.Errors{}, true).Render(e, request)
	expectJSON(t, body, "error", `"mailing: anna@mail.org"`)
	expectJSON(t, body, "details.cause", `"anna@mail.org"`)
	if stack, _ := valueAt(t, body, "details.stack").([]any); len(stack) != 4 {
		t.Errorf("the stack is %v, want all four frames", stack)
	}
	if e.Details != nil || e.Message != apierr.Internal.Title {
		t.Errorf("rendering changed the error to %+v", e)
	}
}

func TestOpaqueAndOtherFormatsTellNothingOfA5xx(t *testing.T) {
	t.Parallel()
	e := failure(&apierr.PublicError{Err: errors.New(private)}).With("row", private).WithFields(private, private)
	e.Message, e.Hint, e.Parameter, e.Header = private, private, private, private
	req := request
	req.Body = []byte(private)
	for format := range formats {
		_, _, body := New(model.Errors{Format: format, Opaque: format == flat}, true).Render(e, req)
		if bytes.Contains(body, []byte(private)) || bytes.Contains(body, []byte("app.go")) || !bytes.Contains(body, []byte("req-1")) {
			t.Errorf("%s: want the request id and nothing of the failure, got %s", format, body)
		}
	}
}
