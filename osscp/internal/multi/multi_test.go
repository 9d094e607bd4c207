package multi_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// sharedControl couples members by one control at the first node, which they must agree on.
type sharedControl struct {
	members   []*multi.Member
	place     int
	consensus float64
	duals     []float64
}

const rho = 2.0

// proximity is ρ/2 (z[place] − center)².
type proximity struct {
	nlp    *nlp.NLP
	place  int
	center float64
}

func (p proximity) Value(z []float64) float64 {
	gap := z[p.place] - p.center
	return rho / 2 * gap * gap
}

func (p proximity) Linearize(z []float64, hessian bool) {
	p.nlp.Gradient[p.place] += rho * (z[p.place] - p.center)
	if hessian {
		p.nlp.Hessian.Add(eval.Entry{Row: p.place, Col: p.place}, 0, rho)
	}
}

func (s *sharedControl) Penalty(i int) multi.Penalty {
	n, _ := s.members[i].Point()
	return multi.Penalty{Term: proximity{n, s.place, s.consensus - s.duals[i]}}
}

func (s *sharedControl) Project(context.Context) (agent.Decision, error) {
	s.consensus = 0
	for i, m := range s.members {
		s.consensus += (m.Trajectory().Z[s.place] + s.duals[i]) / float64(len(s.members))
	}
	return agent.Continue, nil
}

func (s *sharedControl) UpdateDuals() (r consensus.Residuals) {
	for i, m := range s.members {
		gap := m.Trajectory().Z[s.place] - s.consensus
		s.duals[i] += gap
		r.Primal = max(r.Primal, math.Abs(gap))
	}
	return r
}

// reaching takes two steps of length one from zero to a goal, with the least effort.
func reaching(t *testing.T, goal float64) *multi.Member {
	f := ocptest.Simple(t, "x", "u", "u", 2, 2)
	f.Join("x", 0, goal)
	f.Phases[0].Integral = f.Parse("u^2")
	model, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	m, err := multi.NewMember(multi.Problem{Model: model, Instance: f.Instance}, search.Config{
		NewSolver:     func(bool) (cvx.Solver, error) { return builtin.New(cvx.Settings{}), nil },
		MaxIterations: 50, Effort: 1,
	})
	require.NoError(t, err)
	t.Cleanup(m.Close)
	alone, err := m.SolveAlone(t.Context(), f.Instance, search.Options{Method: search.MultiStart})
	require.NoError(t, err)
	m.Start(alone.Outcomes[0].Trajectory, alone.Scale)
	return m
}

// With a shared first control u, the sum of u² + (goal − u)² is least at half the mean goal.
func TestMembersAgreeOnASharedControl(t *testing.T) {
	members := []*multi.Member{reaching(t, 1), reaching(t, 2), reaching(t, 6)}
	coupling := &sharedControl{members: members, place: 1, duals: make([]float64, len(members))}
	workers := pool.New(2)
	defer workers.Close()
	var residuals consensus.Residuals
	for range 60 {
		var err error
		residuals, err = multi.Round(t.Context(), workers, members, coupling)
		require.NoError(t, err)
	}
	assert.Less(t, residuals.Primal, 1e-5)
	assert.InDelta(t, 1.5, coupling.consensus, 1e-4)
	assert.InDelta(t, 1.5*1.5+4.5*4.5, members[2].Cost(), 1e-3, "a member's cost leaves out its penalty")
	for _, m := range members {
		assert.True(t, m.Check(t.Context()))
		assert.False(t, m.Lost())
	}
}

func TestAMemberThatCannotBeEvaluatedIsLostUntilItStartsAgain(t *testing.T) {
	m := reaching(t, 1)
	sound, undefined := m.Trajectory(), m.Trajectory()
	undefined.Z[1] = math.NaN()
	m.MoveTo(undefined)
	assert.True(t, m.Lost())
	m.Start(sound, slices.Repeat([]float64{1}, sound.Instance.Mesh.Quantities()))
	assert.False(t, m.Lost())
}
