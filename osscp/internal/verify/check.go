package verify

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Options are the settings of one check.
type Options struct {
	Rule Rule
	// CoarseSubsteps is the number of Euler or discrete steps between two nodes of a coarse
	// grid. Where it is zero, each is about as long as the fixed step.
	CoarseSubsteps int
	// Overtime is how long the check may go on after its context has ended, so that a solve that
	// is interrupted can still judge what it has. During that time it looks no further between the
	// nodes once a step clearly misses the next one, since that settles the verdict.
	Overtime time.Duration
}

// Checker is the memory in which one goroutine checks trajectories of one problem. It calls its
// parts in order, and decides nothing itself.
type Checker struct {
	subject    subject
	allowances allowances
	integrator integrator
	report     report

	dynamics    dynamicsCheck
	bounds      boundsCheck
	constraints constraintCheck
	obstacles   obstacleCheck
	soft        softCheck
}

// NewChecker returns a Checker for instances of the program's problem.
func (p *Program) NewChecker() *Checker {
	c := &Checker{subject: newSubject(p)}
	spareBuffers.Take(c.buffers()...)
	c.allowances.subject, c.report.subject = &c.subject, &c.subject
	c.integrator.subject, c.integrator.allowances = &c.subject, &c.allowances
	shared := judge{&c.subject, &c.allowances, &c.report}
	c.dynamics.judge, c.bounds.judge, c.constraints.judge, c.obstacles.judge = shared, shared, shared, shared
	c.constraints.allowance.allowances = &c.allowances
	c.soft.judge, c.soft.allowance = shared, &c.constraints.allowance
	return c
}

// judge is what every part of the check works with.
type judge struct {
	*subject
	allowances *allowances
	report     *report
}

// bind turns to a trajectory.
func (c *Checker) bind(ctx context.Context, t ocp.Trajectory, o Options) {
	c.subject.timer.start(ctx, o.Overtime)
	c.subject.bind(t)
	c.allowances.compute(o.Rule)
	c.integrator.coarseSubsteps = o.CoarseSubsteps
}

// begin follows bind, and clears the findings.
func (c *Checker) begin() {
	c.report.begin()
	c.bounds.begin()
	c.constraints.begin()
	c.soft.begin()
	c.obstacles.begin()
}

// Check judges a trajectory. It works out the hidden states and unknowns itself, and changes nothing
// in t. A check that its context cuts short returns the zero Verdict, which is not feasible.
func (c *Checker) Check(ctx context.Context, t ocp.Trajectory, o Options) Verdict {
	c.bind(ctx, t, o)
	if o.Rule == Strict {
		return c.checkReplay(t.Z, 1, nil)
	}
	c.integrator.chooseTolerances()
	return c.judge(nil)
}

// judge applies the rule to the trajectory that is bound. If its nodes are not a replay, each step
// is judged from its own node.
func (c *Checker) judge(replayed *replay) Verdict {
	s, p := &c.subject, c.subject.instance
	c.begin()
	checkBorder(c.bounds.judge)
	checkControls(c.bounds.judge)
	for phase := range p.Phases {
		checkEnds(c.bounds.judge, phase)
		c.bounds.checkNodes(phase)
		c.constraints.checkEverywhere(phase)
	}
	c.obstacles.checkNodes()

	unbroken := replayed != nil && replayed.whole
	if !unbroken || !p.NodesOnly && p.Integrator != ocp.Discrete || c.integrator.tightenQuadrature() {
		c.integrator.integrateSteps(c.checkPiece)
	}
	if s.timer.stop() {
		return Verdict{}
	}
	cost := c.dynamics.check(c.integrator.runs, unbroken)
	if !unbroken && c.report.verdict.ObeysDynamics() {
		checkPopulations(c.dynamics.judge, &c.integrator)
	}
	if replayed != nil {
		replayed.reportTo(&c.report)
	}
	for phase := range p.Phases { // these may use integrals
		c.constraints.checkListedNodes(phase)
		c.soft.checkNodes(phase)
		cost += s.nodeCosts(phase)
	}
	cost += c.soft.finish()
	if !num.Finite(cost) && !c.report.verdict.Breaks(Undefined) {
		c.report.require(Cost, 0, "", "cost", finding{amount: math.Inf(1)})
	}
	c.bounds.finish()
	c.constraints.finish()
	c.obstacles.finish()
	if s.timer.expired {
		return Verdict{}
	}
	verdict := c.report.verdict
	verdict.Cost = cost
	verdict.Rule = c.allowances.rule
	verdict.Stepwise = replayed != nil && replayed.unstable
	verdict.sort()
	return verdict
}

// checkPiece judges all that holds between nodes.
func (c *Checker) checkPiece(p *piece) {
	c.bounds.checkPiece(p)
	c.constraints.checkPiece(p)
	c.soft.checkPiece(p)
	c.obstacles.checkPiece(p)
}

// checkReplay judges by the strict rule. The replay may differ from the stated nodes by a multiple
// of the allowance for drift.
func (c *Checker) checkReplay(stated []float64, multiple float64, flow Flow) Verdict {
	r := replay{integrator: &c.integrator, stated: stated, multiple: multiple}
	r.run(flow)
	if c.subject.timer.expired {
		return Verdict{}
	}
	return c.judge(&r)
}

// Residuals is a trajectory with its accurate defects, and a verdict on it.
type Residuals struct {
	ocp.Trajectory
	Verdict
	// Defects holds, node by node, each state at the next node less where the step or the jump takes
	// it. It is nil if the context has cut the work short.
	Defects []float64
}

// Replay returns the trajectory that the controls of t give from its first node, judged by the strict rule. Where the
// dynamics are unstable, or the replay strays far from t, the states stay those of t. The flow may be nil.
func (c *Checker) Replay(ctx context.Context, t ocp.Trajectory, flow Flow) Residuals {
	c.bind(ctx, t, Options{Rule: Strict})
	return c.residuals(c.checkReplay(t.Z, farDrift, flow))
}

// Measure finds what keeps t from the strict rule, with each step from its own node. That takes many steps at once,
// and so is quicker than a Replay. Its verdict counts as a check only if the nodes of t are a replay already: if
// their defects, carried along by the flow, come to far less than the rule allows.
func (c *Checker) Measure(ctx context.Context, t ocp.Trajectory, flow Flow) Residuals {
	c.bind(ctx, t, Options{Rule: Strict})
	growth := newGrowth(&c.allowances)
	growth.followFlow(flow)
	c.integrator.chooseTolerances()
	c.integrator.tightenStates(growth.toleranceFactor())
	r := c.residuals(c.judge(nil))
	r.checked = r.ObeysDynamics() && !growth.unstable() && isReplay(&c.allowances, r.Defects, flow)
	return r
}

func (c *Checker) residuals(v Verdict) Residuals {
	r := Residuals{Trajectory: c.subject.instance.At(slices.Clone(c.subject.z)), Verdict: v}
	if v.checked {
		r.Defects = slices.Clone(c.dynamics.defects)
	}
	return r
}

// Complete works out the hidden states and unknowns of t, in place.
func (c *Checker) Complete(t ocp.Trajectory) {
	c.bind(context.Background(), t, Options{})
	if t.Instance.Integrals > 0 {
		c.integrator.chooseTolerances()
		c.integrator.integrateSteps(nil)
		c.subject.accumulate(c.integrator.runs)
	}
	copy(t.Z, c.subject.z)
}

// Sample returns the variables at the given times, one row for each, by integrating from the
// node before. Discrete dynamics hold that node. States that cannot be reached are NaN.
func (c *Checker) Sample(t ocp.Trajectory, times []float64) [][]float64 {
	c.bind(context.Background(), t, Options{})
	p, in := t.Instance, &c.integrator
	rows, memory := make([][]float64, len(times)), make([]float64, len(times)*p.NZ)
	var ends []Place
	var owners []int
	for i, time := range times {
		k, fraction := p.Mesh.Locate(t.Z, time)
		rows[i] = memory[i*p.NZ:][:p.NZ:p.NZ]
		copy(rows[i], p.Mesh.Node(c.subject.z, k))
		if fraction > 0 && p.Integrator != ocp.Discrete {
			ends, owners = append(ends, Place{k, fraction}), append(owners, i)
		}
	}
	in.chooseTolerances()
	in.integrate(ends, nil)
	for i, run := range in.runs {
		row, piece := rows[owners[i]], c.subject.layOut(run.Node, whole)
		for j := range row {
			row[j] = piece.curves[j].at(run.Fraction)
			if j < p.NX {
				row[j] += run.change[j]
			}
		}
	}
	return rows
}
