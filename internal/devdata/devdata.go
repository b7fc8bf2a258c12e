// Package devdata reads dev-data.yaml, the callers and requests that serve --dev starts from.
//
//	callers:
//	  - {user: ada, org: acme, roles: [admin]}
//	requests:
//	  - {as: ada, post: jobs, name: welder, body: {title: Welder}}
//	  - {as: ada, patch: jobs/$welder, body: {status: open}}
//
// The requests are ordinary ones, sent in order through the whole pipeline, so the data obeys every rule of
// the config and has a history. A segment of a path, or a whole string in a body, of the form $name stands for
// the id in the answer to the earlier request of that name. $$ at the start of a string is one plain dollar sign.
package devdata

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"

	"go.yaml.in/yaml/v4"

	"github.com/apigen/apigen/layers/auth"
)

// FileName is the file's name, in the config's folder.
const FileName = "dev-data.yaml"

// Data is a file's content. The zero Data has no callers and no requests.
type Data struct {
	Callers  []auth.Identity
	path     string
	requests []request
}

type request struct {
	caller       auth.Identity
	method, path string
	name         string
	headers      map[string]string
	body         *value
}

// document is the file as it is written.
type document struct {
	Callers  []caller `yaml:"callers"`
	Requests []entry  `yaml:"requests"`
}

type caller struct {
	User          string   `yaml:"user"`
	Org           string   `yaml:"org"`
	Team          string   `yaml:"team"`
	Roles         []string `yaml:"roles"`
	Scopes        []string `yaml:"scopes"`
	MFA           bool     `yaml:"mfa"`
	VerifiedEmail bool     `yaml:"verifiedEmail"`
}

type entry struct {
	As      string            `yaml:"as"`
	Post    string            `yaml:"post"`
	Put     string            `yaml:"put"`
	Patch   string            `yaml:"patch"`
	Delete  string            `yaml:"delete"`
	Name    string            `yaml:"name"`
	Headers map[string]string `yaml:"headers"`
	Body    *value            `yaml:"body"`
}

// Load reads the file beside a config. Without one, it returns the zero Data.
func Load(configPath string) (Data, error) {
	path := filepath.Join(filepath.Dir(configPath), FileName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Data{}, nil
	}
	if err != nil {
		return Data{}, err
	}
	data, err := parse(text)
	if err != nil {
		return Data{}, fmt.Errorf("%s: %w", path, err)
	}
	data.path = path
	return data, nil
}

func parse(text []byte) (Data, error) {
	// The decoder finds an alias that contains itself only if no UnmarshalYAML stands in between.
	if err := yaml.Unmarshal(text, new(any)); err != nil {
		return Data{}, err
	}
	var doc document
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&doc); err != nil && !errors.Is(err, io.EOF) {
		return Data{}, err
	}
	return doc.resolve()
}

func (doc document) resolve() (Data, error) {
	var data Data
	users := map[string]auth.Identity{}
	for i, c := range doc.Callers {
		id := auth.Identity{
			User: c.User, Org: c.Org, Team: c.Team, Roles: c.Roles, Scopes: c.Scopes, MFA: c.MFA, EmailVerified: c.VerifiedEmail,
		}
		if err := id.Check(); err != nil {
			return Data{}, fmt.Errorf("caller %d: %w", i+1, err)
		}
		if _, taken := users[id.User]; taken {
			return Data{}, fmt.Errorf("caller %d: there is already a user %q", i+1, id.User)
		}
		users[id.User] = id
		data.Callers = append(data.Callers, id)
	}
	names := ids{}
	for i, e := range doc.Requests {
		req, err := e.resolve(users, names)
		if err != nil {
			return Data{}, fmt.Errorf("request %d: %w", i+1, err)
		}
		data.requests = append(data.requests, req)
	}
	return data, nil
}

// resolve checks an entry against the callers and the names given so far, and adds its own name to those.
func (e entry) resolve(users map[string]auth.Identity, names ids) (request, error) {
	sender, known := users[e.As]
	if !known {
		return request{}, fmt.Errorf("as: %q is not the user of any caller", e.As)
	}
	req, methods := request{caller: sender, name: e.Name, headers: e.Headers, body: e.Body}, 0
	for method, path := range map[string]string{
		http.MethodPost: e.Post, http.MethodPut: e.Put, http.MethodPatch: e.Patch, http.MethodDelete: e.Delete,
	} {
		if path != "" {
			req.method, req.path, methods = method, path, methods+1
		}
	}
	if methods != 1 {
		return request{}, errors.New("it needs exactly one of post, put, patch and delete")
	}
	if _, err := req.build(names); err != nil {
		return request{}, err
	}
	if _, taken := names[e.Name]; taken {
		return request{}, fmt.Errorf("there is already a request named %q", e.Name)
	}
	if e.Name != "" {
		names[e.Name] = e.Name
	}
	return req, nil
}
