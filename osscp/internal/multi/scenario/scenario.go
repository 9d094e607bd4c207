// Package scenario finds one plan for several cases of a problem, which share their controls until they can be told
// apart.
//
// Each case is first solved alone. Those solutions give the starts, from each of which all cases are solved jointly
// (sqp.SolveJoint). The best plan then gets a finer grid, where the grid is free.
package scenario

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/stack"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// Problem is several cases with one Model.
type Problem struct {
	Cases []multi.Problem
	// Weights has one for each case. They add up to one.
	Weights []float64
	// Until is the time before which a step must start to be shared. It may be infinite.
	Until float64
	// FreeStates lists the states whose initial values are to be chosen, once for all cases.
	FreeStates []int
}

// Config steers a solve.
type Config struct {
	Search search.Config
	// Alone steers the search of each case. Its Meter is charged with all the work.
	Alone search.Options
	// Watch, if not nil, is called for each joint solve, in an order that does not depend on the workers. The function
	// that it returns gets the iterates, from any worker.
	Watch func(name string) func(agent.Iterate)
}

// Plan is a trajectory for each case, with the shared entries equal.
type Plan struct {
	Name   string
	Status agent.Status
	Cases  []agent.Outcome
	// Cost is the weighted mean.
	Cost         float64
	Stationarity *float64
	Failure      error
	Iterations   int

	shared stack.Shared
}

// Feasible reports whether every case is.
func (p *Plan) Feasible() bool {
	return !slices.ContainsFunc(p.Cases, func(o agent.Outcome) bool { return !o.Feasible() })
}

// better is agent.Outcome.Better for plans. Of two with the same cost, one that has converged is the better.
func (p *Plan) better(other *Plan) bool {
	switch {
	case p.Feasible() != other.Feasible():
		return p.Feasible()
	case p.Feasible() && (p.Status == agent.Converged) != (other.Status == agent.Converged) && p.sameCost(other):
		return p.Status == agent.Converged
	case p.Feasible():
		return p.Cost < other.Cost
	case p.obeysDynamics() != other.obeysDynamics():
		return p.obeysDynamics()
	}
	return p.totalExcess() < other.totalExcess()
}

// sameShare is the share of the cost within which two plans count as one minimum.
const sameShare = 1e-3

func (p *Plan) sameCost(other *Plan) bool {
	return math.Abs(p.Cost-other.Cost) <= sameShare*p.costSize()
}

// costSize is the mean of those of the cases.
func (p *Plan) costSize() (size float64) {
	for i := range p.Cases {
		size += p.Cases[i].CostSize() / float64(len(p.Cases))
	}
	return size
}

func (p *Plan) obeysDynamics() bool {
	return !slices.ContainsFunc(p.Cases, func(o agent.Outcome) bool { return !o.ObeysDynamics() })
}

func (p *Plan) totalExcess() (sum float64) {
	for i := range p.Cases {
		sum += p.Cases[i].TotalExcess()
	}
	return sum
}

func rank(plans []*Plan) {
	slices.SortStableFunc(plans, func(a, b *Plan) int {
		switch {
		case a.better(b):
			return -1
		case b.better(a):
			return 1
		}
		return 0
	})
}

// Result is what a solve has found.
type Result struct {
	// Plans holds at least one, best first.
	Plans []*Plan
	// Alone holds what each case has found on its own.
	Alone              []search.Result
	Iterations, Solves int
}

// solver is the memory of one solve.
type solver struct {
	*Problem
	config Config
	pool   *pool.Pool
	result Result
}

// Solve finds the best plan that it can. The cases are solved alone under the first context, which should leave time
// for the rest.
func Solve(alone, ctx context.Context, p *Problem, config Config) (*Result, error) {
	s := &solver{Problem: p, config: config, pool: pool.New(config.Search.Workers)}
	defer s.pool.Close()
	if err := s.solveAlone(alone); err != nil {
		return nil, err
	}
	if err := s.explore(ctx); err != nil {
		return nil, err
	}
	if err := s.refineGrid(ctx); err != nil {
		return nil, err
	}
	if err := s.relax(ctx); err != nil {
		return nil, err
	}
	return &s.result, nil
}

// quickEffort is the share of the effort that each case but the first gets at first. The cases are alike, so together
// they search widely even so.
const quickEffort = 0.1

func (s *solver) solveAlone(ctx context.Context) error {
	s.result.Alone = make([]search.Result, len(s.Cases))
	err := s.pool.Each(len(s.Cases), func(_, i int) (err error) {
		var quick search.Result
		if i > 0 {
			quick, err = s.search(ctx, i, quickEffort)
			if err != nil || quick.Outcomes[0].Feasible() || ctx.Err() != nil {
				s.result.Alone[i] = quick
				return err
			}
		}
		full, err := s.search(ctx, i, 1)
		full.Iterations = full.Iterations + quick.Iterations
		full.Solves = full.Solves + quick.Solves
		s.result.Alone[i] = full
		return err
	})
	for _, alone := range s.result.Alone {
		s.result.Iterations += alone.Iterations
		s.result.Solves += alone.Solves
	}
	return err
}

// search solves case i alone, with a share of the effort.
func (s *solver) search(ctx context.Context, i int, share float64) (search.Result, error) {
	config, options := s.config.Search, s.config.Alone
	config.Workers, config.Effort, options.Guesses = 1, share*config.Effort, s.Cases[i].Guesses
	alone := search.New(s.Cases[i].Model, config)
	defer alone.Close()
	result, err := alone.Solve(ctx, s.Cases[i].Instance, options)
	if err == nil && len(result.Scale) == 0 { // it was stopped before it chose any
		t := result.Outcomes[0].Trajectory
		n := nlp.New(s.Cases[i].Model.NLP, t.Instance)
		estimator := s.Cases[i].Model.Scales.NewEstimator(n.Batch)
		estimator.FindRadians(t.Z)
		estimator.Choose(t.Z, n.Scale)
		result.Scale = n.Scale
	}
	return result, err
}

// relax follows a failure. It looks for the plan that keeps to the dynamics and misses the rest by least, which shows
// what cannot be met.
func (s *solver) relax(ctx context.Context) error {
	best := s.result.Plans[0]
	stuck := best.Status == agent.Infeasible || best.Status == agent.Failed
	if !stuck || best.obeysDynamics() || ctx.Err() != nil {
		return nil
	}
	from := start{name: best.Name, relaxed: true, cases: trajectoriesOf(best)}
	plans, err := s.solveFrom(ctx, from)
	if err == nil && plans[0].better(best) {
		s.result.Plans[0] = plans[0]
	}
	return err
}

// Cause names the cases that the best plan fails, and says whether they fail on their own too. It is empty where the
// plan is feasible.
func (r *Result) Cause(p *Problem) string {
	var alone, together []string
	reason := ""
	for i, o := range r.Plans[0].Cases {
		own := &r.Alone[i]
		switch {
		case o.Feasible():
		case own.Outcomes[0].Feasible() || own.Outcomes[0].Status == agent.Interrupted:
			together = append(together, p.Cases[i].Name)
		default:
			if len(alone) == 0 && own.Cause != "" {
				reason = ": " + own.Cause
			}
			alone = append(alone, p.Cases[i].Name)
		}
	}
	switch {
	case len(alone) > 0:
		return fmt.Sprintf("no solution was found for %s, even with nothing shared%s", listed(alone), reason)
	case len(together) > 0:
		return fmt.Sprintf("no shared plan was found that also meets %s", listed(together))
	}
	return ""
}

func listed(names []string) string {
	const most = 5
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	text := strings.Join(quoted, ", ")
	switch {
	case len(names) == 1:
		return "the scenario " + text
	case len(names) > most:
		return fmt.Sprintf("the scenarios %s and %d more", text, len(names)-most)
	}
	return "the scenarios " + text
}
