package report

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"

	"github.com/osscp/osscp-go/osscp"
)

func TestTickLabelsTellTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		size := math.Pow(10, 24*random.Float64()-12)
		lo := size * random.NormFloat64() * math.Pow(10, 4*random.Float64())
		a := axis{span: between(lo, lo+size)}
		ticks := a.ticks(float64(3 + random.IntN(10)))
		require.NotEmpty(t, ticks, a)
		for _, tick := range ticks {
			value, err := strconv.ParseFloat(strings.ReplaceAll(tick.label, "−", "-"), 64)
			require.NoError(t, err)
			require.InDelta(t, tick.share, (value-lo)/size, 1e-6, "%v in %v", tick, a)
		}
	}
}

func TestTerrainShowsItsStrongestValueAlongTheLineOfSight(t *testing.T) {
	rows := [][]float64{{2, 0.6, -0.5}, {0.6, 1, 0.3}, {-0.5, 0.3, 1.5}}
	g := newField(osscp.Field{
		Center: osscp.Nums(1, 2, 3), Amplitude: osscp.Num(-2),
		Covariance: [][]osscp.Value{osscp.Nums(rows[0]...), osscp.Nums(rows[1]...), osscp.Nums(rows[2]...)},
	})
	var inverse mat.Dense
	require.NoError(t, inverse.Inverse(mat.NewDense(3, 3, append(append(rows[0], rows[1]...), rows[2]...))))
	strongest := 0.0
	for y := -10.0; y < 10; y += 1e-3 {
		d := mat.NewVecDense(3, []float64{2.5 - 1, y - 2, 2 - 3})
		strongest = min(strongest, -2*math.Exp(-mat.Inner(d, &inverse, d)/2))
	}
	assert.InDelta(t, strongest, g.at(plane{0, 2}, 2.5, 2), 1e-6)
}

func TestCubeSeenAlongItsDiagonalIsAHexagon(t *testing.T) {
	a, b, c := 1/math.Sqrt2, 1/math.Sqrt(6), 1/math.Sqrt(3)
	pose := osscp.Pose{Center: []float64{0, 0, 0}, Axes: [][]float64{{a, b, c}, {-a, b, c}, {0, -2 * b, c}}}
	var points []vg.Point
	for _, corner := range (shape{size: osscp.Nums(1, 1, 1)}).at(pose).corners {
		points = append(points, vg.Point{X: vg.Length(corner[0]), Y: vg.Length(corner[1])})
	}
	outline := hull(points)
	require.Len(t, outline, 6)
	for i, p := range outline {
		assert.InDelta(t, math.Sqrt(2.0/3), distance(p, outline[(i+1)%6]), 1e-12)
	}
}

func TestABodyWithNoPositionIsFollowedByItsLastPart(t *testing.T) {
	s, err := NewScene(&osscp.Problem{
		Time:     osscp.Time{Steps: 1, Duration: osscp.Num(1)},
		States:   []osscp.Variable{{Name: "q"}},
		Controls: []osscp.Variable{{Name: "u"}},
		Dynamics: map[string]string{"q": "u"},
		World: osscp.World{Body: []osscp.Part{
			{Center: []string{"cos(q)", "sin(q)"}, Size: osscp.Nums(2, 0.2), Angle: "q"},
			{Center: []string{"2*cos(q)", "2*sin(q)"}, Radius: osscp.Num(0.3)},
		}},
	})
	require.NoError(t, err)
	swing := osscp.Trajectory{
		Duration: 1, Time: []float64{0, 1},
		States:   []osscp.Series{{Name: "q", Values: []float64{0, math.Pi / 2}}},
		Controls: []osscp.Series{{Name: "u", Values: []float64{math.Pi / 2}}},
	}
	path := s.path(swing)
	assert.InDeltaSlice(t, []float64{2, 0}, path[0], 1e-12)
	assert.InDeltaSlice(t, []float64{0, 2}, path[1], 1e-12)
	upright := s.bodies(swing)[1][0]
	assert.InDelta(t, 0.2, upright.extent(0).size(), 1e-12)
	assert.InDelta(t, 2, upright.extent(1).size(), 1e-12)
	assert.Len(t, s.Views(Map{Routes: []Route{{Trajectory: swing, Body: true}}}), 1)
}

func TestAFarObstacleDoesNotShrinkTheRoute(t *testing.T) {
	s := &Scene{axes: []string{"x", "y"}, Start: []float64{0, 0}, Goal: []float64{10, 0}, obstacles: []obstacle{
		{solid: solid{center: []float64{5, 2}, radius: 1}},
		{solid: solid{center: []float64{5000, 0}, radius: 1}},
	}}
	extent := s.extent(nil, nil)
	assert.True(t, extent[1].holds(3))
	assert.Less(t, extent[0].size(), 11.0)
}

func TestAHeldControlIsDrawnInSteps(t *testing.T) {
	held := osscp.Trajectory{Time: []float64{0, 1, 2}, Controls: []osscp.Series{{Name: "u", Values: []float64{5, 7}}}}
	xs, ys := timeline(held, "u").points()
	assert.Equal(t, []float64{0, 1, 1, 2}, xs)
	assert.Equal(t, []float64{5, 5, 7, 7}, ys)
}

func TestAgentsTakeTheRankAndColourOfTheirCandidates(t *testing.T) {
	agents := Agents(&osscp.Result{
		Candidates: []osscp.Candidate{{Name: "b"}},
		History: []osscp.Iterate{
			{Agent: "a"}, {Agent: "b"}, {Agent: osscp.ConsensusAgent}, {Agent: "a", Iteration: 1},
			{Agent: "b", Iteration: 1},
			{Agent: "a"},
		},
	})
	require.Len(t, agents, 3)
	assert.Equal(t, []string{"b", osscp.ConsensusAgent, "a"}, []string{agents[0].Name, agents[1].Name, agents[2].Name})
	assert.Equal(t, Color(0), agents[0].Color)
	assert.Equal(t, 2, agents[2].last().Iteration, "a second run counts on")
}
