package dbmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

// table is a resource as the database sees it, with the parts of its SQL that never change.
type table struct {
	res        *model.Resource
	name       string // quoted
	columns    []engine.Column
	hidden     []string // what is read of a row besides its fields
	selectList string   // the fields, then the hidden columns
	resultList string   // the same, for a SELECT whose columns nothing refers to by name
	insertSQL  string   // of every column; managed tables only

	caseless      model.Fields   // the fields that ignore case, whose keys are written after all other columns
	indexedFields []model.Fields // what each of a managed table's indexes holds of a record

	wordTable string // unquoted; empty if the resource has no word index

	computed map[*model.Field]computedColumn // the fields that have no column; see table_computed.go
	isView   bool                            // known only if the resource has no id, or has via
	tieBreak string                          // if the ids can repeat, an expression that puts rows with the same id in order

	uuidsLackDashes bool
}

// prepareSQL runs once all the fields are mapped.
func (t *table) prepareSQL(traits engine.Traits) {
	res, columns := t.res, t.columns
	t.hidden = t.hiddenColumns()
	var selected, names, marks []string
	for _, column := range columns {
		selected, names = append(selected, column.Select), append(names, column.Name)
	}
	selected = append(selected, t.hidden...)
	t.selectList = strings.Join(selected, ", ")
	if traits.NamelessColumn != "" && res.Managed { // in any other table a column may be an expression
		for i, column := range selected {
			selected[i] = fmt.Sprintf(traits.NamelessColumn, column)
		}
	}
	t.resultList = strings.Join(selected, ", ")

	names = append(names, t.hidden...)
	for _, f := range res.Fields {
		if f.IgnoreCase {
			t.caseless, names = append(t.caseless, f), append(names, columns[f.Index].Key)
		}
	}
	for i := range names {
		marks = append(marks, placeholder(traits, i+1))
	}
	t.insertSQL = fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", t.name, strings.Join(names, ", "), strings.Join(marks, ", "))
}

// hiddenColumns returns the columns that no field stands for.
func (t *table) hiddenColumns() (columns []string) {
	if t.res.Managed {
		columns = append(columns, engine.RevisionColumn)
	}
	if t.res.SoftDeletes() {
		columns = append(columns, t.deletionExpression(""))
	}
	return columns
}

var errNoScope = errors.New("a statement was given no scope")

func (tx *Tx) tableOf(scope model.Scope) (*table, error) {
	if t := tx.db.tables[scope.Resource()]; t != nil {
		return t, nil
	}
	return nil, tx.translateError(errNoScope, nil, nil)
}

// argumentFor returns the argument that writes a value to a field's column.
func (t *table) argumentFor(f *model.Field, v model.Value) any {
	switch column := &t.columns[f.Index]; {
	case !v.IsNull():
		return column.Store(v)
	case column.WritesNullAsEmpty:
		return ""
	}
	return nil
}

// valueOf returns a field's value, given what its column's Select has yielded.
func (t *table) valueOf(f *model.Field, selected model.Value) model.Value {
	if read := t.columns[f.Index].Read; read != nil {
		return read(selected)
	}
	return selected
}

// scanRecords runs a statement that yields the table's selectList or resultList, and turns each row into a record.
func (tx *Tx) scanRecords(s *statement) ([]model.Record, error) {
	const shortPage = 15
	var records []model.Record
	err := tx.queryValues(s.String(), s.args, func(values []model.Value) error {
		record := s.table.recordOf(values)
		if s.relatedSortKeys > 0 {
			record.RelatedSortKeys = values[s.table.recordWidth():]
		}
		if len(records) == 1 { // append alone would take four steps to get that far
			records = slices.Grow(records, shortPage)
		}
		records = append(records, record)
		return nil
	})
	return records, err
}

// recordWidth returns how many columns the selectList has.
func (t *table) recordWidth() int { return len(t.columns) + len(t.hidden) }

// recordOf returns the record in a row that begins with the selectList.
func (t *table) recordOf(row []model.Value) model.Record {
	fields := len(t.columns)
	record := model.Record{Values: row[:fields:fields]}
	if t.res.Managed {
		record.Revision = row[fields].Int()
	} else {
		for _, f := range t.res.Fields {
			record.Set(f, t.valueOf(f, record.Get(f)))
		}
	}
	if t.res.SoftDeletes() {
		record.Deletion = row[t.recordWidth()-1].String()
	}
	return record
}
