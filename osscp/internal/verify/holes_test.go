package verify

import (
	"context"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/motion"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func box(x, y, width, height float64) geom.Obstacle {
	return geom.Obstacle{Center: geom.Vec{x, y}, Shape: geom.Shape{Box: true, Half: geom.Vec{width / 2, height / 2}}}
}

func disc(x, y, radius float64) geom.Obstacle {
	return geom.Obstacle{Center: geom.Vec{x, y}, Shape: geom.Shape{Radius: radius}}
}

// A point goes along the first axis, from 0 to 10.
func TestNothingPassesThroughASolid(t *testing.T) {
	polygon := func(vertices ...geom.Vec) geom.Obstacle {
		outline, err := geom.NewPolygon(vertices)
		require.NoError(t, err)
		return geom.Obstacle{Shape: geom.Prism(outline)}
	}
	diamond := func(y float64) geom.Obstacle {
		o := box(5.3, y, math.Sqrt2, math.Sqrt2)
		o.Angle = math.Pi / 4
		return o
	}
	for name, c := range map[string]struct {
		obstacles []geom.Obstacle
		passes    bool
	}{
		"a seam":             {[]geom.Obstacle{box(5, 1.5, 2, 3), box(5, -1.5, 2, 3)}, false},
		"a seam just aside":  {[]geom.Obstacle{box(5, 1.5+1e-6, 2, 3), box(5, -1.5+1e-6, 2, 3)}, false},
		"a short seam":       {[]geom.Obstacle{box(5.3, 1.5, 0.01, 3), box(5.3, -1.5, 0.01, 3)}, false},
		"a slight overlap":   {[]geom.Obstacle{box(5, 1.5, 2, 3+1e-5), box(5, -1.5, 2, 3)}, false},
		"discs that touch":   {[]geom.Obstacle{disc(5.3, 1, 1), disc(5.3, -2, 2)}, false},
		"corners that touch": {[]geom.Obstacle{diamond(1), diamond(-1)}, false},
		"a foil":             {[]geom.Obstacle{box(5.3, 0, 1e-7, 3)}, false},
		"a foil as a polygon": {[]geom.Obstacle{polygon(geom.Vec{5.3, -1}, geom.Vec{5.3 + 1e-7, -1},
			geom.Vec{5.3 + 1e-7, 1}, geom.Vec{5.3, 1})}, false},
		"a slit":               {[]geom.Obstacle{box(5, 1.5+1e-6, 2, 3), box(5, -1.5-1e-6, 2, 3)}, true},
		"one side of a slit":   {[]geom.Obstacle{box(5, 1.5, 2, 3), box(5, -1.5-1e-5, 2, 3)}, true},
		"along a row of boxes": {[]geom.Obstacle{box(4, -1, 2, 2), box(6, -1, 2, 2)}, true},
		"along a polygon":      {[]geom.Obstacle{polygon(geom.Vec{4, 0}, geom.Vec{5, -1}, geom.Vec{6, 0})}, true},
		"past a polygon's tip": {[]geom.Obstacle{polygon(geom.Vec{5.3, 0}, geom.Vec{5, -1}, geom.Vec{6, -1})}, true},
	} {
		for _, steps := range []int{1, 7, 100} {
			f := line(t, 0, 0, 10, 0, steps)
			f.Place(c.obstacles...)
			assert.Equal(t, c.passes, check(f).Feasible(), "%s, in %d steps", name, steps)
			assert.Equal(t, c.passes, checkStrictly(f).Feasible(), "%s, in %d steps, strictly", name, steps)
		}
	}
}

// A point goes along the first axis in a unit of time, under a press of radius 0.5 at 5.37.
func TestAMovingObstacleIsEnclosedInTime(t *testing.T) {
	for height, strikes := range map[string]bool{
		"if(abs(t - 0.537) < 1e-6, 0, 3)":         true,
		"if(abs(t - 0.3) < 1e-6, 0, 3)":           false,
		"3 - 3*exp(-((t - 0.537)/1e-5)^2)":        true,
		"3 - 2.49*exp(-((t - 0.537)/1e-5)^2)":     false,
		"1.5 + 1.5*cos(2*pi*150*t)":               true,
		"1.5 + 0.99*cos(2*pi*150*t)":              false,
		"min(3, 1e4*abs(t - 0.537))":              true,
		"0.6 + 0.01*sin(1e6*t) + if(t > 2, 1, 0)": false,
	} {
		f := line(t, 0, 0, 10, 0, 10)
		press := disc(0, 0, 0.5)
		center := [3]expr.Node{f.Parse("5.37"), f.Parse(height), expr.Zero}
		press.Motion = motion.Compile(f.Graph, f.Symbols.Time, center, expr.Zero)
		f.Place(press)
		assert.Equal(t, !strikes, check(f).Feasible(), height)
	}
}

func TestATrajectoryCannotWidenItsAllowance(t *testing.T) {
	// A speed of ten breaks its limit of one, after a stretch far the other way.
	for name, c := range map[string]struct {
		share, speed float64
		limit        string
	}{
		"a spike":                      {1e-15, -1e7, ""},
		"an excursion":                 {0.5, -1e7, ""},
		"an excursion, by constraint":  {0.5, -1e7, "u <= 1"},
		"a spike, by other constraint": {1e-15, -1e7, "u + x/100 <= 1"},
	} {
		f := ocptest.New(t, "x", "u", "", 1, mesh.Grid{Steps: 2, Shares: []float64{0, c.share, 1}})
		f.Phases[0].Dynamics = f.List("u")
		copy(f.Z, []float64{0, c.speed, c.speed * c.share, 10, c.speed*c.share + 10*(1-c.share), 10})
		if c.limit == "" {
			f.Range("u").Max = 1
		} else {
			f.Constrain("limit", c.limit)
		}
		assert.True(t, check(f).Breaks(Bound, Constraint), name)
	}
}

func TestASwitchsJumpIsNoPartOfAnAllowance(t *testing.T) {
	for text, feasible := range map[string]bool{"u <= if(x > 9999, 1, 2e4)": false, "u <= if(x > 9999, 1e4, 2e4)": true,
		"zone >= u": false} {
		f := line(t, 0, 0, 1e4, 0, 10)
		addFunction(f, "zone", func(at ocp.Args) float64 {
			if at.States[0] > 9999.95 {
				return 1
			}
			return 2e4
		})
		f.Constrain("limit", text)
		assert.Equal(t, feasible, check(f).Feasible(), text)
	}
	f := ocptest.Simple(t, "x loud", "u", "u; if(u >= 1, 1, 0)", 10, 5).Follow(func(t float64) []float64 {
		return []float64{t, 0, 1}
	})
	f.Integrals = 1
	f.Constrain("brief", "loud <= 1", -1)
	assert.Equal(t, []string{"constraint brief"}, failures(f))
}

// A Go function ends the context at one of its calls. It stands in the dynamics and in a constraint.
func TestACheckThatIsCutShortIsNeverFeasible(t *testing.T) {
	for _, rule := range []Rule{Loose, Strict} {
		for _, integrator := range []ocp.Integrator{ocp.Continuous, ocp.Euler} {
			f := line(t, 0, 0, 1, 0, 200)
			var calls, last int
			var cancel context.CancelFunc
			addFunction(f, "zero", func(ocp.Args) float64 {
				calls++
				if calls == last {
					cancel()
				}
				return 0
			})
			f.Integrator, f.Phases[0].Dynamics[1] = integrator, f.Parse("zero")
			f.Constrain("level", "zero <= 1")
			run := func(stopAt int) Verdict {
				var ctx context.Context
				ctx, cancel = context.WithCancel(t.Context())
				defer cancel()
				calls, last = 0, stopAt
				return checkerOf(f).Check(ctx, f.At(f.Z), Options{Rule: rule})
			}
			require.True(t, new(run(0)).Feasible())
			for stop, all := 1, calls; stop < all-400; stop += all / 40 { // later, it may well finish
				about := fmt.Sprintf("stopped at call %d of %d", stop, all)
				require.Zero(t, run(stop), about)
				require.Less(t, calls, stop+400, about)
			}
		}
	}
}

func TestOvertimeIsSharedAndEnds(t *testing.T) {
	f := line(t, 0, 0, 1, 0, 10)
	ended, cancel := context.WithDeadline(t.Context(), time.Now().Add(-time.Hour))
	defer cancel()
	c := checkerOf(f)
	assert.True(t, new(c.Check(ended, f.At(f.Z), Options{Overtime: time.Minute})).Feasible(),
		"it runs from when the Checker was made")
	c.subject.timer.ended = time.Now().Add(-2 * time.Minute)
	assert.Zero(t, c.Check(ended, f.At(f.Z), Options{Overtime: time.Minute}))
	assert.True(t, new(c.Check(t.Context(), f.At(f.Z), Options{})).Feasible())
}
