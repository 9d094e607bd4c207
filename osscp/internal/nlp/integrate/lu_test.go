package integrate

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

func TestStageFactorsSolveTheirSystem(t *testing.T) {
	const nx, size = 9, stages * 9
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		var entries []eval.Entry
		for i := range nx {
			entries = append(entries, eval.Entry{Row: i, Col: i}, eval.Entry{Row: i, Col: random.IntN(nx)},
				eval.Entry{Row: random.IntN(nx), Col: i})
		}
		p := newStagePattern(entries, nx)
		var dense [size][size]float64
		values, b := make([]expr.Lanes, len(p.column)), make([]expr.Lanes, size)
		for _, at := range entries {
			for k := range stages * stages {
				i, j := p.first[at.Row]+k/stages, p.first[at.Col]+k%stages
				dense[i][j] = random.NormFloat64()
				if i == j {
					dense[i][j] += 10
				}
				values[p.place(i, j)].Fill(dense[i][j])
				b[i].Fill(random.NormFloat64())
			}
		}
		p.factor(values, make([]expr.Lanes, size))
		x, y := slices.Clone(b), slices.Clone(b)
		p.solve(values, x, 1)
		p.solveTransposed(values, y)
		for i := range size {
			var plain, transposed float64
			for j := range size {
				plain += dense[i][j] * x[j][5]
				transposed += dense[j][i] * y[j][5]
			}
			assert.InDelta(t, b[i][5], plain, 1e-12)
			assert.InDelta(t, b[i][5], transposed, 1e-12)
		}
	}
}

// The first state drives all others and feels them, so eliminating it first would fill the matrix.
func TestStagePatternAvoidsFill(t *testing.T) {
	const nx = 30
	var entries []eval.Entry
	for i := 1; i < nx; i++ {
		entries = append(entries, eval.Entry{Row: 0, Col: i}, eval.Entry{Row: i, Col: 0})
	}
	assert.Len(t, newStagePattern(entries, nx).column, stages*stages*(nx+len(entries)))
}
