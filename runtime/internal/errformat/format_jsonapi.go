package errformat

import (
	"net/http"

	"github.com/go-json-experiment/json/jsontext"
)

type jsonAPIErrors struct {
	Errors []jsonAPIError `json:"errors"`
}

type jsonAPIError struct {
	Code   string         `json:"code"`
	Title  string         `json:"title"`
	Detail string         `json:"detail"`
	Source jsonAPISource  `json:"source,omitzero"`
	Meta   map[string]any `json:"meta,omitempty"`
}

type jsonAPISource struct {
	Pointer   jsontext.Pointer `json:"pointer,omitempty"`
	Parameter string           `json:"parameter,omitempty"`
	Header    string           `json:"header,omitempty"`
}

func jsonAPIBody(r report) any {
	entry := jsonAPIError{Code: jsonAPIName(r.Code), Title: r.Code.Title}
	var entries []jsonAPIError
	if r.batchDetails() == nil {
		for _, fault := range r.faults() {
			entry.Detail, entry.Source = sentence(fault), sourceOf(fault.Field, r.request.Method)
			entries = append(entries, entry)
		}
	}
	if len(entries) > 0 {
		return jsonAPIErrors{entries}
	}
	entry.Detail, entry.Meta = r.Message, r.Details
	entry.Source = jsonAPISource{Parameter: r.Parameter, Header: r.Header}
	if r.serverFault() {
		entry.Meta = map[string]any{"correlation_id": r.request.ID}
	}
	return jsonAPIErrors{[]jsonAPIError{entry}}
}

// sourceOf locates a field in the request. An action that is read takes its input from the query.
func sourceOf(field, method string) jsonAPISource {
	if method == http.MethodGet || method == http.MethodHead {
		return jsonAPISource{Parameter: field}
	}
	return jsonAPISource{Pointer: jsontext.Pointer("").AppendToken(field)}
}
