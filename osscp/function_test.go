package osscp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// pendulum has a rate, a cost and a constraint of swing's h, p and u.
func pendulum() osscp.Function {
	return osscp.Function{
		Outputs: []string{"rate", "effort", "power"},
		Eval: func(at osscp.Point, out []float64) {
			h, p, u := at.States[0], at.States[1], at.Controls[0]
			out[0], out[1], out[2] = u-at.Parameters[0]*math.Sin(h), 1+(1+at.Time)*u*u, u*p
			at.States[0], at.Parameters[0] = math.NaN(), math.NaN() // which must do no harm
		},
		Jacobian: func(at osscp.Point, jac [][]float64) {
			h, p, u := at.States[0], at.States[1], at.Controls[0]
			jac[0][0], jac[0][2] = -at.Parameters[0]*math.Cos(h), 1
			jac[1][2] = 2 * (1 + at.Time) * u
			jac[2][1], jac[2][2] = u, p
		},
	}
}

func swingWith(t *testing.T, functions ...osscp.Function) *osscp.Problem {
	p := parse(t, swing)
	p.Parameters, p.Functions = []osscp.Parameter{{Name: "g", Value: osscp.Num(0.8)}}, functions
	if len(functions) == 0 {
		p.Definitions = []osscp.Definition{{Name: "rate", Expr: "u - g*sin(h)"},
			{Name: "effort", Expr: "1 + (1 + t)*u^2"}, {Name: "power", Expr: "u*p"}}
	}
	p.Dynamics["p"] = "rate"
	p.Cost.Integral = "effort"
	p.Constraints = []osscp.Constraint{{Name: "motor", Expr: "power <= 0.8"}}
	return p
}

func TestFunctionsGiveTheAnswerOfExpressions(t *testing.T) {
	t.Parallel()
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		options.Method = osscp.SCP
		want, f := converge(t, swingWith(t), options), pendulum()
		for _, f.Jacobian = range []func(osscp.Point, [][]float64){f.Jacobian, nil} {
			got := converge(t, swingWith(t, f), options)
			assert.InEpsilon(t, want.Cost, got.Cost, 1e-4)
			assert.InDeltaSlice(t, want.Values("h"), got.Values("h"), 1e-2)
		}
	})
}

// With x' = x + bₖ u, the least Σ u² that adds one is 1/Σ b².
func TestAFunctionMayVaryByNode(t *testing.T) {
	t.Parallel()
	gains := []float64{1, 0, -2, 3, 0}
	p := &osscp.Problem{
		Time:     osscp.Time{Steps: 4, Duration: osscp.Num(2), Integrator: osscp.Discrete},
		States:   []osscp.Variable{{Name: "x", Initial: osscp.Num(0), Final: osscp.Num(1)}},
		Controls: []osscp.Variable{{Name: "u"}},
		Functions: []osscp.Function{{Outputs: []string{"next"}, Eval: func(at osscp.Point, out []float64) {
			if at.Dt != 0.5 || at.Time != 0.5*float64(at.Node) {
				panic(at)
			}
			out[0] = at.States[0] + gains[at.Node]*at.Controls[0]
		}}},
		Dynamics: map[string]string{"x": "next"},
		Cost:     osscp.Cost{Stage: "u^2"},
	}
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		r := converge(t, p, options)
		assert.InEpsilon(t, 1.0/14, r.Cost, 1e-5)
		assert.InDeltaSlice(t, []float64{1.0 / 14, 0, -2.0 / 14, 3.0 / 14}, r.Values("u"), 1e-3)
	})
}

// Dynamics belong to steps, so a table with an entry for each is enough.
func TestDynamicsAreNotAskedForBeyondTheLastStep(t *testing.T) {
	t.Parallel()
	var wind [10]float64
	p := parse(t, slide)
	p.Functions = []osscp.Function{{Outputs: []string{"push"}, Eval: func(at osscp.Point, out []float64) {
		out[0] = at.Controls[0] + wind[at.Node]
	}}}
	p.Dynamics["v"] = "push"
	eachMethod(t, func(t *testing.T, options osscp.Options) {
		assert.InDelta(t, 12, converge(t, p, options).Cost, 1e-4)
	})
}

func TestCheckDerivativesNamesTheWrongEntry(t *testing.T) {
	t.Parallel()
	require.NoError(t, swingWith(t, pendulum()).CheckDerivatives())
	for want, wrong := range map[string]func(jac [][]float64){
		"the derivative of rate by h":             func(jac [][]float64) { jac[0][0] *= 1.01 },
		"the derivative of power by u is 0 at no": func(jac [][]float64) { jac[2][2] = 0 },
		"the derivative of effort by p is NaN":    func(jac [][]float64) { jac[1][1] = math.NaN() },
		"index out of range":                      func(jac [][]float64) { jac[1][3] = 0 },
	} {
		f := pendulum()
		f.Jacobian = func(at osscp.Point, jac [][]float64) { pendulum().Jacobian(at, jac); wrong(jac) }
		assert.ErrorContains(t, swingWith(t, f).CheckDerivatives(), want)
	}
}
