package config

import (
	"errors"
	"regexp"
	"slices"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

const (
	maxDepth       = 64
	maxAliasCopies = 100_000 // nodes, over the whole file
)

var tabIndent = regexp.MustCompile(`(?m)^ *(\t)[ \t]*[^\s#]`)

// readTree returns the file's one document, or nil if it is not YAML.
func readTree(data []byte, r *report) *node {
	text, ok := decodeText(data, r)
	if !ok {
		return nil
	}
	file, fault := parseYAML(hideBraces(text))
	if file == nil {
		if tab := tabIndent.FindStringSubmatchIndex(text); tab != nil {
			fault = finding{positionOf(text, tab[2]), "this line is indented with a tab; YAML takes only spaces"}
		}
		r.findings = append(r.findings, fault)
		return nil
	}
	documents := slices.DeleteFunc(file.Docs, func(d *ast.DocumentNode) bool {
		return d.Body == nil || d.Body.Type() == ast.DirectiveType
	})
	if len(documents) == 0 {
		r.at(position{1, 1}, "the file is empty; apigen init writes a config to start from")
		return nil
	}
	if len(documents) > 1 {
		r.at(startOf(documents[1].Body), "a second YAML document starts here; the config must be one")
		return nil
	}
	b := treeBuilder{report: r, anchors: map[string]*node{}}
	root := b.build(documents[0].Body)
	if b.copies > maxAliasCopies {
		return nil
	}
	return root
}

func parseYAML(text string) (file *ast.File, fault finding) {
	fault = finding{position{1, 1}, "the file is not valid YAML"}
	defer func() { _ = recover() }() // the parser panics on some malformed input, which the fault above covers
	tokens := lexer.Tokenize(text)
	if deep := tooDeep(tokens); deep != nil {
		return nil, finding{placeOf(deep), "the config is nested too deeply"}
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		// Error would quote the lines around the fault, and one of them may hold a secret.
		fault = finding{placeOf(syntax.GetToken()), "invalid YAML: " + showBraces.Replace(syntax.GetMessage())}
	}
	return file, fault
}

// tooDeep finds nesting that would cost the parser quadratic time and memory.
func tooDeep(tokens token.Tokens) *token.Token {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxDepth {
			return t
		}
	}
	return nil
}

func placeOf(t *token.Token) position {
	if t == nil || t.Position == nil {
		return position{1, 1}
	}
	return position{max(1, t.Position.Line), max(1, t.Position.Column)}
}

func startOf(source ast.Node) position {
	if m, ok := source.(*ast.MappingNode); ok && !m.IsFlowStyle && len(m.Values) > 0 {
		return placeOf(m.Values[0].Key.GetToken())
	}
	return placeOf(source.GetToken())
}

// treeBuilder turns the parser's syntax tree into nodes. Its messages name no anchor and no tag, since
// a secret that starts with * or ! looks like one.
type treeBuilder struct {
	*report
	anchors map[string]*node
	copies  int
}

func (b *treeBuilder) build(source ast.Node) *node {
	if source == nil {
		return &node{position: position{1, 1}, kind: null}
	}
	n := &node{position: startOf(source), keyPosition: startOf(source), kind: null}
	switch source := source.(type) {
	case *ast.NullNode:
	case *ast.MappingNode:
		b.fillMapping(n, source.Values)
	case *ast.MappingValueNode:
		b.fillMapping(n, []*ast.MappingValueNode{source})
	case *ast.SequenceNode:
		n.kind = sequence
		for _, item := range source.Values {
			n.children = append(n.children, b.build(item))
		}
	case *ast.AnchorNode:
		n = b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = n
	case *ast.AliasNode:
		return b.resolve(n, source.Value.GetToken().Value)
	case *ast.TagNode:
		if _, isScalar := source.Value.(ast.ScalarNode); !isScalar || source.Start.Value != "!!str" {
			b.atValue(n, "YAML tags are not supported; put a value that starts with ! in quotes")
			break
		}
		n = b.build(source.Value)
		n.quoted = true
	case *ast.LiteralNode:
		b.fillScalar(n, source.Value.Value, true)
	default:
		t := source.GetToken()
		b.fillScalar(n, t.Value, t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType)
	}
	return n
}

func (b *treeBuilder) fillScalar(n *node, written string, quoted bool) {
	n.kind, n.written, n.quoted = scalar, showBraces.Replace(written), quoted
	var err error
	if n.value, err = expand(n.written); err != nil {
		b.atValue(n, "%v", err)
	}
}

func (b *treeBuilder) fillMapping(n *node, pairs []*ast.MappingValueNode) {
	n.kind = mapping
	seen := map[string]position{}
	var merged []*node
	for _, pair := range pairs {
		place, child := placeOf(pair.Key.GetToken()), b.build(pair.Value)
		key, ok := keyText(pair.Key)
		first, repeated := seen[key]
		switch {
		case !ok:
			b.at(place, "a key must be plain text")
		case repeated:
			b.at(place, "the key %q is repeated; it is first given on line %d", key, first.line)
		case pair.Key.IsMergeKey():
			seen[key], merged = place, b.entriesToMerge(child)
		default:
			seen[key], child.key, child.keyPosition = place, key, place
			if child.is(null) {
				child.position = place
			}
			n.children = append(n.children, child)
		}
	}
	for _, child := range merged {
		if _, overridden := seen[child.key]; !overridden {
			seen[child.key], n.children = child.keyPosition, append(n.children, child)
		}
	}
}

func keyText(key ast.Node) (string, bool) {
	switch key.(type) {
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.NullNode, *ast.InfinityNode,
		*ast.NanNode, *ast.MergeKeyNode:
		return showBraces.Replace(key.GetToken().Value), true
	}
	return "", false
}

func (b *treeBuilder) entriesToMerge(value *node) []*node {
	sources := []*node{value}
	if value.is(sequence) {
		sources = value.children
	}
	var entries []*node
	for _, source := range sources {
		if !source.is(mapping) {
			b.atValue(source, "<< takes a mapping, or a list of mappings")
		}
		entries = append(entries, source.all()...)
	}
	return entries
}

// resolve returns a copy of an anchor's node, since each use is checked and marked by itself. An anchor
// is known only once its node is complete, so no alias can form a cycle.
func (b *treeBuilder) resolve(alias *node, name string) *node {
	target := b.anchors[name]
	switch {
	case target == nil:
		b.atValue(alias, "this alias names no anchor above it; put a value that starts with * in quotes")
	case b.copies <= maxAliasCopies:
		if copied := b.clone(target); b.copies <= maxAliasCopies {
			return copied
		}
		b.atValue(alias, "the aliases expand to more than %d values", maxAliasCopies)
	}
	alias.kind = broken
	return alias
}

func (b *treeBuilder) clone(n *node) *node {
	b.copies++
	copied := *n
	copied.children = make([]*node, len(n.children))
	for i, child := range n.children {
		copied.children[i] = b.clone(child)
	}
	return &copied
}
