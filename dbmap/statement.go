package dbmap

import (
	"slices"
	"strconv"
	"strings"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// statement builds SQL on one table. Its text depends on the shape of a request and never on a value, so
// the text is also the key under which the prepared statement is kept.
type statement struct {
	strings.Builder
	db    *DB
	table *table
	args  []any

	usualArgs [8]any // room for args, which spares most statements from allocating any

	outerTables []*table // while a subquery is written, the tables around it, outermost first
	subqueries  subqueryMode

	relatedSortKeys int // columns that follow the record; see [statement.writeRelatedSortKeys]

	tenant *model.Cond // that of the scope, if the table has a word index

	guardedByFence bool // see [Tx.addFenceGuard]
}

func (tx *Tx) newStatement(scope model.Scope) (*statement, error) {
	t, err := tx.tableOf(scope)
	if err != nil {
		return nil, err
	}
	const room = 384 // for the clauses of a usual statement
	s := &statement{db: tx.db, table: t}
	s.args = s.usualArgs[:0]
	if t.wordTable != "" {
		s.tenant = new(scope.Tenant())
	}
	s.Grow(len(t.resultList) + room)
	return s, nil
}

func (s *statement) write(parts ...string) {
	for _, part := range parts {
		s.WriteString(part)
	}
}

// bind adds an argument and returns its placeholder.
func (s *statement) bind(arg any) string {
	s.args = append(s.args, arg)
	return placeholder(s.db.traits, len(s.args))
}

func placeholder(traits engine.Traits, n int) string {
	if traits.Numbered {
		return "$" + strconv.Itoa(n)
	}
	return "?"
}

func (s *statement) keyExpression(f *model.Field) string { return s.table.columns[f.Index].Key }

// searchedText returns the expression in which a piece of text is looked for. A case key has each letter twice.
func (s *statement) searchedText(f *model.Field) string {
	if f.IgnoreCase {
		return s.table.columns[f.Index].Select
	}
	return s.keyExpression(f)
}

// leftSide returns the SQL expression that a condition's values are compared with.
func (s *statement) leftSide(c model.Cond) string {
	column := s.table.columns[c.Field.Index]
	switch against := column.Against; {
	case c.Exact && column.KeyIsLoose:
		return column.Select
	case against == nil:
		return s.keyExpression(c.Field)
	case c.Values != nil:
		return against(c.Op, c.Values...)
	default:
		return against(c.Op, c.Value)
	}
}

func (s *statement) bindOperand(f *model.Field, v model.Value) string {
	return s.bind(s.table.columns[f.Index].Operand(v))
}

func (s *statement) nullable(f *model.Field) bool { return s.table.columns[f.Index].Nullable }

// writeFromWhere writes the FROM and WHERE clauses.
func (s *statement) writeFromWhere(scope model.Scope, cond model.Cond) {
	s.write(" FROM ", s.table.name)
	s.writeWhere(scope, cond)
}

func (s *statement) writeWhere(scope model.Scope, cond model.Cond) {
	if match, rest := s.table.splitMatch(cond); match != nil {
		s.writeWhereFromWordIndex(scope, match, rest, keyRange{where: model.Always()})
		return
	}
	s.writeWhereScope(scope, cond)
	s.writeAnd(cond)
}

// writeWhereScope begins a WHERE clause that is to hold cond too.
func (s *statement) writeWhereScope(scope model.Scope, cond model.Cond) {
	s.write(" WHERE ")
	if s.startsFromSubquery(cond) {
		s.writeWideScope(scope)
	} else {
		s.writeCond(scope.Cond())
	}
}

// writeWhereByKey is writeWhere for a condition on the id or on a ref, which has an index of its own in a managed
// table. IS TRUE hides the scope from the planner. With stale statistics it might walk the index of a tenant's rows
// instead, or of the deleted ones, and do so once for each of a cascade's thousands of rows.
func (s *statement) writeWhereByKey(scope model.Scope, key model.Cond) {
	if !s.table.res.Managed { // its only index on the key may begin with the tenant
		s.writeWhere(scope, key)
		return
	}
	s.write(" WHERE (")
	s.writeCond(scope.Cond())
	s.write(") IS TRUE AND ")
	s.writeCond(key)
}

var comparisons = [...]string{
	model.OpEq: " = ", model.OpNe: " <> ", model.OpLt: " < ", model.OpLte: " <= ", model.OpGt: " > ", model.OpGte: " >= ",
}

func (s *statement) writeCond(c model.Cond) {
	if c.Outer != nil && c.Op != model.OpSameDeletion && c.Op != model.OpHas {
		s.writeFieldComparison(c)
		return
	}
	if s.table.computed[c.Field] != nil {
		s.writeComputedFieldTest(c)
		return
	}
	if c.Exact && (c.Op == model.OpEq || c.Op == model.OpIn) && s.table.columns[c.Field.Index].KeyIsLoose {
		loose := c
		loose.Exact = false
		s.write("(")
		s.writeOperator(loose) // which an index can serve
		s.write(" AND ")
		s.writeOperator(c)
		s.write(")")
		return
	}
	s.writeOperator(c)
}

// writeComputedFieldTest writes a comparison on a field that has no column, so that an index serves it where one can.
func (s *statement) writeComputedFieldTest(c model.Cond) {
	switch res := s.table.res; {
	case c.Field == res.Firewall.Organization && c.Op == model.OpEq:
		s.writeInheritedOrganizationTest(c)
	case c.Field == res.ID && res.IDStrategy == model.IDColumns && (c.Op == model.OpEq || c.Op == model.OpIn):
		s.writeJoinedIDTest(c)
	default:
		s.writeOperator(c)
	}
}

// writeOperator writes a condition whose operands are values or other conditions.
func (s *statement) writeOperator(c model.Cond) {
	switch c.Op {
	case model.OpNot:
		s.writeNot(c.Parts[0])
	case model.OpExists:
		s.writeExists(c.Related)
	case model.OpSameDeletion:
		s.writeSameDeletion(c)
	case model.OpTrue:
		s.write("1 = 1")
	case model.OpAnd:
		s.writeJoinedConds(c.Parts, " AND ")
	case model.OpOr:
		s.writeJoinedConds(c.Parts, " OR ")
	case model.OpIsNull:
		s.write(s.keyExpression(c.Field), " IS NULL")
	case model.OpNotNull:
		s.write(s.keyExpression(c.Field), " IS NOT NULL")
	case model.OpEq, model.OpLt, model.OpLte, model.OpGt, model.OpGte:
		s.write(s.leftSide(c), comparisons[c.Op], s.bindOperand(c.Field, c.Value))
	case model.OpNe:
		s.write("(", s.keyExpression(c.Field), " IS NULL OR ", s.leftSide(c), comparisons[c.Op], s.bindOperand(c.Field, c.Value), ")")
	case model.OpIn:
		s.writeIn(c)
	case model.OpNotIn:
		s.write("(", s.keyExpression(c.Field), " IS NULL OR NOT ")
		s.writeIn(c)
		s.write(")")
	case model.OpHas:
		s.writeHas(c)
	case model.OpHasWords:
		s.writeHasWords(c.Match)
	case model.OpContains:
		s.write(s.db.engine.Contains(s.searchedText(c.Field), c.Value.String(), s.bind))
	default:
		s.write("1 = 0")
	}
}

func (s *statement) writeJoinedConds(parts []model.Cond, operator string) {
	s.write("(")
	for i, part := range parts {
		s.writeSeparator(i, operator)
		s.writeCond(part)
	}
	s.write(")")
}

// writeSeparator writes the separator before every item but the first.
func (s *statement) writeSeparator(item int, separator string) {
	if item > 0 {
		s.write(separator)
	}
}

// A longer list is one argument, since a statement can have only some 32,000. The ids of a second hop may be more.
const mostSeparateOperands = 1000

func (s *statement) writeIn(c model.Cond) {
	if lacks := s.table.columns[c.Field.Index].Lacks; lacks != nil {
		c.Values = slices.DeleteFunc(slices.Clone(c.Values), lacks)
	}
	if len(c.Values) == 0 {
		s.write("(1 = 0)")
		return
	}
	if len(c.Values) > mostSeparateOperands {
		s.write(s.db.engine.InList(s.leftSide(c), s.operands(c.Field, c.Values), s.bind))
		return
	}
	s.write(s.leftSide(c), " IN (")
	for i, v := range c.Values {
		s.writeSeparator(i, ", ")
		s.write(s.bindOperand(c.Field, v))
	}
	s.write(")")
}

func (s *statement) writeOrderBy(order []model.SortKey) {
	position := s.table.recordWidth()
	for i, key := range order {
		if i == 0 {
			s.write(" ORDER BY ")
		}
		s.writeSeparator(i, ", ")
		if key.Via != nil {
			position++
		}
		if key.Via == nil || key.Field.IgnoreCase { // what is selected of such a field is its value, and not its key
			s.writeThroughHop(key.Via, func() string { return s.keyExpression(key.Field) })
		} else {
			s.write(strconv.Itoa(position))
		}
		if key.Descending {
			s.write(" DESC")
		}
		if key.Via != nil || s.nullable(key.Field) { // said only where needed, since it can keep an index from serving
			s.write(" NULLS LAST")
		}
	}
	s.writeTieBreak(order)
}
