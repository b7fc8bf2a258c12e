package errformat

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

// derivedNumber is the number of a code that was given none.
const derivedNumber = 2001

// Declared returns the catalogue entry of a code from errors.codes.
func Declared(d model.DeclaredCode) *apierr.Code {
	return &apierr.Code{
		Name:      d.Name,
		Layer:     apierr.LayerAction,
		Status:    d.Status,
		Title:     cmp.Or(d.Title, http.StatusText(d.Status), d.Name),
		Retryable: d.Retryable,
		Aliases:   apierr.Aliases{Number: cmp.Or(d.Number, derivedNumber), Dotted: apierr.Alias{Name: d.Dotted}},
	}
}

// Status returns the HTTP status of a code in a format.
func Status(format string, code *apierr.Code) int {
	switch format {
	case jsonAPI:
		return cmp.Or(code.JSONAPI.Status, code.Status)
	case dotted:
		return cmp.Or(code.Dotted.Status, code.Status)
	case exception:
		return cmp.Or(code.Exception.Status, code.Status)
	}
	return code.Status
}

func jsonAPIName(code *apierr.Code) string {
	return cmp.Or(code.JSONAPI.Name, strings.ToLower(code.Name))
}

func dottedName(code *apierr.Code) string {
	return cmp.Or(code.Dotted.Name, string(code.Layer)+"."+strings.ToLower(code.Name))
}

func exceptionName(code *apierr.Code) string {
	if code.Exception.Name != "" {
		return code.Exception.Name
	}
	var name strings.Builder
	for word := range strings.FieldsFuncSeq(code.Name, func(c rune) bool { return c == '_' }) {
		name.WriteString(word[:1] + strings.ToLower(word[1:]))
	}
	return name.String() + "Exception"
}

// category groups the codes whose numbers begin with one digit.
type category struct {
	Name    string
	Meaning string
}

// categories are in the order of their digits, from 1.
var categories = []category{
	{"auth", "The server does not know who you are, or you may not do this."},
	{"validation", "The request is malformed, or holds values that cannot be stored."},
	{"not_found", "There is nothing at this address."},
	{"conflict", "The request clashes with what is stored now."},
	{"rate_limit", "You have sent too many requests."},
	{"budget_exhausted", "An allowance that this API keeps has run out."},
	{"provider_error", "A service that this API depends on has failed."},
	{"internal", "The server has failed, or cannot take the request now."},
}

func categoryOf(code *apierr.Code) category {
	digit := int(strconv.Itoa(code.Number)[0]) - '0'
	if digit < 1 || digit > len(categories) {
		digit = len(categories)
	}
	return categories[digit-1]
}
