package fleet

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// disc has a radius of 0.5, and goes along x in a fixed time, with the least of a multiple of its effort.
func disc(t *testing.T, weight string, from, to float64) multi.Problem {
	f := ocptest.Simple(t, "x y", "u w", "u; w", 1, 10)
	f.Join("x", from, to)
	f.Join("y", 0, 0)
	f.Place()
	f.World, f.Phases[0].Integral = geom.NewWorld(2, []geom.Shape{{Radius: 0.5}}, nil, 0),
		f.Parse(weight+"*(u^2 + w^2)")
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	return multi.Problem{Model: m, Instance: f.Instance}
}

// Both pay one price for room, so each gives way in inverse proportion to what that costs it.
func TestConsensusSharesADetourByItsCost(t *testing.T) {
	for _, inTurn := range []bool{false, true} {
		r, err := Solve(t.Context(), []multi.Problem{disc(t, "3", -5, 5), disc(t, "1", 5, -5)},
			Config{InTurn: inTurn, Search: search.Config{Workers: 1, MaxIterations: 100,
				Effort: 1, NewSolver: func(bool) (cvx.Solver, error) { return builtin.New(cvx.Settings{}), nil }}})
		require.NoError(t, err)
		require.True(t, r.Plans[0].Feasible())
		var aside []float64
		for _, o := range r.Plans[0].Vehicles {
			aside = append(aside, o.Z[o.Instance.Mesh.Index(5, 1)])
		}
		want := map[bool][]float64{false: {-0.25, 0.75}, true: {0, 1}}[inTurn]
		assert.InDeltaSlice(t, want, aside, 0.03, "both keep right; in turn: %v", inTurn)
	}
}
