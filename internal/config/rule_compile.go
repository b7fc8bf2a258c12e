package config

import (
	"slices"
	"strings"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/suggest"
)

// The bounds on a rule that is multiplied out. They keep its SQL within what both databases take.
const (
	maxBranches = 256
	maxTests    = 64 // lists of roles, scopes and conditions in one branch
)

var operators = map[string]model.Op{
	"equals": model.OpEq, "notEquals": model.OpNe, "in": model.OpIn, "notIn": model.OpNotIn,
	"lessThan": model.OpLt, "lessThanOrEqual": model.OpLte, "greaterThan": model.OpGt, "greaterThanOrEqual": model.OpGte,
	"isNull": model.OpIsNull,
}

func (c resourceCompiler) access() {
	n := c.node.get("access")
	c.res.Access = model.Access{
		Read:    c.operationRule(n.get("read")),
		Create:  c.operationRule(n.get("create")),
		Update:  c.operationRule(n.get("update")),
		Delete:  c.operationRule(n.get("delete")),
		Restore: c.operationRule(n.get("restore")),
		History: c.operationRule(n.get("history")),
	}
	if restore := n.get("restore"); restore != nil && !c.res.SoftDeletes() {
		c.atKey(restore, "restore needs soft delete, and %s has none", c.res.Name)
	}
	if history := n.get("history"); history != nil && !c.res.Audit && c.node.get("audit").sound() {
		c.atKey(history, "history needs audit: true")
	}
}

// operationRule compiles the rule of something that reaches records through the firewall.
func (c resourceCompiler) operationRule(n *node) *model.Rule {
	rule := c.rule(n, true)
	if rule != nil && rule.Public() && c.res.Firewall.Owner != nil {
		c.atKey(n, "PUBLIC cannot apply: the firewall keeps each of %s to its owner, and an anonymous caller owns nothing", c.res.Name)
	}
	return rule
}

// rule returns nil for an absent rule.
func (c resourceCompiler) rule(n *node, hasRecord bool) *model.Rule {
	if n == nil {
		return nil
	}
	rule := &model.Rule{Branches: c.branches(n, hasRecord)}
	if slices.ContainsFunc(rule.Branches, func(b model.Branch) bool { return b.Owner && b.Public() }) {
		c.atKey(n, "PUBLIC cannot go with owner, since an anonymous caller owns nothing; make them two branches of an or")
	}
	return rule
}

// branches multiplies a rule out. A rule with a fault may have none.
func (c resourceCompiler) branches(n *node, hasRecord bool) []model.Branch {
	if !n.is(mapping) {
		return nil
	}
	branches := c.multiply(n, []model.Branch{{}}, []model.Branch{c.ownBranch(n, hasRecord)})
	for _, part := range n.get("and").all() {
		branches = c.multiply(n, branches, c.branches(part, hasRecord))
	}
	if or := n.get("or"); or != nil {
		var either []model.Branch
		for _, part := range or.all() {
			either = append(either, c.branches(part, hasRecord)...)
		}
		branches = c.multiply(n, branches, either)
	}
	return branches
}

func (c resourceCompiler) multiply(n *node, left, right []model.Branch) []model.Branch {
	if len(left)*len(right) > maxBranches {
		c.atKey(n, "the rule has more than %d alternatives once it is multiplied out; simplify it", maxBranches)
		return nil
	}
	var product []model.Branch
	for _, a := range left {
		for _, b := range right {
			if testsIn(a)+testsIn(b) > maxTests {
				c.atKey(n, "the rule asks for more than %d things at once; simplify it", maxTests)
				return nil
			}
			product = append(product, model.Branch{
				Roles:         slices.Concat(a.Roles, b.Roles),
				Scopes:        appendNew(slices.Clone(a.Scopes), b.Scopes...),
				MFA:           a.MFA || b.MFA,
				VerifiedEmail: a.VerifiedEmail || b.VerifiedEmail,
				Override:      a.Override || b.Override,
				Owner:         a.Owner || b.Owner,
				Tests:         slices.Concat(a.Tests, b.Tests),
			})
		}
	}
	return product
}

func testsIn(b model.Branch) int { return len(b.Roles) + len(b.Scopes) + len(b.Tests) }

func appendNew(list []string, items ...string) []string {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// ownBranch compiles the keys of a rule other than and and or.
func (c resourceCompiler) ownBranch(n *node, hasRecord bool) model.Branch {
	owner, record := n.get("owner"), n.get("record")
	b := model.Branch{
		Scopes:        n.get("scopes").texts(),
		MFA:           n.get("mfa").isTrue(),
		VerifiedEmail: n.get("verifiedEmail").isTrue(),
		Override:      n.get("override").isTrue(),
	}
	if roles := n.get("roles"); roles != nil {
		b.Roles = []model.RoleSet{c.roles(roles)}
	}
	if !hasRecord {
		for _, entry := range []*node{owner, record} {
			if entry != nil {
				c.atKey(entry, "%s cannot apply: a standalone action has no record", entry.key)
			}
		}
		return b
	}
	if b.Owner = owner.isTrue(); b.Owner && c.res.Ownership() == nil && c.node.get("firewall").sound() {
		c.atKey(owner, "owner needs a field to test, and an unmanaged table has no createdBy; use record with $ctx.userId")
	}
	for _, conditions := range record.all() {
		if f := c.field(c.res, conditions.name()); f != nil {
			for _, condition := range conditions.all() {
				b.Tests = append(b.Tests, c.test(condition, f))
			}
		}
	}
	return b
}

func (c resourceCompiler) roles(n *node) model.RoleSet {
	hierarchy, auth := c.model.Auth.RoleHierarchy, c.root.get("auth")
	var set model.RoleSet
	for _, role := range n.scalars() {
		lowest, andAbove := strings.CutSuffix(role.value, "+")
		switch rank := slices.Index(hierarchy, lowest); {
		case !andAbove:
			set = appendNew(set, role.value)
			c.checkRoleSpelling(role)
		case rank >= 0:
			set = appendNew(set, hierarchy[rank:]...)
		case auth.is(mapping) && auth.get("roleHierarchy").sound():
			hint := suggest.DidYouMean(strings.TrimSuffix(role.written, "+"), hierarchy)
			c.atValue(role, "%s needs its role to be in auth.roleHierarchy%s", role, hint)
		}
	}
	return set
}

func (c *compiler) test(n *node, f *model.Field) model.Test {
	test := model.Test{Field: f, Op: operators[n.key]}
	ordered := slices.Contains([]model.Op{model.OpLt, model.OpLte, model.OpGt, model.OpGte}, test.Op)
	switch {
	case n.is(broken):
	case test.Op == model.OpIsNull:
		if n.isFalse() {
			test.Op = model.OpNotNull
		}
	case f.Type == model.TypeJSON:
		c.atKey(n, "%s is json, which only isNull can test", f.Name)
	case ordered && (f.Type == model.TypeEnum || f.Type == model.TypeBoolean):
		c.atKey(n, "%s is %s, which has no order; use equals or in", f.Name, f.Type)
	case n.is(sequence):
		for _, operand := range n.children {
			test.Operands = append(test.Operands, c.expression(operand, f, ruleContext))
		}
	default:
		test.Operands = []model.Expr{c.expression(n, f, ruleContext)}
	}
	return test
}
