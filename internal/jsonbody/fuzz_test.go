package jsonbody_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/jsonbody"
	"github.com/apigen/apigen/internal/model"
)

// surrogate matches an escape that may be half a character, which encoding/json would let pass.
var surrogate = regexp.MustCompile(`\\u[dD][89a-fA-F]`)

// A body is accepted just when encoding/json finds it one object, within the limits and with no repeated key.
// Its members are then the same as there, and each value that a field takes survives being written and read.
func FuzzBody(f *testing.F) {
	for _, seed := range []string{
		"", "{}", "[]", "\ufeff {\"a\" : [1, {\"b\": null}] }\n", `{"a":1,"\u0061":2}`, `{"a":{"b":1,"b":2}}`, `{"a":1} x`, `{"a":"\ud800"}`,
		"{\"a\":\"\xff\"}", `{"a":9007199254740993,"b":-0.10,"c":1e400,"d":"1.005","e":true}`, `{"\"[":"\\","a":"\u0000"}`,
		`{"at":"2025-03-01T12:00:00.1239+02:00","day":"0001-01-01"}`,
		`{"a":` + strings.Repeat("[", 63) + strings.Repeat("]", 63) + "}", `{"a":` + strings.Repeat("[", 64) + strings.Repeat("]", 64) + "}",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		text := bytes.TrimPrefix(body, []byte("\ufeff"))
		var want map[string]json.RawMessage
		valid := utf8.Valid(text) && json.Unmarshal(text, &want) == nil && want != nil && isTame(json.NewDecoder(bytes.NewReader(text)), 1)

		in := jsonbody.Object(bytes.Clone(body))
		if in.Err != nil {
			if e, ok := errors.AsType[*apierr.Error](in.Err); !ok || e.Code != apierr.InvalidJSON || valid && !surrogate.Match(text) {
				t.Fatalf("refused with %v; valid: %t", in.Err, valid)
			}
			return
		}
		if !valid || len(in.Members) != len(want) {
			t.Fatalf("accepted with %d members, of %d; valid: %t", len(in.Members), len(want), valid)
		}
		for _, member := range in.Members {
			if !bytes.Equal(member.JSON, want[member.Name]) {
				t.Fatalf("%q is %s, want %s", member.Name, member.JSON, want[member.Name])
			}
			var elements []json.RawMessage
			_ = json.Unmarshal(member.JSON, &elements) // none, unless it is an array
			if first, count, _ := jsonbody.Elements(member.JSON, 2); count != len(elements) || len(first) != min(2, count) {
				t.Fatalf("%s has %d elements, of which %s are kept", member.JSON, count, first)
			}
			checkRoundTrips(t, member)
		}
	})
}

// isTame reads one valid value, and reports whether it stays within the depth and repeats no key.
func isTame(d *json.Decoder, depth int) bool {
	d.UseNumber()
	token, _ := d.Token()
	if token != json.Delim('{') && token != json.Delim('[') {
		return true
	}
	for seen := map[json.Token]bool{}; d.More(); {
		if token == json.Delim('{') {
			key, _ := d.Token()
			if seen[key] {
				return false
			}
			seen[key] = true
		}
		if !isTame(d, depth+1) {
			return false
		}
	}
	_, _ = d.Token() // the closing bracket
	return depth <= jsonbody.MaxDepth
}

func checkRoundTrips(t *testing.T, member model.Member) {
	t.Helper()
	for _, typ := range []model.Type{
		model.TypeText, model.TypeInteger, model.TypeNumber, model.TypeDecimal, model.TypeBoolean, model.TypeTimestamp, model.TypeDate, model.TypeJSON,
	} {
		f := &model.Field{Type: typ, Scale: 2}
		v, err := member.Parse(f)
		if err != nil {
			continue
		}
		written := f.AppendJSON(nil, v)
		if again, err := f.ParseJSON(written); !json.Valid(written) || err != nil || again != v {
			t.Fatalf("as %s, %s is written as %s, which reads as %v, %v", typ, member.JSON, written, again, err)
		}
	}
}
