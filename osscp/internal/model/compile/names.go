package compile

import (
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// After Expand, each element of a vector or a matrix is a variable or a parameter of its own, with a name such as r[0]
// or M[0,1]. Expressions still see the whole.

// array is a run of entries in a list that form one number, vector or matrix.
type array struct {
	name       string
	shape      expr.Shape
	first, end int
}

// arraysOf groups the names of a list. Elements form an array only where all of them stand in order.
func arraysOf(names []string) []array {
	arrays := make([]array, 0, len(names))
	for first := 0; first < len(names); {
		name, shape := expr.CutSubscript(names[first])
		end := first + 1
		for ; shape != nil && end < len(names); end++ {
			next, least := expr.CutSubscript(names[end])
			if next != name || least == nil {
				break
			}
			shape = least
		}
		whole := shape.Size() == end-first
		for i := first; whole && i < end; i++ {
			whole = names[i] == name+shape.Subscript(i-first)
		}
		if whole {
			arrays = append(arrays, array{name, shape, first, end})
		}
		for i := first; !whole && i < end; i++ { // lowering refuses these names
			arrays = append(arrays, array{names[i], nil, i, i + 1})
		}
		first = end
	}
	return arrays
}

func parameterArrays(list []spec.Parameter) []array {
	return arraysOf(spec.NamesOf(list, func(p spec.Parameter) string { return p.Name }))
}

func variableArrays(list []spec.Variable) []array { return arraysOf(variableNames(list)) }

func variableNames(list []spec.Variable) []string {
	return spec.NamesOf(list, func(v spec.Variable) string { return v.Name })
}

func unknownArrays(list []spec.Unknown) []array {
	return arraysOf(spec.NamesOf(list, func(u spec.Unknown) string { return u.Name }))
}

// of returns the array with a node for each of its entries in the list.
func (a array) of(node func(entry int) expr.Node) expr.Array {
	nodes := make([]expr.Node, a.end-a.first)
	for i := range nodes {
		nodes[i] = node(a.first + i)
	}
	return expr.Array{Shape: a.shape, Nodes: nodes}
}

// arrayName returns the name of the array that an element belongs to, or any other name as it is.
func arrayName(name string) string {
	name, _ = expr.CutSubscript(name)
	return name
}

// formulas parses the formulas of Values in one scope. The elements of an array share theirs, which is parsed once.
type formulas struct {
	graph  *expr.Graph
	scope  expr.Scope
	arrays map[string]expr.Array
}

func newFormulas(g *expr.Graph, scope expr.Scope) *formulas {
	return &formulas{graph: g, scope: scope, arrays: map[string]expr.Array{}}
}

// node returns the expression of a Value that is one number.
func (f *formulas) node(v spec.Value) (expr.Node, error) {
	text, subscript, element := v.Element()
	if text == "" {
		return f.graph.Const(v.Number()), nil
	}
	if subscript == "" {
		return f.graph.Parse(text, f.scope)
	}
	whole, parsed := f.arrays[text]
	if !parsed {
		var err error
		whole, err = expr.Parser{Graph: f.graph, Scope: f.scope}.Expression(text)
		if err != nil {
			return expr.Zero, err
		}
		f.arrays[text] = whole
	}
	if element >= len(whole.Nodes) || whole.Shape.Subscript(element) != subscript { // its shape has changed since
		return f.graph.Parse(v.Formula(), f.scope)
	}
	return whole.Nodes[element], nil
}
