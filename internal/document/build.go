package document

import (
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/osscp/osscp-go/internal/limits"
)

// builder copies the parser's tree, expanding aliases while it counts what they
// cost. An alias that contains itself ends at the limit on nesting.
type builder struct {
	file                   string
	values, bytes, aliases int
	// copies counts the values within aliases, and expanding is the number of those now open.
	copies, expanding int
}

func (b *builder) node(y *yaml.Node, depth int) (*Node, error) {
	if err := b.count(y, depth); err != nil {
		return nil, err
	}
	n := &Node{file: b.file, Line: y.Line}
	switch y.Kind {
	case yaml.AliasNode:
		b.expanding++
		defer func() { b.expanding-- }()
		return b.node(y.Alias, depth)
	case yaml.SequenceNode:
		return n, b.list(n, y, depth)
	case yaml.MappingNode:
		return n, b.mapping(n, y, depth)
	}
	n.Text = scalarText(y)
	if !isNull(y) {
		n.Kind = Scalar
	}
	return n, nil
}

func (b *builder) count(y *yaml.Node, depth int) error {
	if y.Kind == yaml.AliasNode {
		b.aliases++
	} else {
		b.values++
		b.copies += min(b.expanding, 1)
		b.bytes += len(y.Value)
	}
	switch {
	case depth > limits.FileNesting:
		return tooDeep(b.file, y.Line)
	case b.aliases > limits.FileAliases:
		return errorf(b.file, y.Line, "aliases are used more than the limit of %d times", limits.FileAliases)
	case b.copies > limits.FileCopies:
		return errorf(b.file, y.Line, "the file's aliases stand for more than the limit of %d values",
			limits.FileCopies)
	case b.values > limits.FileValues:
		return errorf(b.file, y.Line, "with its aliases expanded, the file has more than the limit of %d values",
			limits.FileValues)
	case b.bytes > limits.FileBytes:
		return errorf(b.file, y.Line, "with its aliases expanded, the file is larger than the limit of %d MiB",
			limits.FileBytes>>20)
	}
	return nil
}

func isNull(y *yaml.Node) bool { return y.Kind == yaml.ScalarNode && y.Tag == "!!null" }

func isPlain(y *yaml.Node) bool { return y.Kind == yaml.ScalarNode && y.Style == 0 }

// scalarText trims spaces, and the curly quotes of a word processor. It normalises
// again, since an escape may have spelt a combining accent.
func scalarText(y *yaml.Node) string {
	text := strings.TrimSpace(y.Value)
	for _, pair := range [][2]string{{"“", "”"}, {"‘", "’"}} {
		if isPlain(y) && strings.HasPrefix(text, pair[0]) && strings.HasSuffix(text, pair[1]) {
			text = strings.TrimSpace(text[len(pair[0]) : len(text)-len(pair[1])])
		}
	}
	return norm.NFC.String(text)
}

func (b *builder) list(n *Node, y *yaml.Node, depth int) error {
	if err := b.splitExpression(y); err != nil {
		return err
	}
	n.Kind, n.Items, n.DecimalCommas = List, make([]*Node, len(y.Content)), hasDecimalCommas(y.Content)
	for i, item := range y.Content {
		var err error
		if n.Items[i], err = b.node(item, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) mapping(n *Node, y *yaml.Node, depth int) error {
	if err := b.splitExpression(y); err != nil {
		return err
	}
	n.Kind = Mapping
	lines := make(map[string]int, len(y.Content)/2)
	var merged []Entry
	for i := 0; i+1 < len(y.Content); i += 2 {
		if i > 0 && isNull(y.Content[i+1]) && splitsNumber(y.Content[i-1], y.Content[i]) {
			number := y.Content[i-1].Value + "," + y.Content[i].Value
			return errorf(b.file, y.Content[i].Line, "%s has a comma: %s", Quote(number), CommaAdvice)
		}
		entry, err := b.entry(y.Content[i], y.Content[i+1], depth+1)
		if err != nil {
			return err
		}
		if first, seen := lines[entry.Key]; seen {
			return entry.Errorf("duplicate key %s; it is first given on line %d", Quote(entry.Key), first)
		}
		lines[entry.Key] = entry.Line
		if y.Content[i].Tag != "!!merge" {
			n.Entries = append(n.Entries, entry)
		} else if merged, err = mergedEntries(entry.Value); err != nil {
			return err
		}
	}
	merged = slices.DeleteFunc(merged, func(entry Entry) bool {
		_, seen := lines[entry.Key]
		lines[entry.Key] = entry.Line
		return seen
	})
	n.Entries = append(merged, n.Entries...)
	return nil
}

func (b *builder) entry(yKey, yValue *yaml.Node, depth int) (Entry, error) {
	key, err := b.node(yKey, depth)
	if err != nil {
		return Entry{}, err
	}
	if key.Kind == List || key.Kind == Mapping {
		return Entry{}, key.Errorf("a key must be a name, not %s", key.Describe())
	}
	if isPlain(yKey) && isNull(yValue) && strings.Contains(key.Text, ":") {
		return Entry{}, key.Errorf("%s needs a space after its colon", Quote(key.Text))
	}
	value, err := b.node(yValue, depth)
	return Entry{Key: key.Text, Line: yKey.Line, Value: value}, err
}

// mergedEntries returns what the value of a merge key, <<, brings in.
func mergedEntries(value *Node) ([]Entry, error) {
	sources := value.Items
	if value.Kind != List {
		sources = []*Node{value}
	}
	var entries []Entry
	for _, source := range sources {
		if source.Kind != Mapping {
			return nil, source.Errorf("<< merges mappings, not %s", source.Describe())
		}
		entries = append(entries, source.Entries...)
	}
	return entries, nil
}

// splitExpression reports a call such as norm(x, y) that stands unquoted within
// braces or brackets, where its comma ends the value.
func (b *builder) splitExpression(y *yaml.Node) error {
	if y.Style&yaml.FlowStyle == 0 {
		return nil
	}
	var open *yaml.Node
	for _, part := range y.Content {
		if !isPlain(part) {
			continue
		}
		switch unclosed := strings.Count(part.Value, "(") - strings.Count(part.Value, ")"); {
		case unclosed > 0 && open == nil:
			open = part
		case unclosed < 0 && open != nil:
			return errorf(b.file, open.Line,
				"a comma splits the expression that starts %s, because it stands within { } or [ ]; put the expression in quotes", Quote(open.Value))
		}
	}
	return nil
}

// splitsNumber reports whether left and right are the halves of a number such as
// 1,5: digits on both sides of a comma, and no space.
func splitsNumber(left, right *yaml.Node) bool {
	return isPlain(left) && isPlain(right) && left.Value != "" && right.Value != "" &&
		isDigit(left.Value[len(left.Value)-1]) && isDigit(right.Value[0]) &&
		left.Line == right.Line && right.Column == left.Column+utf8.RuneCountInString(left.Value)+1
}

// hasDecimalCommas reports whether a list with no decimal point has spaces after
// some commas, while others join its items in pairs.
func hasDecimalCommas(items []*yaml.Node) bool {
	joined, spaced, previous := false, false, false
	for i, item := range items {
		if strings.Contains(item.Value, ".") {
			return false
		}
		if i == 0 {
			continue
		}
		split := splitsNumber(items[i-1], item)
		gap := item.Column - items[i-1].Column - utf8.RuneCountInString(items[i-1].Value)
		if split && previous {
			return false
		}
		joined, spaced, previous = joined || split, spaced || gap > 1, split
	}
	return joined && spaced
}
