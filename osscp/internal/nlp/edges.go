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
				c.edges = append(c.edges, edge{i, s.Corners})
				outputs = append(outputs, s.Arg, below, above)
			}
		}
		if !covered {
			rest = append(rest, row.excess)
		}
	}
	c.edgeSides = f.Compile(eval.FirstOrder, f.Pointwise(outputs...)...)
	return rest
}

// crossed returns the corner above low and up to high, if there is one that is the nearest to both.
func (e *edge) crossed(low, high float64) (corner int, ok bool) {
	i, _ := slices.BinarySearch(e.corners, math.Nextafter(low, math.Inf(1)))
	if i == len(e.corners) || !(e.corners[i] <= high) {
		return 0, false
	}
	nearestToLow := i == 0 || 2*low > e.corners[i-1]+e.corners[i]
	nearestToHigh := i+1 == len(e.corners) || 2*high < e.corners[i]+e.corners[i+1]
	return i, nearestToLow && nearestToHigh
}

// edges imposes the path constraints on both sides of their jumps.
type edges struct{ generator }

// findInStep finds the crossings of the edges in one lane of the sweep.
func (e *edges) findInStep(k, lane int) {
	phase, w := e.nlp.phaseAt(k), e.sweep
	for i, jump := range phase.edges {
		first := e.nlp.Mesh.NX + len(phase.groups[0].rows) + i*edgeOutputs
		for piece := range w.pieces {
			from, to := w.across(piece, first+edgeArg, lane)
			corner, crosses := jump.crossed(min(from, to), max(from, to))
			for side := edgeBelow; crosses && side <= edgeAbove; side++ {
				start, end := w.across(piece, first+side, lane)
				if !num.Finite(end - start) {
					continue
				}
				share := (jump.corners[corner] - from) / (to - from)
				fraction := max((float64(piece)+share)/float64(w.pieces), closestSamples)
				at := crossing{jump.corners[corner], (end - start) / (to - from), true}
				e.follow(sampleKey{edgeRow, k, i, corner*edgeOutputs + side}, lane, fraction,
					start+share*(end-start), at)
			}
		}
	}
}

// follow sees to it that a sample stands for a crossing with the given excess. Older ones nearby stay
// unless they ask for more, so that the path cannot see-saw about the newest.
func (e *edges) follow(key sampleKey, lane int, fraction, excess float64, at crossing) {
	m, row := e.nlp.Mesh, e.nlp.phaseAt(key.k).edges[key.a].row
	phase, covered := &m.Phases[m.PhaseOf(key.k)], false
	tolerance := ignoredShare * e.sweep.allowedInRow(row, key.k, fraction, lane)
	for k := max(key.k-1, phase.First); k <= min(key.k+1, phase.Last); k++ {
		for _, s := range e.samples.inStep(k) {
			if s.sampleKey == (sampleKey{edgeRow, k, key.a, key.b}) && s.excess <= excess+tolerance {
				s.crossing.live = true
				covered = covered || s.excess >= excess-tolerance
			}
		}
	}
	if !covered {
		s := e.samples.add(key, fraction, geom.Vec{})
		s.excess, s.crossing = excess, at
	}
}

// dropPassed drops the samples for which the search of all steps has found no use.
func (e *edges) dropPassed() {
	set := e.samples
	set.list = slices.DeleteFunc(set.list, func(s sample) bool { return s.condition == edgeRow && !s.crossing.live })
	for i := range set.list {
		set.list[i].crossing.live = false
	}
	set.link()
}

// edgeTerms returns the two outputs of Phase.edgeSides that make a sample's row.
func (s *sample) edgeTerms() (side, arg int) {
	return s.a*edgeOutputs + s.b%edgeOutputs, s.a*edgeOutputs + edgeArg
}

func (e *edges) describe(s *sample) (Row, []eval.Entry) {
	phase := e.nlp.phaseAt(s.k)
	id := phase.groups[0].rows[phase.edges[s.a].row].constraint.ID
	return Row{Kind: Inequality, Family: e.nlp.pathFamily(id)}, nil
}

func (*edges) evaluate(_ *Point, s *sample, at location, c []float64) {
	side, arg := s.edgeTerms()
	c[0] = num.OrZero(at.edges.Out(side)[at.lane] - s.crossing.slope*(at.edges.Out(arg)[at.lane]-s.crossing.corner))
}

func (e *edges) differentiate(_ *Point, s *sample, _ int, at location, gradient []float64) {
	f := e.nlp.phaseAt(s.k).edgeSides
	side, arg := s.edgeTerms()
	addOutputGradient(gradient, 1, f, side, at.edges, at.lane)
	addOutputGradient(gradient, -s.crossing.slope, f, arg, at.edges, at.lane)
}
