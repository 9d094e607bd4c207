package integrate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

func integrator(f *ocptest.Fixture) *Integrator {
	frame := eval.NewFrame(f.Problem)
	return New(eval.NewBatch(frame, f.Instance, f.Ones()), Compile(frame), f.Ones())
}

func within(states int, allowed float64) Accuracy {
	return Accuracy{Step: slices.Repeat([]float64{allowed}, states), Sum: slices.Repeat([]float64{math.Inf(1)}, states),
		Cost: allowed, MostSubsteps: 1024}
}

// flow returns the states and the integral cost at the end of the step from node k.
func flow(in *Integrator, z []float64, k int) (end []float64) {
	in.batch.Load(z, k, 0)
	in.Flow(0, 1)
	for _, lanes := range in.State {
		end = append(end, lanes[0])
	}
	return end
}

func TestSchemesHaveTheirOrders(t *testing.T) {
	for stiff, order := range map[bool]float64{false: 4, true: 5} {
		f := ocptest.Simple(t, "x", "", "x^2*cos(t)", 1, 1).Follow(func(float64) []float64 { return []float64{0.5} })
		in, exact := integrator(f), 1/(2-math.Sin(1))
		in.schedule.stiff[0] = stiff
		in.SetSubsteps(8)
		coarse := flow(in, f.Z, 0)[0] - exact
		in.SetSubsteps(16)
		assert.InDelta(t, order, math.Log2(math.Abs(coarse/(flow(in, f.Z, 0)[0]-exact))), 0.3)
	}
}

func TestSubstepsDoNotGrowWithStiffness(t *testing.T) {
	for _, lag := range []float64{1e-1, 1e-3, 1e-5, 1e-7, 1e-9} {
		f := ocptest.Simple(t, "x v", "u", fmt.Sprint("v; (u - v)/", lag), 1, 1).Follow(func(float64) []float64 {
			return []float64{0, 0, 1}
		})
		in := integrator(f)
		in.Fit(f.Z, within(2, 1e-6))
		end, settled := flow(in, f.Z, 0), 1-math.Exp(-1/lag)
		assert.InDelta(t, 1-lag*settled, end[0], 2e-6, lag)
		assert.InDelta(t, settled, end[1], 2e-6, lag)
		assert.Equal(t, lag < 1e-2, in.Stiff(), lag)
		assert.LessOrEqual(t, in.Substeps(), 80, lag)
	}
}

// The reaction is not stiff at its start. The values at t = 0.4 are the well-known ones.
func TestStiffnessWithinAStepIsFound(t *testing.T) {
	f := ocptest.Simple(t, "a b c", "", "-0.04*a + 1e4*b*c; 0.04*a - 1e4*b*c - 3e7*b^2; 3e7*b^2", 0.4, 1)
	in := integrator(f.Follow(func(float64) []float64 { return []float64{1, 0, 0} }))
	in.Fit(f.Z, within(3, 1e-8))
	require.True(t, in.Stiff())
	assert.InDeltaSlice(t, []float64{0.98517, 3.3864e-5, 0.014794, 0}, flow(in, f.Z, 0), 1e-5)
}

func TestSubstepsGatherAtASingularIntegrand(t *testing.T) {
	f := ocptest.Simple(t, "x", "", "1", 2, 2).Follow(func(t float64) []float64 { return []float64{t + 1e-8} })
	f.Phases[0].Integral = f.Parse("1/sqrt(x)")
	in := integrator(f)
	in.Fit(f.Z, within(1, 1e-5))
	assert.InDelta(t, 2*(1-1e-4), flow(in, f.Z, 0)[1], 1e-4)
	assert.Less(t, in.Substeps(), 100)
	assert.Less(t, len(in.schedule.cuts[1]), 4)
}

func TestErrorsDoNotAddUp(t *testing.T) {
	const steps = 200
	f := ocptest.Simple(t, "x", "", "x", 100, steps).Follow(func(float64) []float64 { return []float64{1} })
	in, accuracy := integrator(f), within(1, 1e-3)
	accuracy.Sum[0] = 1e-4
	in.Fit(f.Z, accuracy)
	assert.InDelta(t, math.Exp(0.5), flow(in, f.Z, 7)[0], 1e-4/steps)
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	for _, stiff := range []bool{false, true} {
		f := ocptest.New(t, "x y", "u", "p", 0.8, mesh.Grid{Steps: 2, Shares: []float64{0, 0.3, 1}})
		f.LinearHold = true
		f.Mesh.LinearHold = true
		f.FreeLengths()
		f.Phases[0].Dynamics, f.Phases[0].Integral = f.List("sin(y*u) - p*x^3; x*u*t - y"), f.Parse("exp(x*u)*y*p")
		random := rand.New(rand.NewPCG(1, 1))
		for i := range f.Z {
			f.Z[i] = 0.3 + random.Float64()
		}
		in, r := integrator(f), eval.Range{First: 0, N: 2}
		in.schedule.stiff[0], in.schedule.cuts[1] = stiff, []float64{0.1, 0.5} // the lanes differ
		require.True(t, in.commit())
		weights := []float64{0.7, -1.3, 0.4}
		gradient := func(k int) []float64 {
			in.batch.LoadRange(f.Z, r)
			in.Linearize(0, r.N)
			g := make([]float64, in.nv)
			for at, lanes := range in.Sensitivity {
				g[at%in.nv] += weights[at/in.nv] * lanes[k]
			}
			return g
		}
		for k := range r.N {
			exact, hessian, adjoints := gradient(k), new(eval.Blocks), make([]expr.Lanes, 3)
			for i, w := range weights {
				adjoints[i].Fill(w)
			}
			hessian.Reset(in.nv, 3)
			in.AddHessian(r, adjoints, hessian)
			for j := range in.nv {
				const h = 1e-5
				z := &f.Z[in.batch.Column(k, j)]
				*z += h
				ahead, gradientAhead := floats.Dot(weights, flow(in, f.Z, k)), gradient(k)
				*z -= 2 * h
				behind, gradientBehind := floats.Dot(weights, flow(in, f.Z, k)), gradient(k)
				*z += h
				assert.InDelta(t, (ahead-behind)/(2*h), exact[j], 1e-7)
				for i := range j + 1 {
					assert.InDelta(t, (gradientAhead[i]-gradientBehind[i])/(2*h),
						hessian.At(eval.Entry{Row: i, Col: j}, k), 1e-6, "stiff %v, step %d, (%d, %d)", stiff, k, i, j)
				}
			}
		}
	}
}
