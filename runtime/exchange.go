package runtime

import (
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/query"
	"github.com/apigen/apigen/layers"
	"github.com/apigen/apigen/runtime/settings"
)

// exchange is one request and its answer.
type exchange struct {
	http.ResponseWriter
	request *http.Request
	server  *Server
	id      string
	began   time.Time

	pathEntry   *pathEntry // nil until the router has found it
	recordID    string
	params      query.Params
	namedTenant string        // the organization that the request names, if any
	caller      *model.Caller // nil until authentication has passed
	body        requestBody

	status  int // 0 until the header is written
	failure *apierr.Error

	isIncomplete bool // a body of unknown length has begun, and has not reached its end
	isToolCall   bool // the answer goes into the result of an MCP tool
}

// Headers that every answer has, unless a page replaces them. Requests can share the slices: they have no
// spare capacity, so adding a value makes a copy.
var (
	noSniffing    = []string{"nosniff"}
	denyAllPolicy = []string{"default-src 'none'; frame-ancestors 'none'"}
	revalidate    = []string{"private, no-cache"}
	neverStore    = []string{"no-store"}
	httpsForAYear = []string{"max-age=31536000"}
)

// ServeHTTP answers one request.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{ResponseWriter: w, request: r, server: s, id: requestID(r), began: time.Now()}
	header := w.Header()
	header["X-Request-Id"] = []string{x.id}
	header["X-Content-Type-Options"], header["Content-Security-Policy"] = noSniffing, denyAllPolicy
	header["Cache-Control"] = revalidate
	if r.Header["Authorization"] != nil || r.Header["X-Api-Key"] != nil {
		// A browser's Back button shows what is cached without asking the server, even to the next user.
		header["Cache-Control"] = neverStore
	}
	if r.TLS != nil {
		header["Strict-Transport-Security"] = httpsForAYear
	}
	defer s.beforeSending.pass() // net/http sends a short answer once the handler has returned
	defer x.recoverAndRecord()
	if x.answerCORS() {
		return
	}
	serve := s.router.dispatch
	if settings.IsPastConnectionLimit(r.Context()) {
		serve = endStreamIfUnavailable(refuseConnection)
	}
	if err := serve(x); err != nil {
		x.sendError(apierr.From(apierr.LayerRequest, err))
	}
}

// requestID keeps the client's own id only if it is safe to put in a header and a log.
func requestID(r *http.Request) string {
	const longest = 64
	id := joinedHeader(r, "X-Request-Id")
	unsafe := func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && !strings.ContainsRune("-_.:", c)
	}
	if id == "" || len(id) > longest || strings.ContainsFunc(id, unsafe) {
		return layers.NewULID()
	}
	return id
}

// joinedHeader returns a header, with repeats joined as HTTP says. The name must be in canonical form.
func joinedHeader(r *http.Request, name string) string { return strings.Join(r.Header[name], ", ") }

// WriteHeader notes the status for the log.
func (x *exchange) WriteHeader(status int) {
	x.status = status
	x.ResponseWriter.WriteHeader(status)
}

func (x *exchange) isRead() bool {
	return x.request.Method == http.MethodGet || x.request.Method == http.MethodHead
}

// recoverAndRecord answers a panic, and records how the exchange went.
func (x *exchange) recoverAndRecord() {
	if value := recover(); value != nil {
		x.sendError(apierr.Internal.Recovered(value))
	}
	x.body.budgeted.release()
	if x.status == 0 {
		x.status = http.StatusOK // a page that left it to net/http
	}
	elapsed := time.Since(x.began)
	if m := x.server.metrics; m != nil {
		route := "unmatched"
		if x.pathEntry != nil {
			route = x.pathEntry.pattern
		}
		if x.isStream() {
			m.Count(x.request.Method, route, x.status)
		} else {
			m.Observe(x.request.Method, route, x.status, elapsed)
		}
		if x.failure != nil {
			m.Refusal(string(x.failure.Layer), x.failure.Code.Name)
		}
	}
	x.writeLogLine(elapsed)
	if x.isIncomplete {
		panic(http.ErrAbortHandler) // net/http then breaks the connection, so the client cannot take the part for the whole
	}
}

// writeLogLine writes no header, query or body, and of a refusal only its code: any of those may hold a secret.
func (x *exchange) writeLogLine(elapsed time.Duration) {
	ctx, level := x.request.Context(), slog.LevelInfo
	switch {
	case x.failure != nil && x.failure.Code == apierr.ServiceUnavailable:
		level = slog.LevelWarn
	case x.failure != nil && x.failure.Code.Status >= http.StatusInternalServerError:
		level = slog.LevelError
	case !x.server.model.Server.AccessLog:
		return
	}
	handler := x.server.log.Handler()
	if !handler.Enabled(ctx, level) {
		return
	}
	record := slog.NewRecord(x.began, level, "request", 0) // Logger's own methods would look up the caller
	record.AddAttrs(slog.String("requestId", x.id), slog.String("method", x.request.Method), slog.String("path", x.wholePath()),
		slog.Int("status", x.status), slog.Int64("micros", elapsed.Microseconds()))
	if x.caller != nil && !x.caller.Anonymous() {
		record.AddAttrs(slog.String("user", x.caller.UserID), slog.String("org", x.caller.OrgID))
	}
	if x.failure != nil {
		record.AddAttrs(slog.String("code", x.failure.Code.Name))
	}
	if level > slog.LevelInfo {
		record.AddAttrs(slog.String("error", x.failure.Error()))
	}
	if level == slog.LevelError && x.failure.Stack != nil {
		record.AddAttrs(slog.Any("stack", x.failure.Stack))
	}
	_ = handler.Handle(ctx, record) // there is nowhere else to report it
}
