package dbmap

import (
	"database/sql"
	"slices"
	"strconv"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// There are two ways to find the rows that have some words. The inverted index gives all of them, at a cost for each,
// which suits rare words and whatever must see every match. But a page of matches for "the" is found far sooner by walking
// the list in its order and testing each row's terms. No planner can tell which way is better, so a page first counts the
// matches among the rows that the walk would begin with.

// The first sample has so many rows for each row of the page. If it is promising, the second has so many.
const (
	firstSampleFactor  = 4
	secondSampleFactor = 128

	leastSampledPage = 50   // a smaller page is sampled like this one, or chance would decide
	mostSampledPage  = 2000 // rows, with those that an offset skips; a larger page goes by the index

	// A small tenant needs no sample. Its matches are few whatever the words, so it goes by the index, unless a walk
	// would read no more than a page.
	mostRowsOfSmallTenant = 1500
)

// splitMatch takes the condition on words out of a condition. match is nil if there is none.
func (t *table) splitMatch(cond model.Cond) (match *model.WordMatch, rest model.Cond) {
	if t.wordTable == "" {
		return nil, cond
	}
	parts := cond.Conjuncts()
	at := slices.IndexFunc(parts, func(c model.Cond) bool { return c.Op == model.OpHasWords })
	if at < 0 {
		return nil, cond
	}
	return parts[at].Match, model.And(slices.Concat(parts[:at], parts[at+1:])...)
}

func (t *table) hasMatch(cond model.Cond) bool {
	match, _ := t.splitMatch(cond)
	return match != nil
}

// termQuery returns the terms that stand for a match in the statement's tenant. A scope that is wider than one tenant has
// the key of none, and finds nothing.
func (s *statement) termQuery(match *model.WordMatch) engine.TermQuery {
	owner := model.NewRecord(s.table.res.Fields)
	for _, part := range s.tenant.Conjuncts() {
		owner.Set(part.Field, part.Value)
	}
	key, q := tenantKey(s.table.res, owner), make(engine.TermQuery, len(match.Words))
	for i, word := range match.Words {
		for _, f := range match.Fields {
			q[i] = append(q[i], model.Word{Text: termPrefix(key, f) + word.Text, IsPrefix: word.IsPrefix})
		}
	}
	return q
}

// writeHasWords writes the test of one row's terms.
func (s *statement) writeHasWords(match *model.WordMatch) {
	t, alias := s.outerTable(0)
	s.write("(SELECT ", s.db.engine.HasTerms(s.termQuery(match), s.bind), " FROM ", engine.Quote(t.wordTable),
		" WHERE record_id = ", alias, ".", s.keyExpression(t.res.ID), ")")
}

// writeWhereFromWordIndex writes a WHERE clause that starts from the inverted index. IS TRUE hides all else from the
// planner, which might walk the tenant's rows instead.
func (s *statement) writeWhereFromWordIndex(scope model.Scope, match *model.WordMatch, rest model.Cond, r keyRange) {
	s.subqueries = forEachRow
	s.write(" WHERE ", s.db.engine.RecordsWithTerms(s.keyExpression(s.table.res.ID), s.table.wordTable, s.termQuery(match), s.bind), " AND (")
	s.writeCond(scope.Cond())
	s.writeRange(r)
	s.writeAnd(rest)
	s.write(") IS TRUE")
}

// writeWhereOfMatch writes the WHERE clause of a page whose condition has a match.
func (tx *Tx) writeWhereOfMatch(s *statement, scope model.Scope, q Query, r keyRange) error {
	walk, err := tx.isWalkShort(scope, q, r)
	if !walk {
		match, rest := s.table.splitMatch(q.Where)
		s.writeWhereFromWordIndex(scope, match, rest, r)
		return err
	}
	s.write(" WHERE ")
	s.writeCond(scope.Cond())
	s.writeRange(r)
	s.writeAnd(q.Where)
	return nil
}

// isWalkShort reports whether a walk in the query's order is sure to fill the page, or to run out of rows, early.
func (tx *Tx) isWalkShort(scope model.Scope, q Query, r keyRange) (bool, error) {
	needed := int64(q.Limit) + q.Offset
	if q.Limit == 0 || needed > mostSampledPage || !hasIndexInOrder(scope.Resource(), q.Order) {
		return false, nil
	}
	switch rows, err := tx.countUpTo(scope, q.Order, mostRowsOfSmallTenant+1); {
	case err != nil:
		return false, err
	case rows <= mostRowsOfSmallTenant:
		return rows <= leastSampledPage, nil
	}
	for _, factor := range []int64{firstSampleFactor, secondSampleFactor} {
		size := factor * max(needed, leastSampledPage)
		rows, matches, err := tx.sampleMatches(scope, q, r, size)
		switch {
		case err != nil:
			return false, err
		case matches >= needed || rows < size:
			return true, nil
		case matches*secondSampleFactor < needed*factor: // at this rate the larger sample would not fill the page either
			return false, nil
		}
	}
	return false, nil
}

// countUpTo counts a scope's rows, and stops at limit. The order keeps the planner to an index that has it.
func (tx *Tx) countUpTo(scope model.Scope, order []model.SortKey, limit int) (rows int64, _ error) {
	s, err := tx.newStatement(scope)
	if err != nil {
		return 0, err
	}
	s.write("SELECT count(*) FROM (SELECT 1")
	s.writeFromWhere(scope, model.Always())
	s.writeOrderBy(order)
	s.write(" LIMIT ", strconv.Itoa(limit), ") AS ", s.table.name)
	if err := tx.query(s.String(), s.args, func(result *sql.Rows) error { return result.Scan(&rows) }); err != nil {
		return 0, tx.translateError(err, nil, nil)
	}
	return rows, nil
}

// sampleMatches counts the first rows of a walk, up to size, and those of them that satisfy the query.
func (tx *Tx) sampleMatches(scope model.Scope, q Query, r keyRange, size int64) (rows, matches int64, _ error) {
	s, err := tx.newStatement(scope)
	if err != nil {
		return 0, 0, err
	}
	s.write("SELECT count(*), count(CASE WHEN ")
	s.writeCond(q.Where)
	s.write(" THEN 1 END) FROM (SELECT *")
	s.writeFromWhere(scope, indexedEquality(q.Where))
	s.writeRange(r)
	s.writeOrderBy(q.Order)
	s.write(" LIMIT ", strconv.FormatInt(size, 10), ") AS ", s.table.name)
	if err := tx.query(s.String(), s.args, func(result *sql.Rows) error { return result.Scan(&rows, &matches) }); err != nil {
		return 0, 0, tx.translateError(err, nil, nil)
	}
	return rows, matches, nil
}

// hasIndexInOrder reports whether some index holds a tenant's rows by an order's first key.
func hasIndexInOrder(res *model.Resource, order []model.SortKey) bool {
	if len(order) == 0 || sortsThroughHop(order) {
		return false
	}
	first := order[0].Field
	leads := func(index model.Fields) bool { return len(index) > 0 && index[0] == first }
	return first == res.DefaultSort[0].Field || slices.ContainsFunc(res.Indexes, leads) || slices.ContainsFunc(res.Unique, leads)
}

// indexedEquality returns a part of a condition by which an index narrows a walk, or else the condition that always holds.
func indexedEquality(cond model.Cond) model.Cond {
	for _, part := range cond.Conjuncts() {
		f := part.Field
		isOnField := func(index model.Fields) bool { return slices.Equal(index, model.Fields{f}) }
		if part.Op == model.OpEq && part.Outer == nil && (f.Ref != nil || slices.ContainsFunc(f.Resource.Indexes, isOnField)) {
			return part
		}
	}
	return model.Always()
}
