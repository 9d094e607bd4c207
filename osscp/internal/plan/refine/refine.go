// Package refine chooses the grid of each phase whose steps the user has left open.
//
// The dynamics are integrated to the same accuracy on any grid. What a coarse grid lacks is
// freedom in the controls, so steps are split where the controls vary. Grids are nested: a
// solution on one is a feasible start on the next, at the same cost.
package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

const (
	// leastVariation is the share of a control's range below which its variation is rounding.
	leastVariation = 1e-3
	// A state bends sharply by leastBend of its range, and is unresolved by unresolvedBend. A wave
	// does so with 22 and with 8 steps to its period.
	leastBend, unresolvedBend = 0.02, 0.15
	// leastRange keeps the range of a variable that is all but constant to a share of its scale,
	// times the largest share that any has, which is at least leastLiveliness.
	leastRange, leastLiveliness = 0.02, 1e-3
	// briefPhase is the share of the duration below which a phase's controls matter less and less.
	briefPhase = 1e-3
	// A step gets pieces in proportion to its density: two at the mean, and at most mostPieces, since
	// the estimate knows nothing of what happens within. Below leftShare of the mean it stays whole.
	mostPieces, leftShare = 8, 0.25
)

// Errors returns, for the step from each node, an estimate of what its length adds to the cost,
// up to a factor. That is the integral over the step of the squared error of the controls, which
// the jumps of a zero hold and the bends of a linear one tell.
//
// A sharp bend of a state counts too. A control may be flat just because its step is too long
// for it to be of any use there.
func Errors(t ocp.Trajectory, scale []float64) []float64 {
	p := t.Instance
	errors := variations(t, scale, 0, p.NX, leastBend)
	floats.Add(errors, variations(t, scale, p.NX, p.NZ, leastVariation))
	// A control that is held cannot follow the states that it is tied to. That is an error of the dynamics, of the
	// first order, which may matter as much where the control is small. Only an even grid is sure to lower it.
	for i, phase := range p.Mesh.Phases {
		if p.Phases[i].Algebraic && !p.LinearHold {
			steps := errors[phase.First:phase.Last]
			total := floats.Sum(steps)
			for step := range steps {
				steps[step] = total * math.Pow(phase.Width(step), 3) * math.Pow(float64(phase.Steps), 2)
			}
		}
	}
	return errors
}

// Unresolved is Errors for just the bends of states that are too sharp for any estimate to hold.
func Unresolved(t ocp.Trajectory, scale []float64) []float64 {
	return variations(t, scale, 0, t.Instance.NX, unresolvedBend)
}

// variations sums the squared variations of the variables from first up to end, as shares of their
// ranges and times the steps' lengths. Those below least are left out.
func variations(t ocp.Trajectory, scale []float64, first, end int, least float64) []float64 {
	p, m, z := t.Instance, t.Instance.Mesh, t.Z
	errors := make([]float64, m.Last)
	// Where even the liveliest variable is all but constant, it is the scales that are too large.
	liveliest := leastLiveliness
	for j := first; j < end; j++ {
		liveliest = num.Clamp(m.Span(z, j)/scale[j], liveliest, 1)
	}
	for j := first; j < end && m.NU > 0; j++ {
		size := max(m.Span(z, j), leastRange*liveliest*scale[j])
		for i, phase := range m.Phases {
			weight := min(m.Length(z, i)/(briefPhase*m.Duration(z)), 1)
			for step := 0; step < phase.Steps && p.Phases[i].FreeGrid; step++ {
				if off := max(variation(m, z, i, step, j), variation(m, z, i, step+1, j)) / size; off > least {
					errors[phase.First+step] += weight * phase.Width(step) * off * off
				}
			}
		}
	}
	return errors
}

// variation returns how far variable j is, at node i of a phase, from what the nodes beside it
// would give: by a zero hold, or else by a straight line. It is zero at the ends.
func variation(m *mesh.Mesh, z []float64, phase, i, j int) float64 {
	grid := &m.Phases[phase]
	if i == 0 || i == grid.Steps {
		return 0
	}
	k := grid.First + i
	before, here := z[m.Index(k-1, j)], z[m.Index(k, j)]
	if j >= m.NX && !m.LinearHold {
		return math.Abs(here - before)
	}
	share := grid.Width(i-1) / (grid.Width(i-1) + grid.Width(i))
	return math.Abs(here - before - share*(z[m.Index(k+1, j)]-before))
}

// Pieces returns into how many pieces to split each step, so that they come to about equal errors.
func Pieces(p *ocp.Instance, errors []float64) []int {
	order := 3.0 // the power of a step's length in its error, where the controls are smooth
	if p.LinearHold {
		order = 5
	}
	densities, mean := make([]float64, len(errors)), 0.0
	for k, e := range errors {
		densities[k] = math.Pow(e, 1/order)
		mean += densities[k] / float64(p.Mesh.Steps)
	}
	pieces := slices.Repeat([]int{1}, len(errors))
	for k, density := range densities {
		if density > leftShare*mean {
			pieces[k] = int(num.Clamp(math.Round(2*density/mean), 2, mostPieces))
		}
	}
	return pieces
}

// Evenly returns the same number of pieces for each step.
func Evenly(p *ocp.Instance, pieces int) []int { return slices.Repeat([]int{pieces}, p.Mesh.Last) }

// layerHalvings is how often the piece at an end of a phase is halved, where its step got the most
// pieces. That is where boundary layers lie, which may be thinner than a step by any factor.
const layerHalvings = 4

// graded returns the shares with the first piece, the last or both halved again and again.
func graded(shares []float64, first, last bool) []float64 {
	for range layerHalvings {
		if first {
			shares = slices.Insert(shares, 1, shares[1]/2)
		}
		if end := len(shares) - 1; last {
			shares = slices.Insert(shares, end, (shares[end-1]+1)/2)
		}
	}
	return shares
}

// appendEvenly divides the way from the last of the shares to another into pieces.
func appendEvenly(shares []float64, to float64, pieces int) []float64 {
	from := shares[len(shares)-1]
	for piece := 1; piece < pieces; piece++ {
		shares = append(shares, from+(to-from)*float64(piece)/float64(pieces))
	}
	return append(shares, to)
}

// mostSteps ends the refinement of a cost that never settles, as where the best control chatters.
const mostSteps = 20_000

// MostNodes limits a grid that the solver chooses.
func MostNodes(p *ocp.Instance) int { return min(mostSteps, limits.Size/(p.NZ*p.NZ)) }

// Split returns the problem with the step from each node k in pieces[k] equal parts, in the
// phases whose grids are free. It reports false if that adds no step, or too many.
func Split(p *ocp.Instance, pieces []int) (*ocp.Instance, bool) {
	grids, nodes := p.Mesh.Grids(), 0
	for i, phase := range p.Mesh.Phases {
		if p.Phases[i].FreeGrid {
			shares := []float64{0}
			for step, n := range pieces[phase.First:phase.Last] {
				shares = appendEvenly(shares, phase.Share(step+1), n)
			}
			shares = graded(shares, pieces[phase.First] == mostPieces, pieces[phase.Last-1] == mostPieces)
			grids[i] = mesh.Grid{Steps: len(shares) - 1, Shares: shares}
		}
		nodes += grids[i].Steps + 1
	}
	if nodes == p.Mesh.Last+1 || nodes > MostNodes(p) {
		return p, false
	}
	return p.OnMesh(grids...), true
}
