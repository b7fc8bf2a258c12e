package apitest

import (
	"bytes"
	"encoding/json"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

// Response is an answer. The methods whose names begin with Want end the test if they are not satisfied, so
// call them on the test's own goroutine.
//
// A path names a value in a JSON body by its keys and indices, as in "data.0.id". The empty path is the whole
// body, and * stands for each element of an array.
type Response struct {
	Status int
	Header http.Header
	Body   []byte

	t       testing.TB
	request string
}

// Want requires a status.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("%s: status %d, want %d\n%s", r.request, r.Status, status, r.Body)
	}
	return r
}

// WantError requires a status, and a code in the flat or the problem format.
func (r *Response) WantError(status int, code string) *Response {
	r.t.Helper()
	return r.Want(status).WantJSON("code", strconv.Quote(code))
}

// WantJSON requires that the value at a path is there and equals a JSON text. Key order and white space do
// not count; the spelling of a number does.
func (r *Response) WantJSON(path, want string) *Response {
	r.t.Helper()
	wanted, err := decode([]byte(want))
	if err != nil {
		r.t.Fatalf("apitest: the wanted value is not JSON: %v", err)
	}
	got, found := r.Lookup(path)
	if !found {
		r.t.Fatalf("%s: nothing at %q, want %s\n%s", r.request, path, want, r.Body)
	}
	if !reflect.DeepEqual(got, wanted) {
		text, _ := json.Marshal(got) // it came from JSON
		r.t.Fatalf("%s: at %q\n got %s\nwant %s\n  in %s", r.request, path, text, want, r.Body)
	}
	return r
}

// Lookup returns the value at a path as encoding/json decodes it, with numbers as [json.Number].
func (r *Response) Lookup(path string) (value any, found bool) {
	value, err := decode(r.Body)
	if err != nil || path == "" {
		return value, err == nil
	}
	return descend(value, strings.Split(path, "."))
}

// Text returns the string or the number at a path, or "" if there is neither.
func (r *Response) Text(path string) string {
	value, _ := r.Lookup(path)
	if number, ok := value.(json.Number); ok {
		return number.String()
	}
	text, _ := value.(string)
	return text
}

// ID returns the id of the record that the body is.
func (r *Response) ID() string { return r.Text("id") }

// Decode reads the body into v, or ends the test.
func (r *Response) Decode(v any) {
	r.t.Helper()
	if err := json.Unmarshal(r.Body, v); err != nil {
		r.t.Fatalf("%s: %v\n%s", r.request, err, r.Body)
	}
}

func decode(text []byte) (value any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err = decoder.Decode(&value)
	return value, err
}

func descend(value any, steps []string) (_ any, found bool) {
	if len(steps) == 0 {
		return value, true
	}
	if object, ok := value.(map[string]any); ok {
		if value, found = object[steps[0]]; !found {
			return nil, false
		}
		return descend(value, steps[1:])
	}
	array, isArray := value.([]any)
	if isArray && steps[0] == "*" {
		each := make([]any, len(array))
		for i, element := range array {
			if each[i], found = descend(element, steps[1:]); !found {
				return nil, false
			}
		}
		return each, true
	}
	i, err := strconv.Atoi(steps[0])
	if err != nil || i < 0 || i >= len(array) {
		return nil, false
	}
	return descend(array[i], steps[1:])
}
