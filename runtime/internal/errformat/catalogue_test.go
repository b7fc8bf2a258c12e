package errformat

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

// answer is the status and body expected in one format. Each $name stands for a cell of testdata/codes.md.
type answer struct{ status, body string }

// refusals are the answers for a 4xx whose message is "Oh no".
var refusals = map[string]answer{
	"flat": {"$status", `{"error": "Oh no", "layer": "$layer", "code": "$code", "hint": "Try this",
		"request": {"method": "POST", "url": "/api/v1/jobs?a=1", "body": "{}", "requestId": "req-1"}}`},
	"problem": {"$status", `{"type": "/docs/errors#$category", "title": "$title", "status": $status, "detail": "Oh no",
		"instance": "req-1", "error_code": $number, "error_category": "$category", "retryable": $retryable,
		"retry_after": null, "code": "$code", "layer": "$layer"}`},
	"envelope": {"$status", `{"data": null, "success": false, "error": "Oh no", "error_detail": {
		"type": "/docs/errors#$category", "title": "$title", "detail": "Oh no", "instance": "req-1",
		"error_code": $number, "error_category": "$category", "retryable": $retryable, "retry_after": null}}`},
	"jsonapi": {"$jsonapiStatus", `{"errors": [{"code": "$jsonapi", "title": "$title", "detail": "Oh no"}]}`},
	"dotted": {"$dottedStatus", `{"error": {"type": "/docs/errors#$dotted", "code": "$dotted", "title": "$title",
		"status": $dottedStatus, "detail": "Oh no", "instance": "/api/v1/jobs", "errors": [],
		"traceId": "0123456789abcdef0123456789abcdef", "requestId": "req-1", "retriable": $retryable, "retryAfter": null,
		"docUrl": "/docs/errors#$dotted"}}`},
	"exception": {"$exceptionStatus", `{"statusCode": $exceptionStatus, "error": "$exception", "message": "Oh no",
		"timestamp": "2026-01-02T03:04:05.678Z", "path": "/api/v1/jobs"}`},
}

// failures are the answers for a 5xx, of which only the flat format tells the message.
var failures = map[string]answer{
	"flat": refusals["flat"],
	"problem": {"$status", `{"type": "/docs/errors#$category", "title": "$title", "status": $status, "detail": "$title",
		"instance": "req-1", "error_code": $number, "error_category": "$category", "retryable": $retryable,
		"retry_after": null, "code": "$code", "layer": "$layer"}`},
	"envelope": {"$status", `{"data": null, "success": false, "error": "$title", "error_detail": {
		"type": "/docs/errors#$category", "title": "$title", "detail": "$title", "instance": "req-1",
		"error_code": $number, "error_category": "$category", "retryable": $retryable, "retry_after": null}}`},
	"jsonapi": {"$jsonapiStatus", `{"errors": [{"code": "$jsonapi", "title": "$title", "detail": "$title",
		"meta": {"correlation_id": "req-1"}}]}`},
	"dotted": {"$dottedStatus", `{"error": {"type": "/docs/errors#$dotted", "code": "$dotted", "title": "$title",
		"status": $dottedStatus, "detail": "$title", "instance": "/api/v1/jobs", "errors": [],
		"traceId": "0123456789abcdef0123456789abcdef", "requestId": "req-1", "retriable": $retryable, "retryAfter": null,
		"docUrl": "/docs/errors#$dotted"}}`},
	"exception": {"$exceptionStatus", `{"statusCode": $exceptionStatus, "error": "$exception", "message": "$title",
		"timestamp": "2026-01-02T03:04:05.678Z", "path": "/api/v1/jobs", "requestId": "req-1"}`},
}

// unplanned are the flat answers of the two codes that carry a summary.
var unplanned = map[string]answer{
	"ACTION_EXECUTION_FAILED": {"500", `{"error": "Oh no", "layer": "action", "code": "ACTION_EXECUTION_FAILED",
		"hint": "Try this", "details": {"name": "error", "frames": []},
		"request": {"method": "POST", "url": "/api/v1/jobs?a=1", "body": "{}", "requestId": "req-1"}}`},
	"INTERNAL_ERROR": {"500", `{"error": "Oh no", "layer": "request", "code": "INTERNAL_ERROR",
		"hint": "Try this", "details": {"name": "error", "frames": []}, "requestId": "req-1",
		"request": {"method": "POST", "url": "/api/v1/jobs?a=1", "body": "{}", "requestId": "req-1"}}`},
}

// readCodes returns the rows of testdata/codes.md by code, each with its cells by column.
func readCodes(t *testing.T) map[string]map[string]string {
	t.Helper()
	content, err := os.ReadFile("testdata/codes.md")
	if err != nil {
		t.Fatal(err)
	}
	var table [][]string
	for line := range strings.Lines(string(content)) {
		if strings.HasPrefix(line, "| ") {
			table = append(table, strings.Split(strings.Trim(line, "| \r\n"), " | "))
		}
	}
	rows := map[string]map[string]string{}
	for _, cells := range table[1:] {
		row := map[string]string{}
		for i, column := range table[0] {
			row[column] = cells[i]
		}
		for _, format := range []string{"jsonapi", "dotted", "exception"} {
			row[format], row[format+"Status"], _ = strings.Cut(row[format], " ")
		}
		rows[row["code"]] = row
	}
	return rows
}

func TestEveryCodeInEveryFormat(t *testing.T) {
	t.Parallel()
	rows, codes := readCodes(t), append(apierr.Catalogue(), Declared(budgetSpent), Declared(bare))
	if len(rows) != len(codes) {
		t.Errorf("testdata/codes.md has %d codes, want %d", len(rows), len(codes))
	}
	for _, code := range codes {
		row := rows[code.Name]
		if row == nil {
			t.Errorf("testdata/codes.md lacks %s", code.Name)
			continue
		}
		fill := func(text string) string { return os.Expand(text, func(column string) string { return row[column] }) }
		for format := range formats {
			want := refusals[format]
			if summary, ok := unplanned[code.Name]; ok && format == "flat" {
				want = summary
			} else if strings.HasPrefix(row["status"], "5") {
				want = failures[format]
			}
			t.Run(code.Name+"/"+format, func(t *testing.T) {
				status, _, body := New(model.Errors{Format: format}, false).Render(code.Newf("Oh no").WithHint("Try this"), request)
				if strconv.Itoa(status) != fill(want.status) {
					t.Errorf("status %d, want %s", status, fill(want.status))
				}
				expectJSON(t, body, "", fill(want.body))
			})
		}
	}
}
