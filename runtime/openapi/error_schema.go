package openapi

import (
	"slices"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/runtime/internal/errformat"
)

// errorBody is an error in the config's format, if that is not the problem format.
func (b *builder) errorBody() *schema {
	return b.define(map[string]func() *schema{
		"flat": b.flatError, "envelope": b.envelopeError, "jsonapi": b.jsonAPIError, "dotted": b.dottedError, "exception": b.exceptionError,
	}[b.format()], "Error")
}

func (b *builder) flatError() *schema {
	return object(append(b.summary(b.details()),
		maybe("requestId", text().saying("Only on `INTERNAL_ERROR`.")),
		always("request", object(
			always("method", text()),
			always("url", text()),
			maybe("body", text().saying("The start of the body, less its secrets.")),
			always("requestId", text()),
		)),
	)...)
}

// errorSummary is how one error appears inside another answer, whatever the config's format.
func (b *builder) errorSummary() *schema {
	return b.define(func() *schema { return object(b.summary(b.details())...) }, "ErrorSummary")
}

func (b *builder) summary(details *schema) []property {
	return []property{
		always("error", text().saying("What went wrong, for a person.")),
		always("layer", b.layer()),
		always("code", b.flatCode()),
		maybe("details", details),
		maybe("hint", text().saying("What to do next.")),
	}
}

func (b *builder) problem() *schema {
	return b.define(func() *schema {
		return object(append(b.problemDetail(), always("status", integer()), always("code", b.flatCode()), always("layer", b.layer()))...).
			saying("An error as RFC 9457 has it. `Accept: application/problem+json` gets one from any operation.")
	}, "Problem")
}

func (b *builder) problemDetail() []property {
	return []property{
		always("type", text()),
		always("title", text()),
		always("detail", text()),
		always("instance", text().saying("The request's id.")),
		always("error_code", integer()),
		always("error_category", b.enumOfCodes(func(c *apierr.Code) []string { return []string{errformat.Category(c)} })),
		always("retryable", boolean()),
		always("retry_after", integer().orNull()),
		maybe("details", b.details()),
	}
}

func (b *builder) envelopeError() *schema {
	return object(
		always("data", null()),
		always("success", constant("boolean", false)),
		always("error", text()),
		always("error_detail", object(b.problemDetail()...)),
	)
}

func (b *builder) jsonAPIError() *schema {
	entries := arrayOf(object(
		always("code", b.ownCode()),
		always("title", text()),
		always("detail", text()),
		maybe("source", object(maybe("pointer", text()), maybe("parameter", text()), maybe("header", text()))),
		maybe("meta", b.details()),
	))
	entries.MinItems = 1
	return object(always("errors", entries))
}

func (b *builder) dottedError() *schema {
	return object(always("error", object(
		always("type", text()),
		always("code", b.ownCode()),
		always("title", text()),
		always("status", integer()),
		always("detail", text()),
		always("instance", text().saying("The request's path.")),
		always("errors", arrayOf(object(always("field", text()), always("code", b.ownCode())))),
		always("traceId", text().saying("The trace id of the request's `traceparent` header, or a new one.")),
		always("requestId", text()),
		always("retriable", boolean()),
		always("retryAfter", integer().orNull()),
		always("docUrl", text()),
		maybe("details", b.details()),
	)))
}

func (b *builder) exceptionError() *schema {
	return object(
		always("statusCode", integer()),
		always("error", b.ownCode()),
		always("message", text()),
		always("timestamp", timestamp()),
		always("path", text()),
		maybe("requestId", text().saying("Only on a failure of the server.")),
		maybe("details", b.details()),
	)
}

func (b *builder) flatCode() *schema {
	return b.define(func() *schema { return b.enumOfCodes(func(c *apierr.Code) []string { return []string{c.Name} }) }, "ErrorCode")
}

// ownCode is the name of an error in a format that has names of its own.
func (b *builder) ownCode() *schema {
	return b.define(func() *schema {
		return b.enumOfCodes(func(c *apierr.Code) []string { return errformat.Names(b.format(), c) })
	}, "ErrorName")
}

func (b *builder) layer() *schema {
	return b.define(func() *schema {
		return b.enumOfCodes(func(c *apierr.Code) []string { return []string{string(c.Layer)} }).saying("The part of the pipeline that refused.")
	}, "ErrorLayer")
}

// enumOfCodes lists what the codes have for one of their attributes.
func (b *builder) enumOfCodes(attribute func(*apierr.Code) []string) *schema {
	var values []string
	for _, c := range b.allCodes() {
		values = append(values, attribute(c)...)
	}
	slices.Sort(values)
	return enum(slices.Compact(values))
}

// details gives the types of the keys that a client is likely to act on.
func (b *builder) details() *schema {
	return b.define(func() *schema {
		free, names := mapOf(&schema{}), arrayOf(text())
		known := object(
			maybe("fields", anyOf(mapOf(text()), names).saying("The fields at fault. `VALIDATION_FAILED` gives each its message.")),
			maybe("actions", arrayOf(text()).saying("The actions that can write the protected fields.")),
			maybe("parameter", text().saying("The parameter at fault.")),
			maybe("required", arrayOf(text()).saying("The roles of which one is needed, or the scopes that all are.")),
			maybe("current", anyOf(names, text(), null()).saying("The caller's roles or scopes, or the record's state.")),
			maybe("allowedTargets", arrayOf(text()).saying("The states that the record can move to.")),
			maybe("columns", arrayOf(text()).saying("The fields of the broken constraint.")),
			maybe("indices", arrayOf(integer()).saying("The items of the batch that have no id.")),
			maybe("failedAt", integer().saying("The item that ended an atomic batch.")),
			maybe("reason", object(b.summary(free)...).saying("Why that item was refused.")),
			maybe("retryAfter", integer().saying("The seconds to wait.")),
		)
		known.Others = true
		if len(b.model.Errors.Codes) > 0 {
			return anyOf(known, mapOf(&schema{}).saying("Whatever a Go handler gives with a code of its own."))
		}
		return known.saying("More about the error. The keys depend on its code.")
	}, "ErrorDetails")
}
