package layers

import (
	"github.com/apigen/apigen/access"
	"github.com/apigen/apigen/dbmap"
	"github.com/apigen/apigen/firewall"
	"github.com/apigen/apigen/internal/model"
)

// target is the record that a route names, and the rule that the caller must satisfy on it.
type target struct {
	*scopedCall
	rule   *model.Rule
	id     string
	rows   model.Rows
	change model.Input // the body of an update; if it moves the record to another parent, that one is locked too
}

// authorizeTarget begins a write to one record. A caller who could satisfy the rule on no record is refused here, so
// that they take no place in the queue of writes. The firewall comes before access, so even for that caller the
// record is looked up first, and one that is out of their reach is reported as not found.
func (c *Call) authorizeTarget(res *model.Resource, rule *model.Rule, id string, rows model.Rows) (target, error) {
	scoped, err := c.authenticateAndScope(res, rule)
	if err != nil {
		return target{}, err
	}
	t := target{scopedCall: scoped, rule: rule, id: id, rows: rows}
	refusal := access.CheckCaller(rule, c.env.Caller)
	if refusal == nil {
		return t, nil
	}
	return t, c.readByKey(func(tx *Tx) error {
		record, err := t.loadInScope(tx, dbmap.NoLock)
		if err != nil {
			return err
		}
		return t.concealIfUnreadable(tx, record, refusal)
	})
}

// loadAuthorized returns the record, if it is inside the caller's firewall and the rule holds on it.
func (t target) loadAuthorized(tx *Tx, lock dbmap.RowLock) (model.Record, error) {
	if lock == dbmap.NoLock {
		if record, found, err := t.loadInOneStatement(tx); found || err != nil {
			return record, err
		}
	}
	record, err := t.loadInScope(tx, lock)
	if err != nil {
		return record, err
	}
	if lock == dbmap.ForUpdate {
		t.advanceTime()
	}
	return record, t.checkStoredRecord(tx, t.rule, record, lock)
}

// loadInOneStatement is a shortcut for a rule that looks at other records: the statement that reads the record tests the
// rule too, as that of a list does. Finding nothing refuses nobody. The long way then decides, and says why.
func (t target) loadInOneStatement(tx *Tx) (_ model.Record, found bool, _ error) {
	if !t.rule.LooksAtOtherRecords() || !t.res.Managed || t.rows != model.LiveRows {
		return model.Record{}, false, nil
	}
	id, malformed := t.res.ID.ParseIdentifier(t.id)
	if malformed != nil || id.IsNull() {
		return model.Record{}, false, nil
	}
	return tx.GetIf(t.scope.WithRows(t.rows), id, t.ruleCondition(t.rule))
}

// loadForUpdate is loadAuthorized for a record that is about to change. It also locks the record and tests If-Match.
func (t target) loadForUpdate(tx *Tx) (model.Record, error) {
	record, err := t.loadAuthorized(tx, dbmap.ForUpdate)
	if err != nil {
		return record, err
	}
	return record, t.checkIfMatch(tx, record)
}

// loadInScope returns the record, if it is inside the caller's firewall. It does not test the rule on it.
func (t target) loadInScope(tx *Tx, lock dbmap.RowLock) (model.Record, error) {
	id, err := t.res.ID.ParseIdentifier(t.id)
	if err != nil {
		return model.Record{}, t.notFound()
	}
	if lock == dbmap.ForUpdate && len(t.res.RolledUpRefs) > 0 {
		byID := dbmap.Query{Where: model.Equal(t.res.ID, id).WithAllSpellings(), ByKey: true}
		if err := t.lockParentsOfMatches(tx, t.scope.WithRows(t.rows), byID, t.change); err != nil {
			return model.Record{}, err
		}
	}
	record, found, err := getByAnySpelling(tx, t.scope.WithRows(t.rows), id, lock)
	switch {
	case err != nil:
		return record, err
	case !found:
		return record, t.notFoundWithReason(tx, id)
	case t.env.Caller.Anonymous() && t.rule != nil && t.ruleCondition(t.rule).Op == model.OpFalse:
		return record, t.notFound() // any other refusal would tell a stranger that the record exists
	}
	return record, nil
}

// getByAnySpelling returns the record with an id that a caller gave, which may be a UUID in the other letter case.
func getByAnySpelling(tx *Tx, scope model.Scope, id model.Value, lock dbmap.RowLock) (model.Record, bool, error) {
	record, found, err := tx.Get(scope, id, lock)
	if found || err != nil || scope.Resource() == nil {
		return record, found, err
	}
	idField := scope.Resource().ID
	others := idField.Spellings(id)[1:]
	if len(others) == 0 {
		return record, false, nil
	}
	records, err := tx.Select(scope, dbmap.Query{Where: model.In(idField, others), Limit: 1, Lock: lock})
	if len(records) == 0 {
		return record, false, err
	}
	return records[0], true, nil
}

// checkStoredRecord tests a stored record against a rule. If the rule fails, an anonymous caller is told that the
// record does not exist.
func (s *scopedCall) checkStoredRecord(tx *Tx, rule *model.Rule, record model.Record, lock dbmap.RowLock) error {
	switch holds, err := s.ruleHolds(tx, rule, record, lock); {
	case err != nil || holds:
		return err
	case s.env.Caller.Anonymous():
		return s.notFound()
	}
	return s.concealIfUnreadable(tx, record, access.Refusal(rule, s.res, &s.env, record))
}

// concealIfUnreadable returns the refusal, unless the resource says errorMode: conceal and the caller may not read the
// record. Then it returns the error of a record that never existed.
func (s *scopedCall) concealIfUnreadable(tx *Tx, record model.Record, refusal error) error {
	if s.res.Firewall.ErrorMode != model.Conceal {
		return refusal
	}
	switch readable, err := s.ruleHolds(tx, s.res.Access.Read, record, dbmap.NoLock); {
	case err != nil:
		return err
	case !readable:
		return s.notFound()
	}
	return refusal
}

func (s *scopedCall) notFound() error { return firewall.NotFound(s.res) }

// notFoundWithReason returns the error for an id that is not in the caller's scope. Under errorMode: explain, it tells
// a signed-in member why.
func (s *scopedCall) notFoundWithReason(tx *Tx, id model.Value) error {
	anywhere, allowed := firewall.ExplainScope(s.res, id)
	if !allowed || s.env.Caller.Anonymous() {
		return s.notFound()
	}
	record, found, err := getByAnySpelling(tx, anywhere, id, dbmap.NoLock)
	switch {
	case err != nil:
		return err
	case !found:
		return s.notFound()
	}
	return firewall.Explain(s.res, s.env.Caller, record)
}
