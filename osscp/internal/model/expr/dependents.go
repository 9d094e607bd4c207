package expr

// Dependents tells which nodes depend on any of some inputs. Where many nodes are asked about, it takes one pass over
// the graph in all, and Graph.Uses one for each.
type Dependents struct {
	graph  *Graph
	inputs map[Node]bool
	// depends holds the answer for each of the first nodes.
	depends []bool
}

// Dependents returns those of the given inputs, among the nodes of today and those that are added later.
func (g *Graph) Dependents(inputs ...Node) *Dependents {
	d := &Dependents{graph: g, inputs: make(map[Node]bool, len(inputs))}
	for _, input := range inputs {
		d.inputs[input] = true
	}
	return d
}

// Has reports whether n depends on any of the inputs.
func (d *Dependents) Has(n Node) bool {
	for next := Node(len(d.depends)); next <= n; next++ { // a node comes after its operands
		depends := d.graph.nodes[next].op == opInput && d.inputs[next]
		d.graph.operands(next, func(operand Node) { depends = depends || d.depends[operand] })
		d.depends = append(d.depends, depends)
	}
	return d.depends[n]
}
