//go:build unix

package osscp_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/multi/scenario"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

func userTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano())
}

// BenchmarkScenarios solves ten cases of a problem and then a hundred, and thirty of the lander.
func BenchmarkScenarios(b *testing.B) {
	for _, c := range []struct {
		name  string
		cases int
	}{{"weak-engine", 10}, {"weak-engine", 100}, {"walker", 10}, {"walker", 100}, {"landing-6dof", 30}} {
		b.Run(fmt.Sprintf("%s/%d", c.name, c.cases), func(b *testing.B) {
			p := sampled(b, c.name, c.cases)
			for b.Loop() {
				before := userTime(b)
				r := converge(b, p, osscp.Options{Backend: osscp.Builtin, Workers: 1})
				b.ReportMetric((userTime(b) - before).Seconds(), "user-s")
				b.ReportMetric(float64(r.QPSolves), "QPs")
			}
		})
	}
}

// BenchmarkJointAgainstConsensus starts both from each case's own solution. The consensus gets several weights ρ.
func BenchmarkJointAgainstConsensus(b *testing.B) {
	for _, name := range []string{"weak-engine", "walker", "one-pulse", "landing-6dof"} {
		b.Run(name, func(b *testing.B) {
			var p *osscp.Problem
			if name == "landing-6dof" {
				p = sampled(b, name, 5)
			} else {
				p = scenarioFile(b, name)
			}
			c := newComparison(b, p)
			b.Run("joint", c.joint)
			for _, rho := range []float64{1, 10, 100, 1000} {
				b.Run(fmt.Sprint("rho=", rho), func(b *testing.B) { c.consensus(b, rho) })
			}
		})
	}
}

type comparison struct {
	*scenario.Problem
	config search.Config
	alone  []search.Result
	task   sqp.JointTask
	mean   []float64
}

func newComparison(b *testing.B, p *osscp.Problem) *comparison {
	problem, config, err := osscp.CompileScenarios(p)
	require.NoError(b, err)
	c := &comparison{Problem: problem, config: config, mean: make([]float64, problem.Cases[0].Instance.Mesh.Size)}
	for i, own := range c.Cases {
		s := search.New(own.Model, config)
		alone, err := s.Solve(b.Context(), own.Instance, search.Options{})
		s.Close()
		require.NoError(b, err)
		c.alone = append(c.alone, alone)
		for place, value := range alone.Outcomes[0].Z {
			c.mean[place] += c.Weights[i] * value
		}
	}
	first, nodes := c.Cases[0].Instance, 0
	for nodes < first.Mesh.Last && first.Mesh.Time(c.mean, nodes) < c.Until*(1-1e-9) {
		nodes++
	}
	c.task = sqp.JointTask{Model: c.Cases[0].Model, Weights: c.Weights, Shared: c.Shared(first, nodes)}
	return c
}

func (c *comparison) joint(b *testing.B) {
	for b.Loop() {
		task, before := c.task, userTime(b)
		for _, alone := range c.alone {
			t := alone.Outcomes[0].Trajectory
			t.Z = slices.Clone(t.Z)
			for _, place := range task.Shared.Places {
				t.Z[place] = c.mean[place]
			}
			task.Cases = append(task.Cases, agent.Task{Trajectory: t, Scale: alone.Scale, MaxIterations: 500})
		}
		backend, err := c.config.NewSolver(true)
		require.NoError(b, err)
		o, err := sqp.SolveJoint(b.Context(), task, backend)
		require.NoError(b, err)
		require.Equal(b, agent.Converged, o.Status)
		cost := 0.0
		for i := range o.Cases {
			cost += c.Weights[i] * o.Cases[i].Cost
		}
		report(b, userTime(b)-before, o.Solves*len(c.Cases), o.Iterations, cost, 0)
	}
}

// report counts a joint QP once for each case.
func report(b *testing.B, user time.Duration, solves, iterations int, cost, gap float64) {
	b.ReportMetric(user.Seconds(), "user-s")
	b.ReportMetric(float64(solves), "case-QPs")
	b.ReportMetric(float64(iterations), "iterations")
	b.ReportMetric(1000*cost, "cost×1000")
	b.ReportMetric(gap*1e6, "gap-ppm")
}

// consensus ends once the cases agree, and the consensus rests, to 1e-4 of each scale. That is well short of the
// joint solve, whose cases agree exactly.
func (c *comparison) consensus(b *testing.B, rho float64) {
	const tolerance, mostRounds = 1e-4, 1000
	workers := pool.New(1)
	defer workers.Close()
	for b.Loop() {
		before := userTime(b)
		a := &agreement{comparison: c, center: slices.Clone(c.mean), scale: make([]float64, len(c.mean))}
		a.task.Shared.Mesh.Spread(a.scale, c.alone[0].Scale)
		a.rho = rho * c.alone[0].Outcomes[0].CostChange / float64(a.task.Shared.Mesh.Steps)
		for i, own := range c.Cases {
			m, err := multi.NewMember(own, c.config)
			require.NoError(b, err)
			defer m.Close()
			m.Start(c.alone[i].Outcomes[0].Trajectory, c.alone[i].Scale)
			a.members = append(a.members, m)
			a.duals = append(a.duals, make([]float64, len(c.mean)))
		}
		rounds, residuals := 0, consensus.Residuals{Primal: math.Inf(1)}
		unmet := func(m *multi.Member) bool { return !m.NearlyFeasible() }
		for rounds < mostRounds && (max(residuals.Primal, rho*residuals.Dual) > tolerance ||
			slices.ContainsFunc(a.members, unmet)) {
			var err error
			residuals, err = multi.Round(b.Context(), workers, a.members, a)
			require.NoError(b, err)
			rounds++
		}
		cost, solves := 0.0, 0
		for i, m := range a.members {
			_, own := m.Work()
			cost, solves = cost+c.Weights[i]*m.Cost(), solves+own
		}
		report(b, userTime(b)-before, solves, rounds, cost, residuals.Primal)
	}
}

// agreement is the multi.Coupling of progressive hedging.
type agreement struct {
	*comparison
	members       []*multi.Member
	rho, moved    float64
	center, scale []float64
	duals         [][]float64
}

func (a *agreement) Penalty(i int) multi.Penalty {
	n, _ := a.members[i].Point()
	return multi.Penalty{Term: pull{a, n, a.duals[i]}}
}

func (a *agreement) Project(context.Context) (agent.Decision, error) {
	a.moved = 0
	for _, place := range a.task.Shared.Places {
		mean := 0.0
		for i, m := range a.members {
			_, point := m.Point()
			mean += a.Weights[i] * (point.Z[place] + a.duals[i][place])
		}
		a.moved = max(a.moved, math.Abs(mean-a.center[place])/a.scale[place])
		a.center[place] = mean
	}
	return agent.Continue, nil
}

func (a *agreement) UpdateDuals() consensus.Residuals {
	r := consensus.Residuals{Dual: a.moved}
	for i, m := range a.members {
		_, point := m.Point()
		for _, place := range a.task.Shared.Places {
			gap := point.Z[place] - a.center[place]
			a.duals[i][place] += gap
			r.Primal = max(r.Primal, math.Abs(gap)/a.scale[place])
		}
	}
	return r
}

// pull is ρ/2 ‖z − z̄ + ξ‖² in the shared entries, each over its scale.
type pull struct {
	*agreement
	nlp  *nlp.NLP
	dual []float64
}

func (p pull) Value(z []float64) (sum float64) {
	for _, place := range p.task.Shared.Places {
		gap := (z[place] - p.center[place] + p.dual[place]) / p.scale[place]
		sum += p.rho / 2 * gap * gap
	}
	return sum
}

func (p pull) Linearize(z []float64, hessian bool) {
	n, done := p.nlp, make([]bool, len(z))
	for k := range n.Mesh.Last + 1 {
		for j := range n.Model.Frame.NV {
			if k == n.Mesh.Last && j >= n.Mesh.NZ { // no step starts there
				break
			}
			place := n.Batch.Column(k, j)
			if _, shared := slices.BinarySearch(p.task.Shared.Places, place); !shared || done[place] {
				continue
			}
			weight := p.rho / (p.scale[place] * p.scale[place])
			n.Gradient[place] += weight * (z[place] - p.center[place] + p.dual[place])
			done[place] = true
			if hessian {
				n.Hessian.Add(eval.Entry{Row: j, Col: j}, k, weight)
			}
		}
	}
}
