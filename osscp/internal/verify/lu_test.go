package verify

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func TestEliminationSolvesDenseAndSparseSystems(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var m lu
	for range 200 {
		n, density := 1+random.IntN(12), random.Float64()
		m.reset(n)
		want, x := make([]float64, n), make([]float64, n)
		for i, j := range random.Perm(n) { // a permuted diagonal outweighs the rest
			for k := range n {
				if random.Float64() < density {
					m.row(i)[k] = 2*random.Float64() - 1
				}
			}
			m.row(i)[j], want[i] = float64(2*n), random.NormFloat64()
		}
		for i := range x {
			x[i] = floats.Dot(m.row(i), want)
		}
		matrix := slices.Clone(m.values)
		m.factor()
		m.solve(x)
		require.InDeltaSlice(t, want, x, 1e-12, matrix)
	}
}
