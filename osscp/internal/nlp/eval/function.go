package eval

import (
	"encoding/binary"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// Entry is a place in a matrix.
type Entry struct{ Row, Col int }

// Order says how many derivatives of a Function are compiled.
type Order int

// The orders.
const (
	Values Order = iota
	FirstOrder
	SecondOrder
)

// Function is a list of expressions of a Frame's inputs, with their derivatives.
type Function struct {
	Roots []expr.Node
	// Value writes the outputs. Jacobian writes them, and then the JacobianEntries. Hessian
	// takes a weight for each output after the inputs, and writes the HessianEntries of
	// their weighted sum, which lie in the upper triangle.
	Value, Jacobian, Hessian        *expr.Program
	JacobianEntries, HessianEntries []Entry
	// RowStart tells where each output's JacobianEntries begin.
	RowStart []int
	order    Order
}

// Outputs returns the number of outputs.
func (f *Function) Outputs() int { return len(f.Roots) }

// Support returns the JacobianEntries of the outputs from one up to another.
func (f *Function) Support(from, to int) []Entry {
	return f.JacobianEntries[f.RowStart[from]:f.RowStart[to]]
}

// Compile differentiates and flattens expressions of the inputs. Equal lists, such as those
// of phases that differ in their constraints alone, give the same Function.
func (f *Frame) Compile(order Order, roots ...expr.Node) *Function {
	key := keyOf(roots)
	if known := f.compiled[key]; known == nil || known.order < order {
		f.compiled[key] = f.compile(order, roots)
	}
	return f.compiled[key]
}

// keyOf returns a string that only equal lists share.
func keyOf(roots []expr.Node) string {
	key := make([]byte, 0, 4*len(roots))
	for _, root := range roots {
		key = binary.LittleEndian.AppendUint32(key, uint32(root))
	}
	return string(key)
}

func (f *Frame) compile(order Order, roots []expr.Node) *Function {
	g := f.Graph
	function := &Function{Roots: roots, Value: g.Compile(f.Inputs, roots), RowStart: make([]int, len(roots)+1),
		order: order}
	var values []expr.Node
	if order >= FirstOrder {
		rows := g.Jacobian(roots, f.Inputs, f.Seeds)
		for i, row := range rows {
			function.RowStart[i+1] = function.RowStart[i] + len(row)
		}
		function.JacobianEntries, values = Flatten(rows)
		function.Jacobian = g.Compile(f.Inputs, slices.Concat(roots, values))
	}
	if order >= SecondOrder {
		weights := g.Inputs(len(roots))
		function.HessianEntries, values = Flatten(g.Hessian(g.Gradient(roots, weights, f.Inputs), f.Inputs,
			f.Seeds, f.NV))
		function.Hessian = g.Compile(slices.Concat(f.Inputs, weights), values)
	}
	return function
}

// Flatten lists the entries of a sparse matrix, row by row.
func Flatten(rows [][]expr.Partial) (entries []Entry, values []expr.Node) {
	for i, row := range rows {
		for _, partial := range row {
			entries = append(entries, Entry{i, partial.Variable})
			values = append(values, partial.Value)
		}
	}
	return entries, values
}
