package expr

import (
	"math"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/internal/limits"
)

// fixture is a graph with the inputs x, y and z.
type fixture struct {
	*Graph
	inputs []Node
	scope  Scope
}

func newFixture() fixture {
	g := NewGraph()
	in := g.Inputs(3)
	x, y, z := Scalar(in[0]), Scalar(in[1]), Scalar(in[2])
	return fixture{g, in, Scope{"x": x, "y": y, "z": z, "θ": x, "höhe": y, "v₁": z}}
}

func (f fixture) parse(t testing.TB, text string) Node {
	t.Helper()
	n, err := f.Parse(text, f.scope)
	require.NoError(t, err, text)
	return n
}

// evaluate returns the roots at one point, with every uniform at epsilon.
func (f fixture) evaluate(at [3]float64, epsilon float64, roots ...Node) []float64 {
	m := f.Compile(f.inputs, roots).NewMachine(nil)
	uniforms := make([]float64, f.Uniforms())
	for i := range uniforms {
		uniforms[i] = epsilon
	}
	m.SetUniforms(uniforms)
	for i, v := range at {
		m.In(3)[i][0] = v
	}
	m.Run(1)
	values := make([]float64, len(roots))
	for i := range values {
		values[i] = m.Out(i)[0]
	}
	return values
}

func TestParseGivesTheUsualMeaning(t *testing.T) {
	for text, want := range map[string]float64{
		"x + y*z": 17, "(x + y)*z": 25, "x - y - z": -6, "x - (y - z)": 4, "z/x/x": 1.25, "z/x*y": 7.5,
		"-x^2": -4, "(-x)^2": 4, "x^y^2": 512, "x**y**2": 512, "x^-1": 0.5, "-x**-x": -0.25, "x^0": 1, "x^17": 131072,
		"x^-y*z": 0.625, "x*-y": -6, "x--y": 5, "+-+x": -2, "-x*-y": 6, "(x*x)^0.5": 2, "(x+x)^1.5": 8,
		"1e-4": 1e-4, ".5": 0.5, "5.": 5, "1E+2": 100, "1e−2": 0.01, "pi": math.Pi, "2*π": 2 * math.Pi,
		"−θ × höhe ÷ v₁": -1.2, "x – y·z": -13, "\tx\u00a0+\r\n y ": 5,
		"min(z, x, y)": 2, "max(x, z, y)": 5, "max(-1, -2)": -1, "min(x, x)": 2, "abs(x - z)": 3, "norm(y, 2*x)": 5,
		"max(x, y)^2": 9, "min(x, y)^2": 4, "(z*max(x, y))^2": 225, "norm(x, y)^2": 13, "(norm(x, y)/z)^2": 0.52,
		"sqrt(y^2 + (2*x)^2)": 5, "sqrt(z^2 - y^2)": 4, "sqrt(-(y^2 - z^2))": 4, "atan2(x, -x)": 0.75 * math.Pi,
	} {
		f := newFixture()
		assert.InDelta(t, want, f.evaluate([3]float64{2, 3, 5}, 0, f.parse(t, text))[0], 1e-14, text)
	}
}

func TestMinAndMaxAreExactBesideHugeValues(t *testing.T) {
	f := newFixture()
	for _, text := range []string{"min(x, 1e30)", "max(-1e300, x)", "min(exp(100*y), x)", "max(x, -exp(1000*y))"} {
		assert.Equal(t, 0.3, f.evaluate([3]float64{0.3, 1}, 0, f.parse(t, text))[0], text)
	}
	gradient := f.Gradient([]Node{f.parse(t, "min(exp(100*y), x)")}, []Node{One}, f.inputs)
	assert.Equal(t, []float64{1, 0, 0}, f.evaluate([3]float64{0.3, 1}, 0, gradient...))
}

func TestRoundedKinksStillGuardADomain(t *testing.T) {
	f := newFixture()
	for _, text := range []string{"sqrt(max(x, 0))", "log(max(x, 1e-9))", "sqrt(1 - min(-x, 1))", "sqrt(abs(x))"} {
		for _, x := range []float64{-5, -0.01, 0, 0.01} {
			assert.False(t, math.IsNaN(f.evaluate([3]float64{x}, 0.1, f.parse(t, text))[0]), "%s at %v", text, x)
		}
	}
}

func TestParseErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"": "the expression ends", "x +": "the expression ends", "(x": "expected )", "x)": `unexpected ")"`,
		"2x": `operator such as * before "x"`, "2(x)": `before "("`, "x(y + 1)": "write x*(",
		"1,5":   "decimals with a point",
		"1.2.3": `"1.2.3" is not a finite number`, "1e999": "not a finite number", "x $ y": "unexpected character '$'",
		"hohe": `"höhe"`, "sine(x)": `unknown function "sine"`, "sin": "needs its arguments",
		"sin(x, y)": "takes 1 argument",
		"atan2(x)":  "takes 2 argument", "max(x)": "at least 2", "norm()": `found ")"`, "x <= y": `unexpected "<="`,
		"x * * y": `found "*"`, "\xff": "unexpected character",
		strings.Repeat("(", limits.Nesting) + "x": "nested deeper", strings.Repeat("-", 1<<20) + "x": "nested deeper",
		strings.Repeat("x^", 1<<20) + "x": "nested deeper",
	} {
		f := newFixture()
		_, err := f.Parse(text, f.scope)
		assert.ErrorContains(t, err, want, "%.20s", text)
	}
}

func TestParseRelation(t *testing.T) {
	f := newFixture()
	for text, want := range map[string]Relation{"x <= y": AtMost, "x≤y": AtMost, "x>=y": AtLeast, "x ≥ y": AtLeast,
		"x == y": Equal} {
		left, relation, right, err := f.ParseRelation(text, f.scope)
		require.NoError(t, err)
		assert.Equal(t, want, relation)
		assert.Equal(t, f.inputs[:2], []Node{left, right})
	}
	for text, want := range map[string]string{"x": "needs <=", "x < y": "not a relation", "x = y": "not a relation",
		"0 <= x <= 1": "one relation", "x <=": "the expression ends"} {
		_, _, _, err := f.ParseRelation(text, f.scope)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestALongSumNeedsNoDeepStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(4 << 20))
	f := newFixture()
	assert.Equal(t, 100_001.0, f.evaluate([3]float64{1}, 0, f.parse(t, strings.Repeat("x+", 100_000)+"x"))[0])
}

func TestIsName(t *testing.T) {
	for word, want := range map[string]bool{"x_1": true, "_a": true, "Δv": true, "e\u0301": true, "": false,
		"1x": false, "a b": false, "a-b": false} {
		assert.Equal(t, want, IsName(word), word)
	}
}

// FuzzParse takes whatever parses through derivatives and compilation, and checks that
// brackets round it and a second parse change nothing.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"x + y*z", "-x**-2.5e−1", "min(x, abs(y), norm(x, z))^2",
		"sqrt(x^2 + θ*θ)/atan2(y, 0)", "sin(x) ≤ cos(x)", "1,5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		g := newFixture()
		_, _, _, notRelation := g.ParseRelation(text, g.scope)
		root, err := g.Parse(text, g.scope)
		if err != nil {
			return
		}
		require.Error(t, notRelation)
		again, err := g.Parse("("+text+")", g.scope)
		if err != nil {
			require.ErrorContains(t, err, "nested")
			return
		}
		require.Equal(t, root, again)
		g.derivatives(root, [3]float64{0.3, -0.7, 1.1}, 0)
		require.LessOrEqual(t, g.Degree(root, g.inputs), Nonlinear)
		require.NotEmpty(t, g.Terms(root))
	})
}
