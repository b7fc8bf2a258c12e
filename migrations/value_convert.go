package migrations

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/apigen/apigen/internal/model"
)

// retyped reports whether some value of the recorded field could be stored otherwise, or refused, by f.
func (f *field) retyped() bool {
	return f.was != nil && (f.Type != f.was.Type || f.Scale != f.was.Scale || len(without(f.was.Values, f.Values)) > 0)
}

func without(values, others []string) []string {
	return slices.DeleteFunc(slices.Clone(values), func(v string) bool { return slices.Contains(others, v) })
}

// typed returns the field as the model sees it, less its bounds: those judge what is written, not what is kept.
func (f *field) typed() *model.Field {
	return &model.Field{Type: f.Type, Scale: f.Scale, Values: f.Values}
}

func (f *field) typeName() string {
	switch {
	case f.To != "":
		return "ref to " + f.To
	case f.Type == model.TypeDecimal:
		return fmt.Sprintf("decimal of scale %d", f.Scale)
	}
	return string(f.Type)
}

// spelled reports whether the field's values are text whose every character counts.
func (f *field) spelled() bool {
	return f.Type.IsText() || f.Type == model.TypeEnum || f.Type == model.TypeJSON
}

var (
	errInexact     = errors.New("must not lose precision")
	errRespelledID = errors.New("must keep its spelling, as the id of a tenant or a record")
)

const midnight = "T00:00:00.000Z"

// convert returns a value that is not null as another field holds it, or why that field cannot. respelled says
// that text was understood, but would not read the same again, as with "007" for an integer.
func convert(v model.Value, from, to *field) (_ model.Value, respelled bool, _ error) {
	w, err := translate(v, from, to)
	if err == nil {
		err = to.typed().Check(w)
	}
	if err != nil {
		return model.Value{}, false, err
	}
	back, err := translate(w, to, from)
	switch {
	case err == nil && back == v, to.spelled() && to.Type != model.TypeJSON:
		return w, false, nil
	case from.spelled():
		return w, plain(v, from) != plain(w, to), nil
	}
	return model.Value{}, false, errInexact
}

// plain spells a value as a person would write it: a JSON string has no quotes.
func plain(v model.Value, f *field) string {
	text := f.typed().Format(v)
	if f.Type == model.TypeJSON {
		if unquoted, err := jsontext.AppendUnquote(nil, text); err == nil {
			return string(unquoted)
		}
	}
	return text
}

// translate goes by way of a value's plain spelling.
func translate(v model.Value, from, to *field) (model.Value, error) {
	text := plain(v, from)
	switch {
	case to.Type == model.TypeJSON:
		if kind := jsontext.Value(text).Kind(); kind != '{' && kind != '[' || !jsontext.Value(text).IsValid() {
			text = string(from.typed().AppendJSON(nil, v)) // so that the API goes on showing the same value
		}
	case from.Type == model.TypeBoolean && to.Type.IsNumeric():
		text = v.String()
	case to.Type == model.TypeBoolean:
		if n, err := (&model.Field{Type: model.TypeInteger}).ParseText(text); err == nil && n == model.Bool(n.Int() != 0) {
			return n, nil
		}
	case from.Type == model.TypeDate && to.Type == model.TypeTimestamp:
		text += midnight
	case from.Type == model.TypeTimestamp && to.Type == model.TypeDate:
		day, whole := strings.CutSuffix(text, midnight)
		if !whole {
			return model.Value{}, errors.New("must have no time of day")
		}
		text = day
	}
	return to.typed().ParseText(text)
}
