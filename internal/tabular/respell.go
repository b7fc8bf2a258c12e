package tabular

import (
	"slices"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/unicode/norm"

	"github.com/apigen/apigen/internal/model"
)

// respell puts a row's values in the API's spelling.
func (t *Table) respell(row *Row) {
	if row.Line == t.habits.totalsLine {
		row.refuse(faultf(Position{Line: row.Line},
			"the last row seems to hold totals; pass --footer 1 to skip it, or --footer 0 if it is a record"))
	}
	for i, m := range row.Input.Members {
		from := row.origins[i]
		text, ok := memberText(m)
		if !ok || from.field == nil || from.field.Type == model.TypeJSON {
			continue
		}
		if spelled, err := t.spell(from.field, text); err != nil {
			row.refuse(faultf(from.Position, "%s %.80q %v", m.Name, text, err))
		} else {
			row.Input.Members[i] = model.Member{Name: m.Name, Text: spelled}
		}
	}
}

// memberText returns the text of a cell or of a JSON string. Other JSON has only one spelling.
func memberText(m model.Member) (string, bool) {
	if m.JSON == nil {
		return m.Text, true
	}
	if m.JSON.Kind() != '"' {
		return "", false
	}
	text, err := jsontext.AppendUnquote(nil, m.JSON)
	return string(text), err == nil
}

// spell's error finishes a sentence that begins with the field's name and the text.
func (t *Table) spell(f *model.Field, text string) (string, error) {
	switch typ := f.ValueType(); {
	case typ.IsNumeric():
		return t.spellNumber(f, strings.TrimSpace(text))
	case typ == model.TypeDate || typ == model.TypeTimestamp:
		return t.spellMoment(typ, strings.TrimSpace(text))
	case typ == model.TypeBoolean:
		return spellBoolean(text), nil
	case typ == model.TypeEnum:
		return spellChoice(f.Values, text), nil
	case f.Type == model.TypeText && f.Name != model.FieldID && !t.options.Exact:
		return compose(text), nil
	default:
		return text, nil
	}
}

// The words for true and false that people type, and that spreadsheets write in some languages.
var (
	trueWords  = strings.Fields("true t yes y 1 on wahr ja vrai oui verdadero verdadeiro sí si sì sim vero waar")
	falseWords = strings.Fields("false f no n 0 off falsch nein faux non falso não onwaar nee")
)

func spellBoolean(text string) string {
	switch word := looseWord(strings.TrimSpace(text)); {
	case slices.Contains(trueWords, word):
		return "true"
	case slices.Contains(falseWords, word):
		return "false"
	default:
		return text
	}
}

// spellChoice returns the one value of an enum that the text stands for, if there is just one.
func spellChoice(values []string, text string) string {
	if slices.Contains(values, text) {
		return text
	}
	word := looseWord(strings.TrimSpace(text))
	matches := slices.DeleteFunc(slices.Clone(values), func(v string) bool { return looseWord(v) != word })
	if len(matches) != 1 {
		return text
	}
	return matches[0]
}

// compose joins accents to their letters, which macOS keeps apart, so that a search finds the text as it is
// typed. Text without any is left alone, since normalizing would also replace some Han characters of names.
func compose(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxLatin1 && unicode.Is(unicode.Mn, r) }) {
		return norm.NFC.String(text)
	}
	return text
}
