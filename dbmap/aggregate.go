package dbmap

import (
	"database/sql"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

// Aggregation groups the records that satisfy Where and measures each group.
type Aggregation struct {
	Where    model.Cond
	GroupBy  []model.GroupKey
	TimeZone string       // in which timestamps are cut into periods
	Totals   model.Fields // numeric fields to add up
	Min, Max model.Fields
	Distinct model.Fields // fields whose different values are counted
	Limit    int          // 0 for none
}

// Group is one row of an aggregation. Each list follows the order of its fields in the [Aggregation].
type Group struct {
	Keys               []model.Value
	Count              int64
	Totals             []Total
	Min, Max, Distinct []model.Value
}

// Total is the sum of the values of one field that are not null.
type Total struct {
	Count int64
	Units *big.Int // of an integer or a decimal: exact, however large
	Float float64  // of a number
}

// Integers and decimals are summed as two halves, the upper and the lower 32 bits, so that no sum overflows in the
// database.
const halfBits = 32

var halfDivisor = strconv.Itoa(1 << halfBits)

// Aggregate calls each for the groups, in the order of their keys.
func (tx *Tx) Aggregate(scope model.Scope, a Aggregation, each func(Group)) error {
	s, err := tx.newStatement(scope)
	if err != nil {
		return err
	}
	doubtful := s.table.fieldsThatMayMisfit(slices.Concat(a.Totals, a.Min, a.Max))
	columns := s.aggregateColumns(a, doubtful)
	width := len(columns)
	s.subqueries = forManyRows
	if slices.ContainsFunc(columns, func(c aggregateColumn) bool { return c.isList }) {
		s.writeAggregateOfItems(scope, a.Where, columns)
	} else {
		s.writeAggregateOfRecords(scope, a.Where, columns)
	}
	if len(a.GroupBy) > 0 {
		s.writeColumnPositions(" GROUP BY ", len(a.GroupBy), "")
		s.writeColumnPositions(" ORDER BY ", len(a.GroupBy), " NULLS LAST")
	}
	if a.Limit > 0 {
		s.write(" LIMIT ", strconv.Itoa(a.Limit))
	}

	err = tx.queryValues(s.String(), s.args, func(values []model.Value) error {
		if at := slices.Index(values[width-len(doubtful):], model.Int(1)); at >= 0 {
			return misfitError(doubtful[at])
		}
		for i, key := range a.GroupBy {
			if owner := tx.db.tables[key.Field.Resource]; owner != nil {
				values[i] = owner.valueOf(key.Field, values[i])
			}
		}
		each(a.groupFromRow(values))
		return nil
	})
	if err != nil {
		return tx.translateError(tx.blameTimeZone(err, a.TimeZone), nil, nil)
	}
	return nil
}

// fieldsThatMayMisfit returns those of the fields whose columns can hold values of other types.
func (t *table) fieldsThatMayMisfit(fields model.Fields) model.Fields {
	return slices.DeleteFunc(fields, func(f *model.Field) bool { return t.columns[f.Index].Misfit == "" })
}

func misfitError(f *model.Field) error {
	return apierr.InvalidQuery.Newf("The field %s cannot be measured, since a record has a value in it that is not of the type %s", f.Name, f.Type).
		With("field", f.Name).WithHint("Correct the value, or leave its record out with a filter.")
}

// blameTimeZone returns a refusal in place of a statement's error if the database does not know the zone. Its list of
// zones may be older than this program's.
func (tx *Tx) blameTimeZone(err error, zone string) error {
	isFault := func(err error) bool {
		return err != nil && tx.ctx.Err() == nil && tx.db.engine.Classify(err).Kind == engine.Other
	}
	if zone == time.UTC.String() || !isFault(err) {
		return err
	}
	probe := &statement{db: tx.db}
	anyMoment := engine.Literal(model.Timestamp(time.Time{}).String())
	probe.write("SELECT ", tx.db.engine.FirstDay(anyMoment, model.TypeTimestamp, model.Day, zone, probe.bind))
	if isFault(tx.query(probe.String(), probe.args, func(*sql.Rows) error { return nil })) {
		return apierr.InvalidQuery.ForParameter("timeZone", "The database does not know this time zone")
	}
	return err
}

func (s *statement) writeColumnPositions(clause string, n int, suffix string) {
	s.write(clause)
	for i := range n {
		s.writeSeparator(i, ", ")
		s.write(strconv.Itoa(i+1), suffix)
	}
}

// groupFromRow reads a row whose columns are in the order that aggregateColumns gave them.
func (a Aggregation) groupFromRow(values []model.Value) Group {
	take := func(n int) []model.Value {
		taken := values[:n]
		values = values[n:]
		return taken
	}
	g := Group{Keys: take(len(a.GroupBy))}
	for i, key := range a.GroupBy {
		if key.Field.IgnoreCase {
			g.Keys[i] = take(1)[0]
		}
	}
	g.Count = take(1)[0].Int()
	g.Min, g.Max = withoutRanks(a.Min, take(len(a.Min))), withoutRanks(a.Max, take(len(a.Max)))
	g.Distinct = take(len(a.Distinct))
	for _, f := range a.Totals {
		total := Total{Count: take(1)[0].Int()}
		if f.Type == model.TypeNumber {
			total.Float = take(1)[0].Float()
		} else {
			halves := take(2)
			total.Units = big.NewInt(halves[0].Int())
			total.Units.Lsh(total.Units, halfBits).Add(total.Units, big.NewInt(halves[1].Int()))
		}
		g.Totals = append(g.Totals, total)
	}
	return g
}
