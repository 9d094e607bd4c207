package osscp_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// drifter reaches a goal against a wind, with the least effort. Its velocity is constant, so the cost is
// |goal/2 − wind|² · 2.
func drifter() *osscp.Problem {
	return &osscp.Problem{
		Parameters: []osscp.Parameter{
			{Name: "goal", Value: osscp.Vector(osscp.Nums(6, 8)...)},
			{Name: "wind", Value: osscp.Formula("[1, 0]")},
		},
		Time:     osscp.Time{Steps: 10, Duration: osscp.Num(2)},
		States:   []osscp.Variable{{Name: "r", Size: 2, Initial: osscp.Num(0), Final: osscp.Formula("goal")}},
		Controls: []osscp.Variable{{Name: "u", Size: 2}},
		Dynamics: map[string]string{"r": "u + wind"},
		Cost:     osscp.Cost{Terminal: "sum(integral(u^2))"},
	}
}

func TestVectorsInGo(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		p := drifter()
		r := converge(t, p, options)
		assert.InDelta(t, 40, r.Cost, 1e-3)
		assert.InDelta(t, 4, r.Values("u[1]")[0], 1e-3)

		p.Constraints = []osscp.Constraint{{Name: "slow", Expr: "u <= [9, 3]"}}
		verdict, err := p.Check(t.Context(), r.Trajectory)
		require.NoError(t, err)
		require.Len(t, verdict.Violations, 1)
		assert.Equal(t, "constraint slow[1]", verdict.Violations[0].Name)
	})
}

func TestAFunctionReadsAndWritesElements(t *testing.T) {
	t.Parallel()
	p := drifter()
	p.Dynamics["r"] = "f"
	p.Functions = []osscp.Function{{Outputs: []string{"f[0]", "f[1]"}, Eval: func(at osscp.Point, out []float64) {
		out[0], out[1] = at.Controls[0]+at.Parameters[2], at.Controls[1]+at.Parameters[3]
	}}}
	assert.InDelta(t, 40, converge(t, p, quick).Cost, 1e-3)
}

func TestAPlannerSetsElements(t *testing.T) {
	t.Parallel()
	p := drifter()
	p.World.Position = []string{"r"}
	planner, err := osscp.NewPlanner(p, quick)
	require.NoError(t, err)
	defer planner.Close()
	require.ErrorContains(t, planner.SetParameter("wind", 1), `did you mean "wind[0]"?`)
	require.NoError(t, planner.SetParameter("wind[1]", 1))
	require.NoError(t, planner.SetParameter("goal[0]", 8))
	require.NoError(t, planner.SetInitial("r[1]", 2))
	beyond := osscp.Obstacle{Center: []osscp.Value{osscp.Formula("2*goal + t*wind")}, Radius: osscp.Num(1)}
	require.NoError(t, planner.SetObstacles([]osscp.Obstacle{beyond}))
	plan, err := planner.Solve(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, 2*(3*3+2*2), plan.Cost, 1e-3)
	verdict, err := planner.Problem().Check(t.Context(), plan.Trajectory)
	require.NoError(t, err)
	assert.InDelta(t, plan.Cost, verdict.Cost, 1e-9)
}

// The first phase stops at x = 1 with a tailwind, and the jump adds the unknown k. With k at its bounds of (1, −1), the
// efforts are 0² + 1² and 2² + 1².
func TestVectorsWithPhasesUnknownsAndGuesses(t *testing.T) {
	t.Parallel()
	r := converge(t, parse(t, `
parameters: {wind: [0, 0]}
unknowns:
  k: {size: 2, min: -1, max: [1, null], guess: [0.5, 0]}
time: {steps: 4}
states:
  r: {size: 2, initial: 0, final: [4, -3]}
controls:
  u: {size: 2}
dynamics: {r: u + wind}
cost: {integral: u @ u}
phases:
  - time: {duration: 1}
    parameters: {wind: [1, 0]}
    states:
      r: {final: [1, null]}
    jump: {r: r + k}
  - time: {duration: 1}
    dynamics:
      r[1]: u[1]
guesses:
  bent: {r: [4*s, [0, 1, -3]], u: "[s, 1]", k: [1, null]}
`), quick)
	assert.InDelta(t, 6, r.Cost, 1e-3)
	assert.InDelta(t, -1, r.Unknowns["k[1]"], 1e-4)
}

// The body starts rolled by 60° and yawed by 90°. To end upright it need only roll back, at q or at −q.
func TestAFinalAttitudeMayBePartlyFree(t *testing.T) {
	t.Parallel()
	const text = `
time: {steps: 12, duration: 1}
states:
  q:
    size: 4
    initial: quaternion_product([1, 0, 0, 1], [cos(pi/6), sin(pi/6), 0, 0])
    final: FINAL
controls:
  w: {size: 3}
quaternions: [q]
dynamics:
  q: quaternion_product(q, concat(0, w))/2
cost: {integral: w @ w}
`
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, final := range []string{"[null, 0, 0, null]", "[-sqrt(0.5), 0, 0, null]"} {
			r := converge(t, parse(t, strings.Replace(text, "FINAL", final, 1)), options)
			assert.InDelta(t, math.Pi*math.Pi/9, r.Cost, 2e-3, final)
		}
	})
}

func TestAMassMatrixOfSevenLinks(t *testing.T) {
	t.Parallel()
	var rows []string
	for i := range 7 {
		rows = append(rows, fmt.Sprintf("cos(q[%d] - q)", i))
	}
	p := parse(t, `
time: {steps: 8, duration: 1}
states:
  q: {size: 7, initial: 0, final: 0.3}
  dq: {size: 7, initial: 0, final: 0}
controls:
  torque: {size: 7}
define:
  M: diag([1, 1, 1, 1, 1, 1, 1]) + [`+strings.Join(rows, ", ")+`]
dynamics:
  q: dq
  dq: solve(M, torque)
cost: {integral: torque @ torque}
`)
	// All links move as one mass of 8. With K held controls, each link costs 12 (8 · 0.3)² K²/(K² − 1).
	r := converge(t, p, osscp.Options{Method: osscp.SCP})
	assert.InEpsilon(t, 7*12*2.4*2.4*64/63, r.Cost, 1e-3)
}

// The target is at 3 + t, and the speed is 2 at most.
func TestAFinalValueMayFollowTheDuration(t *testing.T) {
	t.Parallel()
	p := parse(t, `
time: {steps: 10}
states: {x: {initial: 0, final: 3 + duration}}
controls: {u: {min: 0, max: 2}}
dynamics: {x: u}
cost: {terminal: duration}
`)
	planner, err := osscp.NewPlanner(p, quick)
	require.NoError(t, err)
	defer planner.Close()
	for _, want := range []float64{3, 0.5} {
		plan, err := planner.Solve(t.Context())
		require.NoError(t, err)
		assert.True(t, plan.Feasible)
		assert.InDelta(t, want, plan.Duration, 1e-3)
		require.NoError(t, planner.SetFinal("x", 1))
	}
}

func TestASolveFromAResultHasLittleLeftToDo(t *testing.T) {
	t.Parallel()
	options := osscp.Options{Method: osscp.SCP, Workers: 1}
	for _, name := range []string{"goddard", "gates"} {
		p := example(t, name)
		p.Guesses = nil
		first := converge(t, p, options)
		p.Guesses = []osscp.Guess{{Name: "last", Trajectory: first.Trajectory}}
		second := converge(t, p, options)
		assert.InEpsilon(t, first.Cost, second.Cost, 1e-3, name)
		assert.Less(t, second.Iterations, first.Iterations, name)
	}
}

func TestADeadlineEndsALongCompilation(t *testing.T) {
	t.Parallel()
	p := drifter()
	p.Definitions = []osscp.Definition{{Name: "d0", Expr: "r"}}
	for i := range 5000 {
		text := fmt.Sprintf("d%d + sin(u*d%d)/1e4", i, i)
		p.Definitions = append(p.Definitions, osscp.Definition{Name: fmt.Sprint("d", i+1), Expr: text})
	}
	p.Dynamics["r"] = "d5000"
	r := solve(t, p, osscp.Options{Deadline: 1})
	assert.Equal(t, osscp.Deadline, r.Status)
	assert.False(t, r.Feasible)
	assert.Contains(t, r.Cause, "still being compiled")
	assert.InDelta(t, 8, r.Values("r[1]")[10], 0)
}
