package verify

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/apigen/apigen/internal/model"
)

// markers finds what [world.marker] makes. A marker has no digit, so that no mask keeps any part worth having.
var markers = regexp.MustCompile(`zqv[a-z]{5}`)

func (w *world) marker() string {
	w.counter++
	letters := []byte("zqvaaaaa")
	for i, n := len(letters)-1, w.counter; n > 0; i, n = i-1, n/26 {
		letters[i] = "abcdefghijklmnopqrstuvwxyz"[n%26]
	}
	return string(letters)
}

// dressed gives a word the shape of a field's type.
func dressed(f *model.Field, word string) model.Value {
	switch f.Type {
	case model.TypeEmail:
		return model.Text(word + "@example.com")
	case model.TypeURL:
		return model.Text("https://example.com/" + word)
	case model.TypeJSON:
		return model.Text(strconv.Quote(word))
	default:
		return model.Text(word)
	}
}

// testedValue gives some variants the values that rules and transitions name, so that each condition both holds
// and fails somewhere. Enums and booleans get all their values anyway.
func testedValue(f *model.Field, p place, variant int) (_ model.Value, tested bool) {
	if f.Resource == nil || f.Ref != nil || f.Type == model.TypeEnum && len(f.Values) < variants {
		return model.Value{}, false
	}
	var values []model.Value
	for _, branch := range branchesOf(f.Resource) {
		for _, test := range branch.Tests {
			if test.Field == f {
				values = append(values, operands(test, p)...)
			}
		}
	}
	for _, action := range f.Resource.Actions {
		if t := action.Transition; t != nil && t.Field == f {
			for _, from := range sortedKeys(t.FromTo) {
				v, _ := f.ParseText(from) // the config has checked it
				values = append(values, v)
			}
		}
	}
	if len(values) == 0 || variant%2 == 1 {
		return model.Value{}, false
	}
	return values[variant/2%len(values)], true
}

func operands(test model.Test, p place) (values []model.Value) {
	if len(test.Operands) == 0 && !test.Field.Required {
		return []model.Value{{}}
	}
	for _, operand := range test.Operands {
		v, err := operand.Eval(p.env(), test.Field)
		switch {
		case err != nil || v.IsNull() || operand.Source == model.FromNow:
		case test.Op == model.OpLt && v.Kind() == model.KindInt:
			values = append(values, model.Int(v.Int()-1))
		case test.Op == model.OpGt && v.Kind() == model.KindInt:
			values = append(values, model.Int(v.Int()+1))
		default:
			values = append(values, v)
		}
	}
	return values
}

// plainValue returns a value of the field's type that differs from call to call where the type has room, and lies
// within the field's bounds if it can.
func (w *world) plainValue(f *model.Field, variant int) model.Value {
	w.counter++
	day := time.Now().AddDate(0, 0, (1-variant%2*2)*w.counter) // past and future in turn
	var v model.Value
	switch f.ValueType() {
	case model.TypeEnum:
		v = model.Text(f.Values[variant%len(f.Values)])
	case model.TypeBoolean:
		v = model.Bool(variant%2 == 1)
	case model.TypeInteger, model.TypeDecimal:
		v = model.Int(f.Min.Int() + int64(w.counter))
	case model.TypeNumber:
		v = model.Float(f.Min.Float() + float64(w.counter))
	case model.TypeTimestamp:
		v = model.Timestamp(day)
	case model.TypeDate:
		v = model.Text(day.Format(model.DateLayout))
	default:
		word := "v" + strconv.Itoa(w.counter)
		v = dressed(f, word+strings.Repeat("x", max(0, f.MinLength-len(word))))
	}
	for _, candidate := range []model.Value{v, f.Example, f.Default.Literal, f.Min, f.Max, model.Text("v")} {
		if candidate.Kind() == v.Kind() && f.Check(candidate) == nil {
			return candidate
		}
	}
	return v
}

// body is a JSON object for a request.
type body map[string]json.RawMessage

func (b body) set(f *model.Field, v model.Value) { b[f.Name] = f.AppendJSON(nil, v) }

// bodyOf gives each field a value that its own checks accept. One that can have none is left out.
func (w *world) bodyOf(fields model.Fields, variant int) body {
	b := body{}
	for _, f := range fields {
		v, tested := testedValue(f, home, variant)
		switch {
		case f.Ref != nil:
			v = w.targetFor(f, home, variant, nil)
		case !tested:
			v = w.plainValue(f, variant)
		}
		if f.Check(v) == nil {
			b.set(f, v)
		}
	}
	return b
}
