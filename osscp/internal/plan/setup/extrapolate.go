package setup

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Extrapolation is a point at which a table is read beyond its grid.
type Extrapolation struct {
	Name string
	// Amount is the distance from the grid, in the argument's units.
	Time, Amount float64
}

// Extrapolations returns, for each table that the nodes of z read beyond its grid, the point
// that is farthest out as a share of that grid.
func (c *Problem) Extrapolations(p *ocp.Instance, z []float64) []Extrapolation {
	if len(c.Resolved.Tables) == 0 {
		return nil
	}
	var frame *eval.Frame
	if c.Model != nil {
		frame = c.Model.NLP.Frame
	} else {
		frame = eval.NewFrame(p.Problem)
	}
	batch := eval.NewBatch(frame, p, nil)
	found := map[string]Extrapolation{}
	shares := map[string]float64{}
	for _, s := range c.Sources() {
		s.OfSteps = false // a step reaches its last node
		for _, call := range p.Graph.TableCalls(s.Root) {
			args := frame.Compile(eval.Values, frame.Pointwise(call.Args...)...)
			for nodes := range slices.Chunk(s.EvaluatedAt(p.Mesh), expr.Width) {
				for lane, k := range nodes {
					batch.Load(z, k, lane)
				}
				m := batch.Run(args.Value, len(nodes))
				for axis, grid := range call.Table.Grids {
					low, high := grid[0], grid[len(grid)-1]
					for lane, a := range m.Out(axis)[:len(nodes)] {
						// A bound at the edge of the grid may be missed by what the check allows.
						if beyond := max(low-a, a-high); beyond/(high-low) > max(shares[call.Name], verify.AtNodes) {
							shares[call.Name] = beyond / (high - low)
							found[call.Name] = Extrapolation{Name: "table " + call.Name,
								Time: p.Mesh.Time(z, nodes[lane]), Amount: beyond}
						}
					}
				}
			}
		}
	}
	var list []Extrapolation
	for _, t := range c.Resolved.Tables {
		if v, ok := found[t.Name]; ok {
			list = append(list, v)
		}
	}
	return list
}
