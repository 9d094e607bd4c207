package finish

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// outcomeOf returns a trajectory as a solve would, which the loose rule must pass.
func outcomeOf(t *testing.T, f *ocptest.Fixture) (*agent.Model, agent.Outcome) {
	m, err := agent.Compile(f.Problem)
	require.NoError(t, err)
	verdict := m.Check.NewChecker().Check(t.Context(), f.At(f.Z), verify.Options{})
	require.Empty(t, verdict.Violations)
	return m, agent.Outcome{Status: agent.Converged, Trajectory: f.At(f.Z), Verdict: verdict}
}

// hop rises to one halfway, between two nodes, and comes down again. Its ceiling is a little too low.
func hop(t *testing.T) *ocptest.Fixture {
	f := ocptest.Simple(t, "y v", "a", "v; a", 1, 3).Follow(func(t float64) []float64 {
		return []float64{4 * t * (1 - t), 4 - 8*t, -8}
	})
	f.Join("y", 0, 0)
	f.Range("v").Initial, f.Range("y").Max = 4, 0.9995
	return f
}

func TestALimitIsBackedOffByAboutItsExcess(t *testing.T) {
	f := hop(t)
	m, loose := outcomeOf(t, f)
	o := Outcome(t.Context(), m, loose)
	require.Empty(t, o.Violations)
	assert.Equal(t, verify.Strict, o.Rule)
	assert.Equal(t, agent.Converged, o.Status)
	y, v, top := 0.0, 4.0, 0.0
	for k := range 3 {
		a := f.Mesh.Node(o.Z, k)[2]
		if v > 0 && v+a/3 < 0 {
			top = y - v*v/2/a
		}
		y, v = y+v/3+a/18, v+a/3
	}
	assert.InDelta(t, 0, y, 1e-9)
	assert.Less(t, top, 0.9995)
	assert.Greater(t, top, 0.999)
	assert.InDelta(t, -8, f.Z[2], 0, "the outcome that came in is left as it was")
}

func TestALimitThatLeavesNoRoomIsMet(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 5).Follow(func(t float64) []float64 { return []float64{t, 1 + 3e-6} })
	f.Join("x", 0, 1)
	f.Constrain("speed", "u^2 <= 1")
	m, loose := outcomeOf(t, f)
	o := Outcome(t.Context(), m, loose)
	require.Empty(t, o.Violations)
	for _, node := range f.Mesh.Nodes(o.Z) {
		assert.InDelta(t, 1, node[1], 1e-8)
	}
}

func TestAToleranceIsLeftToTheUser(t *testing.T) {
	f := hop(t)
	f.Range("a").Min, f.Range("a").Max, f.Range("y").Tolerance = -8, -8, 6e-4
	m, loose := outcomeOf(t, f)
	o := Outcome(t.Context(), m, loose)
	assert.True(t, o.Feasible(), o.Violations)
}

func TestTheFirstThatCanBeFinishedComesFirst(t *testing.T) {
	f := hop(t)
	m, free := outcomeOf(t, f)
	stuck, data := free, f.Data
	stuck.Instance = hop(t).Instance
	stuck.Instance.Problem = f.Problem
	stuck.Instance.Ranges[2].Min, stuck.Instance.Ranges[2].Max = -8, -8
	require.True(t, math.IsInf(data.Ranges[2].Max, 1))

	ranked := Ranked(t.Context(), m, []agent.Outcome{stuck, free, free})
	for i, want := range []struct {
		feasible bool
		rule     verify.Rule
		status   agent.Status
	}{{true, verify.Strict, agent.Converged}, {true, verify.Loose, agent.Converged},
		{false, verify.Strict, agent.Infeasible}} {
		assert.Equal(t, want.feasible, ranked[i].Feasible(), i)
		assert.Equal(t, want.rule, ranked[i].Rule, i)
		assert.Equal(t, want.status, ranked[i].Status, i)
	}
	assert.Equal(t, "bound on y", ranked[2].Violations[0].Name)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Equal(t, stuck.Verdict, Ranked(ended, m, []agent.Outcome{stuck})[0].Verdict)
}

// Two discs of radius one half pass each other at a distance of a little under one.
func TestMembersThatOverlapMoveApart(t *testing.T) {
	var members []Member
	for _, side := range []float64{1, -1} {
		f := ocptest.Simple(t, "x y", "u w", "u; w", 1, 5).Follow(func(t float64) []float64 {
			return []float64{side * (6*t - 3), side * 0.4999, side * 6, 0}
		})
		f.Join("x", -3*side, 3*side)
		f.Join("y", 0.4999*side, 0.4999*side)
		f.Place()
		f.World = geom.NewWorld(2, []geom.Shape{{Radius: 0.5}}, nil, 0)
		m, o := outcomeOf(t, f)
		members = append(members, Member{Model: m, Outcome: o})
	}
	verdict, err := Fleet(t.Context(), members, 1)
	require.NoError(t, err)
	require.True(t, verdict.Feasible(), verdict.Violations)
	middle := func(i, j int) float64 { return (members[i].Z[2*4+j] + members[i].Z[3*4+j]) / 2 }
	distance := math.Hypot(middle(0, 0)-middle(1, 0), middle(0, 1)-middle(1, 1))
	assert.True(t, 1 <= distance && distance < 1.001, distance)
}

func TestWhichExcessesAreBackedOff(t *testing.T) {
	measured := &verify.Verdict{
		Violations: []verify.Violation{{Kind: verify.Bound, Index: 1, Amount: 5},
			{Kind: verify.Constraint, Amount: math.Inf(1), Between: true}},
		InSteps: []verify.Violation{{Kind: verify.Obstacle, Index: 3, Amount: 1, Between: true},
			{Kind: verify.Obstacle, Index: 4, Amount: 2, Between: true}},
	}
	assert.Equal(t, map[limit]float64{{verify.Obstacle, 0}: 2}, excesses(measured, false))
	assert.Equal(t, map[limit]float64{{verify.Obstacle, 0}: 2, {verify.Bound, 1}: 5}, excesses(measured, true))
}

func TestAnExcessNearAnEndGetsAnotherRow(t *testing.T) {
	m := mesh.New(mesh.Layout{NX: 1, NZ: 1}, mesh.Grid{Steps: 4})
	for at, want := range map[verify.Place]int{{Fraction: 0.1}: 2, {Fraction: 0.9}: 1, {Node: 2, Fraction: 0.1}: 1,
		{Node: 3, Fraction: 0.9}: 2} {
		assert.Len(t, requests(m, []verify.Violation{{Place: at}}), want, at)
	}
	assert.Empty(t, requests(m, []verify.Violation{{Equality: true}}))
}

func TestATrackTurnsTheShortWayAndThenStands(t *testing.T) {
	moves := track{{Axes: geom.Turned(3)}, {Center: geom.Vec{4}, Axes: geom.Turned(-3), Time: 2}}
	halfway := moves.At(1)
	assert.Equal(t, geom.Vec{2}, halfway.Center)
	assert.InDelta(t, math.Pi, halfway.Angle, 1e-12)
	assert.Equal(t, geom.Vec{}, moves.At(5).Velocity)
	assert.Equal(t, geom.Bounds{Low: geom.Vec{2}, High: geom.Vec{4}}, moves.Bounds(1, 9))
}

func TestOnlyLimitsThatAreFarOffAreTightened(t *testing.T) {
	f := hop(t)
	f.Constrain("slow", "v <= 4")
	f.Constrain("given", "v >= -4")
	f.Tolerances[1] = 7
	tighter, changed := tightened(f.Instance, []verify.Violation{
		{Kind: verify.Bound, Between: true, Amount: 1, Excess: 1e5},
		{Kind: verify.Constraint, Amount: 1, Excess: 10},
		{Kind: verify.Constraint, Index: 1, Amount: 1, Excess: 1e5},
		{Kind: verify.Final, Index: 1, Amount: 1, Excess: 1e5},
	})
	require.True(t, changed)
	assert.Equal(t, []float64{0.01, 0}, []float64{tighter.Ranges[0].Tolerance, tighter.Ranges[1].Tolerance})
	assert.Equal(t, []float64{0, 7}, tighter.Tolerances)
	assert.Zero(t, f.Ranges[0].Tolerance)
}

func TestAConstraintThatFailsAtAStepsEndGetsRowsAtAllOnce(t *testing.T) {
	m, done := mesh.New(mesh.Layout{NX: 1, NZ: 1}, mesh.Grid{Steps: 4}), stepEnds{}
	at := func(fraction float64) []verify.Violation {
		return []verify.Violation{{Kind: verify.Constraint, Place: verify.Place{Fraction: fraction}}}
	}
	assert.Empty(t, done.requests(m, at(0.5)))
	assert.Len(t, done.requests(m, at(1)), 4)
	assert.Empty(t, done.requests(m, at(1)))
}
