package metrics

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func scrape(m *Metrics) []string {
	answer := httptest.NewRecorder()
	m.Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return strings.Split(answer.Body.String(), "\n")
}

func TestSeries(t *testing.T) {
	t.Parallel()
	m := New()
	m.Observe("GET", "/jobs/{id}", 200, 250*time.Millisecond)
	m.Observe("GET", "/jobs/{id}", 403, 2*time.Second)
	m.Observe("BREW", "\xff", 1000, 0)
	m.Refusal("firewall", "FIREWALL_NOT_FOUND")
	lines := scrape(m)
	for _, want := range []string{
		`apigen_requests_total{method="GET",route="/jobs/{id}",status="200"} 1`,
		`apigen_requests_total{method="GET",route="/jobs/{id}",status="403"} 1`,
		`apigen_requests_total{method="other",route="other",status="other"} 1`,
		`apigen_request_duration_seconds_bucket{method="GET",route="/jobs/{id}",le="0.25"} 1`,
		`apigen_request_duration_seconds_sum{method="GET",route="/jobs/{id}"} 2.25`,
		`apigen_refusals_total{code="FIREWALL_NOT_FOUND",layer="firewall"} 1`,
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %s", want)
		}
	}
}

func TestLabelsAreBounded(t *testing.T) {
	t.Parallel()
	m := New()
	for i := range maxLabelValues + 500 {
		m.Refusal("action", "CODE_"+strconv.Itoa(i))
	}
	m.Refusal("action", "CODE_0")
	lines := scrape(m)
	for _, want := range []string{
		`apigen_refusals_total{code="CODE_0",layer="action"} 2`,
		`apigen_refusals_total{code="other",layer="action"} 500`,
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %s", want)
		}
	}
}
