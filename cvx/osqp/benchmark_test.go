//go:build osqp && cgo

package osqp

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
	"github.com/osscp/osscp-go/internal/num"
)

// unicycleQP is a prox-linear subproblem about the trajectory z, whose nodes are
// (x, y, heading, turn rate): reach (10, 0) past three discs. With explicit set,
// its penalised rows are written out as hard rows with slack variables.
func unicycleQP(t testing.TB, z []float64, explicit bool) *cvx.QP {
	const dt, proximal, weight = 0.275, 0.2, 10
	var b cvx.Builder
	for _, value := range z {
		b.Square(proximal/2, value, b.Var().Times(1))
	}
	penalise := func(lower, upper float64, terms ...cvx.Term) {
		if !explicit {
			b.Hinge(weight, lower, upper, terms...)
			return
		}
		for _, side := range []float64{1, -1} {
			if side > 0 || upper < inf {
				slack := b.Var()
				b.Linear(slack.Times(weight))
				b.Constrain(0, inf, slack.Times(1))
				terms = append(terms, slack.Times(side))
			}
		}
		b.Constrain(lower, upper, terms...)
	}
	last := cvx.Var(len(z) - 4)
	for j := range cvx.Var(3) {
		b.Constrain(0, 0, j.Times(1))
	}
	b.Square(1, 10, last.Times(1))
	b.Square(1, 0, (last + 1).Times(1))
	for x := cvx.Var(0); x < last; x += 4 {
		y, heading, turn := x+1, x+2, x+3
		sin, cos := math.Sincos(z[heading])
		dx, dy := dt*(cos+sin*z[heading]), dt*(sin-cos*z[heading])
		b.Square(1, 0, turn.Times(1))
		penalise(dx, dx, (x + 4).Times(1), x.Times(-1), heading.Times(dt*sin))
		penalise(dy, dy, (y + 4).Times(1), y.Times(-1), heading.Times(-dt*cos))
		penalise(0, 0, (heading + 4).Times(1), heading.Times(-1), turn.Times(-dt))
		for _, disc := range [][3]float64{{5, -0.02, 0.7}, {5, 1.9, 0.4}, {5, -1.9, 0.4}} {
			sin, cos := math.Sincos(math.Atan2(z[y]-disc[1], z[x]-disc[0]))
			penalise(disc[2]+cos*disc[0]+sin*disc[1], inf, x.Times(cos), y.Times(sin))
		}
	}
	qp, err := b.Build()
	require.NoError(t, err)
	return qp
}

// subproblem is one QP of an SCP run in both forms, and the step that led to it.
type subproblem struct {
	penalised, explicit *cvx.QP
	lastStep            float64
}

// unicycleRun records the QPs of an SCP run from a straight guess.
func unicycleRun(t testing.TB) (run []subproblem) {
	const steps = 40
	z := make([]float64, 4*(steps+1))
	for k := range steps + 1 {
		z[4*k] = 10 * float64(k) / steps
	}
	for step := 1.0; step > 1e-3; {
		require.Less(t, len(run), 100, "SCP does not converge")
		qp := unicycleQP(t, z, false)
		run = append(run, subproblem{qp, unicycleQP(t, z, true), step})
		next := solve(t, setUp(t, cvx.Settings{}, qp), cvx.Solved).X
		step, z = floats.Distance(z, next, inf), slices.Clone(next)
	}
	return run
}

func TestWarmSolvesMatchTheSlackForm(t *testing.T) {
	run := unicycleRun(t)
	qp := unicycleQP(t, make([]float64, len(run[0].penalised.Q)), false)
	warm := setUp(t, cvx.Settings{Prescaled: true}, qp)
	for k, sub := range run {
		copyValues(qp, sub.penalised)
		require.NoError(t, warm.Update(cvx.Everything))
		got := solve(t, warm, cvx.Solved)
		want := solve(t, setUp(t, cvx.Settings{}, sub.explicit), cvx.Solved)
		assert.Less(t, qptest.KKTError(qp, got.X, got.Y), 1e-7, "QP %d", k)
		assert.InDeltaSlice(t, want.X[:len(got.X)], got.X, 1e-5, "QP %d", k)
	}
	assert.Less(t, warm.work.setups, len(run)/4, "the workspace is kept")
}

// BenchmarkSCPRun times all the QPs of one SCP run.
func BenchmarkSCPRun(b *testing.B) {
	run := unicycleRun(b)
	qp := unicycleQP(b, make([]float64, len(run[0].penalised.Q)), false)
	s := setUp(b, cvx.Settings{Prescaled: true}, qp)
	timed := func(name string, prepare func(k int) (tolerance float64, err error)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			iterations := 0
			for b.Loop() {
				for k := range run {
					tolerance, err := prepare(k)
					if err != nil {
						b.Fatal(err)
					}
					solution, err := s.Solve(b.Context(), tolerance)
					if err != nil || solution.Status != cvx.Solved {
						b.Fatalf("QP %d is not solved: %v", k, err)
					}
					iterations += solution.Iterations
				}
			}
			b.ReportMetric(float64(iterations)/float64(b.N*len(run)), "iterations/QP")
		})
	}
	inPlace := func(k int) error {
		copyValues(qp, run[k].penalised)
		if k == 0 {
			return s.Setup(qp)
		}
		return s.Update(cvx.Everything)
	}
	timed("fresh setup, slack form, 1e-6", func(k int) (float64, error) { return 1e-6, s.Setup(run[k].explicit) })
	timed("fresh setup, 1e-6", func(k int) (float64, error) { return 1e-6, s.Setup(run[k].penalised) })
	timed("warm in place, 1e-6", func(k int) (float64, error) { return 1e-6, inPlace(k) })
	timed("warm in place, tolerance following the step", func(k int) (float64, error) {
		return num.Clamp(run[k].lastStep/1000, 1e-6, 1e-3), inPlace(k)
	})
}
