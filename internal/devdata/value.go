package devdata

import (
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"
)

// value is a part of a body. A nil one is null.
type value struct {
	members map[string]*value
	items   []*value
	scalar  any
}

// UnmarshalYAML takes a number, a boolean or a date as it is written, where the decoder would round a long
// decimal, read 010 as 8, and give a date a time.
func (v *value) UnmarshalYAML(node *yaml.Node) error {
	switch tag := node.ShortTag(); {
	case node.Kind == yaml.MappingNode:
		return node.Decode(&v.members)
	case node.Kind == yaml.SequenceNode:
		return node.Decode(&v.items)
	case tag != "!!str" && json.Valid([]byte(node.Value)):
		v.scalar = json.RawMessage(node.Value)
	default:
		v.scalar = node.Value
	}
	return nil
}

// ids holds the id that each name stands for: a string, or the json.Number of a serial id.
type ids map[string]any

var reference = regexp.MustCompile(`^\$[A-Za-z][\w-]*$`)

func (named ids) inPath(path string) (string, error) {
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		id, err := named.inText(segment)
		if err != nil {
			return "", err
		}
		if id != segment {
			segments[i] = url.PathEscape(fmt.Sprint(id))
		}
	}
	return strings.Join(segments, "/"), nil
}

func (named ids) inText(text string) (any, error) {
	if strings.HasPrefix(text, "$$") {
		return text[1:], nil
	}
	if !reference.MatchString(text) {
		return text, nil
	}
	id, known := named[text[1:]]
	if !known {
		return nil, fmt.Errorf("%s is not the name of an earlier request", text)
	}
	return id, nil
}

// inValue returns a value with its names replaced, ready to be written as JSON.
func (named ids) inValue(v *value) (_ any, err error) {
	switch {
	case v == nil:
		return nil, nil
	case v.items != nil:
		items := make([]any, len(v.items))
		for i, item := range v.items {
			if items[i], err = named.inValue(item); err != nil {
				return nil, err
			}
		}
		return items, nil
	case v.members != nil:
		members := make(map[string]any, len(v.members))
		for key, member := range v.members {
			if members[key], err = named.inValue(member); err != nil {
				return nil, err
			}
		}
		return members, nil
	}
	if text, isText := v.scalar.(string); isText {
		return named.inText(text)
	}
	return v.scalar, nil
}
