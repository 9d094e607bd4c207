package expr

import (
	"fmt"

	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// External is a function outside the graph.
type External interface {
	// Eval writes the outputs at order 0, their derivatives at order 1, and their
	// second derivatives at order 2. The last index varies fastest.
	Eval(order int, args, out []float64)
}

type call struct {
	// The callee is the table, or where that is nil the External with the given index.
	table     *table.Table
	external  int
	outputs   int
	variables int // how many of args, from the first, have derivatives
	args      []Node
}

// size returns how many values a call of the given order writes.
func (c call) size(order int) int {
	n := c.outputs
	for range order {
		n *= c.variables
	}
	return n
}

// Call returns the outputs of the External with the given index. It takes
// variables and then constants as its arguments, and is differentiated by the
// variables alone.
func (g *Graph) Call(external, outputs int, variables, constants []Node) []Node {
	args := append(variables[:len(variables):len(variables)], constants...)
	invocation := g.invoke(call{external: external, outputs: outputs, variables: len(variables), args: args}, 0)
	results := make([]Node, outputs)
	for i := range results {
		results[i] = g.result(invocation, i)
	}
	return results
}

func (g *Graph) invoke(c call, order int) Node {
	key := fmt.Sprintf("%p %d %d", c.table, c.external, c.args)
	i, ok := g.callOf[key]
	if !ok {
		i = len(g.calls)
		g.callOf[key], g.calls = i, append(g.calls, c)
	}
	return g.intern(node{opCall, Node(i), Node(order)}, true)
}

func (g *Graph) result(invocation Node, i int) Node {
	if g.full {
		return Zero
	}
	return g.intern(node{opResult, invocation, Node(i)}, true)
}
