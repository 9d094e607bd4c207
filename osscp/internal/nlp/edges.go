package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// A path constraint that jumps, such as a speed limit along a line, is mostly tightest right at the jump.
// Rows at fixed times cannot tell where that is. So each side of a jump that the path crosses gets a row
// that follows the crossing: the excess on that side at a nearby time, less what it gains from there to
// the corner.

// edge is a switch at which a row of a phase's first group jumps.
type edge struct {
	row     int
	corners []float64
}

// The outputs of Phase.edgeSides for each edge.
const (
	edgeArg = iota
	edgeBelow
	edgeAbove
	edgeOutputs
)

// crossing is where the sample of an edge is, and how its excess changes with the argument along the path.
type crossing struct {
	corner, slope float64
	// live says that the search in progress has found a use for the sample.
	live bool
}

// compileEdges returns those of the first group's rows that may have a jump with no edge.
func (c *Phase) compileEdges(f *eval.Frame) (rest []expr.Node) {
	g, p := f.Graph, f.Problem
	flowing := append(slices.Clone(p.Symbols.Variables[:p.NX]), p.Symbols.Time)
	var outputs []expr.Node
	for i, row := range c.groups[0].rows {
		covered := !row.constraint.Equality
		for _, s := range g.Switches(row.excess) {
			switch {
			case !s.Jumps:
			case row.constraint.Equality || !g.Uses(s.Arg, flowing...) || g.Uses(s.Arg, controls(p)...):
				covered = false
			default:
				below, above := g.Sides(row.excess, s)
				c.edges, outputs = append(c.edges, edge{i, s.Corners}), append(outputs, s.Arg, below, above)
			}
		}
		if !covered {
			rest = append(rest, row.excess)
		}
	}
	c.edgeSides = f.Compile(eval.FirstOrder, f.Pointwise(outputs...)...)
	return rest
}

// followEdges finds the crossings of the edges in one lane of a sweep, whose outputs start at first.
func (g *Generated) followEdges(k, lane, first int) {
	b := &g.between
	for i, e := range g.nlp.phaseAt(k).edges {
		for piece := range b.pieces {
			ends := func(output int) (from, to float64) {
				at := piece*b.width + first + i*edgeOutputs + output
				return b.values[at][lane], b.values[at+b.width][lane]
			}
			from, to := ends(edgeArg)
			corner, crosses := e.crossed(min(from, to), max(from, to))
			for side := edgeBelow; crosses && side <= edgeAbove; side++ {
				start, end := ends(side)
				if share := (e.corners[corner] - from) / (to - from); num.Finite(end - start) {
					fraction := max((float64(piece)+share)/float64(b.pieces), closestSamples)
					g.followEdge(sampleKey{edgeRow, k, i, corner*edgeOutputs + side}, lane, fraction, start+share*(end-start),
						crossing{e.corners[corner], (end - start) / (to - from), true})
				}
			}
		}
	}
}

// crossed returns the corner above low and up to high, if there is one that is the nearest to both.
func (e *edge) crossed(low, high float64) (corner int, ok bool) {
	i, _ := slices.BinarySearch(e.corners, math.Nextafter(low, math.Inf(1)))
	if i == len(e.corners) || !(e.corners[i] <= high) {
		return 0, false
	}
	return i, (i == 0 || 2*low > e.corners[i-1]+e.corners[i]) && (i+1 == len(e.corners) || 2*high < e.corners[i]+e.corners[i+1])
}

// followEdge sees to it that a sample stands for a crossing with the given excess. Older ones nearby stay
// unless they ask for more, so that the path cannot see-saw about the newest.
func (g *Generated) followEdge(key sampleKey, lane int, fraction, excess float64, at crossing) {
	m, row := g.nlp.Mesh, g.nlp.phaseAt(key.k).edges[key.a].row
	phase, covered := &m.Phases[m.PhaseOf(key.k)], false
	tolerance := ignoredShare * g.allowed(sampleKey{pathRow, key.k, row, 0}, fraction, lane)
	for k := max(key.k-1, phase.First); k <= min(key.k+1, phase.Last); k++ {
		for i := g.heads[k]; i >= 0; i = g.samples[i].next {
			if s := &g.samples[i]; s.sampleKey == (sampleKey{edgeRow, k, key.a, key.b}) && s.excess <= excess+tolerance {
				s.crossing.live, covered = true, covered || s.excess >= excess-tolerance
			}
		}
	}
	if !covered {
		s := g.add(key, fraction, geom.Vec{})
		s.excess, s.crossing = excess, at
	}
}

// dropPassedEdges follows the search of all steps.
func (g *Generated) dropPassedEdges() {
	g.samples = slices.DeleteFunc(g.samples, func(s sample) bool { return s.condition == edgeRow && !s.crossing.live })
	for i := range g.samples {
		g.samples[i].crossing.live = false
	}
	g.link()
}

// edgeTerms returns the two outputs of Phase.edgeSides that make a sample's row.
func (s *sample) edgeTerms() (side, arg int) {
	return s.a*edgeOutputs + s.b%edgeOutputs, s.a*edgeOutputs + edgeArg
}

func (s *sample) edgeExcess(at location) float64 {
	side, arg := s.edgeTerms()
	return num.OrZero(at.edges.Out(side)[at.lane] - s.crossing.slope*(at.edges.Out(arg)[at.lane]-s.crossing.corner))
}

func (g *Generated) edgeGradient(s *sample, at location, gradient []float64) {
	f := g.nlp.phaseAt(s.k).edgeSides
	add := func(output int, weight float64) {
		for e := f.RowStart[output]; e < f.RowStart[output+1]; e++ {
			gradient[f.JacobianEntries[e].Col] += weight * at.edges.Out(f.Outputs() + e)[at.lane]
		}
	}
	side, arg := s.edgeTerms()
	add(side, 1)
	add(arg, -s.crossing.slope)
}
