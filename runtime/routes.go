package runtime

import (
	"fmt"
	"net/http"

	"github.com/apigen/apigen/batch"
	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/routes"
	"github.com/apigen/apigen/layers"
	"github.com/apigen/apigen/runtime/internal/redact"
)

func (s *Server) addRoutes() {
	s.addRoute(http.MethodGet, s.pathEntryOf("/healthz", nil), sendHealth)
	s.addRoute(http.MethodGet, s.pathEntryOf("/readyz", nil), sendReadiness)
	s.addHomeRoute()
	s.addDocsRoutes()
	s.addConsoleRoutes()
	s.addWebhookRoutes()
	s.addAccountRoutes()
	s.addChangesRoute()
	s.addMCPRoutes()
	for _, res := range s.model.Resources {
		for _, route := range routes.Possible(res) {
			entry := s.pathEntryOf(route.Pattern(), res)
			if route.Served() {
				s.addRoute(route.Method, entry, s.endpointOf(route))
			}
		}
	}
	if route := routes.LinkOf(s.model); route.Served() {
		s.addRoute(route.Method, s.pathEntryOf(route.Pattern(), nil), followLink)
	}
	if route := routes.TransactionOf(s.model); route.Served() {
		entry := s.pathEntryOf(route.Pattern(), nil)
		entry.bodiesOf = s.model.Resources
		s.addRoute(route.Method, entry, authenticated(route, s.operationOf(route)))
	}
}

func sendHealth(x *exchange) error { return x.send(http.StatusOK, jsonType, []byte(`{"status":"ok"}`)) }

func sendReadiness(x *exchange) error {
	err := x.server.pipeline.DB().Ping(x.request.Context())
	if apierr.ServiceUnavailable.Is(err) { // it names the cause
		return err
	}
	if err != nil {
		return apierr.Unavailable("The database does not answer").WithCause(err)
	}
	return sendHealth(x)
}

func (s *Server) endpointOf(route routes.Route) endpoint {
	e := authenticated(route, s.operationOf(route))
	if route.Kind == routes.Upload {
		return streamingBody(e)
	}
	return e
}

// operation is an endpoint of the API, which is given a caller who has passed authentication and the rate limit.
type operation func(*exchange, *layers.Call) error

// authenticated returns the endpoint that identifies the caller and then runs an operation.
func authenticated(route routes.Route, run operation) endpoint {
	return func(x *exchange) error {
		call, err := x.beginCall()
		if err == nil && route.Writes() {
			err = call.RequireCredential(route.Rule) // a stranger's body is not worth reading
		}
		if err != nil {
			return err
		}
		x.server.beforeOperation.pass()
		return run(x, call)
	}
}

// operationOf returns what the server does for a route.
func (s *Server) operationOf(route routes.Route) operation {
	res := route.Resource
	switch route.Kind {
	case routes.List:
		return func(x *exchange, c *layers.Call) error {
			page, err := c.List(res)
			return x.sendPage(c, page, err)
		}
	case routes.View:
		return func(x *exchange, c *layers.Call) error {
			page, err := c.View(res, route.View)
			return x.sendPage(c, page, err)
		}
	case routes.Get:
		return func(x *exchange, c *layers.Call) error { return x.sendAnswer(c.Get(res, x.recordID)) }
	case routes.Aggregate:
		return func(x *exchange, c *layers.Call) error { return x.sendAnswer(c.Aggregate(res)) }
	case routes.History:
		return func(x *exchange, c *layers.Call) error { return x.sendAnswer(c.History(res, x.recordID)) }
	case routes.Create:
		return singleOrBatch(route, layers.Creates, func(x *exchange, c *layers.Call) (layers.Step, error) {
			return c.Create(res, x.objectInput())
		})
	case routes.Upsert:
		return singleOrBatch(route, layers.Upserts, func(x *exchange, c *layers.Call) (layers.Step, error) {
			return c.Upsert(res, x.objectInput())
		})
	case routes.Update:
		return singleOrBatch(route, layers.Updates, func(x *exchange, c *layers.Call) (layers.Step, error) {
			return c.Update(res, x.recordID, x.objectInput())
		})
	case routes.Delete:
		return singleOrBatch(route, layers.Deletes, func(x *exchange, c *layers.Call) (layers.Step, error) {
			return c.Delete(res, x.recordID)
		})
	case routes.Restore:
		return committing(route, func(x *exchange, c *layers.Call) (layers.Step, error) { return c.Restore(res, x.recordID) })
	case routes.Action:
		return s.actionOperation(route)
	case routes.Upload:
		return func(x *exchange, c *layers.Call) error { return x.receiveUpload(c, route.Field) }
	case routes.Download:
		return func(x *exchange, c *layers.Call) error { return x.sendFile(c.Download(route.Field, x.recordID)) }
	case routes.Link: // it has no caller; see followLink
	case routes.Changes:
		return changesOperation(route)
	case routes.Transaction:
		return func(x *exchange, c *layers.Call) error {
			return x.sendAnswer(batch.RunTransaction(c, s.model, x.objectInput()))
		}
	case routes.Webhook: // it reaches no record; see [Server.addWebhookRoutes]
	}
	panic(fmt.Sprintf("the server has no operation for %s", route))
}

// preparation runs the checks of a write that need no stored row, and returns the step that is left to do in a
// transaction.
type preparation func(*exchange, *layers.Call) (layers.Step, error)

// committing returns the operation that prepares a write and commits it.
func committing(route routes.Route, prepare preparation) operation {
	return func(x *exchange, c *layers.Call) error {
		step, refusal := prepare(x, c)
		return x.sendAnswer(c.Commit(route.Resource, step, refusal))
	}
}

func singleOrBatch(route routes.Route, batchOf layers.Operation, single preparation) operation {
	if !route.Batch {
		return committing(route, single)
	}
	redactor := redact.New(route.Resource)
	return committing(route, func(x *exchange, c *layers.Call) (layers.Step, error) {
		return batch.Prepare(c, route.Resource, batchOf, x.objectInput(), redactor.JSON)
	})
}

func (s *Server) actionOperation(route routes.Route) operation {
	action := route.Action
	if action.Handler == "" {
		return committing(route, func(x *exchange, c *layers.Call) (layers.Step, error) {
			return c.RunAction(action, x.recordID, x.actionInput(action))
		})
	}
	handler := s.settings.Handlers[action.Handler]
	return func(x *exchange, c *layers.Call) error {
		answer, err := c.RunHandler(action, x.recordID, x.actionInput(action), handler)
		return x.sendAnswer(answer, s.handlerError(err))
	}
}
