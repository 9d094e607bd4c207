package verify

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// zoneForms say in many ways that a point keeps out of a disc. d is its squared distance over the radius's.
var zoneForms = []string{
	"(x - cx)^2 + (y - cy)^2 >= r^2", "norm(x - cx, y - cy) >= r", "1e9*r - 1e9*norm(x - cx, y - cy) <= 0",
	"(x - cx)^2 + 1e3*r^2 >= 1001*r^2 - (y - cy)^2", "1/d <= 1", "exp(-5*d) <= exp(-5)", "log(d) >= 0", "d^8 >= 1",
	"min(d, 4) >= 1",
	"if(d < 1, 1, 0) <= 0", "depth <= 0", "spike <= 1", "obstacle",
}

// A straight trip passes a disc at a known distance, which plain geometry compares with its radius.
func TestZonesAreSeenInAnyForm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		unit, heading := math.Pow(10, 10*random.Float64()-5), 2*math.Pi*random.Float64()
		r := unit * math.Pow(10, -1-4*random.Float64())
		origin := unit * 1e4 * random.Float64()
		along := 0.2 + 0.6*random.Float64()
		sin, cos := math.Sincos(heading)
		steps := 1 + random.IntN(12)
		for share, feasible := range map[float64]bool{0.01: false, 0.6: false, 0.989: false, 1.00001: true, 1.5: true} {
			cx, cy := origin+unit*along*cos-share*r*sin, unit*along*sin+share*r*cos
			for _, form := range zoneForms {
				f := line(t, origin, 0, unit*cos, unit*sin, steps)
				f.Scope["cx"], f.Scope["cy"], f.Scope["r"] = expr.Scalar(f.Graph.Const(cx)),
					expr.Scalar(f.Graph.Const(cy)), expr.Scalar(f.Graph.Const(r))
				f.Scope["d"] = expr.Scalar(f.Parse("((x - cx)^2 + (y - cy)^2)/r^2"))
				addFunction(f, "depth", func(at ocp.Args) float64 {
					return r - math.Hypot(at.States[0]-cx, at.States[1]-cy)
				})
				addFunction(f, "spike", func(at ocp.Args) float64 {
					return r / math.Hypot(at.States[0]-cx, at.States[1]-cy)
				})
				if form == "obstacle" {
					f.Place(geom.Obstacle{Center: geom.Vec{cx, cy}, Shape: geom.Shape{Radius: r}})
				} else {
					f.Constrain("zone", form)
				}
				v := check(f)
				about := fmt.Sprintf("%s at %v of a radius of %.2g, on a trip of %.2g in %d steps", form, share,
					r, unit, steps)
				require.Equal(t, feasible, v.Feasible(), about)
				if !feasible && v.Violations[0].Between {
					require.NotEmpty(t, v.InSteps, about)
					require.InDelta(t, along, v.Violations[0].Time, 1.01*r/unit, about)
				}
			}
		}
	}
}

// A stone is thrown in one step. It is highest, at 1, halfway.
func thrown(t *testing.T) *ocptest.Fixture {
	return ocptest.Simple(t, "x y v", "", "1; v; -8", 1, 3).Follow(func(t float64) []float64 {
		return []float64{t, 4 * t * (1 - t), 4 - 8*t}
	})
}

func TestCeilingBetweenNodes(t *testing.T) {
	for name, limit := range map[string]func(f *ocptest.Fixture, height float64){
		"bound on y": func(f *ocptest.Fixture, height float64) { f.Ranges[1].Max = height },
		"constraint ceiling": func(f *ocptest.Fixture, height float64) {
			f.Constrain("ceiling", fmt.Sprint("y <= ", height))
		},
		"obstacle ceiling": func(f *ocptest.Fixture, height float64) {
			f.Place(geom.Obstacle{Name: "ceiling", Center: geom.Vec{0.5, height + 1e6}, Shape: geom.Shape{Radius: 1e6}})
		},
	} {
		for _, room := range []float64{-0.01, -0.0015, -0.0005, 0.01, 0.5} {
			f := thrown(t)
			limit(f, 1+room)
			v := check(f)
			require.Equal(t, room > -0.001, v.Feasible(), name)
			if room == 0.5 {
				assert.Empty(t, v.Margins, name)
				continue
			}
			require.Len(t, v.Margins, 1, name)
			assert.Equal(t, name, v.Margins[0].Name)
			assert.InDelta(t, room, v.Margins[0].Room, 0.05*math.Abs(room)+3e-5, name)
			assert.InDelta(t, 0.5, v.Margins[0].Time, 0.02, name)
			assert.InDelta(t, 1e-3, v.Margins[0].Allowed, 3e-4, name)

			f.NodesOnly = true
			assert.Empty(t, failures(f), name)
		}
		for tolerance, feasible := range map[float64]bool{0.0099: false, 0.0101: true} {
			f := thrown(t)
			limit(f, 0.99)
			f.WorldTolerance = tolerance
			if f.Constraints > 0 {
				f.Tolerances[0] = tolerance
			} else {
				f.Ranges[1].Tolerance = tolerance
			}
			assert.Equal(t, feasible, check(f).Feasible(), name)
		}
	}
}

func TestConstraintIsJudgedWhereItFails(t *testing.T) {
	f := line(t, 0, 5e6, 20, 140, 20)
	f.Constrain("steep", "exp(x) >= 100")
	f.Constrain("fence", "y <= 5000139.99")
	f.Constrain("rounding", "y <= 5000139.9999")
	assert.Equal(t, []string{"constraint steep", "constraint fence"}, failures(f))
	assert.False(t, checkerOf(f).Hopeless(f.At(f.Z)))
	f.Ranges[1].Final = 5000140
	assert.True(t, checkerOf(f).Hopeless(f.At(f.Z)))
}

func TestEqualityOnControlsSkipsTheLastNode(t *testing.T) {
	for text, feasible := range map[string]bool{"u == t": true, "lag == 0": true, "max(t, 0.8) == 0.8": false,
		"late == 0": false} {
		f := ocptest.Simple(t, "x", "u", "0", 1, 4).Follow(func(t float64) []float64 { return []float64{0, t} })
		addFunction(f, "lag", func(at ocp.Args) float64 { return at.Controls[0] - at.Time })
		addFunction(f, "late", func(at ocp.Args) float64 { return max(at.Time-0.8, 0) })
		f.Constrain("tie", text)
		assert.Equal(t, feasible, check(f).Feasible(), text)
	}
}

func TestMovingObstacleBetweenNodes(t *testing.T) {
	for start, feasible := range map[float64]bool{-37.1: false, -39: true} {
		f := line(t, 0, 0, 100, 0, 2)
		f.Place(geom.Obstacle{Shape: geom.Shape{Radius: 1},
			Motion: &geom.Steady{Center: geom.Vec{37, start}, Velocity: geom.Vec{0, 100}}})
		assert.Equal(t, feasible, check(f).Feasible())
	}
}

func TestGoFunctionIsNotAskedFarBeyondTheBounds(t *testing.T) {
	f, farthest := line(t, 0, 0, 1, 0, 4), 0.0
	f.Range("x").Min, f.Range("x").Max = 0, 1
	addFunction(f, "height", func(at ocp.Args) float64 {
		farthest = max(farthest, math.Abs(at.States[0]-0.5))
		return at.States[0]
	})
	f.Constrain("ceiling", "height <= 1 - 1e-6")
	assert.Empty(t, failures(f))
	assert.Less(t, farthest, 0.502)
}

// A pebble lies between the last two nodes, and the second node is off by more and more.
func TestACheckInOvertimeSkipsOnlyWhatCannotChangeTheVerdict(t *testing.T) {
	const steps, allowed = 64, 1e-5
	for _, off := range []float64{0, 0.5 * allowed, 5 * allowed, 50 * allowed} {
		f := line(t, 0, 0, 1, 0, steps)
		f.Place(geom.Obstacle{Name: "pebble", Center: geom.Vec{1 - 0.5/steps}, Shape: geom.Shape{Radius: 0.1 / steps}})
		f.Mesh.Node(f.Z, 1)[0] += off
		c := checkerOf(f)
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		v := c.Check(ended, f.At(f.Z), Options{Overtime: time.Hour})
		assert.False(t, v.Feasible(), off)
		assert.Equal(t, off < allowed, v.ObeysDynamics(), off)
		assert.Equal(t, off < 10*allowed, v.Breaks(Obstacle), off)
	}
}
