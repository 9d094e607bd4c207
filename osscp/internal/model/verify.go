package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// What feasible means: within a share of a thing's scale, plus a floor.
const (
	AtNodes      = 1e-5
	BetweenNodes = 1e-3
	Floor        = 1e-6
)

// checkSamples is the least number of pieces in which a step is checked.
const checkSamples = 32

// Violation is the worst point of something that does not hold.
type Violation struct {
	Name         string
	Time, Amount float64
	// Excess is Amount as a multiple of what is allowed.
	Excess float64
	// Kind says what fails, and Between whether it does so between nodes.
	Kind    Kind
	Between bool
}

// Verdict is the outcome of checking a trajectory.
type Verdict struct {
	Cost       float64
	Violations []Violation
}

// Feasible reports whether everything holds.
func (v *Verdict) Feasible() bool { return len(v.Violations) == 0 }

// ObeysDynamics reports whether the trajectory could be flown, whatever else it breaks.
func (v *Verdict) ObeysDynamics() bool {
	return !slices.ContainsFunc(v.Violations, func(v Violation) bool { return v.Kind == Dynamics })
}

// worst tracks the largest amount by which one thing fails, and its scale.
type worst struct{ amount, position, scale float64 }

func (w *worst) see(amount, position float64) {
	if math.IsNaN(amount) {
		amount = math.Inf(1)
	}
	if amount > w.amount {
		w.amount, w.position = amount, position
	}
}

// audit gathers the worst of everything: at nodes, and between them.
type audit struct {
	*Evaluator
	z        []float64
	verdict  Verdict
	dynamics []worst
	bounds   [2][]worst
	rows     [2][]worst
	pairs    [2][]worst // for each obstacle
}

// Verify re-simulates z on the problem itself, more finely than the solver does.
// It shares no row with the NLP, so a fault there cannot become a false success.
func (e *Evaluator) Verify(z []float64) Verdict {
	smoothed := e.uniforms
	e.uniforms = slices.Clone(smoothed)
	e.Smooth(z, 0)
	defer func() { e.uniforms, e.version = smoothed, e.version+1 }()

	a := audit{Evaluator: e, z: z, dynamics: make([]worst, e.NX)}
	for i := range 2 {
		a.bounds[i], a.rows[i] = make([]worst, e.NZ), make([]worst, len(e.Constraints))
		a.pairs[i] = make([]worst, len(e.World.Obstacles))
	}
	a.verdict.Cost = e.nodeCosts(z)
	a.checkNodes()
	for first := 0; first < e.Steps; first += expr.Width {
		a.checkSteps(first, min(expr.Width, e.Steps-first))
	}
	a.judge()
	slices.SortStableFunc(a.verdict.Violations, func(a, b Violation) int { return cmp.Compare(b.Amount, a.Amount) })
	return a.verdict
}

// checkSubsteps returns the substeps that stand for the truth.
func (e *Evaluator) checkSubsteps() int {
	if e.Integrator != RK4 {
		return e.substeps
	}
	return checkSamples * ((2*e.substeps + checkSamples - 1) / checkSamples)
}

func (a *audit) checkNodes() {
	for k := 0; k <= a.Steps; k++ {
		for j, r := range a.Ranges {
			v := a.z[k*a.NZ+j]
			a.bounds[0][j].see(max(r.Min-v, v-r.Max), float64(k))
		}
	}
	for first := 0; first <= a.Steps && len(a.Constraints) > 0; first += expr.Width {
		n := a.loadNodes(a.z, first, a.Steps)
		m := a.run(a.sides.value, n)
		for i, c := range a.Constraints {
			for lane := range n {
				if k := first + lane; c.holdsAt(k, a.Steps) {
					a.rows[0][i].seeSides(m.Out(2 * i)[lane], m.Out(2*i + 1)[lane], c.Equality, float64(k))
				}
			}
		}
	}
	if len(a.World.Obstacles) == 0 {
		return
	}
	poses := a.Poses(a.z, nil)
	for i := range poses {
		k, part := i/len(a.Parts), i%len(a.Parts)
		if !finite(poses[i].Center.Norm() + poses[i].Axes[0].Norm()) {
			a.pairs[0][0].see(math.NaN(), float64(k))
		}
		for _, o := range a.obstaclesNear(part, poses[i:i+1], 1, 0) {
			a.seePair(0, part, o, -a.World.Distance(part, &poses[i], o), float64(k))
		}
	}
}

func (w *worst) seeSides(left, right float64, equality bool, position float64) {
	excess := left - right
	if equality {
		excess = math.Abs(excess)
	}
	w.see(excess, position)
	w.scale = max(w.scale, math.Abs(orZero(left)), math.Abs(orZero(right)))
}

func (a *audit) seePair(where, part, obstacle int, depth, position float64) {
	w, scale := &a.pairs[where][obstacle], a.World.Scale(part, obstacle)
	if w.scale == 0 || scale < w.scale {
		w.scale = scale
	}
	w.see(depth, position)
}

func (a *audit) checkSteps(first, n int) {
	if samples := a.checkSubsteps(); !a.continuous(a.substeps) {
		a.loadNodes(a.z, first, first+n-1)
		a.flow(n, samples)
	} else {
		if a.Integrator == Euler && samples == 1 {
			samples = checkSamples
		}
		a.sweepSteps(a.z, first, n, samples, a.sides)
		for lane := range n {
			a.checkBetween(first+lane, lane)
		}
	}
	a.verdict.Cost += sum(&a.state[a.NX], n)
	for i := range a.NX {
		for lane, end := range a.state[i][:n] {
			k := first + lane + 1
			a.dynamics[i].see(math.Abs(end-a.z[k*a.NZ+i]), float64(k))
		}
	}
}

func (a *audit) checkBetween(k, lane int) {
	s := &a.sweep
	for i := 1; i < s.samples; i++ {
		position, values := float64(k)+float64(i)/float64(s.samples), s.values[i*s.width:]
		for j := range a.NX {
			r, v := &a.Ranges[j], values[j][lane]
			if !(r.Min <= v && v <= r.Max) {
				a.bounds[1][j].see(max(r.Min-v, v-r.Max), position)
			}
		}
		for j := range a.Constraints {
			if c := &a.Constraints[j]; len(c.At) == 0 && !c.Equality {
				a.rows[1][j].seeSides(values[a.NX+2*j][lane], values[a.NX+2*j+1][lane], false, position)
			}
		}
	}
	for part := 0; part < len(a.Parts) && len(a.World.Obstacles) > 0; part++ {
		poses := a.sweptPoses(lane, part)
		for _, o := range a.obstaclesNear(part, poses, 1, 0) {
			at, distance := a.World.Deepest(part, poses, o)
			a.seePair(1, part, o, -distance, float64(k)+at/float64(s.samples))
		}
	}
}

func (a *audit) judge() {
	duration := a.z[len(a.z)-1]
	var w worst
	w.see(max(a.MinDuration-duration, duration-a.MaxDuration), float64(a.Steps))
	if a.Whole {
		w.see(math.Abs(duration-float64(a.Steps)*a.Step), float64(a.Steps))
	}
	w.scale = duration
	a.require(Fixed, "duration", "", w, worst{})
	if !finite(a.verdict.Cost) {
		a.require(Inequality, "cost", "", worst{amount: math.Inf(1)}, worst{})
	}

	for j, name := range a.Names {
		span := orZero(a.Span(a.z, j))
		if j < a.NX {
			a.dynamics[j].scale = span
			a.require(Dynamics, "dynamics of ", name, a.dynamics[j], worst{})
		}
		a.bounds[0][j].scale, a.bounds[1][j].scale = span, span
		a.require(StateBound, "bound on ", name, a.bounds[0][j], a.bounds[1][j])
		a.require(Fixed, "initial ", name, a.endError(j, 0, a.Ranges[j].Initial, span), worst{})
		a.require(Final, "final ", name, a.endError(j, a.Steps, a.Ranges[j].Final, span), worst{})
	}
	for _, q := range a.Quaternions {
		v := a.z
		length := math.Sqrt(v[q[0]]*v[q[0]] + v[q[1]]*v[q[1]] + v[q[2]]*v[q[2]] + v[q[3]]*v[q[3]])
		a.require(Equality, "unit length of ", a.Names[q[0]], worst{amount: math.Abs(length - 1), scale: 1}, worst{})
	}
	for i, c := range a.Constraints {
		a.require(Inequality, "constraint ", c.Name, a.rows[0][i], a.rows[1][i])
	}
	for i, o := range a.World.Obstacles {
		a.require(Inequality, "obstacle ", o.Name, a.pairs[0][i], a.pairs[1][i])
	}
}

// endError measures variable j at node k against a target that may be NaN.
func (a *audit) endError(j, k int, target, span float64) worst {
	w := worst{scale: span}
	if math.IsNaN(target) {
		return w
	}
	if q, ok := a.QuaternionOf(j); ok && k > 0 {
		w.scale, target = 1, target*a.FinalSign(a.z, q)
	}
	off := a.z[k*a.NZ+j] - target
	if a.Angle[j] {
		off = math.Remainder(off, 2*math.Pi)
	}
	w.see(math.Abs(off), float64(k))
	return w
}

// require records one violation for a thing that fails at nodes or between them.
func (a *audit) require(kind Kind, prefix, name string, atNodes, between worst) {
	w, excess := atNodes, atNodes.amount/(AtNodes*atNodes.scale+Floor)
	other := between.amount / (a.leniency()*BetweenNodes*between.scale + Floor)
	onlyBetween := excess <= 1 && other > 1
	if onlyBetween || other > 1 && between.amount > 1.01*atNodes.amount {
		w = between
	}
	if excess = max(excess, other); !(excess <= 1) {
		time := w.position / float64(a.Steps) * a.z[len(a.z)-1]
		a.verdict.Violations = append(a.verdict.Violations, Violation{prefix + name, time, w.amount, excess, kind, onlyBetween})
	}
}
