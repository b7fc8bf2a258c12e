package openapi

import (
	"slices"

	"github.com/apigen/apigen/internal/model"
)

// A record has three shapes, each of which embeds only the next, so that no schema refers to itself:
// as it is read, as include= embeds it, and by itself.

// record is all of a live record that the caller may see.
func (r resourceBuilder) record() *schema {
	return r.define(func() *schema {
		return object(r.properties(r.live(r.res.Fields), true)...).saying(prose(r.res.Description), r.aboutStrays())
	}, r.res.Name, "Record")
}

// included is a record at the first hop of an include, which may embed a second.
func (r resourceBuilder) included() *schema {
	if len(relations(r.res.Fields)) == 0 {
		return r.record()
	}
	return r.define(func() *schema {
		fields := r.live(r.res.Fields)
		return object(r.embed(r.properties(fields, true), fields, resourceBuilder.record)...).
			saying("A record that `include` has embedded.")
	}, r.res.Name, "Included")
}

// read is a record as a get or a list has it.
func (r resourceBuilder) read() *schema {
	return r.define(func() *schema { return r.selection(r.listed()) }, r.res.Name, "Read")
}

// selection is what fields= and include= can make of some fields.
func (r resourceBuilder) selection(fields model.Fields) *schema {
	return object(r.embed(r.properties(fields, false), fields, resourceBuilder.included)...).
		saying("A record as it is read. Each field is there unless `fields` leaves it out or a mask omits it.", r.aboutStrays())
}

// written is a record as a write answers with it.
func (r resourceBuilder) written() *schema {
	return r.define(func() *schema {
		if r.res.Access.Read == nil {
			return object(always(model.FieldID, r.value(r.res.ID))).saying("Only the id, since nobody may read these records.")
		}
		// Cut down from read rather than made anew, so that a typed client may ask either choice for any field.
		idAlone := r.read().saying("The id alone, if the caller may not read the record or a replay finds it gone.")
		idAlone.MaxProperties = 1
		return anyOf(r.record(), idAlone)
	}, r.res.Name, "Written")
}

func (r resourceBuilder) aboutStrays() string {
	if r.res.Managed {
		return ""
	}
	return "Other programs write this table too. A value of theirs that is not of its field's type is shown as it is."
}

// properties lists the fields that some caller sees. Unless the record is whole, only its id is sure to be there.
func (r resourceBuilder) properties(fields model.Fields, whole bool) (properties []property) {
	for _, f := range fields {
		if !neverShown(f) {
			properties = append(properties, property{f.Name, r.shown(f), f == r.res.ID || whole && !omittable(f)})
		}
	}
	return properties
}

// embed adds the relations of the fields, each in the shape that target gives it. One that has the name of its
// field takes that field's place when it is asked for.
func (r resourceBuilder) embed(properties []property, fields model.Fields, target func(resourceBuilder) *schema) []property {
	for _, f := range relations(fields) {
		choices := []*schema{null()}
		if to := f.Ref.To; to.Access.Read != nil {
			choices = slices.Insert(choices, 0, target(resourceBuilder{r.builder, to}))
		}
		about := "With " + code("include="+f.Ref.As) + ", the related record, or null if the caller may not read it."
		if at := slices.IndexFunc(properties, func(p property) bool { return p.name == f.Ref.As }); at >= 0 {
			properties[at].schema = anyOf(slices.Insert(choices, 0, r.value(f))...).saying(properties[at].schema.Description, about)
		} else if len(choices) == 1 {
			properties = append(properties, maybe(f.Ref.As, null().saying(about)))
		} else {
			properties = append(properties, maybe(f.Ref.As, anyOf(choices...).saying(about)))
		}
	}
	return properties
}

// page is a list of items.
func (b *builder) page(item *schema) *schema {
	return object(always("data", arrayOf(item)), always("pagination", b.define(pagination, "Pagination")))
}

func pagination() *schema {
	return object(
		always("limit", atLeast("1").saying("The most items that this page could hold.")),
		always("count", atLeast("0").saying("The items on this page.")),
		always("hasMore", boolean()),
		always("nextCursor", text().orNull().saying("The `cursor` of the next page, or null on the last.")),
		maybe("total", atLeast("0").saying("The items on all pages. Only with `total=true`.")),
	)
}

// historyEntry is one write to a record.
func (r resourceBuilder) historyEntry() *schema {
	return r.define(func() *schema {
		var changes []property
		for _, f := range r.res.Fields {
			if !f.Guard.System && f != r.res.ID && !neverShown(f) {
				changes = append(changes, maybe(f.Name, object(always("from", r.past(f)), always("to", r.past(f))).saying(aboutMask(f.Mask))))
			}
		}
		return object(
			always("at", timestamp()),
			always("by", text().orNull().saying("The user, or null for an anonymous caller.")),
			always("operation", text().saying("`create`, `update`, `delete`, `restore`, or the name of an action.")),
			always("requestId", text().orNull()),
			always("changes", object(changes...).saying("The fields that the write changed.")),
		)
	}, r.res.Name, "HistoryEntry")
}

// past is a value that a field once had, which may be one that its enum has lost since.
func (r resourceBuilder) past(f *model.Field) *schema {
	if f.Type == model.TypeEnum || f.Type == model.TypeDecimal {
		return text().orNull()
	}
	return r.value(f).orNull()
}

// group is one row of an aggregate.
func (r resourceBuilder) group() *schema {
	return r.define(func() *schema {
		byField := func(fields model.Fields, value func(*model.Field) *schema) *schema {
			properties := make([]property, len(fields))
			for i, f := range fields {
				properties[i] = maybe(f.Name, value(f).orNull())
			}
			return object(properties...)
		}
		fields := ordinal(r.live(r.res.Fields))
		values, numbers := r.define(func() *schema { return byField(fields, r.value) }, r.res.Name, "Values"), numeric(fields)
		properties := []property{always("group", values), always("count", atLeast("0"))}
		if len(numbers) > 0 {
			properties = append(properties, maybe("sum", byField(numbers, r.sum)), maybe("avg", byField(numbers, r.mean)))
		}
		return object(append(properties, maybe("min", values), maybe("max", values))...).
			saying("One group. Each of its parts has the fields that the query names for it.")
	}, r.res.Name, "Group")
}

func (b *builder) sum(f *model.Field) *schema {
	if f.Type == model.TypeInteger {
		return integer() // it may pass 64 bits
	}
	return b.value(f)
}

func (b *builder) mean(f *model.Field) *schema {
	if f.Type == model.TypeInteger {
		return &schema{Type: "number", Format: "double"}
	}
	return b.value(f)
}
