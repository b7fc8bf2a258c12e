package config

import (
	"slices"
	"strings"

	"github.com/apigen/apigen/internal/model"
	"github.com/apigen/apigen/internal/suggest"
)

// conform reports where a node departs from its shape, and adds the defaults that it leaves out.
func (r *report) conform(n *node, s *shape) {
	for _, child := range n.all() {
		if n.is(sequence) {
			child.key, child.keyPosition, child.listed = n.key, child.position, true
		}
	}
	switch {
	case n.is(broken), s.kind == anyShape:
	case n.is(null) && n.written != "" && s.kind == textShape && s.choices == nil:
		r.atValue(n, "%s cannot be null; %sto mean the text, write %s in quotes", n.label(),
			when(operators[n.key] != model.OpFalse, "test for null with isNull, or "), n.written)
	case n.is(null):
		r.atValue(n, "%s has no value; it must be %s", n.label(), s.expectation())
	case n.is(scalar):
		r.conformScalar(n, s)
	case n.is(sequence) != (s.kind == listShape), n.is(mapping) != (s.kind == objectShape || s.kind == namedShape):
		r.atValue(n, "%s must be %s", n.label(), s.expectation())
	case s.nonEmpty && len(n.children) == 0:
		r.atValue(n, "%s must not be empty", n.label())
	case s.kind == objectShape:
		r.conformObject(n, s)
	default:
		r.conformEntries(n, s)
	}
}

func (r *report) conformScalar(n *node, s *shape) {
	expectation := s.expectation()
	if s.whenScalar != nil {
		s = s.whenScalar
	}
	switch {
	case s.nonEmpty && s.kind == textShape && n.value == "":
		r.atValue(n, "%s must not be empty", n.label())
	case !s.admits(n):
		r.atValue(n, "%s must be %s%s", n.label(), expectation, suggest.DidYouMean(n.written, s.choices))
	case s.kind != textShape && n.isString():
		r.atValue(n, "%s must be written without quotes", n.label())
	}
}

func (r *report) conformEntries(n *node, s *shape) {
	seen := map[string]bool{}
	for _, child := range n.children {
		if s.format != nil && !s.format.pattern.MatchString(child.key) {
			r.atKey(child, "the name %q must be %s", child.key, s.format.meaning)
			if child.key == "" { // no later message could name it
				child.kind = broken
			}
		}
		r.conform(child, s.element)
		if s.distinct && child.is(scalar) {
			if seen[child.value] {
				r.atValue(child, "%s lists %s twice", n.key, child)
			}
			seen[child.value] = true
		}
	}
}

func (r *report) conformObject(n *node, s *shape) {
	names := s.keyNames()
	for _, child := range n.children {
		if i := slices.Index(names, child.key); i >= 0 {
			r.conform(child, s.keys[i].shape)
		} else {
			r.unknownKey(n, child, names)
		}
	}
	for _, k := range s.keys {
		switch {
		case n.get(k.name) != nil:
		case k.needed:
			r.atKey(n, "%s needs the key %s", n.label(), k.name)
			n.children = append(n.children, &node{position: n.position, keyPosition: n.keyPosition, key: k.name})
		case k.fallback != "":
			n.children = append(n.children, r.implied(n, k))
		}
	}
}

// unknownKey reports a stray key. A near miss then stands in, broken, for the key that was meant, so that
// it is not reported as missing too.
func (r *report) unknownKey(parent, n *node, names []string) {
	word, _, glued := strings.Cut(n.key, ":")
	hint := suggest.DidYouMean(word, names)
	switch {
	case glued:
		r.atKey(n, "a colon needs a space after it")
	case hint != "":
		r.atKey(n, "unknown key %q%s", word, hint)
	case n.is(null) && parent.inline: // perhaps the tail of a secret that holds a comma
		r.atKey(n, "unknown key with no value; put text that holds a comma in quotes")
	default:
		r.atKey(n, "unknown key %q; %s takes %s", word, parent.label(), alternatives(names))
	}
	n.kind = broken
	for _, name := range names {
		if hint != "" && hint == suggest.DidYouMean(word, []string{name}) && parent.get(name) == nil {
			n.key = name
		}
	}
}

func (r *report) implied(parent *node, k key) *node {
	n := &node{position: parent.position, keyPosition: parent.keyPosition, key: k.name, implied: true}
	if k.fallback == allDefaults {
		n.kind = mapping
		r.conformObject(n, k.shape)
	} else {
		n.kind, n.written, n.value = scalar, k.fallback, k.fallback
	}
	return n
}
