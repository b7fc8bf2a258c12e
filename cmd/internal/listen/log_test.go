package listen

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"
)

func TestLinesAreThoseOfTheStandardHandler(t *testing.T) {
	t.Parallel()
	texts := []string{"", "plain <&> text", strings.Repeat("long", 300), "é", "\u2028", "\xff", "a\",\"forged\":\"b", "a\n{}"}
	for c := range byte(128) {
		texts = append(texts, string([]byte{'a', c}))
	}
	now := time.Date(2026, 1, 2, 3, 4, 5, 600, time.FixedZone("", 3600))
	var records []slog.Record
	add := func(when time.Time, level slog.Level, message string, attrs ...slog.Attr) {
		record := slog.NewRecord(when, level, message, 0)
		record.AddAttrs(attrs...)
		records = append(records, record)
	}
	for _, text := range texts {
		add(now, slog.LevelInfo, text)
		add(now.UTC().Truncate(time.Second), slog.LevelWarn, "request", slog.Int(text, -1))
		add(now, slog.LevelInfo, "request", slog.Int("status", 200), slog.String("path", text), slog.String("org", "A"))
	}
	add(time.Time{}, slog.LevelInfo, "no time")
	add(now, slog.LevelError, "other kinds", slog.Any("error", errors.New("x")), slog.Bool("b", true), slog.Attr{}, slog.Group("g", "n", 1))

	for _, record := range records {
		var got, want strings.Builder
		log, flush := NewLog(&got)
		if err := errors.Join(log.Handler().Handle(t.Context(), record), slog.NewJSONHandler(&want, nil).Handle(t.Context(), record)); err != nil {
			t.Fatal(err)
		}
		flush()
		if got.String() != want.String() {
			t.Errorf("got  %swant %s", &got, &want)
		}
	}
}
