// Package verify tests, from a config alone, that its server keeps tenants apart and masked values hidden.
//
// For each kind of caller it fills a scratch database with marked records of two organizations, each with two
// teams of two users, and calls every route: on the caller's own records, and on those across each line. It
// judges the answers by a reading of the config that is its own, and shares no decision with the server.
package verify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/apigen/apigen/dbmap"
	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/scratch"
	"github.com/apigen/apigen/internal/settings"
	"github.com/apigen/apigen/runtime"
)

// Report is the outcome of a run.
type Report struct {
	Callers  []string
	Routes   []*Route
	Gaps     []string // what could not be tried, and why
	Findings []Finding
}

// Route counts the requests to one route.
type Route struct {
	Name      string // as in "GET /api/v1/jobs/{id}"
	Requests  int
	Succeeded int

	obstacle string // why a request on the caller's own record failed, if a rule was not the reason
}

// Finding is something that crossed a line.
type Finding struct {
	Route   string
	What    string
	Callers []string
	Example string // one request that shows it
}

// Run verifies a model, which it takes over.
func Run(ctx context.Context, m *model.Model) (*Report, error) {
	r := &Report{}
	r.noteStandIns(m)
	m.RateLimit = model.RateLimit{}
	for _, c := range callersOf(m) {
		r.Callers = append(r.Callers, c.name)
		if err := r.try(ctx, m, c); err != nil {
			return nil, err
		}
	}
	for _, route := range r.Routes {
		switch {
		case route.Requests == 0:
			r.gap("%s: not tried", route.Name)
		case route.Succeeded == 0 && route.obstacle != "":
			r.gap("%s: only its refusals were seen, because no request could be made that it accepts (%s)", route.Name, route.obstacle)
		case route.Succeeded == 0:
			r.gap("%s: only its refusals were seen, because its rule held for no caller on any record", route.Name)
		}
	}
	return r, nil
}

func (r *Report) noteStandIns(m *model.Model) {
	for _, res := range m.Resources {
		if !res.Managed {
			r.gap("%s: tried on a table made from its fields, without the real table's types, defaults and triggers", res.Name)
		}
		for _, action := range res.Actions {
			if action.Handler != "" {
				r.gap("%s.%s: its checks were tried, but not the code of the Go handler %q", res.Name, action.Name, action.Handler)
			}
		}
	}
}

// try gives one caller a database of their own, so that no other's writes change what they meet.
func (r *Report) try(ctx context.Context, m *model.Model, c caller) (err error) {
	standIn := func(context.Context, *runtime.Call) (any, error) { return nil, nil }
	server, err := scratch.Start(ctx, m, standIn, func(s *settings.Server) { s.Routes = r.addRoute })
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	db, err := dbmap.Open(server.Model, nil)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if err := db.Bind(ctx, server.Model); err != nil {
		return err
	}
	t := &trial{ctx: ctx, report: r, server: server, caller: c, world: &world{model: m, db: db}}
	if c.identity.User != "" {
		if t.token, err = server.Token(c.identity); err != nil {
			return err
		}
	}
	if err := t.plant(ctx); err != nil {
		return fmt.Errorf("fill the scratch database: %w", err)
	}
	return t.run()
}

func (r *Report) addRoute(method, pattern string) {
	if name := method + " " + pattern; strings.HasPrefix(pattern, apiRoot) && r.route(name) == nil {
		r.Routes = append(r.Routes, &Route{Name: name})
	}
}

func (r *Report) route(name string) *Route {
	if at := slices.IndexFunc(r.Routes, func(route *Route) bool { return route.Name == name }); at >= 0 {
		return r.Routes[at]
	}
	return nil
}

func (r *Report) gap(format string, args ...any) {
	if gap := fmt.Sprintf(format, args...); !slices.Contains(r.Gaps, gap) {
		r.Gaps = append(r.Gaps, gap)
	}
}

func (r *Report) find(route, what, caller, example string) {
	at := slices.IndexFunc(r.Findings, func(f Finding) bool { return f.Route == route && f.What == what })
	if at < 0 {
		at, r.Findings = len(r.Findings), append(r.Findings, Finding{Route: route, What: what, Example: example})
	}
	if f := &r.Findings[at]; !slices.Contains(f.Callers, caller) {
		f.Callers = append(f.Callers, caller)
	}
}

// rulesOf returns every rule of a resource, its masks' included.
func rulesOf(res *model.Resource) []*model.Rule {
	a := res.Access
	rules := []*model.Rule{a.Read, a.Create, a.Update, a.Delete, a.Restore, a.History}
	for _, view := range res.Views {
		rules = append(rules, view.Access)
	}
	for _, action := range res.Actions {
		rules = append(rules, action.Access)
	}
	for _, f := range res.Fields {
		if f.Mask != nil {
			rules = append(rules, f.Mask.Show)
		}
	}
	return slices.DeleteFunc(rules, func(rule *model.Rule) bool { return rule == nil })
}

func branchesOf(resources ...*model.Resource) (branches []model.Branch) {
	for _, res := range resources {
		for _, rule := range rulesOf(res) {
			branches = append(branches, rule.Branches...)
		}
	}
	return branches
}

// rolesAndScopes returns all that the config names.
func rolesAndScopes(m *model.Model) (roles, scopes []string) {
	roles, seen := slices.Clone(m.Auth.RoleHierarchy), map[string]bool{}
	for _, branch := range branchesOf(m.Resources...) {
		for _, role := range slices.Concat(branch.Roles...) {
			if role != model.RolePublic && role != model.RoleAuthenticated && !slices.Contains(roles, role) {
				roles = append(roles, role)
			}
		}
		for _, scope := range branch.Scopes {
			seen[scope] = true
		}
	}
	return roles, slices.Sorted(maps.Keys(seen))
}
