package document

import (
	"encoding/json"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

var commentLine = regexp.MustCompile(`(?m)^[ \t]*//.*$`)

// parseJSON returns the tree of a JSON object, which may have lines of // comments, or nil for any other text.
// The YAML parser is several times slower, and refuses characters that are escaped as surrogate pairs.
func parseJSON(text string) *yaml.Node {
	if strings.Contains(text, "//") {
		text = commentLine.ReplaceAllString(text, "")
	}
	if !strings.HasPrefix(strings.TrimSpace(text), "{") || !json.Valid([]byte(text)) {
		return nil
	}
	s := jsonScanner{text: text, line: 1}
	return s.value()
}

// jsonScanner walks through text that is known to be valid JSON.
type jsonScanner struct {
	text string
	// at is the offset of the next byte, and lineStart that of its line.
	at, lineStart, line int
}

// next skips to the next value or closing bracket, and returns its first byte.
func (s *jsonScanner) next() byte {
	for ; ; s.at++ {
		switch c := s.text[s.at]; c {
		case '\n':
			s.line, s.lineStart = s.line+1, s.at+1
		case ' ', '\t', ',', ':':
		default:
			return c
		}
	}
}

func (s *jsonScanner) value() *yaml.Node {
	first := s.next()
	n := &yaml.Node{Kind: yaml.ScalarNode, Line: s.line, Column: s.at - s.lineStart + 1}
	switch first {
	case '{':
		n.Kind, n.Content = yaml.MappingNode, s.valuesUntil('}')
	case '[':
		n.Kind, n.Content = yaml.SequenceNode, s.valuesUntil(']')
	case '"':
		n.Style, n.Value = yaml.DoubleQuotedStyle, s.quoted()
	default:
		length := strings.IndexAny(s.text[s.at:], ",]} \t\n")
		n.Value = s.text[s.at : s.at+length]
		s.at += length
		if n.Value == "null" {
			n.Tag = "!!null"
		}
	}
	return n
}

func (s *jsonScanner) valuesUntil(closing byte) (values []*yaml.Node) {
	s.at++
	for s.next() != closing {
		values = append(values, s.value())
	}
	s.at++
	return values
}

func (s *jsonScanner) quoted() (text string) {
	start := s.at
	for s.at++; s.text[s.at] != '"'; s.at++ {
		if s.text[s.at] == '\\' {
			s.at++
		}
	}
	s.at++
	_ = json.Unmarshal([]byte(s.text[start:s.at]), &text) // it is valid
	return text
}
