package layers

import (
	"slices"
	"strconv"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/layers/masking"
)

// Answer is the result of an operation that succeeded, in whole or in part.
type Answer struct {
	Outcome  Outcome
	Body     Document
	ID       string // of the one record that a write shows
	Version  string // of the one record that the body shows; the first half of its [ETag]
	Replayed bool   // it is the answer to an earlier request with the same idempotency key

	deleted []scopedRecord // the records that a delete removed, cascades included
}

// Outcome says how an operation ended.
type Outcome uint8

// The outcomes. Their numbers are stored with idempotency keys.
const (
	Done Outcome = iota
	Created
	Partial
)

// Document is a JSON text whose records are kept apart from the rest. So a record can get in only by way of
// masking, and a stored answer can be masked again.
type Document struct{ parts []documentPart }

type documentPart struct {
	text   string // never empty, unless the part is a record
	record masking.Record
}

// Text adds a piece of JSON that holds no stored value.
func (d *Document) Text(json string) {
	if json != "" {
		d.parts = append(d.parts, documentPart{text: json})
	}
}

// Record adds a record.
func (d *Document) Record(record masking.Record) {
	d.parts = append(d.parts, documentPart{record: record})
}

// Append adds another document.
func (d *Document) Append(other Document) { d.parts = append(d.parts, other.parts...) }

// List adds the documents as the elements of an array.
func (d *Document) List(elements []Document) {
	parts := 2 // the brackets
	for _, element := range elements {
		parts += len(element.parts) + 1 // and a comma
	}
	d.parts = slices.Grow(d.parts, parts)
	d.Text("[")
	for i, element := range elements {
		if i > 0 {
			d.Text(",")
		}
		d.Append(element)
	}
	d.Text("]")
}

// AppendJSON appends the document's text.
func (d *Document) AppendJSON(dst []byte) []byte {
	for i := range d.parts {
		if p := &d.parts[i]; p.text != "" {
			dst = append(dst, p.text...)
		} else {
			dst = p.record.AppendJSON(dst)
		}
	}
	return dst
}

func textAnswer(json string) (answer Answer) {
	answer.Body.Text(json)
	return answer
}

const successJSON = `{"success":true}`

// recordAnswer is the masking layer of a write.
func (s *scopedCall) recordAnswer(tx *Tx, outcome Outcome, record model.Record) (Answer, error) {
	record, err := s.reloadForDisplay(tx, record)
	if err != nil {
		return Answer{}, err
	}
	return s.preparedRecordAnswer(outcome, record), nil
}

// reloadForDisplay is prepareForDisplay for a record that has been written, and whose rollups later writes may have
// changed.
func (s *scopedCall) reloadForDisplay(tx *Tx, record model.Record) (model.Record, error) {
	record, err := s.reloadIfStale(tx, s.scope, record)
	if err != nil {
		return record, err
	}
	return s.prepareForDisplay(tx, record)
}

// preparedRecordAnswer is recordAnswer for a record that has been through prepareForDisplay.
func (s *scopedCall) preparedRecordAnswer(outcome Outcome, record model.Record) Answer {
	answer := Answer{Outcome: outcome, ID: s.res.ID.Format(record.ID()), Version: s.recordVersion(record)}
	answer.Body.Record(s.maskIfReadable(record))
	return answer
}

// Page is one page of a list.
type Page struct {
	Fields  model.Fields // those that the records were asked to show
	Records []masking.Record
	Pagination

	// ReadNext is set if the whole list was asked for. It reads the page that NextCursor leads to.
	ReadNext func() (*Page, error)
}

// Pagination says where a page lies in its list.
type Pagination struct {
	Limit      int
	NextCursor string // empty on the last page
	Total      *int64 // nil unless asked for
}

// AppendJSON appends the page in the API's format for a list.
func (p *Page) AppendJSON(dst []byte) []byte {
	return p.appendList(dst, len(p.Records), func(dst []byte, i int) []byte { return p.Records[i].AppendJSON(dst) })
}

func (p Pagination) appendList(dst []byte, count int, appendItem func(dst []byte, i int) []byte) []byte {
	dst = appendArray(append(dst, `{"data":`...), count, appendItem)
	dst = strconv.AppendInt(append(dst, `,"pagination":{"limit":`...), int64(p.Limit), 10)
	dst = strconv.AppendInt(append(dst, `,"count":`...), int64(count), 10)
	dst = strconv.AppendBool(append(dst, `,"hasMore":`...), p.NextCursor != "")
	dst = appendText(append(dst, `,"nextCursor":`...), model.TextOrNull(p.NextCursor))
	if p.Total != nil {
		dst = strconv.AppendInt(append(dst, `,"total":`...), *p.Total, 10)
	}
	return append(dst, "}}"...)
}

func appendArray(dst []byte, count int, appendItem func(dst []byte, i int) []byte) []byte {
	dst = append(dst, '[')
	for i := range count {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(dst, i)
	}
	return append(dst, ']')
}

func appendText(dst []byte, v model.Value) []byte {
	if v.IsNull() {
		return append(dst, "null"...)
	}
	return model.AppendQuoted(dst, v.String())
}
