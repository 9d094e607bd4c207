package model

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// entry is a place in a matrix.
type entry struct{ row, col int }

// function is a list of expressions of the Model's inputs, with two derivatives.
type function struct {
	roots []expr.Node
	// value writes the outputs; jacobian writes them and then the slopes; hessian
	// takes a weight for each output after the inputs, and writes the curvatures.
	value, jacobian, hessian *expr.Program
	slopes, curvatures       []entry
	// start tells where each output's slopes begin.
	start []int
}

func (f *function) outputs() int { return len(f.roots) }

// support returns the slopes of output i.
func (f *function) support(i int) []entry { return f.slopes[f.start[i]:f.start[i+1]] }

func (m *Model) compile(roots []expr.Node) *function {
	g, in := m.Graph, &m.inputs
	f := &function{roots: roots, value: g.Compile(in.all, roots), start: []int{0}}

	rows := g.Jacobian(roots, in.all, in.seeds)
	for _, row := range rows {
		f.start = append(f.start, f.start[len(f.start)-1]+len(row))
	}
	var values []expr.Node
	f.slopes, values = flatten(rows)
	f.jacobian = g.Compile(in.all, slices.Concat(roots, values))

	weights := g.Inputs(len(roots))
	f.curvatures, values = flatten(g.Hessian(g.Gradient(roots, weights, in.all), in.all, in.seeds, m.NV))
	f.hessian = g.Compile(slices.Concat(in.all, weights), values)
	return f
}

func flatten(rows [][]expr.Partial) (entries []entry, values []expr.Node) {
	for i, row := range rows {
		for _, partial := range row {
			entries, values = append(entries, entry{i, partial.Variable}), append(values, partial.Value)
		}
	}
	return entries, values
}
