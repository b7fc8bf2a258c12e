package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/suggest"
)

// resourceCompiler fills in one resource from its node.
type resourceCompiler struct {
	*compiler
	node *node
	res  *model.Resource
}

// resources compiles in passes, since a resource may name one that is declared after it: a ref needs
// its target's id and firewall, and an insert its target's guards.
func (c *compiler) resources(n *node) []resourceCompiler {
	var all []resourceCompiler
	for _, entry := range n.all() {
		if entry.is(mapping) {
			rc := resourceCompiler{c, entry, &model.Resource{Name: entry.key}}
			all, c.model.Resources = append(all, rc), append(c.model.Resources, rc.res)
		}
	}
	for _, pass := range []func(resourceCompiler){
		resourceCompiler.identity,
		resourceCompiler.fields,
		resourceCompiler.storage,
		resourceCompiler.refs,
		resourceCompiler.uniqueKeys,
		resourceCompiler.access,
		resourceCompiler.guards,
		resourceCompiler.masks,
		resourceCompiler.lists,
		resourceCompiler.upsert,
		resourceCompiler.actions,
	} {
		for _, rc := range all {
			pass(rc)
		}
	}
	return all
}

// resource returns the resource that a scalar names, or nil.
func (c *compiler) resource(name *node) *model.Resource {
	if !name.is(scalar) {
		return nil
	}
	if declared := c.root.get("resources"); declared.get(name.value) == nil {
		c.atValue(name, "there is no resource %s%s", name, suggest.DidYouMean(name.written, declared.keys()))
	}
	return c.model.Resource(name.value)
}

// field returns the field of res that a scalar names, or nil.
func (c *compiler) field(res *model.Resource, name *node) *model.Field {
	if !name.is(scalar) {
		return nil
	}
	f, declaration := res.Fields.Named(name.value), c.root.get("resources").get(res.Name)
	unread := declaration.get("fields").is(broken) || model.IsReservedName(name.value) && !declaration.get("firewall").sound()
	if f == nil && unread {
		name.kind = broken
	} else if f == nil {
		c.atValue(name, "%s has no field %s%s", res.Name, name, suggest.DidYouMean(name.written, res.Fields.Names()))
	}
	return f
}

// fieldList returns the fields that a list names, less those for which objection has a reason.
func (c resourceCompiler) fieldList(list *node, objection func(*model.Field) string) model.Fields {
	var fields model.Fields
	for _, name := range list.all() {
		f := c.field(c.res, name)
		if f == nil {
			continue
		}
		if reason := objection(f); reason != "" {
			c.atValue(name, "%s %s", f.Name, reason)
			continue
		}
		fields = append(fields, f)
	}
	return fields
}

func (c resourceCompiler) identity() {
	n, res, id := c.node, c.res, c.node.get("id")
	res.Description = n.get("description").text()
	res.Table = cmp.Or(n.get("table").text(), res.Name)
	res.RenamedFrom = n.get("renamedFrom").text()
	res.Managed = !n.get("managed").isFalse()
	res.Audit = n.get("audit").isTrue()
	res.RequireIfMatch = n.get("require").get("ifMatch").isTrue()
	res.RequireIdempotency = n.get("require").get("idempotencyKey").isTrue()
	res.BulkThreshold = n.get("bulkThreshold").integer()

	res.IDPrefix, res.IDStrategy = id.get("prefix").text(), model.IDStrategy(id.get("generate").text())
	res.ID = c.addSystemField(model.FieldID, model.TypeText, true)
	res.ID.Column = cmp.Or(id.get("column").text(), model.FieldID)
	switch res.IDStrategy {
	case model.IDSerial:
		res.ID.Type = model.TypeInteger
	case model.IDClient:
		res.ID.Guard = model.Guard{Createable: true, Immutable: true}
	default:
		return
	}
	if res.IDPrefix != "" {
		c.atKey(id.get("prefix"), "a prefix goes only with ulid and uuid ids")
	}
	if res.Managed && c.declaresScope() {
		c.atValue(id.get("generate"), "%s ids would tell one tenant about another's records; they are for shared and unmanaged resources", res.IDStrategy)
	}
}

func (c resourceCompiler) addField(f *model.Field) *model.Field {
	f.Resource, f.Index = c.res, len(c.res.Fields)
	c.res.Fields = append(c.res.Fields, f)
	return f
}

func (c resourceCompiler) addSystemField(name string, typ model.Type, required bool) *model.Field {
	return c.addField(&model.Field{Name: name, Column: name, Type: typ, Required: required, Guard: model.Guard{System: true}})
}

// declaration returns the node that declares a field, or nil for a field that the server adds.
func (c resourceCompiler) declaration(f *model.Field) *node {
	n := c.node.get("fields").get(f.Name)
	if f.Index == 0 || n == nil || c.res.Fields.Named(f.Name) != f || c.isTaken(n.key) {
		return nil
	}
	return n
}

// declared returns the fields that the config declares.
func (c resourceCompiler) declared() model.Fields {
	return slices.DeleteFunc(slices.Clone(c.res.Fields), func(f *model.Field) bool { return c.declaration(f) == nil })
}

// lists compiles what shapes a list: the search, the order and the views.
func (c resourceCompiler) lists() {
	if search := c.node.get("search"); search != nil {
		c.res.Search = c.fieldList(search, func(f *model.Field) string {
			return when(!f.Type.IsText() && f.Type != unknownType, "cannot be searched: only text, email and url fields can")
		})
	} else {
		for _, f := range c.declared() {
			if f.Type.IsText() && !f.Guard.System {
				c.res.Search = append(c.res.Search, f)
			}
		}
	}
	c.defaultSort(c.node.get("defaultSort"))
	for _, view := range c.node.get("views").all() {
		c.view(view)
	}
}

func (c resourceCompiler) defaultSort(n *node) {
	if !n.is(scalar) && !n.is(sequence) {
		c.res.DefaultSort = []model.SortKey{{Field: cmp.Or(c.res.Stamps.CreatedAt, c.res.ID), Descending: c.res.Managed}}
		return
	}
	for _, terms := range append(n.scalars(), n) {
		for term := range strings.SplitSeq(terms.text(), ",") {
			name := *terms
			var descending bool
			if name.value, descending = strings.CutPrefix(strings.TrimSpace(term), "-"); terms.written == terms.value {
				name.written = name.value
			}
			c.addSortKey(&name, descending)
		}
	}
}

func (c resourceCompiler) addSortKey(name *node, descending bool) {
	switch f := c.field(c.res, name); {
	case f == nil:
	case f.Mask != nil:
		c.atValue(name, "%s is masked, and an order by it would give its values away", f.Name)
	case f.Type == model.TypeJSON:
		c.atValue(name, "%s is json, which has no order", f.Name)
	case slices.ContainsFunc(c.res.DefaultSort, func(k model.SortKey) bool { return k.Field == f }):
		c.atValue(name, "defaultSort lists %s twice", f.Name)
	default:
		c.res.DefaultSort = append(c.res.DefaultSort, model.SortKey{Field: f, Descending: descending})
	}
}

func (c resourceCompiler) view(n *node) {
	view := &model.View{Name: n.key, Fields: model.Fields{c.res.ID}, Access: c.res.Access.Read}
	for _, name := range n.get("fields").all() {
		if f := c.field(c.res, name); f != nil && f != c.res.ID {
			view.Fields = append(view.Fields, f)
		}
	}
	if rule := n.get("access"); rule != nil {
		view.Access = c.operationRule(rule)
	} else if view.Access == nil && n.is(mapping) && !c.node.get("access").is(broken) {
		c.atKey(n, "the view %s needs access, since %s has no read rule", n.key, c.res.Name)
	}
	c.res.Views = append(c.res.Views, view)
}

// when returns the reason if it applies, and else nothing.
func when(applies bool, reason string) string {
	if applies {
		return reason
	}
	return ""
}
