package verify

import (
	"math"
)

const (
	// farDrift is the multiple of the allowance for drift at which a replay has lost its trajectory.
	farDrift = 1e4
	// Nodes count as a replay if the linearised flow puts that within this share of their allowance.
	negligibleDrift = 0.5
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

// run replays. A linearised flow, if there is one, spares measuring the growth of errors. It is not trusted to say
// that the dynamics are unstable, which would ease the rule.
func (r *replay) run(flow Flow) {
	r.chooseTolerances()
	growth, measured := newGrowth(r.allowances), false
	if flow != nil {
		growth.followFlow(flow)
	}
	if flow == nil || growth.unstable() {
		growth, measured = newGrowth(r.allowances), true
		r.pass(growth)
	}
	r.unstable = growth.unstable()
	if factor := growth.toleranceFactor(); !r.unstable && (factor < 1 || !measured) {
		r.tightenStates(factor)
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
			g.followRun(step)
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

// isReplay reports whether nodes with the given defects are a replay already, as far as the linearised flow shows.
func isReplay(a *allowances, defects []float64, flow Flow) bool {
	p := a.instance
	drift, next := make([]float64, p.NX), make([]float64, p.NX)
	for k := range p.Mesh.Last {
		flow(k, drift, next)
		for j := range p.NX - p.Integrals {
			drift[j] = next[j] + defects[k*p.NX+j]
			v := &a.variables[j]
			// A state may be compared with a constant as small as its own value.
			allowed := min(v.Node, v.byDefault(),
				max(constantShare*math.Abs(a.z[p.Mesh.Index(k+1, j)]), leastCapped*v.Node))
			if !(math.Abs(drift[j]) <= negligibleDrift*allowed+v.rounding) {
				return false
			}
		}
	}
	return true
}
