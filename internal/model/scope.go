package model

// Scope is the set of a resource's rows that a statement may touch. The database runs nothing on a
// resource without one, and the zero Scope matches no row.
//
// Only package firewall calls the constructors below; the linter enforces that.
type Scope struct {
	resource *Resource
	rows     Rows

	// tenantAndLive holds the condition on whose rows they are, and then the one that a row is live. Copies of the scope
	// share it, so nothing may change it.
	tenantAndLive *[2]Cond
}

func newScope(res *Resource, tenant Cond) Scope {
	return Scope{resource: res, tenantAndLive: &[2]Cond{tenant, {Op: OpIsNull, Field: res.Stamps.DeletedAt}}}
}

// Rows selects rows by whether they are soft-deleted.
type Rows uint8

// The selections. On a resource without soft delete, every row is live.
const (
	LiveRows Rows = iota
	DeletedRows
	AllRows
)

// NewTenantScope returns a caller's own live rows: those that satisfy cond.
func NewTenantScope(res *Resource, cond Cond) Scope { return newScope(res, cond) }

// NewCascadeScope returns the live rows that a delete or a restore may reach, whoever owns them.
func NewCascadeScope(res *Resource, cond Cond) Scope { return newScope(res, cond) }

// NewRuleScope returns the live rows that a rule may look at, whoever owns them.
func NewRuleScope(res *Resource, cond Cond) Scope { return newScope(res, cond) }

// NewExplainScope returns the row with that id in any tenant, to find out why it is out of reach.
func NewExplainScope(res *Resource, id Value) Scope {
	return newScope(res, Equal(res.ID, id).WithAllSpellings()).WithRows(AllRows)
}

// NewLinkScope returns the live row with that id in any tenant, for a link that the server has signed.
func NewLinkScope(res *Resource, id Value) Scope {
	return newScope(res, Equal(res.ID, id))
}

// NewOperatorScope returns the live rows that a command-line tool works on.
func NewOperatorScope(res *Resource, cond Cond) Scope { return newScope(res, cond) }

// Resource returns the resource that the scope is of, or nil for the zero Scope.
func (s Scope) Resource() *Resource { return s.resource }

// WithRows returns the same tenant's live rows, deleted rows or both.
func (s Scope) WithRows(rows Rows) Scope {
	s.rows = rows
	return s
}

// Tenant returns the part of the scope's condition that says whose rows they are.
func (s Scope) Tenant() Cond {
	if s.resource == nil {
		return Never()
	}
	return s.tenantAndLive[0]
}

// Cond returns the condition that the scope's rows satisfy.
func (s Scope) Cond() Cond {
	switch {
	case s.resource == nil || s.rows == DeletedRows && !s.resource.SoftDeletes():
		return Never()
	case s.rows == AllRows || !s.resource.SoftDeletes():
		return s.Tenant()
	case s.rows == DeletedRows:
		return And(s.Tenant(), Cond{Op: OpNotNull, Field: s.resource.Stamps.DeletedAt})
	case s.Tenant().Op == OpTrue || s.Tenant().Op == OpFalse:
		return And(s.tenantAndLive[:]...)
	default:
		return Cond{Op: OpAnd, Parts: s.tenantAndLive[:]} // as And would give, but with no copy
	}
}
