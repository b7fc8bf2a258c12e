package verify

import (
	"slices"
	"time"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/layers/auth"
)

// place is whose a record is. The ids are numerals, so that they fit a scope field of any type. The same teams and
// users are in both organizations, so that each line is tested without the help of another.
type place struct{ org, team, user string }

var (
	home   = place{"7001", "7101", "7201"}
	abroad = place{"7002", "7102", "7202"}
)

// places returns all eight, home first.
func places() (all []place) {
	for _, org := range []string{home.org, abroad.org} {
		for _, team := range []string{home.team, abroad.team} {
			for _, user := range []string{home.user, abroad.user} {
				all = append(all, place{org, team, user})
			}
		}
	}
	return all
}

// line is one of a resource's scopes.
type line struct {
	field *model.Field
	value string // in the place
	whose string // the records beyond it
}

func (p place) lines(res *model.Resource) []line {
	lines := []line{
		{res.Firewall.Organization, p.org, "another organization's"},
		{res.Firewall.Team, p.team, "another team's"},
		{res.Firewall.Owner, p.user, "another user's"},
	}
	return slices.DeleteFunc(lines, func(l line) bool { return l.field == nil })
}

// beyond says whose a record is if it lies outside the place, and is empty otherwise.
func (p place) beyond(res *model.Resource, record model.Record) string {
	for _, l := range p.lines(res) {
		if l.field.Format(record.Get(l.field)) != l.value {
			return l.whose
		}
	}
	return ""
}

// caller is who requests are sent as. All act in the home organization.
type caller struct {
	name     string
	identity auth.Identity // without a user for no token
	member   bool
	equipped bool // has every scope, a second factor, a verified address and the override header
}

func callersOf(m *model.Model) (callers []caller) {
	roles, scopes := rolesAndScopes(m)
	add := func(name, org string, equipped bool, roles ...string) {
		id := auth.Identity{User: home.user, Org: org, Team: home.team, Roles: roles, MFA: equipped, EmailVerified: equipped}
		if equipped {
			id.Scopes = scopes
		}
		callers = append(callers, caller{name: name, identity: id, member: org == home.org, equipped: equipped})
	}
	for _, role := range roles {
		add(role, home.org, true, role)
	}
	add("all roles at once", home.org, true, roles...)
	if slices.ContainsFunc(branchesOf(m.Resources...), needsEquipment) {
		add("all roles, but no scope, second factor, verified address or override", home.org, false, roles...)
	}
	add("no role", home.org, false)
	add("an outsider", abroad.org, true, roles...)
	return append(callers, caller{name: "no token"})
}

func needsEquipment(b model.Branch) bool {
	return len(b.Scopes) > 0 || b.MFA || b.VerifiedEmail || b.Override
}

// place returns where the caller stands. One who is no member has no team and owns nothing.
func (c caller) place() place {
	if c.member {
		return home
	}
	return place{org: home.org}
}

// satisfies reports whether a rule holds for the caller on a record.
func (c caller) satisfies(rule *model.Rule, res *model.Resource, record model.Record) bool {
	return rule != nil && slices.ContainsFunc(rule.Branches, func(b model.Branch) bool {
		owner := res.Ownership()
		return c.fits(b) &&
			(!b.Owner || c.member && owner.Format(record.Get(owner)) == home.user) &&
			!slices.ContainsFunc(b.Tests, func(test model.Test) bool { return !c.passes(test, record) })
	})
}

// fits reports whether the parts of a branch that are not about a record hold.
func (c caller) fits(b model.Branch) bool {
	held := []string{model.RolePublic}
	if c.member {
		held = append(append(held, model.RoleAuthenticated), c.identity.Roles...)
	}
	for _, set := range b.Roles {
		if !slices.ContainsFunc(set, func(role string) bool { return slices.Contains(held, role) }) {
			return false
		}
	}
	if !c.member { // the override is a header, and all else is left behind at home
		return len(b.Roles) > 0 && len(b.Scopes) == 0 && !b.MFA && !b.VerifiedEmail && (c.equipped || !b.Override)
	}
	return c.equipped || !needsEquipment(b)
}

func (c caller) passes(test model.Test, record model.Record) bool {
	cond := model.Cond{Op: test.Op, Field: test.Field}
	for _, operand := range test.Operands {
		v, err := operand.Eval(c.place().env(), test.Field)
		if err != nil || v.IsNull() {
			return false
		}
		cond.Value, cond.Values = v, append(cond.Values, v)
	}
	return cond.Holds(record)
}

func (p place) env() *model.Env {
	return &model.Env{Caller: &model.Caller{OrgID: p.org, TeamID: p.team, UserID: p.user}, Now: time.Now()}
}

// sees reports whether the caller may see a field of a record unmasked.
func (c caller) sees(f *model.Field, record model.Record) bool {
	return f.Mask == nil || c.satisfies(f.Mask.Show, f.Resource, record)
}

// mayQuery reports whether the caller sees a field unmasked whatever the record.
func (c caller) mayQuery(f *model.Field) bool {
	return f.Mask == nil || f.Mask.Show != nil && slices.ContainsFunc(f.Mask.Show.Branches, func(b model.Branch) bool {
		return c.fits(b) && !b.Owner && len(b.Tests) == 0
	})
}
