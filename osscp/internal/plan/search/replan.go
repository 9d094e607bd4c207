package search

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// leastLeft is the share of a plan that a shift leaves at least.
const leastLeft = 0.02

// nearJoint is the share of a plan within which a time counts as the start of the next phase.
const nearJoint = 1e-5

// Continued is the outcome of Continue.
type Continued struct {
	agent.Outcome
	// Reshaped says that it differs materially from the plan that it continues.
	Reshaped bool
}

// Locate returns the phase that a plan is in after some time, and the share of it that has gone by.
func Locate(plan *agent.Outcome, elapsed float64) (phase int, share float64) {
	m := plan.Instance.Mesh
	for phase+1 < len(m.Phases) && elapsed >= m.Start(plan.Z, phase+1)-nearJoint*plan.Duration() {
		phase++
	}
	if share = max(num.OrZero((elapsed-m.Start(plan.Z, phase))/m.Length(plan.Z, phase)), 0); phase+1 == len(m.Phases) {
		share = min(share, 1-leastLeft)
	}
	return phase, share
}

// window returns the shares of a plan between which one lies that begins some time later.
func (s *Search) window(plan *agent.Outcome, elapsed float64) (from, end float64) {
	if _, from = Locate(plan, elapsed); !s.problem.FreeTime() && s.problem.Phases[0].Name == "" { // the horizon recedes
		return from, 1 + from
	}
	return from, 1
}

// SameRoute reports whether two plans go the same way. The second begins so long after the first.
func (s *Search) SameRoute(a, b *agent.Outcome, elapsed float64) bool {
	if elapsed < 0 {
		a, b, elapsed = b, a, -elapsed
	}
	if len(a.Instance.Phases) != len(b.Instance.Phases) {
		return false
	}
	from, end := s.window(a, elapsed)
	return s.distance(b.Instance, b.Z, b.Instance, a.Instance.Window(a.Z, b.Instance, from, end)) < material
}

// Continue solves from an earlier plan, moved forward by some time. It adds to strayed, if
// that is not nil, how far the new start is from where that plan led, in multiples of a material change.
func (s *Search) Continue(ctx context.Context, plan *agent.Outcome, elapsed float64, strayed []float64) (Continued, error) {
	p, old := s.problem, plan.Instance
	from, end := s.window(plan, elapsed)
	if p.FixedStep {
		p = p.OnGrid(s.wholeSteps((1-from)*plan.Duration()), false)
	} else if p.FreeGrid() && !followsClock(p) {
		p = p.OnMesh(old.Mesh.Grids()...)
	}
	z := old.Window(plan.Z, p, from, end)
	followCurves(plan, p, z, from, end)
	if !p.FreeTime() {
		p.ProjectTimes(z)
	}
	if s.scale == nil { // the plan is from before the problem was compiled again
		if _, err := s.prepare([]guess.Sketch{{Z: p.Resample(z, s.problem)}}); err != nil {
			return Continued{}, err
		}
	}
	start := slices.Clone(z[:p.NZ])
	for j, r := range p.Ranges {
		if !math.IsNaN(r.Initial) {
			start[j] = r.Initial
		}
	}
	p.Align(z, start)
	for j := range strayed {
		strayed[j] += (start[j] - z[j]) / s.materialChange(plan, j)
	}

	task := s.task(plan.Name, p, z)
	outcomes, err := s.batch(ctx, 1, func(w *worker, _ int) (agent.Outcome, error) {
		p.Project(z, true)
		s.hopeless = w.agent.Checker.Hopeless(p.At(z))
		if task.Near, task.Relaxed = true, s.hopeless; p.FixedStep {
			return s.finishOnWholeSteps(ctx, w, task, agent.Outcome{Trajectory: p.At(z)}, false)
		}
		if task.Shift = (nlp.Shift{From: from * float64(p.Mesh.Steps), Ratio: end - from}); p.FreeGrid() || len(p.Phases) > 1 {
			task.Shift = nlp.Shift{Ratio: 1} // the nodes are not evenly spread
		}
		if p.Mesh.Last == old.Mesh.Last {
			task.WarmStart = plan.WarmStart
		}
		task.KeepSolver, s.continued = s.continued, true
		return w.solver.Solve(ctx, task)
	})
	if err != nil {
		return Continued{}, err
	}
	o, err := s.keepGridFit(ctx, outcomes[0])
	return Continued{o, s.distance(p, z, o.Instance, o.Z) > material+from}, err
}

// followCurves bends the states of z, which lie on the chords of a plan's steps, onto parabolas through
// its nodes. The chords would leave defects, and would make every start seem to have strayed.
func followCurves(plan *agent.Outcome, p *ocp.Instance, z []float64, from, end float64) {
	m := plan.Instance.Mesh
	if len(m.Phases) > 1 || m.Phases[0].Shares != nil || p.Mesh.Phases[0].Shares != nil || p.Integrator != ocp.Continuous || m.Steps < 2 {
		return
	}
	for k, node := range p.Mesh.Nodes(z) {
		whole, share := math.Modf((from + (end-from)*float64(k)/float64(p.Mesh.Steps)) * float64(m.Steps))
		if step := int(whole); step < m.Steps {
			// The second differences about the step's two ends, or the nearest that there are.
			i, l := max(step, 1), min(step+1, m.Steps-1)
			a, b, c, d, e, f := m.Node(plan.Z, i-1), m.Node(plan.Z, i), m.Node(plan.Z, i+1), m.Node(plan.Z, l-1), m.Node(plan.Z, l), m.Node(plan.Z, l+1)
			for j := range p.NX {
				node[j] -= share * (1 - share) / 4 * (a[j] - 2*b[j] + c[j] + d[j] - 2*e[j] + f[j])
			}
		}
	}
	p.Normalise(z)
}

// Hopeless reports whether the ends alone rule out a solution of the last instance.
func (s *Search) Hopeless() bool { return s.hopeless }

// Keep adds the outcome of Continue to those of the search. It stays ahead of any that
// is cheaper by less than the share margin of its cost.
func (s *Search) Keep(o agent.Outcome, margin float64) {
	s.outcomes = slices.DeleteFunc(s.outcomes, func(other agent.Outcome) bool {
		near := o.Feasible() && other.Cost <= o.Cost && other.Cost >= o.Cost-margin*math.Abs(o.Cost)
		return other.Feasible() && near || s.same(&o, &other) && !other.Better(&o)
	})
	s.outcomes = slices.Insert(s.outcomes, 0, o)
}

// A number must change by these shares to call for a new search: of its own scale, and of
// the size of an obstacle that it may pass on the other side.
const (
	material        = 0.05
	materialPassing = 0.25
)

// materialChange returns the change of variable j that may make another route the best.
func (s *Search) materialChange(plan *agent.Outcome, j int) float64 {
	p := s.problem
	change := material * max(s.scale[j], plan.Instance.Mesh.Span(plan.Z, j))
	for i := 0; i < len(p.World.Obstacles) && slices.Contains(p.Position, j); i++ {
		change = min(change, max(materialPassing*p.World.Scale(0, i), material*material*s.scale[j]))
	}
	return change
}

// differs reports whether two numbers, either of which may be missing, are apart by more than by.
func differs(a, b, by float64) bool {
	return a != b && !(math.IsNaN(a) && math.IsNaN(b)) && !(math.Abs(a-b) <= by)
}

// ParametersChanged reports whether the parameters or the terrain differ materially from
// those of an earlier instance.
func (s *Search) ParametersChanged(before *ocp.Instance) bool {
	return !slices.EqualFunc(s.problem.Uniforms, before.Uniforms, func(a, b float64) bool { return !differs(a, b, material*math.Abs(b)) })
}

// LayoutChanged reports the same of the final values, the bounds and the obstacles. One that
// moves is compared with where it was to be, since so long after the earlier instance.
func (s *Search) LayoutChanged(before *ocp.Instance, since float64, plan *agent.Outcome) bool {
	p := s.problem
	for j, r := range before.Ranges {
		now, by := p.Ranges[j], s.materialChange(plan, j)
		if differs(now.Final, r.Final, by) || differs(now.Min, r.Min, by) || differs(now.Max, r.Max, by) {
			return true
		}
	}
	return !slices.EqualFunc(p.World.Obstacles, before.World.Obstacles, func(a, b geom.Obstacle) bool {
		by := materialPassing * b.Thickness(p.World.Dim)
		if b.Outline != nil { // whose thickness varies
			by += materialPassing * p.World.Parts[0].Thickness(p.World.Dim)
		}
		return a.Change(&b, 0, since) <= by && a.Change(&b, plan.Duration()/2, since+plan.Duration()/2) <= 2*by
	})
}
