// Package runtime serves an apigen config from inside a Go program.
//
// [Open] loads the config, brings the database up to date and returns an [http.Handler]. Actions that need Go
// get a [Handler] through [WithHandler]. A handler works inside the pipeline, not around it: it is called once
// the caller has passed the action's checks, reaches only the caller's own records, and what it returns is masked.
//
// To mount the server under a prefix, use [http.StripPrefix] or chi's Mount. Locations and pages follow it.
package runtime

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/apigen/apigen/internal/config"
	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/layers"
	"github.com/apigen/apigen/layers/accounts"
	"github.com/apigen/apigen/layers/auth"
	"github.com/apigen/apigen/runtime/internal/errformat"
	"github.com/apigen/apigen/runtime/internal/metrics"
	"github.com/apigen/apigen/runtime/internal/stream"
	"github.com/apigen/apigen/runtime/internal/webhooks"
	"github.com/apigen/apigen/runtime/settings"
)

// Option changes how [Open] sets a server up.
type Option func(*settings.Server)

// WithDatabase uses a SQLite file or a postgres:// URL in place of the config's database.
func WithDatabase(url string) Option { return func(s *settings.Server) { s.DatabaseURL = url } }

// WithLogger sends the server's log to logger. The default is [slog.Default].
func WithLogger(logger *slog.Logger) Option { return func(s *settings.Server) { s.Logger = logger } }

// Server is the API of one config. It is safe for concurrent use.
type Server struct {
	model    *model.Model
	settings settings.Server
	log      *slog.Logger

	pipeline     *layers.Pipeline
	auth         *auth.Authenticator
	accounts     *accounts.Service // nil unless the config has accounts
	rateLimiters rateLimiters
	bodies       bodyBudget
	errors       *errformat.Writer
	metrics      *metrics.Metrics  // nil unless the config turns them on
	cors         http.Handler      // nil unless the config lists origins
	webhooks     *webhooks.Service // nil unless the config has some
	router       router
	streams      *stream.Hub // nil unless some resource records events
	hasFiles     bool        // some resource has a file field

	beforeOperation, beforeSending gatheringPoint

	stopUpkeep context.CancelFunc
	upkeep     sync.WaitGroup
}

// Open loads the config at path, connects to its database and applies the safe migrations. It fails if the
// config has a fault, names a handler that no option registers, or needs a migration that could lose data.
// ctx bounds the opening only.
func Open(ctx context.Context, path string, options ...Option) (*Server, error) {
	s := &Server{settings: settings.Server{Now: time.Now}}
	for _, option := range options {
		option(&s.settings)
	}
	var err error
	if s.model, err = loadModel(path, s.settings); err != nil {
		return nil, err
	}
	if err := checkHandlers(s.model, s.settings.Handlers); err != nil {
		return nil, err
	}
	s.log = cmp.Or(s.settings.Logger, slog.Default())
	s.rateLimiters = newRateLimiters(s.model.RateLimit)
	s.errors = errformat.New(s.model.Errors, os.Getenv("EXPOSE_ERROR_STACK") == "1")
	s.cors = newCORS(s.model.Server.CORSOrigins)
	if s.model.Server.MetricsListen != "" {
		s.metrics = metrics.New()
	}
	s.hasFiles = s.model.HasFiles()
	s.addRoutes()
	if err := s.connect(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func loadModel(path string, with settings.Server) (m *model.Model, err error) {
	m = with.Model
	if m == nil {
		if m, err = config.Load(path); err != nil {
			return nil, err
		}
	}
	if with.DatabaseURL == "" {
		return m, nil
	}
	moved := *m
	moved.Database.URL, err = config.DatabaseURL(with.DatabaseURL, ".")
	return &moved, err
}

func (s *Server) connect(ctx context.Context) (err error) {
	s.auth, err = auth.New(s.model.Auth, auth.Options{
		Now: s.settings.Now, Logger: s.log, SecretFile: auth.SecretFile(s.model.Database), RunSecret: s.settings.RunSecret,
	})
	if err != nil {
		return err
	}
	if s.pipeline, err = layers.Open(ctx, s.model, s.log, s.settings.Trace); err != nil {
		return err
	}
	if err := s.openAccounts(); err != nil {
		return err
	}
	s.warnOfDatabaseSetup(ctx)
	if err := s.openWebhooks(ctx); err != nil {
		return err
	}
	return s.startUpkeep(ctx)
}

func (s *Server) warnOfDatabaseSetup(ctx context.Context) {
	warnings, err := s.pipeline.DB().PermissionWarnings(ctx, s.model)
	if err != nil {
		s.log.Warn("the database's permissions could not be checked", "error", err)
	}
	for _, warning := range append(warnings, s.pipeline.DB().MissingKeyWarnings(s.model)...) {
		s.log.Warn(warning)
	}
}

// Close ends the streams of the change feed, finishes the writes that are waiting and closes the database. Shut the [http.Server] down first:
// requests that come later get a 503.
func (s *Server) Close() error {
	if s.stopUpkeep != nil {
		s.stopUpkeep()
		s.upkeep.Wait()
	}
	if s.auth != nil {
		s.auth.Close()
	}
	if s.pipeline == nil {
		return nil
	}
	return s.pipeline.Close()
}

// Metrics returns the handler of the Prometheus metrics, or nil unless the config sets server.metrics. It asks
// for no credential, so serve it where only operators can reach it.
func (s *Server) Metrics() http.Handler {
	if s.metrics == nil {
		return nil
	}
	return s.metrics.Handler()
}
