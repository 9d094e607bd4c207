package integrate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

func TestOnlyConstantLinearModelsAreExact(t *testing.T) {
	for model, linear := range map[[2]string]bool{
		{"2*x - u/3 + 1", "(x - 1)^2 + x*u"}: true,
		{"x*u", "x^2"}:                       false,
		{"t*x", "x^2"}:                       false,
		{"x + sin(t)", "x^2"}:                false,
		{"x", "x^4"}:                         false,
		{"x", "(x - t)^2"}:                   false,
		{"x", "abs(u)"}:                      false,
	} {
		f := ocptest.Simple(t, "x", "u", model[0], 1, 2)
		f.Phases[0].Integral = f.Parse(model[1])
		assert.Equal(t, linear, isLinear(f.Problem, &f.Phases[0]), model)
	}
}

func TestAGridOfManyLengthsIsNotTakenExactly(t *testing.T) {
	squares, halved := make([]float64, 21), make([]float64, 21)
	for k := range squares {
		squares[k], halved[k] = float64(k*k)/400, float64(k+max(k-10, 0))/30
	}
	assert.False(t, hasFewLengths(mesh.Grid{Steps: 20, Shares: squares}))
	assert.True(t, hasFewLengths(mesh.Grid{Steps: 20, Shares: halved}))
	assert.True(t, hasFewLengths(mesh.Grid{Steps: 20}))
}

// A fast lag far from the origin, beside a slow decay.
func TestExactStepsMatchAClosedForm(t *testing.T) {
	const origin, lag = 1e6, 1e-9
	f := ocptest.Simple(t, "x y", "u", "(u - x)/1e-9; -y/1000", 2, 2)
	f.Follow(func(t float64) []float64 { return []float64{origin + t, 1, origin + 3} })
	f.Phases[0].Integral = f.Parse("(x - 1000000)^2")
	in := integrator(f)
	in.SetSubsteps(2)
	flow(in, f.Z, 0)
	end := flow(in, f.Z, 1)
	assert.InDelta(t, origin+3, end[0], 1e-9)
	assert.InDelta(t, math.Exp(-1e-3), end[1], 1e-14)
	assert.InDelta(t, 9-12*lag+2*lag, end[2], 1e-12)
}

func TestExactStepsMatchManySubsteps(t *testing.T) {
	for _, linearHold := range []bool{false, true} {
		f := ocptest.New(t, "x y", "u w", "p", 0.8, mesh.Grid{Steps: 3, Shares: []float64{0, 0.3, 0.6, 1}})
		f.LinearHold, f.Mesh.LinearHold = linearHold, linearHold
		f.Phases[0].Dynamics = f.List("3*y - u + p; 2*w - 5*x - y + 1")
		f.Phases[0].Integral = f.Parse("(x - u)^2 + y*p + u*w + w + 2")
		random := rand.New(rand.NewPCG(1, 1))
		for i := range f.Z {
			f.Z[i] = 0.3 + random.Float64()
		}
		var results [2][]float64
		for i, linear := range []bool{true, false} {
			in, r := integrator(f), eval.Range{N: 3}
			require.True(t, in.exact.worthwhile[0])
			in.exact.worthwhile[0] = linear
			in.SetSubsteps(200)
			in.batch.LoadRange(f.Z, r)
			in.Linearize(0, r.N)
			require.Equal(t, linear, in.linearized == 0)
			for _, lanes := range append(in.State, in.Sensitivity...) {
				results[i] = append(results[i], lanes[:r.N]...)
			}
			adjoints, hessian := make([]expr.Lanes, 3), new(eval.Blocks)
			adjoints[2].Fill(0.7)
			hessian.Reset(in.nv, 4)
			in.AddHessian(r, adjoints, hessian)
			for at := range in.nv * in.nv * r.N {
				entry := eval.Entry{Row: at % in.nv, Col: at / in.nv % in.nv}
				results[i] = append(results[i], hessian.At(entry, at/in.nv/in.nv))
			}
		}
		assert.InDeltaSlice(t, results[1], results[0], 1e-9, "linear hold: %v", linearHold)
	}
}
