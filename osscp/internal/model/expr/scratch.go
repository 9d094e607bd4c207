package expr

import "github.com/osscp/osscp-go/internal/spare"

// spareScratch holds the scratch memory of graphs whose compilation has ended.
var spareScratch spare.Pool

// scratch lists the memory that holds nothing from one walk over the graph to the next.
func (g *Graph) scratch() []spare.Buffer {
	c := &g.compiler
	return []spare.Buffer{
		spare.Of(&g.marks), spare.Of(&g.places), spare.Of(&g.order), spare.Of(&g.stack), spare.Of(&g.images),
		spare.Of(&g.partials), spare.Of(&g.terms), spare.Of(&c.slots), spare.Of(&c.free), spare.Of(&c.code),
	}
}
