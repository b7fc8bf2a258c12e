package model

import (
	"bytes"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
)

func TestAppendQuotedAgreesWithTheLibraryOnEveryByteInEveryPlace(t *testing.T) {
	for place := range 19 {
		for c := range 256 {
			text := bytes.Repeat([]byte("a"), 19)
			text[place] = byte(c)
			want, _ := jsontext.AppendQuote(nil, text)
			if got := AppendQuoted(nil, string(text)); !bytes.Equal(got, want) {
				t.Fatalf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}
