package skyline

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/sparse"
)

// withEachKernel runs a test on the Go kernels, and on the assembly if it can run.
func withEachKernel(t *testing.T, test func(t *testing.T)) {
	available := simd.Enabled
	defer func() { simd.Enabled = available }()
	for _, simd.Enabled = range slices.Compact([]bool{false, available}) {
		t.Run(fmt.Sprint("simd=", simd.Enabled), test)
	}
}

func randomVector(random *rand.Rand, n int) []float64 {
	v := make([]float64, simd.Pad(n))
	for i := range n {
		v[i] = random.NormFloat64()
	}
	return v
}

// randomMatrix returns one matrix, with a ragged profile, in both forms.
func randomMatrix(random *rand.Rand, n int, diagonal float64) (*Matrix, *mat.SymDense) {
	first := make([]int, n)
	for i := range first {
		first[i] = max(0, i-random.IntN(1+random.IntN(n)))
	}
	m, dense := New(first), mat.NewSymDense(n, nil)
	for i := range first {
		for j := first[i]; j <= i; j++ {
			v := random.NormFloat64()
			if i == j {
				v += diagonal
			}
			m.Values[m.Index(i, 0)+j] = v
			dense.SetSym(i, j, v)
		}
	}
	return m, dense
}

func TestFactorAndSolveAgreeWithDenseCholesky(t *testing.T) {
	withEachKernel(t, func(t *testing.T) {
		random, definite := rand.New(rand.NewPCG(1, 1)), 0
		const trials = 400
		for trial := range trials {
			n := 1 + trial%40
			m, dense := randomMatrix(random, n, 12*random.Float64())
			var cholesky mat.Cholesky
			want := cholesky.Factorize(dense)
			require.Equal(t, want, m.Factor(), "trial %d", trial)
			if !want {
				continue
			}
			definite++
			b := randomVector(random, n)[:n]
			var x mat.VecDense
			require.NoError(t, cholesky.SolveVecTo(&x, mat.NewVecDense(n, b)))
			m.Solve(b)
			require.InDeltaSlice(t, x.RawVector().Data, b, 1e-8, "trial %d", trial)
		}
		require.InDelta(t, trials/2, definite, trials/4, "both outcomes should be common")
	})
}

func TestFactorOfABandWithinAWideProfile(t *testing.T) {
	withEachKernel(t, func(t *testing.T) {
		const n = 90
		random, m := rand.New(rand.NewPCG(2, 2)), New(make([]int, n))
		for _, band := range []int{3, 50, 9} {
			dense := mat.NewSymDense(n, nil)
			clear(m.Values)
			for i := range n {
				for j := max(0, i-random.IntN(band)); j < i; j++ {
					dense.SetSym(i, j, random.NormFloat64())
					m.Values[m.Index(i, j)] = dense.At(i, j)
				}
				dense.SetSym(i, i, 30)
			}
			m.Shift(0, 30)
			require.True(t, m.Factor())
			b := randomVector(random, n)[:n]
			x := slices.Clone(b)
			m.Solve(x)
			var product mat.VecDense
			product.MulVec(dense, mat.NewVecDense(n, x))
			require.InDeltaSlice(t, b, product.RawVector().Data, 1e-12)
		}
	})
}

func TestLoadAndProductAgreeWithDense(t *testing.T) {
	withEachKernel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 3))
		for n := 1; n < 30; n++ {
			first, dense := make([]int, n), mat.NewSymDense(n, nil)
			var entries []sparse.Entry
			for j := range n {
				first[j] = random.IntN(j + 1)
				for i := first[j]; i <= j; i += 1 + random.IntN(2) {
					dense.SetSym(i, j, random.NormFloat64())
					entries = append(entries, sparse.Entry{Row: i, Col: j, Value: dense.At(i, j)})
				}
			}
			upper, err := sparse.New(n, n, entries)
			require.NoError(t, err)
			m, x, sum := New(first), randomVector(random, n), randomVector(random, n)
			var want mat.VecDense
			want.MulVec(dense, mat.NewVecDense(n, x[:n]))
			want.AddVec(&want, mat.NewVecDense(n, sum[:n]))
			m.Load(upper)
			m.AddProduct(sum, x)
			require.InDeltaSlice(t, want.RawVector().Data, sum[:n], 1e-12)
		}
	})
}

func TestFactorRefusesZeroAndNaNPivots(t *testing.T) {
	withEachKernel(t, func(t *testing.T) {
		for _, pivot := range []float64{0, math.NaN()} {
			for i := range 6 {
				m := New([]int{0, 0, 1, 2, 3, 4})
				m.Shift(0, 1)
				m.Values[m.Index(i, i)] = pivot
				require.False(t, m.Factor(), "pivot %d is %v", i, pivot)
			}
		}
	})
}

func TestRowsAgreeWithDenseProducts(t *testing.T) {
	withEachKernel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 2))
		var all, rows Rows
		for n := 1; n < 30; n++ {
			chosen := []int{0, 2, 3, 6, 7}
			var entries []sparse.Entry
			dense := mat.NewDense(len(chosen), n, nil)
			for range 2 * n {
				e := sparse.Entry{Row: random.IntN(n), Col: random.IntN(7), Value: random.NormFloat64()}
				entries = append(entries, e)
				if k := slices.Index(chosen, e.Col); k >= 0 {
					dense.Set(k, e.Row, dense.At(k, e.Row)+e.Value)
				}
			}
			pattern, err := sparse.New(n, 8, entries)
			require.NoError(t, err)
			all.Reset(n)
			all.Extend(pattern, 3)
			mark := all.Mark()
			all.Extend(pattern, 6)
			all.Truncate(mark)
			all.Extend(pattern, 8)
			all.Load(pattern.Values)
			rows.Choose(&all, []int32{0, -1, 1, 2, -1, -1, 3, 4}, len(chosen))
			y := randomVector(random, 5)[:5]
			y[1] = 0
			checkProducts(t, &rows, dense, randomVector(random, n), y)
		}
	})
}

func checkProducts(t *testing.T, rows *Rows, dense *mat.Dense, x, y []float64) {
	count, n := dense.Dims()
	var wantAx, wantSum mat.VecDense
	wantAx.MulVec(dense, mat.NewVecDense(n, x[:n]))
	ax := make([]float64, count)
	rows.Multiply(ax, x)
	require.InDeltaSlice(t, wantAx.RawVector().Data, ax, 1e-12)

	wantSum.MulVec(dense.T(), mat.NewVecDense(count, y))
	wantSum.AddVec(&wantSum, mat.NewVecDense(n, x[:n]))
	rows.AddTransposed(x, y)
	require.InDeltaSlice(t, wantSum.RawVector().Data, x[:n], 1e-12)

	var gram mat.Dense
	gram.Product(dense.T(), mat.NewDiagDense(count, y), dense)
	m := New(make([]int, n))
	m.AddGram(rows, y)
	for i := range n {
		require.InDeltaSlice(t, gram.RawRowView(i)[:i+1], m.Values[m.Index(i, 0):m.Index(i, i)+1], 1e-12)
	}
}

func BenchmarkFactorAndSolve(b *testing.B) {
	for _, width := range []int{4, 17} {
		b.Run(fmt.Sprint("width=", width), func(b *testing.B) {
			first := make([]int, 41*width)
			for i := range first {
				first[i] = max(0, i/width-1) * width
			}
			m, x := New(first), make([]float64, len(first))
			for b.Loop() {
				clear(m.Values)
				m.Shift(0, 1)
				m.Factor()
				m.Solve(x)
			}
		})
	}
}
