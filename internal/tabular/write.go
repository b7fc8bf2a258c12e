package tabular

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/apigen/apigen/internal/model"
)

// Values gives the value of each field of one record, and whether the record shows that field at all.
type Values func(*model.Field) (_ model.Value, present bool)

// AppendCSVHeader appends the line that names the fields.
func AppendCSVHeader(dst []byte, fields model.Fields) []byte {
	return append(append(dst, strings.Join(fields.Names(), ",")...), '\n')
}

// AppendCSV appends a record as a line of CSV. Null is an empty cell and empty text is "". Text that a
// spreadsheet would run as a formula gets a leading apostrophe; a negative number needs none.
func AppendCSV(dst []byte, fields model.Fields, values Values) []byte {
	for i, f := range fields {
		if i > 0 {
			dst = append(dst, ',')
		}
		if v, _ := values(f); v.Kind() == model.KindText {
			dst = appendCell(dst, guardFormula(strings.ToValidUTF8(v.String(), "\ufffd")))
		} else {
			dst = append(dst, f.Format(v)...)
		}
	}
	return append(dst, '\n')
}

// appendCell also quotes the separators of other locales, at which a spreadsheet might begin a new cell.
func appendCell(dst []byte, text string) []byte {
	if text != "" && !strings.ContainsAny(text, "\",;\t\r\n") && text == strings.TrimSpace(text) {
		return append(dst, text...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// AppendJSONLine appends a record as a line of JSON, spelled as the API does.
func AppendJSONLine(dst []byte, fields model.Fields, values Values) []byte {
	dst = append(dst, '{')
	for _, f := range fields {
		v, present := values(f)
		if !present {
			continue
		}
		if dst[len(dst)-1] != '{' {
			dst = append(dst, ',')
		}
		dst = f.AppendJSON(append(model.AppendQuoted(dst, f.Name), ':'), v)
	}
	return append(dst, '}', '\n')
}

// guardFormula puts an apostrophe before a formula. So that this can be undone, text that already looks like a
// guarded formula gets one more.
func guardFormula(text string) string {
	if isFormula(strings.TrimLeft(text, "'")) {
		return "'" + text
	}
	return text
}

func unguardFormula(text string) string {
	if strings.HasPrefix(text, "'") && isFormula(strings.TrimLeft(text, "'")) {
		return text[1:]
	}
	return text
}

// isFormula allows for spreadsheets that trim a cell first, or take full-width signs.
func isFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	visible, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, unicode.IsSpace))
	return strings.ContainsRune("\t\r\n", first) || strings.ContainsRune("=+-@＝＋－＠", visible)
}
