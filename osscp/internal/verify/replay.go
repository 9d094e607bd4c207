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
	// Where errors grow by more than harmlessAmplification, the replay is made more accurate to match.
	harmlessAmplification = 100
	// farDrift is the multiple of the allowance for drift at which a replay has lost its trajectory.
	farDrift = 1e4
	// The perturbation that measures the growth is this multiple of the allowance for drift.
	perturbation = 10
)

// replay integrates the controls of the subject from its first node in one run, and makes the result its
// states. It leaves them as they were if the dynamics are unstable, or if it strays from them.
type replay struct {
	*integrator
	// stated is the trajectory as it came. The replay may differ from it by a multiple of the allowance for drift.
	stated   []float64
	multiple float64

	// whole says that the subject's states are now the replay.
	whole, unstable bool
	// strayed is the first point at which a state differs by too much, and culprit that state.
	strayed finding
	culprit int
}

func (r *replay) run() {
	r.chooseTolerances()
	growth := newGrowth(r.allowances)
	r.pass(growth)
	r.unstable = growth.most > mostAmplification
	if !r.unstable && growth.most > harmlessAmplification {
		// Powers of ten keep the replay the same for trajectories that differ little.
		r.tightenStates(harmlessAmplification / math.Pow(10, math.Ceil(math.Log10(growth.most))))
		r.pass(nil)
	}
	r.whole = r.whole && !r.unstable
	if !r.whole {
		r.bind(r.instance.At(r.stated))
	}
}

// pass replays once, and measures the growth of errors on the way unless that is nil. Where it is far from
// the stated nodes, it goes on from those.
func (r *replay) pass(g *growth) {
	p, m := r.instance, r.instance.Mesh
	r.whole, r.strayed = true, finding{}
	for j, given := range p.Ranges[:p.NX-p.Integrals] {
		if math.Abs(r.z[j]-given.Initial) <= r.allowances.variables[j].end { // it starts from the exact value
			r.z[j] = given.Initial
		}
	}
	r.prepare(r.stepEnds(), nil)
	for i := range r.runs {
		step := &r.runs[i]
		k := step.Node
		if phase := m.PhaseOf(k); k == m.Phases[phase].First {
			r.findHiddenUnknowns()
			r.batch.begin(r.subject, &r.program.phases[phase])
		}
		if g == nil {
			r.finish(step)
		} else {
			r.finish(step, g.perturb(k))
			g.follow(step)
		}
		if r.timer.expired || step.outcome != finished {
			r.whole = false
			return
		}
		from, to := m.Node(r.z, k), m.Node(r.z, k+1)
		for j := range p.NX {
			to[j] = from[j] + step.change[j]
		}
		r.compare(k + 1)
		if landing := r.jumpFrom(k + 1); landing != nil {
			for j := range p.NX {
				r.z[m.Index(k+2, j)] = landing.Out(j)[0]
			}
			r.compare(k + 2)
		}
	}
}

// compare compares node k with the stated one.
func (r *replay) compare(k int) {
	p := r.instance
	node, stated := p.Mesh.Node(r.z, k), p.Mesh.Node(r.stated, k)[:p.NX-p.Integrals]
	for j, v := range stated {
		allowed := r.allowances.variables[j].Drift
		f := finding{Place: Place{Node: k}, amount: math.Abs(node[j] - v), allowed: r.multiple * allowed}
		if f.fails() && !r.strayed.fails() {
			r.strayed, r.culprit = f, j
		}
		if !(f.amount <= farDrift*allowed) {
			r.whole = false
			copy(node, stated)
			return
		}
	}
}

// reportTo follows the check of the dynamics. It fails a trajectory that should be a replay, and is not.
func (r *replay) reportTo(to *report) {
	if r.unstable || !to.verdict.ObeysDynamics() {
		return
	}
	if !r.whole && !r.strayed.fails() { // a step could be integrated from its stated node only
		r.strayed = finding{amount: math.Inf(1)}
	}
	to.require(Drift, r.culprit, "drift of ", r.instance.Names[r.culprit], r.strayed)
}

// growth estimates how much the linearised flow amplifies an error, in sizes. It follows a perturbation
// along the replay, and scales it back at each node (Benettin, Galgani and Strelcyn, 1976). A little in
// a random direction is added at each node too, so that a growth that starts late is seen.
type growth struct {
	allowances *allowances
	random     *rand.Rand
	// errors holds the error of each state, in sizes, and norm and most the largest of them, now and so far.
	errors     []float64
	norm, most float64
	neighbour  run
}

func newGrowth(a *allowances) *growth {
	p := a.instance
	return &growth{allowances: a, random: rand.New(rand.NewPCG(1, 1)), errors: make([]float64, p.NX-p.Integrals),
		neighbour: run{change: make([]float64, p.NX+1), errors: make([]float64, p.NX+1)}}
}

// unit returns the change of state j that stands for the largest of the errors.
func (g *growth) unit(j int) float64 {
	a := &g.allowances.variables[j]
	if g.allowances.instance.Ranges[j].Tolerance > 0 { // which says nothing of its size
		return perturbation * (sharesOf[Strict].drift*a.Size + min(a.Drift, sharesOf[Strict].floor*mostFloor))
	}
	return perturbation * a.Drift
}

// perturb returns a run of the step from node k that starts beside it.
func (g *growth) perturb(k int) *run {
	fresh := 1.0
	if k > 0 {
		fresh = 1 / math.Sqrt(float64(g.allowances.instance.Mesh.Steps))
	}
	for j := range g.errors {
		g.errors[j] += fresh * (2*g.random.Float64() - 1)
	}
	g.norm = num.MaxAbs(g.errors)
	n := &g.neighbour
	*n = run{Place: Place{k, 1}, length: 1, change: n.change, errors: n.errors, perturbed: true}
	clear(n.change)
	for j, e := range g.errors {
		n.change[j] = e / g.norm * g.unit(j)
	}
	return n
}

// follow takes in where that run has ended, beside the replay's own.
func (g *growth) follow(own *run) {
	for j := range g.errors {
		g.errors[j] = (g.neighbour.change[j] - own.change[j]) / g.unit(j) * g.norm
	}
	if slices.ContainsFunc(g.errors, func(e float64) bool { return !num.Finite(e) }) {
		clear(g.errors) // the perturbation has left the domain of the dynamics
	}
	g.most = max(g.most, num.MaxAbs(g.errors))
}
