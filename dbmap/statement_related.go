package dbmap

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// A condition on other rows becomes a subquery. This is the only implementation of such conditions: to test one
// record, [Tx.Holds] puts the record's values into the condition and has the database answer what is left.
//
// Inside a subquery, a bare column name means the subquery's own table. Columns of the tables around it are named
// through their aliases.

// subqueryMode says what a statement needs of the subqueries in it.
type subqueryMode uint8

const (
	forEachRow  subqueryMode = iota // few rows are tested, so each looks up its own related rows
	forManyRows                     // where it is likely to pay, find the related rows first and the table's rows from them
	lockingRows                     // a write depends on the related rows, so nobody may change them before it ends
)

// inSubquery writes what write does, as a subquery's clauses on the table of a scope.
func (s *statement) inSubquery(scope model.Scope, write func(from string)) {
	s.outerTables = append(s.outerTables, s.table)
	s.table = s.db.tables[scope.Resource()]
	write(" FROM " + s.table.name + " AS " + subqueryAlias(len(s.outerTables)))
	last := len(s.outerTables) - 1
	s.table, s.outerTables = s.outerTables[last], s.outerTables[:last]
}

func subqueryAlias(depth int) string { return engine.OwnPrefix + strconv.Itoa(depth) }

func (s *statement) writeExists(related *model.Related) {
	if link, rest, ok := s.findsRowsFirst(related); ok {
		inner, outer := comparableKeys(s.db.tables[related.Scope.Resource()].columns[link.Field.Index], s.table.columns[link.Outer.Field.Index])
		s.write(outer, " IN (SELECT ", inner)
		s.inSubquery(related.Scope, func(from string) {
			s.write(from)
			s.writeWhere(related.Scope, rest)
		})
		s.write(")")
		return
	}
	mode := s.subqueries
	if mode == forManyRows {
		s.subqueries = forEachRow
	}
	s.write("EXISTS (SELECT 1")
	s.inSubquery(related.Scope, func(from string) {
		s.write(from)
		s.writeWhere(related.Scope, related.Where)
		if mode == lockingRows && s.table.res.Managed {
			s.writeRowLock(ForShare)
		}
	})
	s.write(")")
	s.subqueries = mode
}

// findsRowsFirst reports whether a subquery is better run once, before the table around it is read. That takes one
// that finds few rows, such as the caller's memberships, and is tied to that table by a single equality: the link.
func (s *statement) findsRowsFirst(related *model.Related) (link, rest model.Cond, ok bool) {
	if s.subqueries != forManyRows || !looksOutward(related.Where, 0) || !related.Where.MatchesFew() {
		return link, rest, false
	}
	parts := related.Where.Conjuncts()
	at := slices.IndexFunc(parts, func(c model.Cond) bool { return c.Op == model.OpEq && c.Outer != nil && c.Outer.Levels == 1 })
	if at < 0 {
		return link, rest, false
	}
	link = parts[at]
	rest = model.And(slices.Delete(parts, at, at+1)...)
	return link, rest, !looksOutward(rest, 0)
}

// startsFromSubquery reports whether every row that satisfies a condition can be found from subqueries that run first.
func (s *statement) startsFromSubquery(c model.Cond) bool {
	if c.Op == model.OpExists {
		_, _, ok := s.findsRowsFirst(c.Related)
		return ok
	}
	return c.Op == model.OpAnd && slices.ContainsFunc(c.Parts, s.startsFromSubquery)
}

// writeWideScope writes a scope's condition, and tells a planner without statistics that it leaves most rows in. It
// would otherwise walk all of a tenant's rows in the list's order, and test each against the subquery.
func (s *statement) writeWideScope(scope model.Scope) {
	for i, part := range scope.Cond().Conjuncts() {
		s.writeSeparator(i, " AND ")
		if part.Op != model.OpEq || s.db.traits.Likely == "" {
			s.writeCond(part)
			continue
		}
		s.write(s.db.traits.Likely, "(")
		s.writeCond(part)
		s.write(")")
	}
}

// looksOutward reports whether a condition, which lies depth subqueries deep in some part, uses a row outside that part.
func looksOutward(c model.Cond, depth int) bool {
	if c.Op == model.OpExists {
		return looksOutward(c.Related.Where, depth+1)
	}
	return c.Outer != nil && c.Outer.Levels > depth ||
		slices.ContainsFunc(c.Parts, func(part model.Cond) bool { return looksOutward(part, depth) })
}

// writeNot writes a negation that is true where its condition is false or null.
func (s *statement) writeNot(c model.Cond) {
	mode := s.subqueries
	s.subqueries = forEachRow // rows that must be absent can neither be locked nor lead to the table's rows
	if c.Op == model.OpExists {
		s.write("NOT ")
		s.writeCond(c)
	} else {
		s.write("((")
		s.writeCond(c)
		s.write(") IS NOT TRUE)")
	}
	s.subqueries = mode
}

// outerTable returns the table that is so many subqueries further out, and the name by which SQL knows it here.
func (s *statement) outerTable(levels int) (_ *table, alias string) {
	depth, t := len(s.outerTables)-levels, s.table
	if levels > 0 {
		t = s.outerTables[depth]
	}
	if depth == 0 {
		return t, t.name
	}
	return t, subqueryAlias(depth)
}

// writeFieldComparison writes a comparison whose operand is a field, and not a value.
func (s *statement) writeFieldComparison(c model.Cond) {
	t, alias := s.outerTable(c.Outer.Levels)
	left, right := comparableKeys(s.table.columns[c.Field.Index], t.qualifiedColumn(c.Outer.Field, alias))
	s.write("(")
	if c.Op == model.OpNe {
		s.write(left, " IS NULL OR ")
	}
	s.write(left, comparisons[c.Op], right, ")")
}

func (s *statement) writeSameDeletion(c model.Cond) {
	if c.Outer == nil {
		s.write(s.table.deletionExpression(""), " = ", s.bind(c.Value.Any()))
		return
	}
	outer, alias := s.outerTable(c.Outer.Levels)
	s.write(s.table.deletionExpression(""), " = ", outer.deletionExpression(alias))
}

// comparableKeys returns expressions for two columns that SQL can compare with each other.
func comparableKeys(a, b engine.Column) (string, string) {
	if a.KeyType != b.KeyType {
		return a.Select, b.Select
	}
	return a.Key, b.Key
}

// comparedColumn returns the quoted name of the column that comparisons of a field read.
func comparedColumn(f *model.Field, column engine.Column) string {
	if f.IgnoreCase {
		return column.Key
	}
	return column.Name
}

// sqlToken matches a string, a collation or a quoted name. The first two are matched only so that what looks like a
// name inside them is passed over.
var sqlToken = regexp.MustCompile(`'[^']*'|COLLATE "[^"]*"|(?:"[^"]*")+`)

// qualify makes an expression on a column name that column through its table's alias.
func qualify(expression, column, alias string) string {
	if expression == column {
		return alias + "." + column
	}
	return sqlToken.ReplaceAllStringFunc(expression, func(token string) string {
		if token == column {
			return alias + "." + column
		}
		return token
	})
}
