package openapi

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// The objects of OpenAPI 3.1, with the keys that this package uses.

type document struct {
	Info       info                          `json:"info"`
	Security   []requirement                 `json:"security"`
	Tags       []tag                         `json:"tags"`
	Paths      ordered[*ordered[*operation]] `json:"paths"`
	Components components                    `json:"components"`
}

type info struct {
	Title       string `json:"title"`
	Version     string `json:"version"`
	Description string `json:"description"`
}

type tag struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

type components struct {
	Schemas         sorted[*schema]           `json:"schemas,omitzero"`
	Parameters      sorted[*parameter]        `json:"parameters,omitzero"`
	Responses       sorted[*response]         `json:"responses,omitzero"`
	Headers         sorted[*header]           `json:"headers,omitzero"`
	SecuritySchemes map[string]securityScheme `json:"securitySchemes"`
}

type securityScheme struct {
	Type        string `json:"type"`
	Scheme      string `json:"scheme,omitzero"`
	In          string `json:"in,omitzero"`
	Name        string `json:"name,omitzero"`
	Description string `json:"description"`
}

type requirement map[string][]string

type operation struct {
	ID          string            `json:"operationId"`
	Tags        []string          `json:"tags"`
	Summary     string            `json:"summary"`
	Description string            `json:"description,omitzero"`
	Security    []requirement     `json:"security,omitzero"` // nil for the document's own
	Parameters  []*parameter      `json:"parameters,omitzero"`
	Body        *requestBody      `json:"requestBody,omitzero"`
	Responses   sorted[*response] `json:"responses"`
}

type parameter struct {
	Ref         string  `json:"$ref,omitzero"`
	Name        string  `json:"name,omitzero"`
	In          string  `json:"in,omitzero"`
	Description string  `json:"description,omitzero"`
	Required    bool    `json:"required,omitzero"`
	Explode     *bool   `json:"explode,omitzero"`
	Schema      *schema `json:"schema,omitzero"`
}

type requestBody struct {
	Required bool    `json:"required"`
	Content  content `json:"content"`
}

type response struct {
	Ref         string          `json:"$ref,omitzero"`
	Description string          `json:"description"`
	Headers     sorted[*header] `json:"headers,omitzero"`
	Content     content         `json:"content,omitzero"`
}

type header struct {
	Ref         string  `json:"$ref,omitzero"`
	Description string  `json:"description,omitzero"`
	Required    bool    `json:"required,omitzero"`
	Schema      *schema `json:"schema,omitzero"`
}

// content holds a body's schema under each of its media types.
type content map[string]mediaType

type mediaType struct {
	Schema *schema `json:"schema"`
}

const (
	jsonType    = "application/json"
	problemType = "application/problem+json"
	csvType     = "text/csv"
)

func asJSON(s *schema) content { return content{jsonType: {s}} }

// sorted is a JSON object that is written in the order of its keys.
type sorted[T any] map[string]T

func (s *sorted[T]) put(key string, value T) {
	if *s == nil {
		*s = sorted[T]{}
	}
	(*s)[key] = value
}

// ordered is a JSON object that keeps the order in which it was filled, which is the config's.
type ordered[T any] []member[T]

type member[T any] struct {
	key   string
	value T
}

func (o *ordered[T]) get(key string) (value T, found bool) {
	for _, m := range *o {
		if m.key == key {
			return m.value, true
		}
	}
	return value, false
}

func (o *ordered[T]) set(key string, value T) { *o = append(*o, member[T]{key, value}) }

// MarshalJSONTo implements [json.MarshalerTo].
func (o *ordered[T]) MarshalJSONTo(enc *jsontext.Encoder) error {
	if err := enc.WriteToken(jsontext.BeginObject); err != nil {
		return err
	}
	for _, m := range *o {
		if err := enc.WriteToken(jsontext.String(m.key)); err != nil {
			return err
		}
		if err := json.MarshalEncode(enc, m.value); err != nil {
			return err
		}
	}
	return enc.WriteToken(jsontext.EndObject)
}
