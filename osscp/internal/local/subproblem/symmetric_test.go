package subproblem

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/internal/simd"
)

func randomSymmetric(random *rand.Rand, n int, shift float64) *mat.SymDense {
	a := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			a.SetSym(i, j, random.NormFloat64()*float64(random.IntN(2)))
		}
		a.SetSym(i, i, random.NormFloat64()+shift)
	}
	return a
}

// set puts a matrix into each of the first lanes.
func (m *symmetric) set(matrices ...*mat.SymDense) {
	m.reset(matrices[0].SymmetricDim())
	for lane, a := range matrices {
		for i := range m.n {
			for j := i; j < m.n; j++ {
				m.values[i*m.n+j][lane] = a.At(i, j)
			}
		}
	}
	m.measure()
}

// eigenNegativePart is negativePart by gonum. It also returns the least eigenvalue.
func eigenNegativePart(t testing.TB, a *mat.SymDense) (*mat.SymDense, float64) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	require.True(t, eigen.Factorize(a, true))
	eigen.VectorsTo(&vectors)
	part, values := mat.NewSymDense(a.SymmetricDim(), nil), eigen.Values(nil)
	for i := 0; i < len(values) && values[i] < 0; i++ {
		part.SymRankOne(part, -values[i], vectors.ColView(i))
	}
	return part, values[0]
}

func TestNegativePartMatchesGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var m symmetric
	for range 60 {
		n, matrices := 1+random.IntN(18), make([]*mat.SymDense, 1+random.IntN(simd.LaneCount))
		for lane := range matrices {
			matrices[lane] = randomSymmetric(random, n, 6*random.Float64())
		}
		m.set(matrices...)
		all := m.semidefinite()
		require.Equal(t, !slices.Contains(m.indefinite[:], true), all)
		upper := m.negativePart()
		for lane, a := range matrices {
			want, least := eigenNegativePart(t, a)
			require.Equal(t, least < 0, m.indefinite[lane])
			got := mat.NewSymDense(n, nil)
			for i := range n {
				for j := range i + 1 {
					got.SetSym(i, j, upper[j*n+i][lane])
					require.InDelta(t, want.At(i, j), got.At(i, j), 1e-3*mat.Norm(a, 1))
				}
			}
			got.AddSym(got, a)
			_, least = eigenNegativePart(t, got)
			require.Greater(t, least, -1e-12, "the clipped matrix is convex")
		}
	}
}

func BenchmarkNegativePart(b *testing.B) {
	for _, n := range []int{3, 8, 16} {
		a := randomSymmetric(rand.New(rand.NewPCG(1, 2)), n, 0)
		b.Run(fmt.Sprint("own/", n), func(b *testing.B) {
			var m symmetric
			for b.Loop() {
				m.set(slices.Repeat([]*mat.SymDense{a}, simd.LaneCount)...)
				m.semidefinite()
				m.negativePart()
			}
		})
		b.Run(fmt.Sprint("gonum/", n), func(b *testing.B) {
			for b.Loop() {
				for range simd.LaneCount {
					eigenNegativePart(b, a)
				}
			}
		})
	}
}
