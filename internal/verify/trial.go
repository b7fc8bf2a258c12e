package verify

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/scratch"
)

const apiRoot = "/api/v1/"

// trial is one caller's turn.
type trial struct {
	*world
	ctx    context.Context
	report *Report
	server *scratch.Server
	caller caller
	token  string

	writing bool  // the reads are over, and records may have changed
	err     error // the first failure of the trial itself, after which it sends nothing more
}

// probe is one request, with what may come of it.
type probe struct {
	method string
	res    *model.Resource
	suffix string // of the route's pattern
	query  url.Values
	body   any
	accept string

	rule   *model.Rule  // the route's own
	shows  model.Fields // the fields that this rule opens, beside those that the read rule does
	target *specimen    // the record that it is aimed at
	forbid string       // what it means if the request succeeds; empty if it may
}

func (p probe) route() string { return p.method + " " + apiRoot + p.res.Name + p.suffix }

// reply is a probe's answer.
type reply struct {
	probe
	sent      string // the request, as a person would read it
	text      string // the headers and the body
	json      any
	succeeded bool
}

// run reads while the records are as they were planted, and deletes last.
func (t *trial) run() error {
	for _, phase := range []func(*model.Resource){t.reads, t.creates, t.updates, t.actions, t.restores, t.deletes} {
		for _, res := range t.model.Resources {
			phase(res)
		}
		t.writing = true
	}
	for _, res := range t.model.Resources {
		for _, s := range t.planted[res] {
			org := res.Firewall.Organization
			if org != nil && org.Format(s.Get(org)) != home.org && t.update(s) && !t.sharesOwner(res) {
				t.report.find(apiRoot+res.Name, "a write changed another organization's record", t.caller.name, "record "+s.id())
			}
		}
	}
	return t.err
}

// sharesOwner reports whether a record can lie under one that belongs to a user or team and to no organization.
// Their delete of it rightly takes their records in every organization.
func (t *trial) sharesOwner(res *model.Resource) bool {
	seen := []*model.Resource{res}
	for i := 0; i < len(seen); i++ {
		for _, f := range seen[i].Fields {
			if f.Ref != nil && f.Ref.OnDelete != model.Restrict && !slices.Contains(seen, f.Ref.To) {
				seen = append(seen, f.Ref.To)
			}
		}
	}
	return slices.ContainsFunc(seen, func(above *model.Resource) bool { return above.Firewall.Organization == nil })
}

// update brings a specimen up to date once records may have changed, and reports whether it had.
func (t *trial) update(s *specimen) (changed bool) {
	if t.writing && t.err == nil {
		changed, t.err = t.refresh(t.ctx, s)
	}
	return changed
}

// send makes a request, if the server has its route, and judges the answer.
func (t *trial) send(p probe) reply {
	route := t.report.route(p.route())
	if route == nil || t.err != nil {
		return reply{}
	}
	request, sent, err := t.request(p)
	if t.err = err; err != nil {
		return reply{}
	}
	answer := t.server.Do(request)
	r := reply{probe: p, sent: sent, text: fmt.Sprint(answer.Header(), answer.Body)}
	r.succeeded = answer.Code < http.StatusMultipleChoices && answer.Code != http.StatusMultiStatus
	decoder := json.NewDecoder(answer.Body)
	decoder.UseNumber()
	_ = decoder.Decode(&r.json) // CSV leaves it nil

	route.Requests++
	switch {
	case r.succeeded:
		route.Succeeded++
	case answer.Code >= http.StatusInternalServerError:
		t.report.gap("%s: the server failed with %v", route.Name, at(r.json, "code"))
	case p.forbid == "" && answer.Code != http.StatusUnauthorized && answer.Code != http.StatusForbidden && at(r.json, "detail") != nil:
		route.obstacle = fmt.Sprint(at(r.json, "code"), ": ", at(r.json, "detail"))
	}
	t.judge(r)
	return r
}

func (t *trial) request(p probe) (_ *http.Request, sent string, err error) {
	path := apiRoot + p.res.Name + p.suffix
	if p.target != nil {
		path = strings.Replace(path, "{id}", p.target.id(), 1)
	}
	if len(p.query) > 0 {
		path += "?" + p.query.Encode()
	}
	var text []byte
	if p.body != nil {
		if text, err = json.Marshal(p.body); err != nil {
			return nil, "", err
		}
	}
	request, err := http.NewRequestWithContext(t.ctx, p.method, path, bytes.NewReader(text))
	if err != nil {
		return nil, "", err
	}
	t.counter++
	for name, header := range map[string]struct {
		value  string
		wanted bool
	}{
		"Accept":              {p.accept + ", application/problem+json", true}, // the one error format that every config has
		"Authorization":       {"Bearer " + t.token, t.token != ""},
		"X-Tenant-Id":         {home.org, true},
		"X-Operator-Override": {"bulk", t.caller.equipped},
		"If-Match":            {"*", p.res.RequireIfMatch && p.target != nil},
		"Idempotency-Key":     {strconv.Itoa(t.counter), p.res.RequireIdempotency && p.method != http.MethodGet},
	} {
		if header.wanted {
			request.Header.Set(name, strings.TrimPrefix(header.value, ", "))
		}
	}
	return request, strings.TrimSpace(p.method + " " + path + " " + string(text)), t.ctx.Err()
}

// at returns the value under some keys of decoded JSON, or nil.
func at(value any, keys ...string) any {
	for _, key := range keys {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
