package nlp

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func evaluated(t *testing.T, f *ocptest.Fixture) (*NLP, *Point) {
	n, point := New(Compile(eval.NewFrame(f.Problem)), f.Instance), &Point{Z: f.Z}
	n.Reset(f.Instance, f.Z)
	require.True(t, n.Evaluate(point))
	return n, point
}

// arch is a flight along y = t(2 − t), in three steps of free length. Its top lies within the middle one.
func arch(t *testing.T) *ocptest.Fixture {
	f := ocptest.Simple(t, "x y v", "u a", "u + 0.01*sin(y); v; a", 2, 3)
	f.Follow(func(t float64) []float64 { return []float64{t, t * (2 - t), 2 - 2*t, 1, -2} })
	f.FreeLengths()
	return f
}

// quartic is the CostTerm (z[1] + 1)⁴.
type quartic struct{ nlp *NLP }

func (quartic) Value(z []float64) float64 { return math.Pow(z[1]+1, 4) }

func (q quartic) Linearize(z []float64, hessian bool) {
	x := z[1] + 1
	q.nlp.Gradient[1] += 4 * x * x * x
	if hessian {
		q.nlp.AddOuterProduct(0, 12, []float64{0, x})
	}
}

func TestEachBlockHasTheDerivativesOfItsValues(t *testing.T) {
	disc := func(x, y float64) geom.Obstacle {
		return geom.Obstacle{Center: geom.Vec{x, y}, Shape: geom.Shape{Radius: 0.2}}
	}
	for _, c := range []struct {
		name  string
		state func(f *ocptest.Fixture)
		// generates is the kind of generated row that must appear, or conditions for none.
		generates condition
		inStep    bool
	}{
		{"defects", func(*ocptest.Fixture) {}, conditions, false},
		{"costs", func(f *ocptest.Fixture) {
			p := &f.Phases[0]
			p.Stage, p.Terminal, p.Initial = f.Parse("u^2*y"), f.Parse("exp(x*v)"), f.Parse("v^3")
		}, conditions, false},
		{"constraints at nodes", func(f *ocptest.Fixture) {
			f.Constrain("tie", "u*x == cos(v)")
			f.Constrain("gate", "y*duration <= x^2", 1)
		}, conditions, false},
		{"linear rows", func(f *ocptest.Fixture) {
			f.Join("x", 0, 3)
			f.Range("a").Min = -5
		}, conditions, false},
		{"a bound between nodes", func(f *ocptest.Fixture) { f.Range("y").Max = 0.95 }, stateBound, true},
		{"a constraint between nodes", func(f *ocptest.Fixture) { f.Constrain("roof", "y^2*u <= 0.9") }, pathRow, true},
		{"a jump", func(f *ocptest.Fixture) { f.Constrain("step", "y <= if(x < 0.9, 0.5, 2)") }, edgeRow, true},
		{"the cuts of a norm", func(f *ocptest.Fixture) { f.Constrain("thrust", "norm(u, a*u) <= 1") }, normCut, false},
		{"a guard", func(f *ocptest.Fixture) { f.Phases[0].Stage = f.Parse("log(1 + u*x)") }, domainGuard, false},
		{"an obstacle at a node", func(f *ocptest.Fixture) { f.Place(disc(0.6, 1.11)) }, collision, false},
		{"an obstacle between nodes", func(f *ocptest.Fixture) { f.Place(disc(1, 1.1)) }, collision, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := arch(t)
			c.state(f)
			n, point := evaluated(t, f)
			n.UpdateRows(point, RowOptions{Margin: 0.1})
			n.Linearize(point, NoHessian)
			if c.generates == domainGuard {
				trial := &Point{Z: slices.Clone(f.Z)}
				trial.Z[f.Mesh.Index(1, 0)] = -2
				require.True(t, n.AddViolatedRows(point, trial, n.Evaluate(trial)))
			}
			require.Equal(t, c.generates != conditions,
				slices.ContainsFunc(n.generated.samples.list, func(s sample) bool {
					return s.condition == c.generates && (s.fraction > 0) == c.inStep
				}))
			compareWithDifferences(t, n, f.Z)
		})
	}
}

func TestAnExtraCostCountsUntilTheNextReset(t *testing.T) {
	f := arch(t)
	n, point := evaluated(t, f)
	n.SetExtraCost(quartic{n}, point)
	assert.Equal(t, 1.0, point.Cost)
	compareWithDifferences(t, n, f.Z)
	n.Reset(f.Instance, f.Z)
	require.True(t, n.Evaluate(point))
	assert.Zero(t, point.Cost)
}

// compareWithDifferences compares the gradient, the Jacobian and the Hessian with central differences.
func compareWithDifferences(t *testing.T, n *NLP, z []float64) {
	// The Hessian of an integrated step is approximate, and those of guards and of rows between nodes are left out.
	for row := n.DefectRows(); row < n.FixedRows(); row++ {
		n.Y[row] = 1 + 0.1*float64(row)
	}
	for _, s := range n.generated.samples.list {
		if s.fraction == 0 && s.condition != domainGuard {
			n.Y[n.FixedRows()+s.first] = 0.7
		}
	}
	const h = 1e-6
	at := func(j int, by float64) (p Point, lagrangian []float64) {
		p.Z = slices.Clone(z)
		p.Z[j] += by
		require.True(t, n.Evaluate(&p))
		n.Linearize(&p, Lagrangian)
		lagrangian = slices.Clone(n.Gradient)
		for row, y := range n.Y {
			columns, values := n.Jacobian.Column(row)
			for e, column := range columns {
				lagrangian[column] += y * values[e]
			}
		}
		return p, lagrangian
	}
	for j := range z {
		ahead, slopesAhead := at(j, h)
		behind, slopesBehind := at(j, -h)
		at(j, 0)
		assert.InDelta(t, (ahead.Cost-behind.Cost)/(2*h), n.Gradient[j], 1e-6, "the cost by %d", j)
		for row := range n.Rows {
			slope := 0.0
			columns, values := n.Jacobian.Column(row)
			if e := slices.Index(columns, j); e >= 0 {
				slope = values[e]
			}
			assert.InDelta(t, (ahead.C[row]-behind.C[row])/(2*h), slope, 1e-6, "row %d by %d", row, j)
		}
		for i, second := range hessianColumn(n, j) {
			assert.InDelta(t, (slopesAhead[i]-slopesBehind[i])/(2*h), second, 1e-5, "the Hessian at %d, %d", i, j)
		}
	}
}

func hessianColumn(n *NLP, j int) []float64 {
	column := make([]float64, n.Mesh.Size)
	for _, at := range n.Hessian.Entries {
		for k := range n.Mesh.Last + 1 {
			if v := n.Hessian.At(at, k); v != 0 {
				switch a, b := n.Batch.Column(k, at.Row), n.Batch.Column(k, at.Col); j {
				case a:
					column[b] += v
				case b:
					column[a] += v
				}
			}
		}
	}
	return column
}

func TestWhatIsIgnoredBetweenNodes(t *testing.T) {
	for _, c := range []struct {
		rule                  string
		price, negligibleCost float64
		coarse                bool
		want                  float64
	}{
		{"a quarter of the allowance", 100, 0, false, 1},
		{"as much where it saves little", 1, 2, false, 1},
		{"less where it would save a cost worth having", 8, 2, false, 0.25},
		{"but not much less", 1e9, 2, false, 0.05},
		{"more on a coarse grid", 8, 2, true, 10},
	} {
		assert.InDelta(t, c.want, ignoredExcess(4, c.price, c.negligibleCost, c.coarse), 1e-12, c.rule)
	}
}

func TestAnInactiveRowIsDroppedUnlessAllAreKept(t *testing.T) {
	for _, keep := range []bool{false, true} {
		f := arch(t)
		f.Range("y").Max = 0.95
		n, point := evaluated(t, f)
		n.UpdateRows(point, RowOptions{})
		require.Len(t, n.Rows, n.FixedRows()+1)
		clear(f.Z[:f.Mesh.Index(f.Mesh.Last, 0)])
		for range idleLimit + 1 {
			require.True(t, n.Evaluate(point))
			n.UpdateRows(point, RowOptions{KeepAll: keep})
		}
		assert.Equal(t, keep, len(n.Rows) > n.FixedRows())
	}
}
