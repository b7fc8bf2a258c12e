package explain_test

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/apigen/apigen/internal/config"
	"github.com/apigen/apigen/internal/explain"
	"github.com/apigen/apigen/internal/model"
)

var anonymous = explain.Caller{Anonymous: true}

func holder(roles ...string) explain.Caller { return explain.Caller{Roles: roles} }

// docs compiles a resource named docs that has the given keys besides its fields.
func docs(t *testing.T, keys ...string) *model.Model {
	t.Helper()
	m, err := config.Parse("apigen.yaml", []byte(`
auth: {roleHierarchy: [member, admin]}
resources:
  docs:
    fields:
      title: {type: text, unique: true}
      state: {type: enum, values: [draft, live]}
      price: {type: decimal, scale: 2}
      due: {type: date}
    `+strings.Join(keys, "\n    ")))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

const byOrganization = "firewall: {organization: true}"

// answer returns yes, no or the condition.
func answer(t *testing.T, p explain.Permissions, operation string) string {
	t.Helper()
	ops := p.Resources[0].Operations
	i := slices.IndexFunc(ops, func(op explain.Operation) bool { return op.Name == operation })
	if i < 0 {
		t.Fatalf("no operation %q in %v", operation, ops)
	}
	if ops[i].Allowed == explain.Conditional {
		return ops[i].Condition
	}
	return string(ops[i].Allowed)
}

func TestRulesInWords(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		rule   string
		caller explain.Caller
		want   string
	}{
		{`{roles: [member+]}`, holder("admin"), "yes"},
		{`{roles: [member]}`, holder("admin"), "no"},
		{`{roles: [member+]}`, holder(), "no"},
		{`{roles: [AUTHENTICATED]}`, holder(), "yes"},
		{`{roles: [AUTHENTICATED]}`, anonymous, "no"},
		{`{roles: [PUBLIC]}`, anonymous, "yes"},
		{`{roles: [PUBLIC]}`, holder("guest"), "yes"},
		{`{roles: [admin]}`, explain.Caller{Anonymous: true, Roles: []string{"admin"}}, "no"},
		{`{record: {state: {equals: live}}}`, anonymous, "no"},
		{`{record: {state: {equals: live}}}`, holder(), `state is "live"`},
		{`{roles: [PUBLIC], record: {state: {notIn: [live, draft]}}}`, anonymous, `state is none of ["draft", "live"]`},
		{`{roles: [PUBLIC], record: {title: {notEquals: $ctx.userId}}}`, anonymous, "no"},
		{`{roles: [PUBLIC], mfa: true}`, anonymous, "no"},
		{`{roles: [PUBLIC], scopes: [a]}`, anonymous, "no"},
		{`{and: [{roles: [a]}, {roles: [b]}]}`, holder("a"), "no"},
		{`{and: [{roles: [a]}, {roles: [b]}]}`, holder("b", "a"), "yes"},
		{`{or: [{roles: [member], owner: true}, {roles: [member+]}]}`, holder("member"), "yes"},
		{`{or: [{owner: true, mfa: true}, {owner: true}]}`, holder(), "createdBy is the caller"},
		{`{or: [{scopes: ["docs:read"], mfa: true}, {override: true}]}`, holder(),
			"the request has X-Operator-Override; or the caller signed in with MFA and the credential has the scope docs:read"},
		{`{verifiedEmail: true}`, holder(), "the caller's email is verified"},
		{`{record: {price: {greaterThan: 1.5, lessThanOrEqual: 9}}}`, holder(), "price is above 1.50 and price is at most 9.00"},
		{`{record: {due: {lessThan: $now}, createdAt: {greaterThanOrEqual: $now}}}`, holder(), "createdAt is not before now and due is before today"},
		{`{record: {due: {isNull: false}, title: {in: $ctx.claims.titles}}}`, holder(), "due is not null and title is one of [the caller's claim titles]"},
		{`{record: {title: {equals: "a\n and b"}}}`, holder(), `title is "a\n and b"`},
	} {
		m := docs(t, byOrganization, "access: {read: "+tt.rule+"}")
		if got := answer(t, explain.For(m, tt.caller), "read"); got != tt.want {
			t.Errorf("%s for %s: got %q, want %q", tt.rule, tt.caller, got, tt.want)
		}
	}
}

func TestAllShowsRolesThatWorkOnlyTogether(t *testing.T) {
	t.Parallel()
	m := docs(t, byOrganization,
		"access: {read: {and: [{roles: [member+]}, {roles: [billing]}]}, delete: {and: [{roles: [member+]}, {roles: [admin]}]}}",
		"masking: {title: {type: redact, show: {roles: [auditor]}}}")
	var got [][3]string
	for _, p := range explain.All(m) {
		got = append(got, [3]string{p.Caller.String(), answer(t, p, "read"), answer(t, p, "delete")})
	}
	want := [][3]string{
		{"(anonymous)", "no", "no"},
		{"(no role)", "no", "no"},
		{"member", "the caller also has the role billing", "no"},
		{"admin", "the caller also has the role billing", "yes"},
		{"auditor", "no", "no"},
		{"billing", "the caller also has one of the roles [admin, member]", "no"},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestTheFirewallComesFirst(t *testing.T) {
	t.Parallel()
	m := docs(t, "firewall: {team: true}", "access: {read: {roles: [PUBLIC]}}",
		"actions: {report: {standalone: true, access: {roles: [PUBLIC]}, handler: report}}")
	for _, operation := range []string{"read", "action report"} {
		if got := answer(t, explain.For(m, holder()), operation); got != "yes" {
			t.Errorf("%s: got %q, want yes", operation, got)
		}
		if got := answer(t, explain.For(m, anonymous), operation); got != "no" {
			t.Errorf("%s by a caller who has no team: got %q, want no", operation, got)
		}
	}
	owned := docs(t, "firewall: {owner: true}", "access: {read: {owner: true}}")
	if got := answer(t, explain.For(owned, holder()), "read"); got != "yes" {
		t.Errorf("owner under an owner firewall: got %q, want yes", got)
	}
}

func TestUpsertNeedsEitherRuleAndItsKeyUnmasked(t *testing.T) {
	t.Parallel()
	m := docs(t, byOrganization, "guards: false", "upsert: {on: [title]}",
		"access: {create: {roles: [a, b, c, e]}, update: {or: [{roles: [a, e]}, {roles: [b, d], owner: true}]}}",
		"masking: {title: {type: redact, show: {or: [{roles: [a, b, c, d]}, {owner: true}]}}}")
	for role, want := range map[string]string{
		"a": "yes",
		"b": "the key is new; or createdBy is the caller and the key is taken",
		"c": "the key is new",
		"d": "createdBy is the caller and the key is taken",
		"e": "no",
	} {
		if got := answer(t, explain.For(m, holder(role)), "upsert"); got != want {
			t.Errorf("role %s: got %q, want %q", role, got, want)
		}
	}
}

var reviewed = []string{
	byOrganization,
	"access: {read: {or: [{roles: [member+]}, {roles: [PUBLIC], record: {state: {equals: live}}}]}, create: {roles: [member+]}, update: {roles: [admin]}}",
	"guards: {createable: [title], immutable: [due], updatable: [title, price], protected: {state: [publish]}}",
	"masking: {price: {type: omit, show: {or: [{roles: [admin]}, {roles: [member], owner: true}]}}}",
	"views: {brief: {fields: [title], access: {roles: [admin]}}}",
	"actions: {publish: {access: {roles: [admin]}, set: {state: live}, insert: [{resource: docs, values: {title: copy}}]}}",
}

func written(t *testing.T, write func(io.Writer, *model.Model) error, m *model.Model) string {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out, m); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestWriteTable(t *testing.T) {
	t.Parallel()
	const want = `docs (kept apart by organization)

                  (anonymous)  (no role)  member  admin
  read            if [1]       if [1]     yes     yes
  create          no           no         yes     yes
  update          no           no         no      yes
  delete          no           no         no      no
  view brief      no           no         no      yes
  action publish  no           no         no      yes

  [1] state is "live"

  (anonymous), (no role)
    masked  price (omit)

  member
    create writes  title, due
    masked         price (omit), unless createdBy is the caller

  admin
    create writes          title, due
    update writes          title, price
    view brief shows       id, title
    action publish writes  docs.id, docs.title, state
`
	if diff := cmp.Diff(want, written(t, explain.WriteTable, docs(t, reviewed...))); diff != "" {
		t.Error(diff)
	}
}

func TestJSONChangesOnlyWithAPermission(t *testing.T) {
	t.Parallel()
	before := written(t, explain.WriteJSON, docs(t, reviewed...))

	reordered := docs(t, reviewed...)
	slices.Reverse(reordered.Resources[0].Fields)
	slices.Reverse(reordered.Resources[0].Access.Read.Branches)
	if diff := cmp.Diff(before, written(t, explain.WriteJSON, reordered)); diff != "" {
		t.Errorf("another order changed the JSON:\n%s", diff)
	}

	widened := slices.Clone(reviewed)
	widened[1] = strings.Replace(widened[1], "update: {roles: [admin]}", "update: {roles: [member+]}", 1)
	after := written(t, explain.WriteJSON, docs(t, widened...))
	if !json.Valid([]byte(after)) {
		t.Errorf("not JSON:\n%s", after)
	}
	added := slices.DeleteFunc(strings.Split(after, "\n"), func(line string) bool { return strings.Contains(before, line) })
	want := []string{`    {"resource":"docs","operation":"update","caller":"member","allowed":"yes","fields":["price","title"]},`}
	if diff := cmp.Diff(want, added); diff != "" {
		t.Error(diff)
	}
}
