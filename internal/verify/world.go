package verify

import (
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"time"

	"github.com/apigen/apigen/dbmap"
	"github.com/apigen/apigen/firewall"
	"github.com/apigen/apigen/internal/model"
)

// Each place has that many records of a resource, which differ in what rules test. The last one is deleted.
const variants = 7

// world is the scratch database's records. It writes and reads them around the server, so that it needs no route.
type world struct {
	model *model.Model
	db    *dbmap.DB

	counter int
	planted map[*model.Resource][]*specimen
	byID    map[string]*specimen
	marks   map[string]mark
}

// specimen is a record that was planted, as it stands now.
type specimen struct {
	res *model.Resource
	model.Record
	gone bool // deleted for good
}

func (s *specimen) id() string    { return s.res.ID.Format(s.ID()) }
func (s *specimen) deleted() bool { return s.gone || s.Deletion != "" }

// mark is where a marker was planted.
type mark struct {
	*specimen
	field *model.Field
}

func (w *world) plant(ctx context.Context) error {
	w.planted, w.byID, w.marks = map[*model.Resource][]*specimen{}, map[string]*specimen{}, map[string]mark{}
	type site struct {
		*specimen
		place   place
		variant int
	}
	var sites []site
	for _, res := range w.model.Resources {
		for _, p := range places() {
			for variant := range variants {
				if s := w.found(res, p, variant); s != nil {
					sites = append(sites, site{s, p, variant})
				}
			}
		}
	}
	for _, site := range sites {
		w.furnish(site.specimen, site.place, site.variant)
	}
	w.dropClashes()
	return w.db.Write(ctx, func(tx *dbmap.Tx) error {
		for _, res := range w.model.Resources {
			for _, s := range w.planted[res] {
				if err := store(tx, s); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// found makes a record's id, scope and stamps, so that others can refer to it.
func (w *world) found(res *model.Resource, p place, variant int) *specimen {
	const idsPerResource = 1_000_000 // far enough apart that no serial id of one resource is a planted id of another
	s := &specimen{res: res, Record: model.NewRecord(res.Fields)}
	id := strconv.Itoa((slices.Index(w.model.Resources, res)+1)*idsPerResource + len(w.planted[res]))
	tenantID, isTenant := w.tenantID(res, p)
	if isTenant {
		if id = tenantID; slices.ContainsFunc(w.planted[res], func(other *specimen) bool { return other.id() == id }) {
			return nil
		}
	} else {
		w.byID[id] = s
	}
	set := func(f *model.Field, text string) {
		if f != nil {
			v, _ := f.ParseText(text) // numerals and timestamps fit the fields that they are given to
			s.Set(f, v)
		}
	}
	set(res.ID, id)
	for _, l := range p.lines(res) {
		set(l.field, l.value)
	}
	now, stamps := model.Timestamp(time.Now()).String(), res.Stamps
	set(stamps.CreatedAt, now)
	set(stamps.CreatedBy, p.user)
	set(stamps.ModifiedAt, now)
	set(stamps.ModifiedBy, p.user)
	if variant == variants-1 && res.SoftDeletes() {
		set(stamps.DeletedAt, now)
		s.Deletion = id
	}
	w.planted[res] = append(w.planted[res], s)
	return s
}

// tenantID returns the id that a record must have if its resource is the table of organizations, teams or users.
func (w *world) tenantID(res *model.Resource, p place) (string, bool) {
	for _, other := range w.model.Resources {
		for _, l := range p.lines(other) {
			if l.field == res.ID || l.field.Ref != nil && l.field.Ref.To == res {
				return l.value, true
			}
		}
	}
	return "", false
}

// furnish gives the declared fields their values. Text gets a marker, whatever its bounds.
func (w *world) furnish(s *specimen, p place, variant int) {
	for _, f := range s.res.Fields {
		if f.Guard.System || f == s.res.ID {
			continue
		}
		v, tested := testedValue(f, p, variant)
		switch {
		case tested:
		case f.Ref != nil:
			v = w.targetFor(f, p, variant, s)
		case f.Type.IsText() || f.Type == model.TypeJSON:
			marker := w.marker()
			v, w.marks[marker] = dressed(f, marker), mark{s, f}
		default:
			v = w.plainValue(f, variant)
		}
		s.Set(f, v)
	}
}

// targetFor returns the id of a live record that a place may refer to. It leaves the first one free of
// references where it can, so that a delete of it may succeed.
func (w *world) targetFor(f *model.Field, p place, variant int, from *specimen) model.Value {
	reachable := slices.DeleteFunc(slices.Clone(w.planted[f.Ref.To]), func(s *specimen) bool {
		return s.deleted() || p.beyond(s.res, s.Record) != ""
	})
	if len(reachable) > 1 {
		reachable = reachable[1:]
	}
	if len(reachable) == 0 {
		return model.Value{}
	}
	// Two refs of one record step at different rates, so that their pairs stay unique.
	turn := variant
	if from != nil {
		turn = slices.Index(w.planted[from.res], from)
	}
	return reachable[(turn+turn/len(reachable)*f.Index)%len(reachable)].ID()
}

// dropClashes leaves out the records that a unique key has no room for, then those that refer to them.
func (w *world) dropClashes() {
	for _, res := range w.model.Resources {
		taken := map[string]bool{}
		for _, s := range w.planted[res] {
			for i, key := range res.Unique {
				name := strconv.Itoa(i)
				for _, f := range slices.Concat(res.Firewall.Fields(), key) {
					name += "\x00" + s.Get(f).String()
				}
				s.gone, taken[name] = s.gone || taken[name] && s.Deletion == "", true
			}
		}
	}
	for changed := true; changed; {
		changed = false
		for res, all := range w.planted {
			kept := slices.DeleteFunc(slices.Clone(all), func(s *specimen) bool {
				s.gone = s.gone || w.dangles(s)
				return s.gone
			})
			w.planted[res], changed = kept, changed || len(kept) < len(all)
		}
	}
}

func (w *world) dangles(s *specimen) bool {
	return slices.ContainsFunc(s.res.Fields, func(f *model.Field) bool {
		if f.Ref == nil || s.Get(f).IsNull() {
			return f.Required && s.Get(f).IsNull()
		}
		return !slices.ContainsFunc(w.planted[f.Ref.To], func(target *specimen) bool { return target.ID() == s.Get(f) })
	})
}

func store(tx *dbmap.Tx, s *specimen) error {
	everyone, err := firewall.Operator(s.res, "")
	if err != nil {
		return err
	}
	if _, err := tx.Insert(everyone.With(model.AllRows), s.Record, nil); err != nil || !s.res.Audit {
		return err
	}
	changes := map[string]map[string]json.RawMessage{}
	for _, f := range s.res.Fields {
		if !f.Guard.System && f != s.res.ID {
			changes[f.Name] = map[string]json.RawMessage{"from": f.AppendJSON(nil, s.Get(f)), "to": f.AppendJSON(nil, s.Get(f))}
		}
	}
	text, err := json.Marshal(changes)
	if err != nil {
		return err
	}
	return tx.AppendHistory(s.res, s.ID(), dbmap.HistoryEntry{At: time.Now(), Operation: "update", Changes: text})
}

// read returns a record as it is stored now, whoever owns it.
func (w *world) read(ctx context.Context, res *model.Resource, id string) (record model.Record, found bool, _ error) {
	key, _ := res.ID.ParseText(id) // null, which finds nothing, if it is no id
	everyone, err := firewall.Operator(res, "")
	if err == nil {
		err = w.db.Lookup(ctx, func(tx *dbmap.Tx) (err error) {
			record, found, err = tx.Get(everyone.With(model.AllRows), key, dbmap.NoHold)
			return err
		})
	}
	return record, found, err
}

// refresh brings a specimen up to date, and reports whether it had changed.
func (w *world) refresh(ctx context.Context, s *specimen) (changed bool, _ error) {
	record, found, err := w.read(ctx, s.res, s.id())
	if err != nil {
		return false, err
	}
	changed = s.gone == found || found && record.Revision != s.Revision
	if s.gone = !found; found {
		s.Record = record
	}
	return changed, nil
}
