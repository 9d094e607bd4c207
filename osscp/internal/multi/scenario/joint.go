package scenario

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/finish"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/local/stack"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// timeRounding is the share of Until by which a step may start before it and count as starting then.
const timeRounding = 1e-10

// sharedNodes counts the nodes of a trajectory, but for its last, that come before a time.
func sharedNodes(t ocp.Trajectory, until float64) (count int) {
	m := t.Instance.Mesh
	for count < m.Last && m.Time(t.Z, count) < until*(1-timeRounding) {
		count++
	}
	return count
}

// Shared returns what the cases share on the mesh of an instance, with the steps from its first nodes.
func (p *Problem) Shared(on *ocp.Instance, nodes int) stack.Shared {
	m, places := on.Mesh, slices.Clone(p.FreeStates)
	for _, phase := range m.Phases {
		if phase.First >= nodes {
			break
		}
		places = append(places, phase.Length)
		end := min(nodes, phase.Last)
		if m.LinearHold { // the last step ends at a control too
			end++
		}
		for k := phase.First; k < end; k++ {
			for j := m.NX; j < m.NZ-m.Slacks; j++ {
				places = append(places, m.Index(k, j))
			}
		}
	}
	for i, unknown := range on.Unknowns {
		if !unknown.Hidden {
			places = append(places, m.Unknown(i))
		}
	}
	slices.Sort(places)
	return stack.Shared{Mesh: m, Places: places}
}

// Fits reports whether the joint matrix of a number of cases is within the limit on its size.
func Fits(shared stack.Shared, cases int) bool {
	return float64(cases)*float64(shared.Mesh.Size)*float64(stack.Width(shared, cases)) <= limits.ScenarioSize
}

// solveFrom returns the plan from each start.
func (s *solver) solveFrom(ctx context.Context, starts ...start) ([]*Plan, error) {
	runs := make([]run, len(starts))
	for i, from := range starts {
		runs[i] = run{solver: s, start: from}
		if s.config.Watch != nil {
			runs[i].observe = s.config.Watch(from.name)
		}
	}
	plans := make([]*Plan, len(starts))
	err := s.pool.Each(len(starts), func(_, i int) (err error) {
		plans[i], err = runs[i].solve(ctx)
		return err
	})
	for _, r := range runs {
		s.result.Iterations += r.iterations
		s.result.Solves += r.solves
	}
	return plans, err
}

// run is the joint solves from one start.
type run struct {
	*solver
	start
	observe            func(agent.Iterate)
	iterations, solves int
}

// solve follows the start. Where times are free, the steps that start before Until are known only afterwards. So it
// solves again while there are more than it had shared, and then while there are fewer and that does not bring them
// back.
func (r *run) solve(ctx context.Context) (*Plan, error) {
	nodes := sharedNodes(r.mean(), r.Until)
	plan, err := r.solveSharing(ctx, r.cases, nodes)
	for err == nil && r.needed(plan) > nodes {
		nodes = r.needed(plan)
		plan, err = r.solveSharing(ctx, trajectoriesOf(plan), nodes)
	}
	for err == nil && r.needed(plan) < nodes && ctx.Err() == nil {
		nodes = r.needed(plan)
		var freer *Plan
		freer, err = r.solveSharing(ctx, r.lastingUntil(trajectoriesOf(plan), nodes), nodes)
		if err == nil && (r.needed(freer) > nodes || plan.better(freer)) {
			if plan.Status == agent.Converged && (freer.Status != agent.Converged || r.needed(freer) > nodes) {
				plan.Status, plan.Stationarity = agent.Stalled, nil // it shares more than it must
			}
			break
		}
		plan = freer
	}
	if err != nil {
		return nil, err
	}
	plan.Iterations = r.iterations
	return plan, nil
}

// needed returns the number of nodes that a plan has to share.
func (r *run) needed(plan *Plan) (nodes int) {
	for _, o := range plan.Cases {
		nodes = max(nodes, sharedNodes(o.Trajectory, r.Until))
	}
	return nodes
}

// lastingUntil keeps the duration of a single phase so long that the given node does not come before Until.
func (r *run) lastingUntil(cases []ocp.Trajectory, node int) []ocp.Trajectory {
	for i, t := range cases {
		if p := *t.Instance; len(p.Phases) == 1 && node > 0 {
			p.Duration.Min = max(p.Duration.Min, r.Until/p.Mesh.Phases[0].Share(node))
			cases[i].Instance = &p
		}
	}
	return cases
}

// mean returns the weighted mean of the start's trajectories.
func (r *run) mean() ocp.Trajectory { return r.meanOf(r.cases) }

func (p *Problem) meanOf(cases []ocp.Trajectory) ocp.Trajectory {
	mean := slices.Clone(cases[0].Z)
	for i, t := range cases {
		for place, value := range t.Z {
			mean[place] += p.Weights[i] * (value - cases[0].Z[place])
		}
	}
	return cases[0].Instance.At(mean)
}

// solveSharing solves the cases jointly from some trajectories, with the steps from the first nodes shared.
func (r *run) solveSharing(ctx context.Context, cases []ocp.Trajectory, nodes int) (*Plan, error) {
	task := sqp.JointTask{
		Model: r.Cases[0].Model, Weights: r.Weights, Shared: r.Shared(cases[0].Instance, nodes),
		Meter: r.config.Alone.Meter, Observe: r.observe,
	}
	mean := r.meanOf(cases)
	for i, t := range cases {
		for _, place := range task.Shared.Places {
			t.Z[place] = mean.Z[place]
		}
		task.Cases = append(task.Cases, agent.Task{
			Name: r.name, Trajectory: t, Scale: r.result.Alone[i].Scale, MaxIterations: r.config.Search.MaxIterations,
			Near: r.refined, Refined: r.refined, Relaxed: r.relaxed,
		})
	}
	backend, err := r.config.Search.NewSolver(true)
	if err != nil {
		return nil, err
	}
	o, err := sqp.SolveJoint(ctx, task, backend)
	r.iterations += o.Iterations
	r.solves += o.Solves
	if err != nil {
		return nil, err
	}
	plan := &Plan{
		Name: r.name, Status: o.Status, Cases: o.Cases, Stationarity: o.Stationarity, Failure: o.Failure,
		shared: task.Shared,
	}
	r.conclude(plan)
	return plan, nil
}

// conclude works out a plan's cost from its cases, and makes its status fit their verdicts.
func (p *Problem) conclude(plan *Plan) {
	plan.Cost = 0
	for i := range plan.Cases {
		plan.Cost += p.Weights[i] * plan.Cases[i].Cost
		if !plan.Cases[i].Checked() {
			plan.Cost = math.NaN()
		}
	}
	switch settled := plan.Status == agent.Converged || plan.Status == agent.Stalled; {
	case settled && !plan.Feasible():
		plan.Status, plan.Stationarity = agent.Infeasible, nil
	case plan.Status == agent.Infeasible && plan.Feasible():
		plan.Status = agent.Stalled
	}
}

// Finish is finish.Ranked for the plans of a result.
func (r *Result) Finish(ctx context.Context, p *Problem) {
	var failed []*Plan
	for len(r.Plans) > 0 && r.Plans[0].Feasible() && ctx.Err() == nil {
		plan := r.Plans[0]
		replays, far := finish.Joint(ctx, p.Cases[0].Model, plan.Cases, p.Weights, plan.shared)
		for i, replay := range replays {
			plan.Cases[i].Trajectory, plan.Cases[i].Verdict = replay.Trajectory, replay.Verdict
		}
		if far && plan.Status == agent.Converged {
			plan.Status, plan.Stationarity = agent.Stalled, nil
		}
		p.conclude(plan)
		if plan.Feasible() {
			break
		}
		failed, r.Plans = append(failed, plan), r.Plans[1:]
	}
	r.Plans = append(r.Plans, failed...)
	if !r.Plans[0].Feasible() {
		rank(r.Plans)
	}
}
