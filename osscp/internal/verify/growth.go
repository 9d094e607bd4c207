package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

const (
	// mostAmplification is the growth of an error, in sizes, beyond which the dynamics are unstable: no
	// replay in one run could then meet its ends.
	mostAmplification = 1e6
	// Where errors grow by more than harmlessAmplification, the integration is made more accurate to match.
	harmlessAmplification = 100
	// The perturbation that measures the growth is this multiple of the allowance for drift.
	perturbation = 10
)

// Flow is the linearised flow along a trajectory, which a solver has at hand. It writes the change of the
// states at the node after k, for a change of them at k.
type Flow func(k int, from, to []float64)

// growth estimates how much the linearised flow amplifies an error, in sizes. It follows a perturbation
// along the trajectory, and scales it back at each node (Benettin, Galgani and Strelcyn, 1976). A little in
// a random direction is added at each node too, so that a growth that starts late is seen.
type growth struct {
	allowances *allowances
	random     *rand.Rand
	// errors holds the error of each state, in sizes, and norm and most the largest of them, now and so far.
	errors     []float64
	norm, most float64
	// units holds the change of each state that stands for the largest of the errors.
	units []float64
	// shares holds how much of that is due to its size, and not to its floor. Errors arise in proportion to it, so
	// that the units of a state that rests make no difference.
	shares    []float64
	neighbour run
}

func newGrowth(a *allowances) *growth {
	p := a.instance
	g := &growth{allowances: a, random: rand.New(rand.NewPCG(1, 1)), errors: make([]float64, p.NX-p.Integrals),
		neighbour: run{change: make([]float64, p.NX+1), errors: make([]float64, p.NX+1)}}
	for j, v := range a.variables[:len(g.errors)] {
		drift := v.Drift
		if p.Ranges[j].Tolerance > 0 { // which says nothing of its size
			drift = sharesOf[Strict].drift*v.Size + min(drift, sharesOf[Strict].floor*mostFloor)
		}
		g.units = append(g.units, perturbation*drift)
		g.shares = append(g.shares, min((sharesOf[Strict].drift*v.Size+v.rounding)/drift, 1))
	}
	return g
}

func (g *growth) unstable() bool { return g.most > mostAmplification }

// toleranceFactor returns the factor on the integration's tolerance. It is a power of ten, so that it is the same
// for trajectories that differ little.
func (g *growth) toleranceFactor() float64 {
	if g.most <= harmlessAmplification || g.unstable() {
		return 1
	}
	return harmlessAmplification / math.Pow(10, math.Ceil(math.Log10(g.most)))
}

// perturb returns a run of the step from node k that starts beside it.
func (g *growth) perturb(k int) *run {
	fresh := 1.0
	if k > 0 {
		fresh = 1 / math.Sqrt(float64(g.allowances.instance.Mesh.Steps))
	}
	for j := range g.errors {
		g.errors[j] += fresh * g.shares[j] * (2*g.random.Float64() - 1)
	}
	g.norm = max(num.MaxAbs(g.errors), math.SmallestNonzeroFloat64)
	n := &g.neighbour
	*n = run{Place: Place{k, 1}, length: 1, change: n.change, errors: n.errors, perturbed: true}
	clear(n.change)
	for j, e := range g.errors {
		n.change[j] = e / g.norm * g.units[j]
	}
	return n
}

// followRun takes in where that run has ended, beside the trajectory's own.
func (g *growth) followRun(own *run) {
	for j := range g.errors {
		g.neighbour.change[j] -= own.change[j]
	}
	g.follow(g.neighbour.change)
}

// followFlow follows the whole trajectory by its linearised flow.
func (g *growth) followFlow(flow Flow) {
	p := g.allowances.instance
	moved := make([]float64, p.NX)
	for k := 0; k < p.Mesh.Last && !g.unstable(); k++ {
		flow(k, g.perturb(k).change, moved)
		g.follow(moved)
	}
}

// follow takes in the perturbation at the next node.
func (g *growth) follow(moved []float64) {
	for j := range g.errors {
		g.errors[j] = moved[j] / g.units[j] * g.norm
	}
	if slices.ContainsFunc(g.errors, func(e float64) bool { return !num.Finite(e) }) {
		clear(g.errors) // the perturbation has left the domain of the dynamics
	}
	g.most = max(g.most, num.MaxAbs(g.errors))
}
