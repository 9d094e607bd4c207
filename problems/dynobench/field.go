package dynobench

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/osscp/osscp-go/internal/suggest"
)

// document is a YAML file being read. It keeps the first mistake found in it, and
// its fields return harmless values after one, so callers check once, at the end.
type document struct {
	name string
	// exactKeys makes letter case matter, as it does in a model: I1 is not l1 or i1.
	exactKeys bool
	err       error
}

// field is a place in a document. Its node is nil where the place is empty.
type field struct {
	document *document
	node     *yaml.Node
	path     string
	line     int
}

// open parses a file and returns its top level.
func open(name string, data []byte) (*document, field) {
	d := &document{name: name}
	node, err := parse(name, data)
	d.err = err
	return d, field{document: d, line: 1}.child("", node)
}

func parse(name string, data []byte) (*yaml.Node, error) {
	var root yaml.Node
	if err := yaml.Unmarshal(data, &root); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(root.Content) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	return root.Content[0], nil
}

func (f field) child(name string, node *yaml.Node) field {
	c := field{document: f.document, path: strings.TrimPrefix(f.path+"."+name, "."), line: f.line}
	if node == nil {
		return c
	}
	c.line = node.Line
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.ShortTag() != "!!null" {
		c.node = node
	}
	return c
}

func (f field) given() bool { return f.node != nil }

// place is the file and the line.
func (f field) place() string { return fmt.Sprintf("%s:%d", f.document.name, f.line) }

func (f field) fail(format string, args ...any) {
	if f.document.err != nil {
		return
	}
	cause := fmt.Sprintf(format, args...)
	if f.path != "" {
		cause = f.path + ": " + cause
	}
	f.document.err = fmt.Errorf("%s: %s", f.place(), cause)
}

// content returns the node's children, if it is of the given kind.
func (f field) content(kind yaml.Kind, want string) []*yaml.Node {
	if !f.given() {
		return nil
	}
	if f.node.Kind != kind {
		f.fail("want %s", want)
		return nil
	}
	return f.node.Content
}

func (f field) pairs() []*yaml.Node { return f.content(yaml.MappingNode, "keys with values") }

// key returns the value of an optional key.
func (f field) key(name string) field {
	var value *yaml.Node
	for pair := range slices.Chunk(f.pairs(), 2) {
		if written := pair[0].Value; written == name || !f.document.exactKeys && strings.EqualFold(written, name) {
			if value != nil {
				f.child(name, pair[0]).fail("the key is given twice")
			}
			value = pair[1]
		}
	}
	return f.child(name, value)
}

// need returns the value of a required key.
func (f field) need(name string) field {
	value := f.key(name)
	if !value.given() {
		f.fail("the key %s is missing", name)
	}
	return value
}

// allow refuses all other keys, since a misspelt one could hide the obstacles.
func (f field) allow(names ...string) {
	for pair := range slices.Chunk(f.pairs(), 2) {
		if key := pair[0]; !slices.Contains(names, strings.ToLower(key.Value)) {
			f.line = key.Line
			f.fail("unknown key %q%s", key.Value, suggest.Hint(key.Value, names))
			return
		}
	}
}

func (f field) items() []field {
	var items []field
	for i, node := range f.content(yaml.SequenceNode, "a list") {
		items = append(items, f.child(strconv.Itoa(i), node))
	}
	return items
}

// first returns the first item of a list.
func (f field) first() field {
	if items := f.items(); len(items) > 0 {
		return items[0]
	}
	f.fail("the list is empty")
	return f
}

// exactly returns the items of a list of n numbers.
func (f field) exactly(n int) []field {
	items := f.items()
	if len(items) != n {
		f.fail("want %d numbers, not %d", n, len(items))
		return slices.Repeat([]field{f}, n)
	}
	return items
}

func (f field) text() string {
	if !f.given() || f.node.Kind != yaml.ScalarNode {
		f.fail("want a single value")
		return ""
	}
	return strings.TrimSpace(f.node.Value)
}

// number reads the text itself, so that 00, .5, 6. and "1e-4" are all decimal.
func (f field) number() float64 {
	text := f.text()
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		f.fail("%q is not a finite number", text)
		return 0
	}
	return v
}

func (f field) positive() float64 {
	v := f.number()
	if v <= 0 {
		f.fail("%g is not positive", v)
	}
	return v
}

func (f field) numbers(n int) []float64 { return f.each(n, field.number) }

func (f field) positives(n int) []float64 { return f.each(n, field.positive) }

func (f field) each(n int, read func(field) float64) []float64 {
	values := make([]float64, n)
	for i, item := range f.exactly(n) {
		values[i] = read(item)
	}
	return values
}
