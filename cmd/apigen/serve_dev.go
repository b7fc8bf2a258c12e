package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/apigen/apigen/internal/listen"
	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/settings"
	"github.com/apigen/apigen/layers/auth"
	"github.com/apigen/apigen/runtime"
)

const devTokenLifetime = 24 * time.Hour

// serveDev serves with a key that is made for this run, and follows the config as it changes.
func (a *app) serveDev(ctx context.Context, m *model.Model, listener *listen.Listener) error {
	log, runSecret := a.logger(), []byte(rand.Text()+rand.Text())
	open := func(m *model.Model) (*runtime.Server, error) {
		return runtime.Open(ctx, "", runtime.WithLogger(log), withModel(m), func(s *settings.Server) { s.RunSecret = runSecret })
	}
	server, err := open(m)
	if err != nil {
		return err
	}
	live := &liveServer{model: m, server: server, open: open, log: log}
	stopWatching, err := watchFile(a.configPath, log, func() { live.reload(a.load()) })
	if err != nil {
		return errors.Join(err, live.close())
	}
	if err = a.printBanner(m, listener, runSecret); err == nil {
		err = serveBoth(ctx, m, listener, live, live.metrics(), log)
	}
	stopWatching()
	return errors.Join(err, live.close())
}

func (a *app) printBanner(m *model.Model, listener *listen.Listener, runSecret []byte) error {
	token, err := auth.Sign(m.Auth.JWT, runSecret, devIdentity(m), time.Now(), devTokenLifetime)
	if err != nil {
		return err
	}
	path := "/healthz"
	if at := slices.IndexFunc(m.Resources, func(res *model.Resource) bool { return res.Access.Read != nil }); at >= 0 {
		path = "/api/v1/" + m.Resources[at].Name
	}
	_, err = fmt.Fprintf(a.stdout, "Try it, with a token that is good for this run only:\n\ncurl -H 'Authorization: Bearer %s' %s%s\n\n",
		token, listener.URL(), path)
	return err
}

// devIdentity has every role and scope that a read rule asks for, and the highest role of all.
func devIdentity(m *model.Model) auth.Identity {
	id := auth.Identity{User: "dev", Org: "dev", Team: "dev", MFA: true, EmailVerified: true}
	if hierarchy := m.Auth.RoleHierarchy; len(hierarchy) > 0 {
		id.Roles = []string{hierarchy[len(hierarchy)-1]}
	}
	for _, res := range m.Resources {
		if res.Access.Read == nil {
			continue
		}
		branch := res.Access.Read.Branches[0]
		for _, set := range branch.Roles {
			id.Roles = append(id.Roles, set[len(set)-1])
		}
		id.Scopes = append(id.Scopes, branch.Scopes...)
	}
	id.Roles = slices.Compact(slices.Sorted(slices.Values(id.Roles)))
	id.Scopes = slices.Compact(slices.Sorted(slices.Values(id.Scopes)))
	return id
}
