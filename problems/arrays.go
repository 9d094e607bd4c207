package problems

import (
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/osscp"
)

// items returns the items of a list that is a vector or a matrix.
func (r *reader) items(f field) []field {
	if f.DecimalCommas {
		r.fail(f, "only some commas have a space after them; %s, or put a space after every comma",
			document.CommaAdvice)
	}
	if len(f.Items) == 0 {
		r.fail(f, "the list is empty")
	}
	items := make([]field, len(f.Items))
	for i, node := range f.Items {
		items[i] = f.child(strconv.Itoa(i), node)
	}
	return items
}

// array reads a value that may be a list, or a list of lists. A null in it is a Value that is not given.
func (r *reader) array(f field) osscp.Value {
	if !f.is(document.List) {
		return r.value(f)
	}
	var values []osscp.Value
	for _, item := range r.items(f) {
		values = append(values, r.array(item))
	}
	return osscp.Vector(values...)
}

// arrayExpression reads an expression that may be a list of expressions, or a list of such lists.
func (r *reader) arrayExpression(f field) string {
	if !f.is(document.List) {
		return r.expression(f)
	}
	var texts []string
	for _, item := range r.items(f) {
		r.required(item)
		texts = append(texts, r.arrayExpression(item))
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// listOrVector reads a list, or the expression of a vector that stands in its place, as a list of that one.
func listOrVector[T any](r *reader, f field, read func(field) T) []T {
	if _, isNumber := document.Number(f.text()); f.is(document.Scalar) && !isNumber {
		return []T{read(f)}
	}
	return listOf(r, f, read)
}

func (f field) text() string {
	if f.Node == nil {
		return ""
	}
	return f.Text
}

// arrayName returns the name of the vector or matrix that an element such as r[0] belongs to, or any other name as it
// is.
func arrayName(name string) string {
	name, _, _ = strings.Cut(name, "[")
	return name
}

// withElement returns a list with another value at the given indices. It reports false if the list has no such entry.
func withElement(list osscp.Value, indices []string, value osscp.Value) (osscp.Value, bool) {
	if len(indices) == 0 {
		return value, true
	}
	items := slices.Clone(list.Items())
	i, err := strconv.Atoi(strings.TrimSpace(indices[0]))
	if err != nil || i < 0 || i >= len(items) {
		return list, false
	}
	var found bool
	items[i], found = withElement(items[i], indices[1:], value)
	return osscp.Vector(items...), found
}
