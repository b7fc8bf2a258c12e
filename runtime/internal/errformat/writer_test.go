package errformat

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

var (
	request = Request{
		ID: "req-1", Method: "POST", Path: "/api/v1/jobs", URL: "/api/v1/jobs?a=1", Body: []byte("{}"),
		Traceparent: "00-0123456789abcdef0123456789abcdef-0123456789abcdef-01",
		DocsURL:     "/docs/errors",
		Now:         time.Date(2026, 1, 2, 5, 4, 5, 678e6, time.FixedZone("", 2*60*60)),
	}
	budgetSpent = model.DeclaredCode{
		Name: "BUDGET_SPENT", Status: 402, Title: "The budget is spent", Retryable: true, Dotted: "ai.refused.budget", Number: 6000,
	}
	bare = model.DeclaredCode{Name: "SEAT_TAKEN", Status: 409}
)

func render(format string, e *apierr.Error, req Request) []byte {
	_, _, body := New(model.Errors{Format: format}, false).Render(e, req)
	return body
}

// valueAt decodes a body and follows a path of keys that are parted by dots.
func valueAt(t *testing.T, body []byte, path string) (value any) {
	t.Helper()
	if err := json.Unmarshal(body, &value); err != nil {
		t.Fatalf("%v in %s", err, body)
	}
	for key := range strings.FieldsFuncSeq(path, func(c rune) bool { return c == '.' }) {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}

func expectJSON(t *testing.T, body []byte, path, want string) {
	t.Helper()
	if diff := cmp.Diff(valueAt(t, []byte(want), ""), valueAt(t, body, path)); diff != "" {
		t.Errorf("%q of %s (-want +got):\n%s", path, body, diff)
	}
}

func TestWhereEachFormatPutsTheParticulars(t *testing.T) {
	t.Parallel()
	type place struct{ format, path, want string }
	const batch = `{"failedAt": 1, "reason": {"code": "FK_NOT_FOUND"}}`
	for name, tc := range map[string]struct {
		err    *apierr.Error
		places []place
	}{
		"fields": {
			apierr.Invalid(
				apierr.Fault{Field: "email", Kind: apierr.FaultRequired, Message: "is required"},
				apierr.Fault{Field: "a/b~", Kind: apierr.FaultUnknown, Message: "is unknown"},
			),
			[]place{
				{flat, "details", `{"fields": {"email": "is required", "a/b~": "is unknown"}}`},
				{problem, "details", `{"fields": {"email": "is required", "a/b~": "is unknown"}}`},
				{envelope, "error_detail.details", `null`},
				{jsonAPI, "errors", `[
					{"code": "validation_failed", "title": "Some fields are not valid", "detail": "email is required", "source": {"pointer": "/email"}},
					{"code": "validation_failed", "title": "Some fields are not valid", "detail": "a/b~ is unknown", "source": {"pointer": "/a~1b~0"}}]`},
				{dotted, "error.code", `"validation.field_required"`},
				{dotted, "error.errors", `[{"field": "email", "code": "validation.field_required"}, {"field": "a/b~", "code": "validation.unknown_field"}]`},
				{exception, "message", `"email is required"`},
			},
		},
		"out of range": {
			apierr.Invalid(apierr.Fault{Field: "age", Kind: apierr.FaultOutOfRange, Message: "is too high"}),
			[]place{{dotted, "error.docUrl", `"/docs/errors#validation.field_out_of_range"`}},
		},
		"guarded field": {
			apierr.GuardFieldImmutable.New().WithFields("cannot change", "jobId"),
			[]place{{dotted, "error.code", `"validation.field_invalid"`}, {exception, "message", `"jobId cannot change"`}},
		},
		"missing column": {
			apierr.DBNotNullViolation.New().With("column", "title"),
			[]place{{dotted, "error.code", `"validation.field_required"`}, {exception, "message", `"title is required"`}},
		},
		"taken value": {
			apierr.DBUniqueViolation.New().With("column", "email"),
			[]place{{dotted, "error.code", `"resource.conflict"`}, {exception, "message", `"email is already in use"`}},
		},
		"parameter": {
			apierr.InvalidQuery.ForParameter("limit", "Not a number"),
			[]place{
				{jsonAPI, "errors", `[{"code": "validation_failed", "title": "The query is not valid", "detail": "Not a number",
					"source": {"parameter": "limit"}, "meta": {"parameter": "limit"}}]`},
				{dotted, "error.errors", `[{"field": "limit", "code": "validation.field_invalid"}]`},
				{exception, "message", `"limit: Not a number"`},
			},
		},
		"header": {
			apierr.PreconditionRequired.Newf("No").WithHeader("If-Match"),
			[]place{{jsonAPI, "errors", `[{"code": "precondition_required", "title": "This write needs If-Match", "detail": "No",
				"source": {"header": "If-Match"}}]`}},
		},
		"wait after a 429": {
			apierr.RateLimited.New().WithRetryAfter(1500 * time.Millisecond),
			[]place{
				{flat, "details.retryAfter", `2`}, {problem, "retry_after", `2`},
				{envelope, "error_detail.retry_after", `2`}, {dotted, "error.retryAfter", `2`},
			},
		},
		"wait after a 503": {
			apierr.Unavailable("Busy"),
			[]place{{flat, "details.retryAfter", `1`}, {problem, "retry_after", `1`}, {dotted, "error.retryAfter", `1`}},
		},
		"atomic batch": {
			apierr.BatchAtomicFailed.Newf("No").With("failedAt", 1).With("reason", map[string]string{"code": "FK_NOT_FOUND"}),
			[]place{
				{flat, "details", batch}, {problem, "details", batch}, {envelope, "error_detail.details", batch},
				{dotted, "error.details", batch}, {exception, "details", batch},
				{jsonAPI, "errors", `[{"code": "batch_atomic_failed", "title": "One record failed, so nothing was stored",
					"detail": "No", "meta": ` + batch + `}]`},
			},
		},
		"details that are not JSON": {
			Declared(bare).New().With("odd", make(chan int)),
			[]place{{flat, "code", `"SEAT_TAKEN"`}, {flat, "details", `null`}, {problem, "status", `409`}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, p := range tc.places {
				expectJSON(t, render(p.format, tc.err, request), p.path, p.want)
			}
		})
	}
}

func TestNegotiation(t *testing.T) {
	t.Parallel()
	for accept, wantProblem := range map[string]bool{
		"":                             false,
		"*/*":                          false,
		"application/json":             false,
		"application/problem+xml":      false,
		"application/problem+json;q=0": false,
		";;,=":                         false,
		"application/problem+json":     true,
		"Application/Problem+JSON":     true,
		"application/json, application/problem+json; q=0.5": true,
	} {
		req := request
		req.Accept = accept
		status, contentType, body := New(model.Errors{Format: jsonAPI}, false).Render(apierr.FirewallNotFound.New(), req)
		wantStatus, wantType, wantCode := 404, "application/json", "null"
		if wantProblem {
			wantStatus, wantType, wantCode = 403, "application/problem+json", `"FIREWALL_NOT_FOUND"`
		}
		if status != wantStatus || contentType != wantType {
			t.Errorf("Accept %q: got %d %s, want %d %s", accept, status, contentType, wantStatus, wantType)
		}
		expectJSON(t, body, "code", wantCode)
	}
}

func TestDocsURLReplacesTheServersPage(t *testing.T) {
	t.Parallel()
	_, _, body := New(model.Errors{Format: problem, DocsURL: "https://example.com/errors#top"}, false).
		Render(apierr.NotFound.New(), request)
	expectJSON(t, body, "type", `"https://example.com/errors#not_found"`)
}

func TestEchoIsCutBetweenCharacters(t *testing.T) {
	t.Parallel()
	req := request
	req.Body = []byte(strings.Repeat("€", 2000))
	expectJSON(t, render(flat, apierr.InvalidJSON.New(), req), "request.body", `"`+strings.Repeat("€", 1365)+`"`)
}

func TestBadTraceparentGetsANewTraceID(t *testing.T) {
	t.Parallel()
	const id, zero = "0123456789abcdef0123456789abcdef", "00000000000000000000000000000000"
	seen := map[string]bool{id: true, zero: true}
	for _, header := range []string{
		"", id, "00-" + zero + "-0123456789abcdef-01", "ff-" + id + "-0123456789abcdef-01", "00-" + id + "-0123456789abcdef-01x",
	} {
		got := traceID(header)
		if seen[got] || !regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString(got) {
			t.Errorf("traceparent %q gave %q", header, got)
		}
		seen[got] = true
	}
}
