package runtime

import (
	"net/http"
	"sync"

	"github.com/apigen/apigen/runtime/internal/errformat"
)

const errorsPage = "/docs/errors"

func (s *Server) addDocsRoutes() {
	if !s.model.Server.Pages.Docs {
		return
	}
	page := sync.OnceValue(func() []byte { return errformat.ReferencePage(s.model.Errors) })
	s.page(errorsPage, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", errformat.PagePolicy)
		_, _ = w.Write(page()) // fails only if the client has gone
	}))
}
