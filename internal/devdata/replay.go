package devdata

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"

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
		value, err := named.inValue(r.body)
		if err != nil {
			return nil, err
		}
		if body, err = json.Marshal(value); err != nil {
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

// ids holds the id that each name stands for: a string, or the json.Number of a serial id.
type ids map[string]any

var reference = regexp.MustCompile(`^\$[A-Za-z][\w-]*$`)

func (named ids) inPath(path string) (string, error) {
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		value, err := named.inText(segment)
		if err != nil {
			return "", err
		}
		if value != segment {
			segments[i] = url.PathEscape(fmt.Sprint(value))
		}
	}
	return strings.Join(segments, "/"), nil
}

func (named ids) inText(text string) (any, error) {
	if strings.HasPrefix(text, "$$") {
		return text[1:], nil
	}
	if !reference.MatchString(text) {
		return text, nil
	}
	id, known := named[text[1:]]
	if !known {
		return nil, fmt.Errorf("%s is not the name of an earlier request", text)
	}
	return id, nil
}

// inValue returns a copy, since the same requests may be replayed again.
func (named ids) inValue(value any) (_ any, err error) {
	switch value := value.(type) {
	case string:
		return named.inText(value)
	case []any:
		items := make([]any, len(value))
		for i, item := range value {
			if items[i], err = named.inValue(item); err != nil {
				return nil, err
			}
		}
		return items, nil
	case map[string]any:
		members := make(map[string]any, len(value))
		for key, member := range value {
			if members[key], err = named.inValue(member); err != nil {
				return nil, err
			}
		}
		return members, nil
	default:
		return value, nil
	}
}
