// Command embedded serves a config under /billing, with one action written in Go. Run it from this folder.
package main

import (
	"context"
	"errors"
	"log"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/apigen/apigen/runtime"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	api, err := runtime.Open(ctx, "apigen.yaml", runtime.WithHandler("pay", pay(pretendToCharge)))
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.Handle("/billing/", http.StripPrefix("/billing", api))
	server := &http.Server{Addr: "127.0.0.1:8080", Handler: mux, ReadHeaderTimeout: 10 * time.Second}

	ended := make(chan error, 1)
	go func() { ended <- server.ListenAndServe() }()
	log.Printf("serving http://%s/billing/api/v1/invoices", server.Addr)
	select {
	case err = <-ended:
	case <-ctx.Done():
		err = server.Shutdown(context.Background())
	}
	return errors.Join(err, api.Close())
}
