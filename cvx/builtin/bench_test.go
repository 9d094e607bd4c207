package builtin

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
)

// BenchmarkStaged times a cold solve with its Setup, and a warm one with its Update.
func BenchmarkStaged(b *testing.B) {
	for _, size := range [][3]int{{40, 3, 1}, {1000, 3, 1}, {100, 13, 4}} {
		c, s := qptest.Staged(1, size[0], size[1], size[2]), New(cvx.Settings{Prescaled: true})
		name := fmt.Sprintf("stages=%d/width=%d", size[0], size[1]+size[2])
		b.Run(name+"/cold", func(b *testing.B) {
			timeSolves(b, s, func() error { return s.Setup(c.QP) })
		})
		b.Run(name+"/warm", func(b *testing.B) {
			require.NoError(b, s.Setup(c.QP))
			timeSolves(b, s, func() error { return s.Update(cvx.Everything) })
		})
	}
}

func timeSolves(b *testing.B, s cvx.Solver, prepare func() error) {
	b.ReportAllocs()
	iterations := 0
	for b.Loop() {
		if err := prepare(); err != nil {
			b.Fatal(err)
		}
		solution, err := s.Solve(b.Context(), 0)
		if err != nil || solution.Status != cvx.Solved {
			b.Fatal(solution, err)
		}
		iterations += solution.Iterations
	}
	b.ReportMetric(float64(iterations)/float64(b.N), "iterations/op")
}
