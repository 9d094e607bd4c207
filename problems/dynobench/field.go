package dynobench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/suggest"
)

// source is a file being read. It keeps the first mistake found in it, and its
// fields return harmless values after one, so callers check once, at the end.
type source struct {
	name string
	// exactKeys makes letter case matter, as it does in a model: I1 is not i1.
	exactKeys bool
	err       error
}

// field is a place in a source. Its node is nil where the place is empty.
type field struct {
	source *source
	node   *document.Node
	path   string
	line   int
}

// open parses a file and returns its top level.
func open(name string, data []byte) (*source, field) {
	root, err := document.Parse(name, data)
	s := &source{name: name, err: err}
	return s, field{source: s, line: 1}.child("", root)
}

func (f field) child(name string, node *document.Node) field {
	c := field{source: f.source, path: strings.TrimPrefix(f.path+"."+name, "."), line: f.line}
	if node != nil && node.Kind != document.Null {
		c.node, c.line = node, node.Line
	}
	return c
}

func (f field) given() bool { return f.node != nil }

// locate places an error at the field's line.
func (f field) locate(err error) error {
	return &document.Error{File: f.source.name, Line: f.line, Cause: err.Error(), Err: err}
}

func (f field) fail(format string, args ...any) {
	if f.source.err != nil {
		return
	}
	cause := fmt.Sprintf(format, args...)
	if f.path != "" {
		cause = f.path + ": " + cause
	}
	f.source.err = f.locate(errors.New(cause))
}

// as returns the node if it is of the given kind, and otherwise an empty one.
func (f field) as(kind document.Kind, want string) *document.Node {
	if f.given() && f.node.Kind == kind {
		return f.node
	}
	if f.given() {
		f.fail("want %s", want)
	}
	return &document.Node{}
}

func (f field) entries() []document.Entry { return f.as(document.Mapping, "keys with values").Entries }

// key returns the value of an optional key.
func (f field) key(name string) field {
	var value *document.Node
	for _, entry := range f.entries() {
		if entry.Key == name || !f.source.exactKeys && strings.EqualFold(entry.Key, name) {
			if value != nil {
				f.child(name, entry.Value).fail("the key is given twice")
			}
			value = entry.Value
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
	for _, entry := range f.entries() {
		if !slices.Contains(names, strings.ToLower(entry.Key)) {
			f.line = entry.Line
			f.fail("unknown key %s%s", document.Quote(entry.Key), suggest.Hint(entry.Key, names))
			return
		}
	}
}

func (f field) items() []field {
	var items []field
	for i, node := range f.as(document.List, "a list").Items {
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
		if f.given() && f.node.DecimalCommas {
			f.fail("want %d numbers, not %d; %s", n, len(items), document.CommaAdvice)
		}
		f.fail("want %d numbers, not %d", n, len(items))
		return slices.Repeat([]field{f}, n)
	}
	return items
}

func (f field) text() string {
	if !f.given() || f.node.Kind != document.Scalar {
		f.fail("want a single value")
		return ""
	}
	return f.node.Text
}

func (f field) number() float64 {
	text := f.text()
	v, ok := document.Number(text)
	if !ok || math.IsInf(v, 0) {
		f.fail("%s", cmp.Or(document.MisspeltNumber(text), document.Quote(text)+" is not a finite number"))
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
