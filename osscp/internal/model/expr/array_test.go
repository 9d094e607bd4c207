package expr

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// arrayFixture has v = [x, y, z], and a matrix M of two rows.
func arrayFixture(t *testing.T) fixture {
	f := newFixture()
	f.scope["v"] = f.array(t, "[x, y, z]")
	f.scope["M"] = f.array(t, "[[1, 2, 3], [4, 5, z]]")
	return f
}

func (f fixture) array(t *testing.T, text string) Array {
	t.Helper()
	a, err := Parser{Graph: f.Graph, Scope: f.scope}.Expression(text)
	require.NoError(t, err, text)
	return a
}

func TestArraysFollowNumPy(t *testing.T) {
	for _, c := range []struct {
		text, shape string
		want        []float64 // at v = [2, -3, 6]
	}{
		{"v[1]", "()", []float64{-3}},
		{"v[-1]", "()", []float64{6}},
		{"v[1:]", "(2,)", []float64{-3, 6}},
		{"v[:-2]", "(1,)", []float64{2}},
		{"v[-9:9:2]", "(2,)", []float64{2, 6}},
		{"v[::-1]", "(3,)", []float64{6, -3, 2}},
		{"v[1::-1]", "(2,)", []float64{-3, 2}},
		{"M[1]", "(3,)", []float64{4, 5, 6}},
		{"M[1][0] + M[0, -1]", "()", []float64{7}},
		{"M[:, 1]", "(2,)", []float64{2, 5}},
		{"M[:, 1:]", "(2, 2)", []float64{2, 3, 5, 6}},
		{"-v[0]^2", "()", []float64{-4}},
		{"2*v - 1", "(3,)", []float64{3, -7, 11}},
		{"M*v", "(2, 3)", []float64{2, -6, 18, 8, -15, 36}},
		{"M[:, :1] + v", "(2, 3)", []float64{3, -2, 7, 6, 1, 10}},
		{"M @ v", "(2,)", []float64{14, 29}},
		{"[1, -1] @ M", "(3,)", []float64{-3, -3, -3}},
		{"2*v @ v + 1", "()", []float64{99}},
		{"M @ transpose(M)", "(2, 2)", []float64{14, 32, 32, 77}},
		{"dot(M, v) - dot(2, [1, 1])", "(2,)", []float64{12, 27}},
		{"norm(v)", "()", []float64{7}},
		{"norm(v[:2], z)", "()", []float64{7}},
		{"abs(v)", "(3,)", []float64{2, 3, 6}},
		{"sum(M)", "()", []float64{21}},
		{"[min(v), max(M)]", "(2,)", []float64{-3, 6}},
		{"max(v, 0, [1, 1, 9])", "(3,)", []float64{2, 1, 9}},
		{"clamp(v, -1, [1, 2, 3])", "(3,)", []float64{1, -1, 3}},
		{"if(v > 0, v, [7, 8, 9])", "(3,)", []float64{2, 8, 6}},
		{"cross([1, 0, 0], v)", "(3,)", []float64{0, -6, -3}},
		{"cross([1, 0], v[:2])", "()", []float64{-3}},
		{"concat(0, v, [1])", "(5,)", []float64{0, 2, -3, 6, 1}},
		{"concat(M[1:], [v])", "(2, 3)", []float64{4, 5, 6, 2, -3, 6}},
		{"diag(v[:2])", "(2, 2)", []float64{2, 0, 0, -3}},
		{"diag(M)", "(2,)", []float64{1, 5}},
		{"[radians(90), degrees(pi)]", "(2,)", []float64{math.Pi / 2, 180}},
		{"solve([[0, x], [1, 0]], M)", "(2, 3)", []float64{4, 5, 6, 0.5, 1, 1.5}},
	} {
		f := arrayFixture(t)
		a := f.array(t, c.text)
		assert.Equal(t, c.shape, a.Shape.String(), c.text)
		assert.InDeltaSlice(t, c.want, f.evaluate([3]float64{2, -3, 6}, 0, a.Nodes...), 1e-12, c.text)
	}
}

func TestMistakesInShapesGiveBoth(t *testing.T) {
	for text, want := range map[string]string{
		"v + v[:2]":            "(3,) and (2,)",
		"v @ M":                "(3,) and (2, 3)",
		"2 @ v":                "() and (3,)",
		"[v, 1]":               "(3,) and ()",
		"[M, M]":               "three axes",
		"[]":                   "expected a number",
		"[1, 2":                "expected ]",
		"v[3]":                 "no index 3",
		"v[-4]":                "no index -4",
		"v[x]":                 "whole number",
		"v[0.5]":               "whole number",
		"v[-:]":                "whole number",
		"v[1 + 1]":             "expected ]",
		"v[0, 0]":              "(3,) does not take 2",
		"x[0]":                 "() does not take 1",
		"v[2:1]":               "selects none",
		"v[::0]":               "cannot be zero",
		"cross(v, v[:2])":      "(3,) and (2,)",
		"rotate(v, v)":         "(4,) and (3,), not (3,) and (3,)",
		"solve(M, v)":          "(2, 3) and (3,)",
		"concat(M, v)":         "(2, 3) and (3,)",
		"if(v < 0, M[:,0], 1)": "(3,) and (2,)",
		"diag(x)":              "not the shape ()",
		"v":                    "(3,), but one number",
	} {
		f := arrayFixture(t)
		_, err := f.Parse(text, f.scope)
		assert.ErrorContains(t, err, want, text)
	}
}

func constants(g *Graph, shape Shape, values []float64) Array {
	a := Array{Shape: shape}
	for _, v := range values {
		a.Nodes = append(a.Nodes, g.Const(v))
	}
	return a
}

func TestQuaternionsAreHamiltons(t *testing.T) {
	f := arrayFixture(t)
	p := quat.Number{Real: 1, Imag: -2, Jmag: 3, Kmag: 0.5}
	q := quat.Number{Real: 0.5, Imag: 0.1, Jmag: -0.7, Kmag: 0.5}
	entries := func(q quat.Number) []float64 { return []float64{q.Real, q.Imag, q.Jmag, q.Kmag} }
	f.scope["p"], f.scope["q"] = constants(f.Graph, Shape{4}, entries(p)), constants(f.Graph, Shape{4}, entries(q))
	at := [3]float64{2, -3, 6}
	product := f.evaluate(at, 0, f.array(t, "quaternion_product(p, q)").Nodes...)
	assert.InDeltaSlice(t, entries(quat.Mul(p, q)), product, 1e-12)
	turned := quat.Mul(quat.Mul(q, quat.Number{Imag: 2, Jmag: -3, Kmag: 6}), quat.Conj(q))
	assert.InDeltaSlice(t, entries(turned)[1:], f.evaluate(at, 0, f.array(t, "rotate(q, v)").Nodes...), 1e-12)
}

func TestSolveNeedsNoPivots(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= 9; n++ {
		f := newFixture()
		m, b := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			b.SetVec(i, random.NormFloat64())
			for j := range n {
				if i != j || n == 1 { // the diagonal is zero, and the columns are in units far apart
					m.Set(i, j, random.NormFloat64()*math.Pow(100, float64(j%3)))
				}
			}
		}
		f.scope["M"] = constants(f.Graph, Shape{n, n}, m.RawMatrix().Data)
		f.scope["b"] = constants(f.Graph, Shape{n}, b.RawVector().Data)
		var want mat.VecDense
		require.NoError(t, want.SolveVec(m, b))
		got := f.evaluate([3]float64{1, 0, 0}, 0, f.array(t, "solve(M*x + y, b)").Nodes...)
		assert.InEpsilonSlice(t, want.RawVector().Data, got, 1e-9, "%d rows", n)
	}
}

func TestATableReplacesAFunctionOfArrays(t *testing.T) {
	f := arrayFixture(t)
	f.DefineTable("sum", table.New(table.Linear, [][]float64{{0, 1}}, []float64{1, 3}))
	f.scope["dot"] = f.scope["y"]
	assert.Equal(t, []float64{2, -8, 10}, f.evaluate([3]float64{2, -3, 6}, 0, f.array(t, "sum(v) + dot").Nodes...))
}

func TestArraysHaveLimits(t *testing.T) {
	f := newFixture()
	f.scope["wide"] = Vector(make([]Node, 400)...)
	_, err := f.Parse("diag(concat(wide, wide))", f.scope)
	assert.ErrorContains(t, err, "beyond the limit")
	_, err = f.Parse("diag(wide) @ diag(wide)", f.scope)
	assert.ErrorIs(t, err, ErrTooLarge)
}

func TestOnlyPlainSubscriptsNameElements(t *testing.T) {
	for name, want := range map[string]Shape{
		"r[2]": {3}, "M[1,0]": {2, 1}, "r": nil, "r[-1]": nil, "r[02]": nil, "M[1, 0]": nil, "r[1": nil,
		"T[0,0,0]": nil,
	} {
		_, least := CutSubscript(name)
		assert.Equal(t, want, least, name)
	}
}

func TestInterruptibleAbandonsItsWork(t *testing.T) {
	f, polls := newFixture(), 0
	endless := func() {
		root := f.parse(t, strings.Repeat("sin(", limits.Nesting/2)+"x"+strings.Repeat(")", limits.Nesting/2))
		for {
			f.Uses(root, f.inputs[1])
		}
	}
	stop := func() bool {
		polls++
		return polls == 3
	}
	assert.ErrorIs(t, f.Interruptible(stop, endless), ErrStopped)
	assert.NoError(t, f.Interruptible(stop, func() {}))
	assert.PanicsWithValue(t, "another", func() { _ = f.Interruptible(stop, func() { panic("another") }) })
}

func TestDependentsIncludeLaterNodes(t *testing.T) {
	f := newFixture()
	onY := f.Dependents(f.inputs[1])
	for text, want := range map[string]bool{"x*z": false, "sin(x + abs(y))": true, "y": true, "2": false,
		"0*y + x": false} {
		assert.Equal(t, want, onY.Has(f.parse(t, text)), text)
	}
}

func TestMayBuildArrayMissesNoFunction(t *testing.T) {
	with, arrays := Parser{Graph: NewGraph()}, 0
	for _, word := range newParser(with, "").functionNames() {
		for _, arguments := range []string{"(2)", "(2, 3)", "(2, 3, 4)", "([2, 3])"} {
			if a, err := with.Expression(word + arguments); err == nil && len(a.Shape) > 0 {
				assert.True(t, MayBuildArray(word+arguments), word+arguments)
				arrays++
			}
		}
	}
	assert.Positive(t, arrays)
	assert.False(t, MayBuildArray("2*sin(pi/4) + max(1, 2)"))
}
