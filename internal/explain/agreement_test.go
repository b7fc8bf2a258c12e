package explain_test

import (
	"flag"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/apigen/apigen/access"
	"github.com/apigen/apigen/internal/explain"
	"github.com/apigen/apigen/internal/model"
)

// TestMain fixes the properties' seed. Pass -rapid.seed=0 -rapid.checks=N to search further.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func randomRule(t *rapid.T, depth int) string {
	if depth == 0 || rapid.Bool().Draw(t, "leaf") {
		return "{" + rapid.SampledFrom([]string{
			"roles: [PUBLIC]", "roles: [PUBLIC, admin]", "roles: [AUTHENTICATED]", "roles: [member+]", "roles: [member]", "roles: [billing]",
			"mfa: true", "verifiedEmail: true", "override: true", "scopes: [s]", "roles: [member+], owner: true",
			"record: {state: {equals: live}}", "record: {title: {equals: $ctx.userId}}", "record: {title: {notEquals: $ctx.orgId}}",
		}).Draw(t, "keys") + "}"
	}
	parts := []string{randomRule(t, depth-1), randomRule(t, depth-1)}
	return "{" + rapid.SampledFrom([]string{"and", "or"}).Draw(t, "join") + ": [" + strings.Join(parts, ", ") + "]}"
}

// Yes must be what the access layer grants a caller who has only the roles, and no what it denies one who
// has everything else as well.
func TestVerdictsAgreeWithTheAccessLayer(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		m := docs(t, byOrganization, "access: {read: "+randomRule(rt, 3)+"}")
		res := m.Resources[0]
		for _, caller := range []explain.Caller{anonymous, holder(), holder("member"), holder("admin"), holder("member", "billing")} {
			bare, equipped := model.Caller{OrgID: "o"}, model.Caller{OrgID: "o", Override: "x"}
			if !caller.Anonymous {
				bare.UserID, bare.Roles = "u", caller.Roles
				equipped = model.Caller{UserID: "u", OrgID: "o", Roles: caller.Roles, Scopes: []string{"s"}, MFA: true, EmailVerified: true, Override: "x"}
			}
			want := explain.Conditional
			if access.Filter(res.Access.Read, res, &model.Env{Caller: &bare}).Op == model.OpTrue {
				want = explain.Yes
			} else if access.Filter(res.Access.Read, res, &model.Env{Caller: &equipped}).Op == model.OpFalse {
				want = explain.No
			}
			if got := explain.For(m, caller).Resources[0].Operations[0].Allowed; got != want {
				rt.Fatalf("%s: got %s, want %s", caller, got, want)
			}
		}
	})
}
