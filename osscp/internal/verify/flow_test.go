package verify

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

func TestNoCheckIsNotFeasible(t *testing.T) {
	var v Verdict
	assert.False(t, v.Feasible())
	assert.False(t, v.ObeysDynamics())
}

func TestOscillatorAgainstItsClosedForm(t *testing.T) {
	for _, steps := range []int{1, 7, 500} {
		f := ocptest.Simple(t, "x v", "", "v; -x", 20, steps).Follow(func(t float64) []float64 {
			return []float64{math.Sin(t), math.Cos(t)}
		})
		f.Phases[0].Integral = f.Parse("x^2")
		v := check(f)
		require.Empty(t, v.Violations)
		assert.InEpsilon(t, 10-math.Sin(40)/4, v.Cost, 1e-6)
		times := []float64{0, 0.3, 13.7, 20}
		for i, row := range checkerOf(f).Sample(f.At(f.Z), times) {
			assert.InDeltaSlice(t, []float64{math.Sin(times[i]), math.Cos(times[i])}, row, 1e-6)
		}
		f.Z[f.Mesh.Index(steps, 1)] += 1e-4
		assert.Equal(t, []string{"dynamics of v"}, failures(f))
	}
}

func trials(c *Checker) (total int) {
	for _, r := range c.integrator.runs {
		total += r.trials
	}
	return total
}

// A speed lags behind a command that jumps at each node, and behind a sine.
func TestWorkDoesNotGrowWithStiffness(t *testing.T) {
	const steps, dt = 10, 0.2
	var work []int
	for _, tau := range []float64{1e-1, 1e-3, 1e-5, 1e-7, 1e-9} {
		f := ocptest.Simple(t, "x v s", "u", fmt.Sprintf("v; (u - v)/%g; (sin(t) - s)/%[1]g", tau), steps*dt, steps)
		f.Phases[0].Integral = f.Parse("v")
		f.Ranges[1].Min, f.Ranges[1].Max = 0, 2
		x, v := 0.0, 0.0
		f.Follow(func(t float64) []float64 {
			u := 2 * math.Mod(math.Round(t/dt+1), 2)
			node := []float64{x, v, (math.Sin(t) - tau*math.Cos(t)) / (1 + tau*tau), u}
			x, v = x+u*dt-(v-u)*tau*math.Expm1(-dt/tau), u+(v-u)*math.Exp(-dt/tau)
			return node
		})
		c := checkerOf(f)
		verdict := c.Check(context.Background(), f.At(f.Z), Options{})
		require.Empty(t, verdict.Violations, tau)
		assert.InEpsilon(t, f.Z[f.Mesh.Index(steps, 0)], verdict.Cost, 1e-6)
		work = append(work, trials(c))

		f.Ranges[2].Max = 0.996 // the sine reaches 0.9996 at a node, and 1 before it
		assert.Equal(t, tau < 0.01, !check(f).Feasible(), tau)
	}
	assert.Less(t, work[4], 2*work[1], work)
}

// Two substances turn into each other at once, while one of them decays slowly. The slow rate is
// the small difference of huge ones, which a Jacobian from differences must not lose.
func TestSlowDecayBehindAFastExchange(t *testing.T) {
	f := ocptest.Simple(t, "a b", "", "1e9*(b - a) - 2*a; 1e9*(a - b)", 3, 4).Follow(func(t float64) []float64 {
		return []float64{math.Exp(-t), math.Exp(-t)}
	})
	c := checkerOf(f)
	assert.Empty(t, c.Check(context.Background(), f.At(f.Z), Options{}).Violations)
	assert.Less(t, trials(c), 1000)
}

func TestRobertsonAgainstItsPublishedSolution(t *testing.T) {
	f := ocptest.Simple(t, "a b c", "", "-0.04*a + 1e4*b*c; 0.04*a - 1e4*b*c - 3e7*b^2; 3e7*b^2", 40, 1)
	// The values at t = 40 are those of Hairer and Wanner's test set.
	copy(f.Mesh.Node(f.Z, 0), []float64{1, 0, 0})
	copy(f.Mesh.Node(f.Z, 1), []float64{0.7158270687, 0.9185534765e-5, 0.2841637457})
	c := checkerOf(f)
	assert.Empty(t, c.Check(context.Background(), f.At(f.Z), Options{}).Violations)
	assert.Less(t, trials(c), 500)
	f.Z[f.Mesh.Index(1, 0)] += 1e-5
	assert.Equal(t, []string{"dynamics of a"}, failures(f))
}

func TestPolesAreRefused(t *testing.T) {
	for _, pole := range []string{"1/x", "1/x^2", "1e-7/x", "1/abs(x)", "1/sqrt(abs(x))", "tan(x + pi/2)", "x^-17",
		"sqrt(x^2 - 1e-6)"} {
		for _, start := range []float64{-0.5, -0.3137, -0.25} { // the middle of a step, off it, and a node
			f := line(t, start, 0, 1, 0, 1+3*int(-start*4)%2*3)
			f.Phases[0].Integral = f.Parse("1 + " + pole)
			v := check(f)
			require.Len(t, v.Violations, 1, "%s from %v", pole, start)
			assert.Equal(t, "cost", v.Violations[0].Name)
			assert.InDelta(t, -start, v.Violations[0].Time, 0.05, pole)

			f = line(t, start, 0, 1, 0, 1)
			f.Phases[0].Dynamics[1] = f.Parse(pole)
			assert.Contains(t, failures(f), "dynamics of y", pole)
		}
	}
}

func TestIntegralsWithNarrowFeatures(t *testing.T) {
	for integrand, want := range map[string]float64{
		"exp(-((x - 0.3137)/1e-5)^2)/1e-5":    math.Sqrt(math.Pi),
		"1e-6/(1e-12 + (x - 0.3137)^2)":       math.Pi,
		"1/sqrt(x + 1e-14)":                   2,
		"(x - 0.25)/abs(x - 0.25)":            0.5,
		"abs(x - 0.3)":                        0.29,
		"if(t < 0.6, 0, if(t < 0.601, 9, 0))": 0.009,
		"if(x > 0.75, sqrt(x - 0.75), 0)":     1.0 / 12,
		"spike(t)":                            0.002,
		"1e6*sin(40*pi*x) + 1":                1,
		"1e-9*(1 - tanh(1e4*(x - 0.4))^2)":    2e-13,
	} {
		f := line(t, 0, 0, 1, 0, 3)
		f.Graph.DefineTable("spike",
			table.New(table.Linear, [][]float64{{0, 0.5, 0.502, 0.504, 1}}, []float64{0, 0, 1, 0, 0}))
		f.Phases[0].Integral = f.Parse(integrand)
		v := check(f)
		assert.Empty(t, v.Violations, integrand)
		assert.InDelta(t, want, v.Cost, 1e-5*want+1e-14, integrand)
	}
}

func TestIntegrandThatIsOnlyRounding(t *testing.T) {
	f := line(t, 5e6, 0, 1e-8, 0, 4)
	f.Phases[0].Integral = f.Parse("1e6*(x - 5e6)^2")
	assert.Empty(t, failures(f))
}

func TestGoFunctionsAreIntegrated(t *testing.T) {
	f := ocptest.New(t, "x", "", "", 2, mesh.Grid{Steps: 3, Shares: []float64{0, 0.1, 0.2, 1}})
	addFunction(f, "rate", func(at ocp.Args) float64 { return -at.Time * at.States[0] })
	f.Phases[0].Dynamics = f.List("rate")
	assert.Empty(t, failures(f.Follow(func(t float64) []float64 { return []float64{math.Exp(-t * t / 2)} })))
	assert.NotEmpty(t, failures(f.Follow(func(t float64) []float64 { return []float64{math.Exp(-t * t / 2.001)} })))
}

func TestDefectsCannotAddUp(t *testing.T) {
	for _, unit := range []float64{1e-9, 1e-6, 1, 1e6} {
		f := line(t, 0, 0, unit, 0, 1000)
		f.Ranges[0].Final = unit
		assert.Empty(t, failures(f))
		f.Follow(func(t float64) []float64 { return []float64{unit * t, 0, 0.998 * unit, 0} })
		assert.Equal(t, []string{"drift of x"}, failures(f), unit)
	}
}

func TestEulerAndDiscreteStepsAreTheTruth(t *testing.T) {
	for integrator, dynamics := range map[ocp.Integrator]string{ocp.Euler: "x", ocp.Discrete: "x + dt*x"} {
		f := ocptest.Simple(t, "x", "", dynamics, 2, 4).Follow(func(t float64) []float64 {
			return []float64{math.Pow(1.5, 2*t)}
		})
		f.Integrator, f.Phases[0].Integral = integrator, f.Parse("x")
		assert.Empty(t, failures(f))
		assert.InDelta(t, 0.5*(1+1.5+2.25+3.375), check(f).Cost, 1e-12)
		f.Constrain("gap", "abs(x - 1.2) >= 0.01")
		assert.Equal(t, integrator == ocp.Discrete, check(f).Feasible())

		// On a coarse grid, each interval holds two steps.
		f = ocptest.Simple(t, "x", "", dynamics, 2, 2).Follow(func(t float64) []float64 {
			return []float64{math.Pow(1.5, 2*t)}
		})
		f.Integrator, f.FixedStep, f.Step, f.Phases[0].Stage = integrator, true, 0.5, f.Parse("1")
		assert.Empty(t, failures(f))
		assert.InDelta(t, 4, check(f).Cost, 1e-12)
	}
}

// A mass falls by a jump between two phases, with a third of no length after them.
func TestPhasesAndHiddenValues(t *testing.T) {
	f := ocptest.New(t, "m burnt", "u", "first", 1, mesh.Grid{Steps: 2},
		mesh.Grid{Steps: 3, Shares: []float64{0, 0.7, 0.9, 1}}, mesh.Grid{Steps: 1})
	f.FreeLengths()
	f.Integrals, f.Z[f.Mesh.Phases[2].Length] = 1, 0
	f.Mesh.SumLengths(f.Z)
	f.Unknowns[0].Hidden, f.Unknowns[0].Initial = true, f.Parse("m")
	for i, name := range []string{"a", "b", "c"} {
		f.Phases[i].Name, f.Phases[i].Dynamics = name, f.List("-u; u")
	}
	f.Phases[0].Jump, f.Phases[1].Jump, f.Phases[2].Terminal = f.List("m - 3; burnt"), f.List("m; burnt"),
		f.Parse("first - m + 100*burnt")
	for k, node := range f.Mesh.Nodes(f.Z) {
		copy(node, []float64{10 - f.Mesh.Time(f.Z, k) - 3*float64(min(f.Mesh.PhaseOf(k), 1)), -7, 1})
	}
	f.Constrain("budget", "burnt <= 2 - 1e-5", -1) // the integrand is allowed 1.1e-5 for a time of 2
	assert.Empty(t, failures(f))
	assert.InDelta(t, 205, check(f).Cost, 1e-9)
	f.Constrain("tight", "burnt <= 2 - 3e-5", -1)
	f.Phases[0].Jump[0] = f.Parse("m - 3.001")
	assert.Equal(t, []string{"dynamics of m in phase b", "constraint tight in phase c"}, failures(f))

	checkerOf(f).Complete(f.At(f.Z))
	assert.InDelta(t, 2, f.Z[f.Mesh.Index(f.Mesh.Last, 1)], 1e-12)
	assert.InDelta(t, 10, f.Mesh.Unknowns(f.Z)[0], 0)
}

func TestStoppedCheckGivesNoVerdict(t *testing.T) {
	f := ocptest.Simple(t, "x v", "", "v; -x", 20, 1).Follow(func(t float64) []float64 {
		return []float64{math.Sin(t), math.Cos(t)}
	})
	c := checkerOf(f)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Zero(t, c.Check(ended, f.At(f.Z), Options{}))
	assert.Zero(t, trials(c))
	assert.Empty(t, c.Check(context.Background(), f.At(f.Z), Options{}).Violations)
}

// A speed is 0.1% over its limit, in units where that is far below a millionth.
func TestFloorFollowsTheUnits(t *testing.T) {
	for _, length := range []float64{1e-6, 1, 1e6} {
		for _, time := range []float64{1e-6, 1, 1e9} {
			speed := length / time
			f := ocptest.Simple(t, "x clock", "u w", "u + w; 1", time, 10).Follow(func(t float64) []float64 {
				return []float64{7*length + speed*t, t, speed, 0}
			})
			f.Join("x", 7*length, 8*length)
			f.Constrain("enough", fmt.Sprint("norm(u, w) <= ", speed*(1-1e-6)))
			f.Constrain("limit", fmt.Sprint("norm(u, w) <= ", speed*(1-1e-3)))
			assert.Equal(t, []string{"constraint limit"}, failures(f), "%v in %v", length, time)
		}
	}
}
