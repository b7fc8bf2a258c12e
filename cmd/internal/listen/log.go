package listen

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"time"
)

const (
	logBufferBytes = 64 << 10
	logDelay       = 100 * time.Millisecond
)

// NewLog returns a logger of JSON lines, and the function that writes out what it still holds. So that a busy
// server does not pay a system call for each request, a line below a warning may wait a tenth of a second.
func NewLog(w io.Writer) (log *slog.Logger, flush func()) {
	buffer := &logBuffer{out: w}
	return slog.New(flushingHandler{slog.NewJSONHandler(buffer, nil), buffer}), buffer.flush
}

// logBuffer is no bufio.Writer, which would split lines and stay failed for good after one full disk.
type logBuffer struct {
	mu    sync.Mutex
	out   io.Writer
	lines []byte
	due   *time.Timer // runs while lines wait
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	if len(b.lines) == 0 {
		b.due = time.AfterFunc(logDelay, b.flush)
	}
	b.lines = append(b.lines, line...)
	full := len(b.lines) >= logBufferBytes
	b.mu.Unlock()
	if full {
		b.flush()
	}
	return len(line), nil
}

func (b *logBuffer) flush() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.lines) > 0 {
		b.due.Stop()
		_, _ = b.out.Write(b.lines) // there is nowhere else to report it
		b.lines = b.lines[:0]
	}
}

type flushingHandler struct {
	slog.Handler
	buffer *logBuffer
}

func (h flushingHandler) Handle(ctx context.Context, record slog.Record) error {
	if record.Level >= slog.LevelWarn {
		defer h.buffer.flush()
	}
	var room [512]byte
	if line, isPlain := appendPlainLine(room[:0], record); isPlain {
		_, err := h.buffer.Write(line)
		return err
	}
	return h.Handler.Handle(ctx, record)
}
