package sqp

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/stack"
	"github.com/osscp/osscp-go/osscp/internal/local/subproblem"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// JointTask is a solve of several cases of one problem, which share some entries of their trajectories.
type JointTask struct {
	Model *agent.Model
	// Cases holds a task for each. They differ only in their names, trajectories and scales.
	Cases []agent.Task
	// Weights add up to one. The cost is the mean of the cases' costs with these weights.
	Weights []float64
	Shared  stack.Shared
	// Meter and Observe may be nil.
	Meter   *work.Meter
	Observe func(agent.Iterate)
}

// JointOutcome is where a JointTask ended.
type JointOutcome struct {
	Status agent.Status
	// Cases holds each trajectory with the verdict on it.
	Cases []agent.Outcome
	// Stationarity and Failure are as in an agent.Outcome.
	Stationarity       *float64
	Failure            error
	Iterations, Solves int
}

// joint runs the method on the sum of several cases. Each has its own rows, scales, penalties and substeps, and all
// take one step of one length, from one QP. The shared entries are equal at every iterate.
type joint struct {
	task  JointTask
	cases []*jointCase
	qp    *subproblem.Joint
	// whole holds the step, the proximal weight and the progress of the sum. Its Agent has no NLP: it only
	// describes the sum, for the rules that judge a step.
	whole        Solver
	stationarity *float64
}

type jointCase struct {
	Solver
	weight float64
	// costScale is the one that the case would have alone.
	costScale float64
}

// SolveJoint is Solver.Solve for several cases. It closes the QP solver.
func SolveJoint(ctx context.Context, task JointTask, solver cvx.Solver) (JointOutcome, error) {
	j := &joint{task: task}
	var subproblems []*subproblem.Subproblem
	for i, own := range task.Cases {
		c := &jointCase{Solver: Solver{Agent: agent.New(task.Model, own.Instance, nil)}, weight: task.Weights[i]}
		c.Agent.NLP.Integrator.Watch(ctx)
		c.start(own)
		for f := range c.penalties.weight { // one case's row may have to hold against the costs of all
			c.penalties.weight[f] *= float64(len(task.Cases))
		}
		j.cases, subproblems = append(j.cases, c), append(subproblems, c.Agent.QP)
	}
	j.qp = subproblem.NewJoint(subproblems, task.Shared, solver, task.Meter)
	defer j.qp.Close()
	first := j.cases[0]
	j.whole = Solver{
		Agent: &agent.Agent{Task: task.Cases[0], QP: &subproblem.Subproblem{CostScale: 1}},
		step:  first.step, proximal: first.proximal, funnel: newFunnel(), progress: newProgress(), hessianShare: 1,
		lineSearch: lineSearch{mustBeat: math.Inf(1)},
	}
	j.agree(current)

	status, err := j.run(ctx)
	outcome := JointOutcome{Status: status, Iterations: j.whole.Agent.Last.Iteration, Solves: j.qp.Solves}
	switch status {
	case agent.Converged, agent.Stalled:
		outcome.Stationarity = j.stationarity
	case agent.Failed:
		outcome.Failure = j.qp.Failure
	}
	for _, c := range j.cases {
		c.Agent.NLP.Integrator.Unwatch()
		if err != nil {
			return outcome, err
		}
		own := c.Agent.Outcome(ctx, agent.IterationLimit)
		if own.Status == agent.Diverged {
			outcome.Status, outcome.Stationarity = agent.Diverged, nil
		}
		outcome.Cases = append(outcome.Cases, own)
	}
	return outcome, nil
}

// run is agent.Run for all cases.
func (j *joint) run(ctx context.Context) (agent.Status, error) {
	for decision := agent.Reevaluate; ; {
		if decision == agent.Reevaluate && j.any(func(s *Solver) bool { return !s.Agent.Evaluate() }) {
			decision = agent.Fail
		}
		if ctx.Err() != nil && decision != agent.Accept {
			return agent.Interrupted, nil
		}
		for _, c := range j.cases {
			if err := c.Agent.NLP.Integrator.Err; err != nil && ctx.Err() == nil {
				return agent.Failed, err
			}
		}
		j.summarise()
		if j.task.Observe != nil {
			j.task.Observe(j.whole.Agent.Last)
		}
		switch {
		case decision == agent.Accept:
			return agent.Converged, nil
		case decision == agent.Unconfirmed:
			return agent.Stalled, nil
		case decision == agent.Reject:
			return agent.Infeasible, nil
		case decision == agent.Fail:
			return agent.Failed, nil
		case j.whole.Agent.Last.Iteration >= j.whole.Agent.Task.MaxIterations:
			return agent.IterationLimit, nil
		}
		var err error
		decision, err = j.iterate(ctx)
		if err != nil { // which only the context causes
			return agent.Interrupted, nil
		}
	}
}

// iterate is Solver.Iterate for all cases.
func (j *joint) iterate(ctx context.Context) (agent.Decision, error) {
	w := &j.whole
	j.linearize()
	if err := j.solveSubproblem(ctx); err != nil {
		return 0, err
	}
	w.step.length, w.step.corrected = 0, false
	if w.step.found {
		j.chooseMerit()
		if err := j.searchLine(ctx); err != nil {
			return 0, err
		}
	}
	before := w.Agent.Last
	full := j.firstLength()
	violations := 0.0
	squaredStep := 0.0
	for _, c := range j.cases {
		a := c.Agent
		own, _ := a.QP.Violations(a.Point.C)
		violations += own
		if w.step.length > 0 {
			a.IgnoreSavings(c.negligibleCost())
			a.MoveToTrial()
		}
		a.CountIteration(w.step.length*num.MaxAbs(a.QP.Step), w.proximal.weight, w.step.predicted)
		if w.step.length == full && w.step.ratio > goodRatio {
			a.Scales.Grow(a.QP.Step, a.NLP.Scale)
		}
		squaredStep += c.squaredStep() / j.count()
	}
	j.summarise()
	a := w.Agent
	cycle := w.funnel.observe(&before, &a.Last, a.Refinement.Feasibility, stationaryReduction*a.QP.CostScale)
	w.step.costFall = (before.Cost - a.Last.Cost) / a.QP.CostScale
	w.hessianShare = nextHessianShare(w.hessianShare, &w.step, full)
	stalled := w.proximal.update(&w.step, squaredStep)
	for _, c := range j.cases {
		if cycle {
			c.Agent.KeepRows()
		}
		own := c.step
		c.step = w.step
		c.step.elastic, c.step.unmet = own.elastic, own.unmet
	}

	decision := j.decide(ctx, violations)
	if (decision == agent.Reject || decision == agent.Continue && stalled) && j.any((*Solver).recountSteps) {
		decision, w.proximal.weight = agent.Reevaluate, firstProximal
	}
	switch {
	case decision == agent.Reevaluate:
		w.funnel, w.lineSearch.mustBeat, w.progress.plateau.count = newFunnel(), math.Inf(1), 0
	case decision == agent.Continue && stalled:
		decision = agent.Fail
	}
	return decision, nil
}

// linearize is Solver.linearize for all cases. Each one's weight goes into the scale of its cost, so that the
// scaled cost of the whole is the plain mean of theirs.
func (j *joint) linearize() {
	common := 0.0
	for _, c := range j.cases {
		a := c.Agent
		if a.Last.Iteration > 0 {
			a.Scales.Follow(a.Point.Z, a.NLP.Scale, a.Task.Scale)
		}
		a.NLP.Linearize(&a.Point, nlp.Lagrangian)
		a.NLP.TieScales()
		a.QP.ShareScales(a.Scales.Shares(a.Point.Z, a.NLP.Scale))
		a.QP.ScaleRows(true)
		a.QP.ScaleCost(c.costScale)
		c.scaleCost()
		c.costScale = a.QP.CostScale
		common += c.weight * c.costScale
		j.task.Meter.Charge()
	}
	j.whole.Agent.QP.ScaleCost(common)
	for _, c := range j.cases {
		c.Agent.QP.ScaleCost(common / (j.count() * c.weight))
		c.Agent.QP.LoadHessian(j.whole.hessianShare)
	}
}

// summarise describes the whole by the mean of the costs, and the worst of the rest.
func (j *joint) summarise() {
	w := j.whole.Agent
	w.Last = agent.Iterate{Iteration: j.cases[0].Agent.Last.Iteration, Proximal: j.whole.proximal.weight}
	w.Refinement = agent.Refinement{Feasibility: math.Inf(1)}
	for _, c := range j.cases {
		a := c.Agent
		w.Last.Cost += c.weight * a.Last.Cost
		w.Last.Lagrangian += c.weight * a.Last.Lagrangian
		w.Last.Violation = max(w.Last.Violation, a.Last.Violation)
		w.Last.Step = max(w.Last.Step, a.Last.Step)
		w.Refinement.Feasibility = min(w.Refinement.Feasibility, a.Refinement.Feasibility)
		w.Refinement.Smoothing = max(w.Refinement.Smoothing, a.Refinement.Smoothing)
	}
	w.Point.Cost = w.Last.Cost
}

func (j *joint) count() float64 { return float64(len(j.cases)) }

// any applies a rule to every case, and reports whether it held for any.
func (j *joint) any(rule func(*Solver) bool) (held bool) {
	for _, c := range j.cases {
		held = rule(&c.Solver) || held
	}
	return held
}

// mean returns that of a scaled quantity over the cases.
func (j *joint) mean(of func(*Solver) float64) (sum float64) {
	for _, c := range j.cases {
		sum += of(&c.Solver)
	}
	return sum / j.count()
}

// A pointOf selects one of the points of a case.
type pointOf func(*Solver) *nlp.Point

func current(s *Solver) *nlp.Point   { return &s.Agent.Point }
func trial(s *Solver) *nlp.Point     { return &s.Agent.Trial }
func corrected(s *Solver) *nlp.Point { return &s.lineSearch.corrected }

// rows returns those of a point, for each case.
func (j *joint) rows(point pointOf) (rows [][]float64) {
	for _, c := range j.cases {
		rows = append(rows, point(&c.Solver).C)
	}
	return rows
}

// agree moves a point of each case within its bounds, and makes the shared entries equal.
func (j *joint) agree(point pointOf) {
	var zs [][]float64
	for _, c := range j.cases {
		zs = append(zs, point(&c.Solver).Z)
	}
	j.task.Shared.Agree(zs, func(i int, z []float64) {
		a := j.cases[i].Agent
		a.NLP.Linear.Project(z, !a.Task.Relaxed)
	})
}
