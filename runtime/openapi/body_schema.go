package openapi

import (
	"slices"

	"github.com/apigen/apigen/internal/model"
)

// fresh is a field of a new record, or an input of an action.
func (b *builder) fresh(f *model.Field) property {
	return property{f.Name, b.sent(f, !f.Required).saying(aboutDefault(f)), mustBeSent(f)}
}

// changed is a field of an update.
func (b *builder) changed(f *model.Field) property { return maybe(f.Name, b.sent(f, !f.Required)) }

// upsertKey is a field by which an upsert finds its record.
func (b *builder) upsertKey(f *model.Field) property {
	return property{f.Name, b.sent(f, false).saying("Part of the key that finds the record.", aboutDefault(f)), !hasDefault(f)}
}

// writable lists the key, and then the other fields that the guard allows.
func (r resourceBuilder) writable(key model.Fields, allows func(model.Guard) bool, as func(*model.Field) property) (properties []property) {
	for _, f := range key {
		properties = append(properties, r.upsertKey(f))
	}
	for _, f := range r.res.Fields {
		if allows(f.Guard) && !slices.Contains(key, f) {
			properties = append(properties, as(f))
		}
	}
	return properties
}

func createable(g model.Guard) bool { return g.Createable }
func updatable(g model.Guard) bool  { return g.Updatable }

func (r resourceBuilder) createBody() *schema {
	return r.define(func() *schema { return object(r.writable(nil, createable, r.fresh)...) }, r.res.Name, "Create")
}

const aboutChanges = "An absent key leaves its field as it is, and null clears it."

func (r resourceBuilder) updateBody() *schema {
	return r.define(func() *schema { return object(r.writable(nil, updatable, r.changed)...).saying(aboutChanges) }, r.res.Name, "Update")
}

// updateItem is an update in a batch, which names its record.
func (r resourceBuilder) updateItem() *schema {
	return r.define(func() *schema {
		return object(append([]property{always(model.FieldID, r.batchID())}, r.writable(nil, updatable, r.changed)...)...).saying(aboutChanges)
	}, r.res.Name, "UpdateItem")
}

func (r resourceBuilder) upsertBody() *schema {
	return r.define(func() *schema {
		return anyOf(
			object(r.writable(r.res.UpsertKey, createable, r.fresh)...).saying("If no record has the key."),
			object(r.writable(r.res.UpsertKey, updatable, r.changed)...).saying("If a record has the key.", aboutChanges),
		)
	}, r.res.Name, "Upsert")
}

// batchID is an id in a batch, where a number may also be quoted. A delete answers with it as it was sent.
func (r resourceBuilder) batchID() *schema {
	if r.res.ID.Type == model.TypeInteger {
		return &schema{Type: []string{"integer", "string"}}
	}
	return text()
}

func (b *builder) batchBody(key string, item *schema) *schema {
	items := arrayOf(item)
	items.MaxItems = b.model.Limits.BatchSize
	return object(always(key, items), maybe("options", b.define(func() *schema {
		return object(maybe("atomic", boolean().saying("Store all the records or none. Default: `false`.")))
	}, "BatchOptions")))
}

// batchResult reports on a batch whose successes have the given shape.
func (b *builder) batchResult(success, failure *schema) *schema {
	return object(
		always("success", arrayOf(success)),
		always("errors", arrayOf(failure)),
		always("meta", b.define(func() *schema {
			return object(always("total", atLeast("0")), always("succeeded", atLeast("0")), always("failed", atLeast("0")), always("atomic", boolean()))
		}, "BatchMeta")),
	)
}

// batchFailure is a refused item, which is known by what was sent for it.
func (b *builder) batchFailure(name string, sent property) *schema {
	return b.define(func() *schema {
		return object(always("index", atLeast("0").saying("The item's place in the request.")), sent, always("error", b.errorSummary()))
	}, name)
}
