package replan

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

const (
	// leastLeft is the share of a plan that a shift leaves at least.
	leastLeft = 0.02
	// nearJoint is the share of a plan within which a time counts as the start of the next phase.
	nearJoint = 1e-5
)

// plan is a solution that later solves can continue.
type plan struct {
	agent.Outcome
	// began is the time on the planner's clock at which it begins.
	began float64
	// gridError is its search.Plan.GridError, and zero if its grid has not been refined.
	gridError float64
}

// solver is a search, with the problem and the options of one solve.
type solver struct {
	search   *search.Search
	compiled *setup.Problem
	options  search.Options
	// scale is nil until a solve has chosen one.
	scale []float64
}

// continued is what has become of a plan.
type continued struct {
	plan
	result search.Result
	// miss holds how far each variable starts from where the old plan led.
	miss []float64
	// reshaped says that it differs materially from the old plan.
	reshaped bool
}

// resume solves from an earlier plan, moved forward by some time.
func (s *solver) resume(ctx context.Context, old *plan, elapsed float64) (continued, error) {
	problem := s.compiled.Instance
	from, end := window(problem, old.Trajectory, elapsed)
	moved := shifted(problem, old.Trajectory, from, end)
	miss := alignWithStart(moved)
	start := search.Plan{
		Name: old.Name, Trajectory: moved, Scale: s.scale, GridError: old.gridError, Shift: nlp.Shift{Ratio: 1},
	}
	if m := moved.Instance.Mesh; m.Last == old.Instance.Mesh.Last {
		start.WarmStart = old.WarmStart
	}
	if !problem.FreeGrid() && len(problem.Phases) == 1 { // the nodes are evenly spread
		start.Shift = nlp.Shift{From: from * float64(problem.Mesh.Steps), Ratio: end - from}
	}
	result, gridError, err := s.search.Continue(ctx, problem, start, s.options)
	if err != nil {
		return continued{}, err
	}
	s.scale = result.Scale
	now := plan{Outcome: result.Outcomes[0], began: old.began + elapsed, gridError: gridError}
	return continued{now, result, miss, search.Distance(moved, now.Trajectory, s.scale) > material+from}, nil
}

// sameRoute reports whether two plans go the same way.
func (s *solver) sameRoute(a, b *plan) bool {
	if b.began < a.began {
		a, b = b, a
	}
	if len(a.Instance.Phases) != len(b.Instance.Phases) {
		return false
	}
	from, end := window(s.compiled.Instance, a.Trajectory, b.began-a.began)
	rest := b.Instance.At(a.Instance.Window(a.Z, b.Instance, from, end))
	return search.Distance(b.Trajectory, rest, s.scale) < material
}

// carry makes a plan one of the problem as it is now compiled, and reports whether it could.
func carry(c *setup.Problem, old *plan) bool {
	if old.Instance.Problem == c.Instance.Problem {
		return true
	}
	return len(old.Instance.Phases) == len(c.Instance.Phases) && adopt(c, old, compile.Export(old.Instance, old.Z))
}

// adopt makes a plan the given trajectory, unless that has another grid than the problem allows.
func adopt(c *setup.Problem, old *plan, t spec.Trajectory) bool {
	instance, z, err := c.Place(t)
	if err != nil {
		return false
	}
	old.Outcome, old.gridError = agent.Outcome{Name: old.Name, Trajectory: instance.At(z)}, 0
	c.Check.NewChecker().Complete(old.Trajectory)
	return true
}

// locate returns the phase that a plan is in after some time, and the share of it that has gone by.
func locate(t ocp.Trajectory, elapsed float64) (phase int, share float64) {
	m := t.Instance.Mesh
	for phase+1 < len(m.Phases) && elapsed >= m.Start(t.Z, phase+1)-nearJoint*t.Duration() {
		phase++
	}
	share = max(num.OrZero((elapsed-m.Start(t.Z, phase))/m.Length(t.Z, phase)), 0)
	if phase+1 == len(m.Phases) {
		share = min(share, 1-leastLeft)
	}
	return phase, share
}

// window returns the shares of a plan between which one lies that begins some time later.
func window(problem *ocp.Instance, t ocp.Trajectory, elapsed float64) (from, end float64) {
	_, from = locate(t, elapsed)
	if !problem.FreeTime() && problem.Phases[0].Name == "" { // the horizon recedes
		return from, 1 + from
	}
	return from, 1
}

// shifted returns a window of a plan as a trajectory of the problem, on the plan's grid where that is free.
func shifted(p *ocp.Instance, old ocp.Trajectory, from, end float64) ocp.Trajectory {
	if p.FixedStep {
		p = p.OnGrid(ladder.WholeSteps(p, (1-from)*old.Duration()), false)
	} else if p.FreeGrid() && !ladder.FollowsClock(p) {
		p = p.OnMesh(old.Instance.Mesh.Grids()...)
	}
	t := p.At(old.Instance.Window(old.Z, p, from, end))
	followCurves(old, t, from, end)
	if !p.FreeTime() {
		p.ProjectTimes(t.Z)
	}
	return t
}

// alignWithStart turns the angles of a trajectory to the branch of the problem's initial values, and returns how
// far each of those is from its first node.
func alignWithStart(t ocp.Trajectory) (miss []float64) {
	start := slices.Clone(t.Z[:t.Instance.NZ])
	for j, r := range t.Instance.Ranges {
		if !math.IsNaN(r.Initial) {
			start[j] = r.Initial
		}
	}
	t.Instance.Align(t.Z, start)
	for j := range start {
		start[j] -= t.Z[j]
	}
	return start
}

// followCurves bends the states of t, which lie on the chords of the old plan's steps, onto parabolas through
// its nodes. The chords would leave defects, and would make every start seem to have strayed.
func followCurves(old, t ocp.Trajectory, from, end float64) {
	m, p := old.Instance.Mesh, t.Instance
	even := len(m.Phases) == 1 && m.Phases[0].Shares == nil && p.Mesh.Phases[0].Shares == nil
	if !even || p.Integrator != ocp.Continuous || m.Steps < 2 {
		return
	}
	secondDifference := func(k, j int) float64 {
		k = min(max(k, 1), m.Steps-1)
		return old.Z[m.Index(k-1, j)] - 2*old.Z[m.Index(k, j)] + old.Z[m.Index(k+1, j)]
	}
	for k, node := range p.Mesh.Nodes(t.Z) {
		whole, share := math.Modf((from + (end-from)*float64(k)/float64(p.Mesh.Steps)) * float64(m.Steps))
		if step := int(whole); step < m.Steps {
			for j := range p.NX {
				node[j] -= share * (1 - share) / 4 * (secondDifference(step, j) + secondDifference(step+1, j))
			}
		}
	}
	p.Normalise(t.Z)
}
