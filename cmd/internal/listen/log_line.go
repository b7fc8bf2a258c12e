package listen

import (
	"log/slog"
	"strconv"
	"time"
)

// appendPlainLine appends the very line that [slog.JSONHandler] would write, in a fraction of the time. It can do so only if
// the record is plain: all it holds is integers, and text that needs no escaping. Nearly every line of the access log is.
func appendPlainLine(line []byte, record slog.Record) (_ []byte, isPlain bool) {
	if record.Time.IsZero() || !needsNoEscaping(record.Message) {
		return line, false
	}
	line = record.Time.AppendFormat(append(line, `{"time":"`...), time.RFC3339Nano)
	line = append(append(line, `","level":"`...), record.Level.String()...)
	line = appendQuoted(append(line, `","msg":`...), record.Message)
	isPlain = true
	record.Attrs(func(attr slog.Attr) bool {
		line = append(appendQuoted(append(line, ','), attr.Key), ':')
		switch kind := attr.Value.Kind(); {
		case !needsNoEscaping(attr.Key):
			isPlain = false
		case kind == slog.KindInt64:
			line = strconv.AppendInt(line, attr.Value.Int64(), 10)
		case kind == slog.KindString && needsNoEscaping(attr.Value.String()):
			line = appendQuoted(line, attr.Value.String())
		default:
			isPlain = false
		}
		return isPlain
	})
	return append(line, "}\n"...), isPlain
}

func appendQuoted(line []byte, text string) []byte {
	return append(append(append(line, '"'), text...), '"')
}

func needsNoEscaping(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}
