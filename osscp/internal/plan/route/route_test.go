package route

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func disc(x, y, radius float64) geom.Obstacle {
	return geom.Obstacle{Center: geom.Vec{x, y}, Shape: geom.Shape{Radius: radius}}
}

// robot returns a unicycle whose phases each last 4, and whose trajectory runs along x at its top speed of one.
func robot(t *testing.T, phases int, obstacles ...geom.Obstacle) *ocptest.Fixture {
	f := ocptest.New(t, "x y heading", "v w", "", 4, slices.Repeat([]mesh.Grid{{Steps: 40}}, phases)...)
	f.Angle[2] = true
	f.Range("v").Min, f.Range("v").Max = 0, 1
	f.Range("w").Min, f.Range("w").Max = -3, 3
	f.Join("x", 0, 4*float64(phases))
	f.Join("y", 0, 0)
	for i := range f.Phases {
		f.Phases[i].Dynamics = f.List("v*cos(heading); v*sin(heading); w")
		if phases == 1 {
			continue
		}
		f.Limits[i].Ranges = slices.Clone(f.Ranges)
		for j := range f.Ranges {
			if i > 0 {
				f.Limits[i].Ranges[j].Initial = math.NaN()
			}
			if i < phases-1 {
				f.Limits[i].Ranges[j].Final = math.NaN()
			}
		}
		if i < phases-1 {
			f.Phases[i].Jump = f.List("x; y; heading")
		}
	}
	f.Place(obstacles...)
	return f.Follow(func(t float64) []float64 { return []float64{t, 0, 0, 1, 0} })
}

func newScene(t *testing.T, f *ocptest.Fixture) (*Scene, *nlp.NLP) {
	frame := eval.NewFrame(f.Problem)
	n := nlp.New(nlp.Compile(frame), f.Instance)
	return NewScene(t.Context(), nil, n, scale.Compile(frame), f.At(f.Z), true), n
}

// quickest returns the sketch along the scene's best route.
func quickest(t *testing.T, f *ocptest.Fixture) ocp.Trajectory {
	f.FreeLengths()
	s, _ := newScene(t, f)
	require.NotNil(t, s)
	straight := guess.Sketch{Trajectory: f.At(f.Z), Weights: make([]float64, f.NZ)}
	routes := s.Along(t.Context(), s.Survey.Routes(t.Context(), 1), straight, false)
	require.Len(t, routes, 1)
	return f.At(routes[0].Z)
}

// nearest returns how near the nodes of a trajectory come to a point.
func nearest(t ocp.Trajectory, x, y float64) float64 {
	least := inf
	for _, p := range positions(t) {
		least = min(least, math.Hypot(p[0]-x, p[1]-y))
	}
	return least
}

// round is the length of the shortest way over a distance of 4, past a disc of radius 1 in the middle.
var round = 2*math.Sqrt(3) + math.Pi/3

func TestASketchFollowsTheShortestWayAndFacesAlongIt(t *testing.T) {
	f := robot(t, 1, disc(2, 0, 1))
	sketch := quickest(t, f)
	assert.InEpsilon(t, spareTime*round, sketch.Duration(), 0.03)
	assert.Greater(t, nearest(sketch, 2, 0), 0.99)
	path := positions(sketch)
	for k := 1; k < 39; k++ {
		along := path[k+1].Sub(path[k-1])
		assert.InDelta(t, math.Atan2(along[1], along[0]), f.Mesh.Node(sketch.Z, k)[2], 0.1)
	}
}

func TestAZoneIsSeenHoweverItIsWritten(t *testing.T) {
	for _, zone := range []string{
		"norm(x - 2, y) >= 1",
		"1e-6*((x - 2)^2 + y^2) >= 1e-6",
		"if(norm(x - 2, y) < 1, 1, 0) <= 0.5",
		"v <= if(norm(x - 2, y) < 1, 0.1, 1)",
		"v^2 - 1 <= -0.99*if(norm(x - 2, y) < 1, 1, 0)",
	} {
		f := robot(t, 1)
		f.Constrain("zone", zone)
		sketch := quickest(t, f)
		assert.InDelta(t, 1.03, nearest(sketch, 2, 0), 0.05, zone)
		assert.InEpsilon(t, spareTime*round, sketch.Duration(), 0.04, zone)
	}
}

func TestAConstraintThatGivesNoChoiceMakesNoScene(t *testing.T) {
	for _, constraint := range []string{"norm(x - 2, y) <= 3", "y <= 1", "v <= 2 + x^2", "heading >= 9 - x",
		"x <= 3*t"} {
		f := robot(t, 1)
		f.Constrain("limit", constraint)
		s, _ := newScene(t, f)
		assert.Nil(t, s, constraint)
	}
}

func TestEachPhaseEndsAtItsWaypointAndLastsAsLongAsItsLeg(t *testing.T) {
	for name, pin := range map[string]func(*ocptest.Fixture){
		"a final value":      func(f *ocptest.Fixture) { f.Limits[0].Ranges[0].Final = 4 },
		"an initial value":   func(f *ocptest.Fixture) { f.Limits[1].Ranges[0].Initial = 4 },
		"a first constraint": func(f *ocptest.Fixture) { f.Constrain("gate", "norm(x - 4, y) <= 0.1", 0) },
	} {
		f := robot(t, 2, disc(6, 0, 1))
		pin(f)
		sketch := quickest(t, f)
		assert.InDeltaSlice(t, []float64{4, 0}, f.Mesh.Node(sketch.Z, 40)[:2], 1e-9, name)
		assert.InEpsilon(t, spareTime*4, f.Mesh.Length(sketch.Z, 0), 0.01, name)
		assert.InEpsilon(t, spareTime*round, f.Mesh.Length(sketch.Z, 1), 0.05, name)
	}
}

func TestTheEndOfAPhaseIsNoWaypointUnlessSomethingHoldsIt(t *testing.T) {
	assert.Greater(t, nearest(quickest(t, robot(t, 2, disc(4, 0, 1))), 4, 0), 0.99)
}

func TestAPhaseThatWaitsKeepsItsPlaceAndItsLength(t *testing.T) {
	f := robot(t, 3, disc(6, 0, 1)).Follow(func(t float64) []float64 {
		return []float64{max(min(t, 4), t-4), 0, 0, 1, 0}
	})
	f.Ranges[0].Final, f.Limits[2].Ranges[0].Final, f.Limits[0].Ranges[0].Final = 8, 8, 4
	sketch := quickest(t, f)
	assert.Equal(t, 4.0, f.Mesh.Length(sketch.Z, 1))
	assert.InDeltaSlice(t, []float64{4, 0}, f.Mesh.Node(sketch.Z, 70)[:2], 1e-9)
	assert.InEpsilon(t, spareTime*round, f.Mesh.Length(sketch.Z, 2), 0.05)
}

func TestAConstraintAtOneNodeIsAWaypoint(t *testing.T) {
	f := robot(t, 1, disc(3, 0, 0.8))
	f.Constrain("gate", "norm(x - 1, y) <= 0.1", 10)
	assert.InDeltaSlice(t, []float64{1, 0}, f.Mesh.Node(quickest(t, f).Z, 10)[:2], 1e-9)
}

func TestTheForwardSearchFindsBothSidesAndObeysTheDynamics(t *testing.T) {
	f := ocptest.Simple(t, "x y heading", "w", "cos(heading); sin(heading); w", 6.4, 48)
	f.Phases[0].Integral, f.Phases[0].Terminal = f.Parse("w^2"), f.Parse("10*((x - 6)^2 + y^2)")
	for j := range 3 {
		f.Ranges[j].Initial = 0
	}
	f.Place(disc(3, 0.2, 0.7))
	s, n := newScene(t, f.Follow(func(t float64) []float64 { return []float64{t, 0, 0, 0} }))
	require.True(t, CanSearchForward(f.Instance))
	options := Forward{Low: []float64{-1}, High: []float64{1}, Duration: 6.4, Width: 300, Count: 2}
	options.Random = rand.New(rand.NewPCG(1, 1))
	routes := s.Search(t.Context(), n, options)
	require.Len(t, routes, 2)
	for i, side := range []float64{-1, 1} { // the nearer side first
		sketch := f.At(routes[i].Z)
		path := positions(sketch)
		assert.Positive(t, side*path[24][1])
		assert.Greater(t, nearest(sketch, 3, 0.2), 0.6)
		assert.InDelta(t, 6.4, arcLengths(path)[48], 0.1)
		assert.InDelta(t, 0, path[48].Sub(geom.Vec{6}).Norm(), 0.5)
		assert.Equal(t, s.Signature(sketch), routes[i].Signature)
	}
}

func TestAFlipPassesOneObstacleOnItsOtherSideTheNearestFirst(t *testing.T) {
	f := robot(t, 1, disc(1, -0.6, 0.2), disc(3, 0.3, 0.2))
	s, _ := newScene(t, f)
	flips := s.Flips(t.Context(), f.At(f.Z), 9)
	require.Len(t, flips, 2)
	assert.Greater(t, f.Instance.Place(flips[0].Z, 30)[1], 0.5)
	assert.Less(t, f.Instance.Place(flips[1].Z, 10)[1], -0.8)
	for _, flip := range flips {
		assert.NotEqual(t, s.Signature(f.At(f.Z)), flip.Signature)
		assert.Equal(t, geom.Vec{4}, f.Instance.Place(flip.Z, 40))
	}
}

func TestTheUnitOfTimeChangesNoSearch(t *testing.T) {
	// search returns the nodes of the sketches along the grid's best route, and along that of the forward search.
	search := func(second float64) (nodes []geom.Vec) {
		dynamics := fmt.Sprintf("v*cos(heading); v*sin(heading); w; a*%g", 1/second)
		f := ocptest.Simple(t, "x y heading v", "w a", dynamics, 5*second, 40)
		f.FreeLengths()
		f.Angle[2], f.Phases[0].Terminal = true, f.Parse(fmt.Sprintf("duration/%g", second))
		f.Join("x", 0, 4)
		f.Join("y", 0, 0)
		f.Range("heading").Initial, f.Range("v").Initial = 0, 0.8/second
		for _, name := range []string{"v", "w", "a"} {
			f.Range(name).Min, f.Range(name).Max = -1/second, 1/second
		}
		f.Place(disc(2, 0.1, 0.5))
		f.Follow(func(t float64) []float64 { return []float64{0.8 * t / second, 0, 0, 0.8 / second, 0, 0} })
		s, n := newScene(t, f)
		n.Scale[3] = 1 / second
		options := Forward{Low: []float64{-1 / second, -1 / second}, High: []float64{1 / second, 1 / second}, Count: 1}
		options.Duration, options.Width, options.Random = 5*second, 100, rand.New(rand.NewPCG(1, 1))
		straight := guess.Sketch{Trajectory: f.At(f.Z), Weights: make([]float64, f.NZ)}
		routes := s.Along(t.Context(), s.Survey.Routes(t.Context(), 1), straight, false)
		routes = append(routes, s.Search(t.Context(), n, options)...)
		require.Len(t, routes, 2)
		for _, r := range routes {
			nodes = append(append(nodes, positions(f.At(r.Z))...), geom.Vec{f.At(r.Z).Duration() / second})
		}
		return nodes
	}
	want := search(1)
	for _, second := range []float64{1024, 1.0 / 1024} { // powers of two, so that no tie is broken by rounding
		for k, node := range search(second) {
			require.InDeltaSlice(t, want[k][:], node[:], 1e-6, "a second of %g", second)
		}
	}
}

func TestANarrowLaneDoesNotSlowTheStandIn(t *testing.T) {
	f := robot(t, 1)
	f.Constrain("lane", "abs(norm(x - 2, y) - 2) <= 0.04")
	f.Range("x").Min, f.Range("x").Max, f.Range("y").Min, f.Range("y").Max = -40, 40, -40, 40
	assert.InEpsilon(t, spareTime*2*math.Pi, quickest(t, f).Duration(), 0.03)
}
