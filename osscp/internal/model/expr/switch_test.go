package expr

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

func TestComparisonsAtAndBesideEquality(t *testing.T) {
	for text, want := range map[string][3]float64{
		"if(x < y, 1, 2)": {1, 2, 2}, "if(x <= y, 1, 2)": {1, 1, 2}, "if(x > y, 1, 2)": {2, 2, 1},
		"if(x ≥ y, 1, 2)": {2, 1, 1},
		"sign(x - y)":     {-1, 0, 1}, "clamp(x, 0.5, 1.5)": {0.5, 1, 1.5}, "if(1 < 2, x, log(-1))": {0, 1, 2},
	} {
		f := newFixture()
		for i := range want {
			assert.Equal(t, want[i], f.evaluate([3]float64{float64(i), 1}, 0, f.parse(t, text))[0], "%s at %d", text, i)
		}
	}
}

func TestTheBranchNotTakenMayBeUndefined(t *testing.T) {
	for _, epsilon := range []float64{0, 0.5, 3} {
		f := newFixture()
		root := f.parse(t, "if(x > 0, y*log(x)*sqrt(x*z), x*y^2)")
		at := [3]float64{-1, 3, 2}
		forward, reverse, hessian := f.derivatives(root, at, epsilon)
		assert.Equal(t, -9.0, f.evaluate(at, epsilon, root)[0])
		assert.InDeltaSlice(t, []float64{9, -6, 0}, forward, 0)
		assert.InDeltaSlice(t, []float64{9, -6, 0}, reverse, 0)
		assert.InDeltaSlice(t, []float64{0, 6, -2, 0},
			[]float64{hessian.At(0, 0), hessian.At(0, 1), hessian.At(1, 1), hessian.At(2, 2)}, 0)
		assert.True(t, math.IsNaN(f.evaluate([3]float64{1, 1, -1}, epsilon, root)[0]), "the branch that is taken")
	}
}

func TestARoundedSwitchIsContinuous(t *testing.T) {
	f := newFixture()
	root := f.parse(t, "if(x < 1, 2, 4)")
	for x, want := range map[float64]float64{0.5: 2, 1 - 1e-12: 3, 1: 3, 1.5: 4, 9: 4} {
		assert.InDelta(t, want, f.evaluate([3]float64{x}, 0.5, root)[0], 1e-9, x)
	}
	require.Len(t, f.Kinks(root), 1)
	require.Len(t, f.Switches(root), 1)
}

func TestTablesInExpressions(t *testing.T) {
	for kind, switches := range map[table.Kind]int{table.Cubic: 0, table.Linear: 1, table.Hold: 2} {
		f := newFixture()
		f.DefineTable("lift", table.New(kind, [][]float64{{0, 1, 2, 4}, {0, 1}}, []float64{1, 2, 0, 5, 3, 3, -1, 2}))
		const text = "z*lift(x*y, sin(y))^2"
		root := f.parse(t, text)
		for _, epsilon := range []float64{0, 0.4} {
			f.checkDerivatives(t, text, [3]float64{1.3, 0.9, 2}, epsilon, func(x []float64) float64 {
				return f.evaluate([3]float64(x), epsilon, root)[0]
			})
		}
		assert.Len(t, f.Switches(root), switches)
		assert.Equal(t, f.Const(5), f.parse(t, "lift(1, 1)"))
		_, err := f.Parse("lift(x)", f.scope)
		assert.ErrorContains(t, err, "lift takes 2 argument")
	}
}

func TestWholesPassOnTheirText(t *testing.T) {
	f := newFixture()
	var seen []string
	parser := Parser{Graph: f.Graph, Scope: f.scope, Whole: func(kind Whole, argument string) (Array, error) {
		seen = append(seen, string(kind)+" "+argument)
		return Parser{Graph: f.Graph, Scope: f.scope}.Expression(argument)
	}}
	_, _, _, err := parser.Relation("final(max(x, (y))) + integral( z^2) == initial(x)")
	require.NoError(t, err)
	assert.Equal(t, []string{"final max(x, (y))", "integral z^2", "initial x"}, seen)
	for text, want := range map[string]string{"final(initial(x))": "not inside", "final(x": "expected )",
		"final()":     "the expression ends",
		"if(x, 1, 2)": "needs a comparison", "if(x == y, 1, 2)": "needs a comparison", "if(x < y, 1)": "two values",
		"if(0 < x < 1, 1, 2)": "one comparison"} {
		_, err := parser.Expression(text)
		assert.ErrorContains(t, err, want, text)
	}
	f.scope["sign"], f.scope["final"] = f.scope["x"], f.scope["y"]
	assert.Equal(t, f.parse(t, "x*y"), f.parse(t, "sign*final"), "a variable may have a function's name")
}
