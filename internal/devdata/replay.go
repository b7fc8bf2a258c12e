package devdata

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/apigen/apigen/layers/auth"
)

// Signer returns a token for a caller.
type Signer func(auth.Identity) (string, error)

// Len returns the number of requests.
func (d Data) Len() int { return len(d.requests) }

// Replay sends the requests to an API, and stops at the first that does not wholly succeed.
func (d Data) Replay(ctx context.Context, api http.Handler, sign Signer) error {
	named := ids{}
	for i, req := range d.requests {
		if err := req.send(ctx, api, sign, named); err != nil {
			return fmt.Errorf("%s: request %d (%s %s as %s): %w", d.path, i+1, req.method, req.path, req.caller.User, err)
		}
	}
	return nil
}

func (r request) send(ctx context.Context, api http.Handler, sign Signer, named ids) error {
	token, err := sign(r.caller)
	if err != nil {
		return err
	}
	req, err := r.build(named)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer "+token)
	answer := httptest.NewRecorder()
	api.ServeHTTP(answer, req.WithContext(ctx))

	// What a Go handler answers need not be an object, and then these stay empty.
	var body struct {
		ID           any
		Code, Detail string
	}
	decoder := json.NewDecoder(answer.Body)
	decoder.UseNumber()
	_ = decoder.Decode(&body)
	switch {
	case answer.Code == http.StatusMultiStatus:
		return errors.New("some records of the batch were refused")
	case answer.Code >= http.StatusMultipleChoices:
		return fmt.Errorf("%d %s: %s", answer.Code, body.Code, body.Detail)
	case r.name != "" && body.ID == nil:
		return fmt.Errorf("the answer has no id for $%s to stand for", r.name)
	case r.name != "":
		named[r.name] = body.ID
	}
	return nil
}

// build returns the request with its names replaced, and as yet no credential.
func (r request) build(named ids) (*http.Request, error) {
	path, err := named.inPath(r.path)
	if err != nil {
		return nil, err
	}
	var body []byte
	if r.body != nil {
		content, err := named.inValue(r.body)
		if err != nil {
			return nil, err
		}
		if body, err = json.Marshal(content); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequest(r.method, "/api/v1/"+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	for name, value := range r.headers {
		req.Header.Set(name, value)
	}
	req.Header.Set("Accept", "application/problem+json") // the one error format that every config has
	return req, nil
}
