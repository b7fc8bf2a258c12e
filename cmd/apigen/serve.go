package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/apigen/apigen/cmd/internal/listen"
	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/runtime"
	"github.com/apigen/apigen/runtime/settings"
)

func (a *app) serveCommand() *cobra.Command {
	var address string
	var dev bool
	cmd := &cobra.Command{
		Use:     "serve",
		Short:   "Apply the safe migrations, then serve the API",
		Example: "  apigen serve --dev\n  apigen serve -c /etc/apigen/apigen.yaml --listen :8080",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.serve(cmd.Context(), address, dev) },
	}
	cmd.Flags().StringVar(&address, "listen", "", "the `address` to listen on, in place of the config's")
	cmd.Flags().BoolVar(&dev, "dev", false, "print a console link and a curl line for this run, load dev-data.yaml into an empty database, and follow changes to the config")
	return cmd
}

func (a *app) serve(ctx context.Context, address string, dev bool) error {
	m, err := a.loadModel()
	if err != nil {
		return err
	}
	// The addresses come first, so that a server which cannot have them does not get as far as a migration.
	bound, err := bindAddresses(ctx, m, address)
	if err != nil {
		return err
	}
	defer bound.close()
	if err := bound.setAccountsURL(m); err != nil {
		return err
	}
	if dev {
		return a.serveDev(ctx, m, bound)
	}
	keepMinimumHeapGoal()
	log, flush := listen.NewLog(a.stderr)
	defer flush()
	server, err := runtime.Open(ctx, "", runtime.WithLogger(log), withModel(m))
	if err != nil {
		return err
	}
	return errors.Join(serveAPIAndMetrics(ctx, m, bound, server, server.Metrics(), log), server.Close())
}

// listeners are the addresses that a server has taken.
type listeners struct {
	api     *listen.Listener
	metrics *listen.Listener // nil unless the config has server.metrics.listen

	isAsConfigured bool // the API has the very address that the config names
}

func bindAddresses(ctx context.Context, m *model.Model, apiAddress string) (bound listeners, err error) {
	bound.isAsConfigured = apiAddress == "" && !strings.HasSuffix(m.Server.Listen, ":0")
	bound.api, err = listen.Bind(ctx, cmp.Or(apiAddress, m.Server.Listen), m.Server.TLSCert, m.Server.TLSKey)
	if errors.Is(err, syscall.EADDRINUSE) {
		return bound, fmt.Errorf("%w; stop the server that has it, or choose another port with --listen or server.listen", err)
	}
	if err != nil || m.Server.MetricsListen == "" {
		return bound, err
	}
	if bound.metrics, err = listen.Bind(ctx, m.Server.MetricsListen, "", ""); err != nil {
		return bound, errors.Join(err, bound.api.Close())
	}
	return bound, nil
}

// setAccountsURL has the links and callbacks of built-in accounts follow --listen, if the config gives them no base.
func (l listeners) setAccountsURL(m *model.Model) error {
	accounts := m.Auth.Accounts
	if accounts == nil || accounts.URL != "" || m.Server.PublicURL != "" || l.isAsConfigured {
		return nil
	}
	if !l.api.Loopback() {
		return errors.New("auth.accounts needs a url, the base of its links, since --listen is not a loopback address")
	}
	accounts.URL = l.api.URL()
	return nil
}

// close frees the addresses. That fails only for one that has been served, and so is closed already.
func (l listeners) close() {
	_ = l.api.Close()
	if l.metrics != nil {
		_ = l.metrics.Close()
	}
}

func withModel(m *model.Model) runtime.Option { return func(s *settings.Server) { s.Model = m } }

// serveAPIAndMetrics serves the API, and the metrics on their own address if the config has one, until ctx ends.
func serveAPIAndMetrics(ctx context.Context, m *model.Model, bound listeners, api, metrics http.Handler, log *slog.Logger) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	metricsEnded := make(chan error, 1)
	if bound.metrics == nil {
		metricsEnded <- nil
	} else {
		log.Info("serving metrics", "url", bound.metrics.URL()+"/metrics")
		go func() { metricsEnded <- bound.metrics.Serve(ctx, metrics, log) }()
	}
	if m.Server.Pages.Console {
		log.Info("serving the console", "url", bound.api.URL()+"/console")
	}
	if m.Server.Pages.Docs {
		log.Info("serving the API reference", "url", bound.api.URL()+"/docs")
	}
	log.Info("listening", "url", bound.api.URL(), "name", m.Name)
	bound.api.LimitConnections(m.Limits.Connections)
	err := bound.api.Serve(ctx, api, log)
	stop()
	log.Info("stopped")
	return errors.Join(err, <-metricsEnded)
}
