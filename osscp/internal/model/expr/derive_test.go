package expr

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

// formula is one expression twice: as text, and as Go.
type formula struct {
	text  string
	value func(at []float64) float64
}

// forms keep their arguments within each function's domain.
var forms = []struct {
	text  string
	value func(a, b float64) float64
}{
	{"(%s + %s)", func(a, b float64) float64 { return a + b }},
	{"(%s - %s)", func(a, b float64) float64 { return a - b }},
	{"(%s * -%s)", func(a, b float64) float64 { return a * -b }},
	{"(%s / (2 + sin(%s)))", func(a, b float64) float64 { return a / (2 + math.Sin(b)) }},
	{"((2 + cos(%s))^tanh(%s))", func(a, b float64) float64 { return math.Pow(2+math.Cos(a), math.Tanh(b)) }},
	{"(%s^3 + (1 + %s^2)^-1.5)", func(a, b float64) float64 { return a*a*a + math.Pow(1+b*b, -1.5) }},
	{"(asin(sin(%s)/2) * acos(cos(%s)/2))", func(a, b float64) float64 {
		return math.Asin(math.Sin(a)/2) * math.Acos(math.Cos(b)/2)
	}},
	{"(sinh(atan(%s)) - cosh(tan(sin(%s))))", func(a, b float64) float64 {
		return math.Sinh(math.Atan(a)) - math.Cosh(math.Tan(math.Sin(b)))
	}},
	{"log(exp(-%s^2) + sqrt(1 + %s^2))", func(a, b float64) float64 {
		return math.Log(math.Exp(-a*a) + math.Sqrt(1+b*b))
	}},
	{"atan2(%s, 0.5 + %s^2)", func(a, b float64) float64 { return math.Atan2(a, 0.5+b*b) }},
	{"norm(%s, %s, 0.3)", func(a, b float64) float64 { return math.Sqrt(a*a + b*b + 0.09) }},
	{"(abs(%s) * sin(%s))", func(a, b float64) float64 { return math.Abs(a) * math.Sin(b) }},
	{"max(%s, %s)", math.Max},
	{"min(%s, %s)", math.Min},
	{"clamp(%s, -0.7, 1 + %s^2)", func(a, b float64) float64 { return min(max(a, -0.7), 1+b*b) }},
	{"if(%[1]s < 0.1, %[2]s, sin(%[1]s))", func(a, b float64) float64 {
		return map[bool]float64{true: b, false: math.Sin(a)}[a < 0.1]
	}},
	{"(sign(%s - 0.1) * %s)", func(a, b float64) float64 { return math.Copysign(1, a-0.1) * b }},
}

func randomFormula(random *rand.Rand, depth int) formula {
	if depth == 0 {
		if j := random.IntN(4); j < 3 {
			return formula{"xyz"[j : j+1], func(at []float64) float64 { return at[j] }}
		}
		c := random.Float64()
		return formula{fmt.Sprint(c), func([]float64) float64 { return c }}
	}
	form := forms[random.IntN(len(forms))]
	a := randomFormula(random, depth-1)
	b := randomFormula(random, random.IntN(depth))
	return formula{fmt.Sprintf(form.text, a.text, b.text), func(at []float64) float64 {
		return form.value(a.value(at), b.value(at))
	}}
}

// derivatives returns the gradient by forward and by reverse mode, and the Hessian.
func (f fixture) derivatives(root Node, at [3]float64,
	epsilon float64) (forward, reverse []float64, hessian *mat.SymDense) {
	dense := func(row []Partial) []float64 {
		nodes := make([]Node, 3)
		for _, partial := range row {
			nodes[partial.Variable] = partial.Value
		}
		return f.evaluate(at, epsilon, nodes...)
	}
	gradient := f.Gradient([]Node{root}, []Node{One}, f.inputs)
	var upper []float64
	for _, row := range f.Hessian(gradient, f.inputs, identity(3), 3) {
		upper = append(upper, dense(row)...)
	}
	return dense(f.Jacobian([]Node{root}, f.inputs, identity(3))[0]), f.evaluate(at, epsilon, gradient...),
		mat.NewSymDense(3, upper)
}

func (f fixture) checkDerivatives(t *testing.T, text string, at [3]float64, epsilon float64,
	value func([]float64) float64) {
	t.Helper()
	root := f.parse(t, text)
	forward, reverse, hessian := f.derivatives(root, at, epsilon)
	slopes := fd.Gradient(nil, value, at[:], &fd.Settings{Formula: fd.Central, Step: 1e-6})
	curvature := mat.NewDense(3, 3, nil)
	fd.Jacobian(curvature, func(gradient, x []float64) {
		copy(gradient, f.evaluate([3]float64(x), epsilon, f.Gradient([]Node{root}, []Node{One}, f.inputs)...))
	}, at[:], &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
	size := 1 + math.Abs(value(at[:])) + mat.Norm(curvature, 1)
	require.InDeltaSlice(t, slopes, forward, 1e-7*size, text)
	require.InDeltaSlice(t, slopes, reverse, 1e-7*size, text)
	require.True(t, mat.EqualApprox(curvature, hessian, 1e-6*size), "%s\n%v\n%v", text, curvature, hessian)
}

func TestRandomExpressionsMatchGoAndFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		f, e := newFixture(), randomFormula(random, 1+random.IntN(4))
		at := [3]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		root, want := f.parse(t, e.text), e.value(at[:])
		require.InDelta(t, want, f.evaluate(at, 0, root)[0], 1e-11*(1+math.Abs(want)), e.text)
		f.checkDerivatives(t, e.text, at, 0, e.value)
		f.checkDerivatives(t, e.text, at, 0.2, func(x []float64) float64 {
			return f.evaluate([3]float64(x), 0.2, root)[0]
		})
	}
}

func TestDerivativesOnAKink(t *testing.T) {
	for text, want := range map[string][]float64{"abs(x)": {0, 0, 0}, "norm(x, y, z)": {0, 0, 0},
		"sqrt(x^2 + y^2)": {0, 0, 0},
		"max(x, y)":       {0.5, 0.5, 0}, "min(0, z)": {0, 0, 0.5}, "x*norm(x, y)": {0, 0, 0}} {
		f := newFixture()
		root := f.parse(t, text)
		forward, reverse, hessian := f.derivatives(root, [3]float64{}, 0)
		assert.InDeltaSlice(t, want, forward, 0, text)
		assert.InDeltaSlice(t, want, reverse, 0, text)
		assert.Zero(t, mat.Norm(hessian, 1), text)
		f.checkDerivatives(t, text, [3]float64{}, 0.2, func(x []float64) float64 {
			return f.evaluate([3]float64(x), 0.2, root)[0]
		})
	}
}

func TestJacobianKeepsStructuralZeros(t *testing.T) {
	f := newFixture()
	rows := f.Jacobian([]Node{f.parse(t, "sin(z)*x + 0*y"), f.parse(t, "pi")}, f.inputs, identity(3))
	require.Len(t, rows[0], 2)
	assert.Equal(t, []int{0, 2}, []int{rows[0][0].Variable, rows[0][1].Variable})
	assert.Empty(t, rows[1])
}

func TestStructure(t *testing.T) {
	f := newFixture()
	for text, want := range map[string]int{"pi": 0, "-(x + 2*y)/3": 1, "x*(y - z)": 2, "norm(x, y)^2": 2,
		"x^3": Nonlinear, "1/x": Nonlinear, "max(x, 0)": Nonlinear} {
		assert.Equal(t, want, f.Degree(f.parse(t, text), f.inputs), text)
	}
	assert.Equal(t, f.parse(t, "sin(x*y) + z"), f.parse(t, "z + sin(y*x)"), "equal expressions are one node")
	assert.Equal(t, f.parse(t, "sin(z) + y"),
		f.Substitute([]Node{f.parse(t, "sin(x) + y")}, f.inputs[:1], f.inputs[2:])[0])
	terms := f.Terms(f.parse(t, "-(2*(x^2 - sin(y)) + abs(z))"))
	assert.ElementsMatch(t, []float64{-8, 2 * math.Sin(3), -5}, f.evaluate([3]float64{2, 3, 5}, 0, terms...))
}

// identity returns the seeds that differentiate by n inputs themselves.
func identity(n int) [][]Partial {
	seeds := make([][]Partial, n)
	for i := range seeds {
		seeds[i] = []Partial{{i, One}}
	}
	return seeds
}
