package errformat

import (
	"crypto/sha256"
	"encoding/base64"
	"regexp"
	"strings"
	"testing"

	"github.com/apigen/apigen/internal/model"
)

func TestEveryLinkInAnErrorHasOneAnchor(t *testing.T) {
	t.Parallel()
	page := string(ReferencePage(model.Errors{Codes: []model.DeclaredCode{budgetSpent, bare}}))
	anchors := []string{"validation.field_required", "validation.field_out_of_range", "validation.unknown_field"}
	for _, row := range readCodes(t) {
		anchors = append(anchors, row["code"], row["category"], row["dotted"])
	}
	for _, link := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(page, -1) {
		anchors = append(anchors, link[1])
	}
	for _, anchor := range anchors {
		if n := strings.Count(page, ` id="`+anchor+`"`); n != 1 {
			t.Errorf("the page has %d anchors for %s", n, anchor)
		}
	}
}

func TestDeclaredTitleStaysText(t *testing.T) {
	t.Parallel()
	page := string(ReferencePage(model.Errors{Codes: []model.DeclaredCode{{Name: "X", Status: 400, Title: "<script>"}}}))
	if strings.Contains(page, "<script>") || !strings.Contains(page, "&lt;script&gt;") {
		t.Error("the title is not escaped")
	}
}

func TestPolicyAllowsTheStyleAsServed(t *testing.T) {
	t.Parallel()
	_, rest, _ := strings.Cut(string(ReferencePage(model.Errors{})), "<style>")
	style, _, _ := strings.Cut(rest, "</style>")
	sum := sha256.Sum256([]byte(style))
	if hash := base64.StdEncoding.EncodeToString(sum[:]); !strings.Contains(PagePolicy, "'sha256-"+hash+"'") {
		t.Errorf("the policy %q lacks the hash %s", PagePolicy, hash)
	}
}
