package multi

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// Problem is one of several that are coupled.
type Problem struct {
	Name     string
	Model    *agent.Model
	Instance *ocp.Instance
	// Guesses returns the user's guesses, which start from the one that is made up. It may be nil.
	Guesses func(madeUp guess.Sketch) ([]guess.Sketch, error)
}

// Member is a problem with its memory, which one goroutine uses at a time.
type Member struct {
	problem Problem
	config  search.Config
	agent   *agent.Agent
	solver  sqp.Solver
	// scale is the first scale of each quantity.
	scale []float64

	// failures counts the times that its solver has given up since Start.
	failures int
	// gain is what its last step was predicted to gain, or infinite if that is not known.
	gain               float64
	iterations, solves int
}

const (
	// accuracy is the share of its cost at which a member's solver has its trajectory checked.
	accuracy = 1e-5
	// nearlyFeasible is the scaled violation within which a trajectory is worth a check, or a finer grid.
	nearlyFeasible = 1e-4
	// mostFailures is how often a member starts again from where its solver gave up.
	mostFailures = 1
)

// NewMember returns a member, which the caller must Close.
func NewMember(p Problem, config search.Config) (*Member, error) {
	solver, err := config.NewSolver(true)
	if err != nil {
		return nil, err
	}
	config.Workers = 1
	m := &Member{problem: p, config: config, agent: agent.New(p.Model, p.Instance, solver)}
	m.solver.Agent = m.agent
	return m, nil
}

// Close frees the member's QP solver.
func (m *Member) Close() { m.agent.Close() }

// SolveAlone solves an instance of the member's problem without the coupling.
func (m *Member) SolveAlone(ctx context.Context, p *ocp.Instance, options search.Options) (search.Result, error) {
	s := search.New(m.problem.Model, m.config)
	defer s.Close()
	options.Guesses = m.problem.Guesses
	result, err := s.Solve(ctx, p, options)
	m.iterations += result.Iterations
	m.solves += result.Solves
	return result, err
}

// Start moves the member to a trajectory, with the given first scales. It is Lost if that cannot be evaluated.
func (m *Member) Start(t ocp.Trajectory, scale []float64) {
	m.scale, m.failures = scale, 0
	m.MoveTo(t)
}

// MoveTo is Start for a member that goes on, as on another grid.
func (m *Member) MoveTo(t ocp.Trajectory) {
	m.solves += m.agent.QP.Solves
	m.gain = math.Inf(1)
	task := agent.Task{Name: m.problem.Name, Trajectory: t, Scale: m.scale, MaxIterations: math.MaxInt,
		Accuracy: accuracy}
	if !m.solver.Begin(task) {
		m.failures = mostFailures + 1
	}
}

// step is zᵢ ← argmin Θᵢ(z) + ρ/2 ‖z − z̄ᵢ + ξᵢ‖², by one step of the local method.
func (m *Member) step(ctx context.Context, penalty Penalty) {
	a := m.agent
	a.NLP.SetExtraCost(penalty.Term, &a.Point)
	decision, err := m.solver.Step(ctx, penalty.Damping)
	m.iterations++
	m.gain = math.Abs(a.Last.PredictedReduction)
	if err != nil || decision == agent.Reject || decision == agent.Fail {
		m.failures++
		m.MoveTo(m.Trajectory())
	}
}

// Check reports whether the trajectory is feasible for the member's own problem. If it is not, though the rows are
// met, the rows are made to stand for the problem more closely.
func (m *Member) Check(ctx context.Context) bool {
	a := m.agent
	if a.Verdict(ctx).Feasible() {
		return true
	}
	m.gain = math.Inf(1)
	if a.Last.Violation <= a.Refinement.Feasibility && (a.Verify(ctx) == agent.Reject || !a.Evaluate()) {
		m.failures = mostFailures + 1
	}
	return false
}

// Outcome returns the trajectory with the verdict on it.
func (m *Member) Outcome(ctx context.Context) agent.Outcome {
	return agent.Outcome{Name: m.problem.Name, Trajectory: m.Trajectory(), Verdict: *m.agent.Verdict(ctx)}
}

// Trajectory returns a copy of the current point.
func (m *Member) Trajectory() ocp.Trajectory {
	return m.agent.Task.Instance.At(slices.Clone(m.agent.Point.Z))
}

// Point returns the member's NLP and its current point, for a coupling to evaluate its penalty with.
func (m *Member) Point() (*nlp.NLP, *nlp.Point) { return m.agent.NLP, &m.agent.Point }

// Last describes the last step.
func (m *Member) Last() agent.Iterate { return m.agent.Last }

// Cost returns the member's own cost, without the penalty.
func (m *Member) Cost() float64 { return m.agent.Point.Cost - m.agent.Point.ExtraCost }

// Duration returns that of the current point.
func (m *Member) Duration() float64 { return m.agent.NLP.Mesh.Duration(m.agent.Point.Z) }

// NearlyFeasible reports whether the point nearly meets the rows of the member's own problem.
func (m *Member) NearlyFeasible() bool { return m.agent.Last.Violation <= nearlyFeasible }

// Gain returns what another step under the same penalty may gain, going by the last. It is infinite before the first,
// and while the point is not NearlyFeasible.
func (m *Member) Gain() float64 {
	if !m.NearlyFeasible() {
		return math.Inf(1)
	}
	return m.gain
}

// Lost reports whether the member's solver cannot go on from where it is.
func (m *Member) Lost() bool { return m.failures > mostFailures }

// Err returns an error that ends the whole solve, as a panic in a user's function does.
func (m *Member) Err() error { return m.agent.NLP.Integrator.Err }

// Work returns the iterations and the QP solves so far.
func (m *Member) Work() (iterations, solves int) { return m.iterations, m.solves + m.agent.QP.Solves }

// CheckOptimality tests the first-order conditions of the member's problem under the penalty of its last step. It
// returns about the most that a change of any one variable could still gain, in the units of the cost.
func (m *Member) CheckOptimality() (gain float64) {
	report := m.agent.CheckOptimality()
	return report.Residual * report.CostSize
}
