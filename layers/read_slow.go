package layers

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/query"
)

// slowQueryPause is how long the log says nothing more of a resource's slow queries after it has named one.
const slowQueryPause = time.Minute

// slowQueryLog knows when each resource last had a slow query logged.
type slowQueryLog struct {
	mu     sync.Mutex
	logged map[*model.Resource]time.Time
}

func (l *slowQueryLog) isDue(res *model.Resource, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if last, found := l.logged[res]; found && now.Sub(last) < slowQueryPause {
		return false
	}
	if l.logged == nil {
		l.logged = map[*model.Resource]time.Time{}
	}
	l.logged[res] = now
	return true
}

// loggingIfSlow returns read, and has it log the query if it is slow. The line holds only names from the config.
func (s *scopedCall) loggingIfSlow(q *query.Query, read func(*Tx) error) func(*Tx) error {
	return func(tx *Tx) error {
		began := time.Now()
		err := read(tx)
		if took := time.Since(began); took > s.model.Limits.SlowQuery && s.slowQueries.isDue(s.res, s.env.Now) {
			s.log.WarnContext(s.ctx, "slow query", "requestId", s.request.ID, "resource", s.res.Name,
				"millis", took.Milliseconds(), "advice", adviceFor(s.res, q))
		}
		return err
	}
}

// adviceFor says what would make a query quick.
func adviceFor(res *model.Resource, q *query.Query) string {
	wanted := wantedIndex(res, q)
	searched := searchedFields(q.Where)
	switch {
	case len(wanted) > 0 && !res.Managed:
		var columns []string
		for _, f := range slices.Concat(res.Firewall.Fields(), wanted) {
			if f.Column != "" {
				columns = append(columns, engine.Quote(f.Column))
			}
		}
		return "if the table has no such index: CREATE INDEX " + engine.Quote(res.Table+"_by_"+strings.Join(wanted.Names(), "_")) +
			" ON " + engine.Quote(res.Table) + " (" + strings.Join(columns, ", ") + ")"
	case len(wanted) > 0 && !hasIndex(res, wanted):
		return "add to " + res.Name + ": indexes: [[" + strings.Join(wanted.Names(), ", ") + "]]"
	case len(searched) > 0 && res.Managed:
		return adviceForSearch(res, searched)
	case q.Total || len(q.GroupBy) > 0:
		return "no index would help: a total or an aggregate reads every record that the filters let through"
	}
	return "no further index would help"
}

func adviceForSearch(res *model.Resource, searched model.Fields) string {
	const useMatch = "use match= in place of search or like"
	lacking := slices.DeleteFunc(searched, func(f *model.Field) bool { return slices.Contains(res.FullText, f) })
	if len(lacking) == 0 {
		return useMatch
	}
	return useMatch + ", and give " + res.Name + ": fullText: [" + strings.Join(slices.Concat(res.FullText, lacking).Names(), ", ") + "]"
}

// wantedIndex returns the fields that a query compares for equality, and then those of its order or else of its range.
func wantedIndex(res *model.Resource, q *query.Query) (wanted model.Fields) {
	add := func(f *model.Field) {
		if f != nil && f != res.ID && f.Flag == nil && f.Type.IsComparable() && !slices.Contains(wanted, f) && !slices.Contains(res.Firewall.Fields(), f) {
			wanted = append(wanted, f)
		}
	}
	var ranged *model.Field
	for _, c := range conjuncts(q.Where) {
		if slices.Contains([]model.Op{model.OpEq, model.OpIn, model.OpIsNull}, c.Op) {
			add(c.Field)
		} else if ranged == nil && slices.Contains([]model.Op{model.OpLt, model.OpLte, model.OpGt, model.OpGte}, c.Op) {
			ranged = c.Field
		}
	}
	order := slices.DeleteFunc(slices.Clone(q.Order), func(key model.SortKey) bool { return key.Field == res.ID })
	hasOwnOrder := len(order) > 0 && !slices.EqualFunc(order, res.DefaultSort, func(a, b model.SortKey) bool { return a.Field == b.Field })
	if !hasOwnOrder || slices.ContainsFunc(order, func(key model.SortKey) bool { return key.Via != nil }) {
		if len(res.DefaultSort) == 0 || ranged != res.DefaultSort[0].Field { // every index ends in the default order
			add(ranged)
		}
		return wanted
	}
	for _, key := range order {
		add(key.Field)
	}
	return wanted
}

// conjuncts returns the conditions that must all hold for c to hold.
func conjuncts(c model.Cond) (all []model.Cond) {
	if c.Op != model.OpAnd {
		return []model.Cond{c}
	}
	for _, part := range c.Parts {
		all = append(all, conjuncts(part)...)
	}
	return all
}

// searchedFields returns the fields in which a condition looks for a piece of text.
func searchedFields(c model.Cond) (fields model.Fields) {
	if c.Op == model.OpContains {
		return model.Fields{c.Field}
	}
	for _, part := range c.Parts {
		for _, f := range searchedFields(part) {
			if !slices.Contains(fields, f) {
				fields = append(fields, f)
			}
		}
	}
	return fields
}

func hasIndex(res *model.Resource, fields model.Fields) bool {
	isSame := func(index model.Fields) bool { return slices.Equal(index, fields) }
	return len(fields) == 1 && fields[0].Ref != nil || slices.ContainsFunc(res.Indexes, isSame) || slices.ContainsFunc(res.Unique, isSame)
}
