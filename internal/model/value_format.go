package model

import (
	"math"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// Format spells a value as plain text that [Field.ParseText] reads back. Null is the empty string.
func (f *Field) Format(v Value) string {
	switch {
	case v.kind == KindInt && f.Type == TypeDecimal:
		return FormatDecimal(v.String(), f.Scale)
	case v.kind == KindInt && f.Type == TypeBoolean:
		return strconv.FormatBool(v.bits != 0)
	case v.kind == KindFloat:
		return string(appendFloat(nil, v.Float()))
	default:
		return v.String()
	}
}

// AppendJSON appends a value as the API spells it. It goes by the value's kind first, so that the stray
// content of a loosely typed column still makes valid JSON.
func (f *Field) AppendJSON(dst []byte, v Value) []byte {
	switch v.kind {
	case KindText:
		if f.Type == TypeJSON && jsontext.Value(v.text).IsValid() {
			return append(dst, v.text...)
		}
		return AppendQuoted(dst, v.text)
	case KindInt:
		switch f.Type {
		case TypeDecimal:
			return AppendQuoted(dst, f.Format(v))
		case TypeBoolean:
			return strconv.AppendBool(dst, v.bits != 0)
		default:
			return strconv.AppendInt(dst, v.bits, 10)
		}
	case KindFloat:
		return appendFloat(dst, v.Float())
	default:
		return append(dst, "null"...)
	}
}

// AppendQuoted appends s as a JSON string. Invalid UTF-8 becomes the replacement character.
func AppendQuoted(dst []byte, s string) []byte {
	dst, _ = jsontext.AppendQuote(dst, s) // its only error reports that replacement
	return dst
}

func appendFloat(dst []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsInf(f, 0) || math.IsNaN(f):
		return append(dst, "null"...)
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	default:
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
}
