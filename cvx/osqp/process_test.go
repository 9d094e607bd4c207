//go:build osqp && cgo && linux

package osqp

import (
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
	"github.com/osscp/osscp-go/cvx/osqp/internal/malloc"
)

// alone runs body in a process of its own, which must pass and print nothing else.
func alone(t *testing.T, body func()) {
	const marker = "OSSCP_TEST_ALONE"
	if os.Getenv(marker) != "" {
		body()
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), marker+"=1")
	out, err := child.Output()
	require.NoError(t, err, "%s", out)
	verdict, _, _ := strings.Cut(string(out), "coverage:")
	assert.Equal(t, "PASS\n", verdict)
}

func TestInterruptAfterParallelSolves(t *testing.T) {
	alone(t, func() {
		interrupted := make(chan os.Signal, 1)
		signal.Notify(interrupted, os.Interrupt)

		qp := qptest.Staged(1, 100, 4, 2).QP
		want := solve(t, setUp(t, cvx.Settings{}, qp), cvx.Solved)
		var workers sync.WaitGroup
		for range 4 {
			s := setUp(t, cvx.Settings{}, qp)
			workers.Go(func() {
				for range 5 {
					assert.NoError(t, s.Setup(qp))
					got, err := s.Solve(t.Context(), 1e-9)
					assert.NoError(t, err)
					assert.Equal(t, want, got, "the same bits in parallel")
				}
			})
		}
		workers.Wait()

		require.NoError(t, syscall.Kill(os.Getpid(), syscall.SIGINT))
		select {
		case <-interrupted:
		case <-time.After(30 * time.Second):
			t.Error("SIGINT no longer reaches Go")
		}
	})
}

// failTwice makes a setup fail in OSQP, and then a matrix update.
func failTwice(t *testing.T, s cvx.Solver, qp *cvx.QP) {
	for _, curvature := range []float64{-1e12, 1, -1e12} {
		qp.P.Values[0] = curvature
		require.NoError(t, s.Update(cvx.Everything))
		solution, err := s.Solve(t.Context(), 1e-3)
		require.NoError(t, err)
		require.Equal(t, curvature < 0, solution.Status == cvx.NumericalFailure)
	}
}

// The failures are many, so that their messages would overflow C's buffer.
func TestFailuresPrintNothing(t *testing.T) {
	alone(t, func() {
		qp := pulled(t)
		s := setUp(t, cvx.Settings{Prescaled: true}, qp)
		for range 500 {
			failTwice(t, s, qp)
		}
	})
}

// Some cycles take the paths on which OSQP fails, too. The solvers stay reachable,
// so that the garbage collector cannot make up for a fault in Close.
func TestMemoryIsFlatOverManyCycles(t *testing.T) {
	before, ok := malloc.InUse()
	if !ok {
		t.Skip("this C library does not report its heap")
	}
	qp, solvers := pulled(t), make([]cvx.Solver, 10000)
	for k := range solvers {
		s, err := New(cvx.Settings{Prescaled: true})
		require.NoError(t, err)
		require.NoError(t, s.Setup(qp))
		if k%10 == 0 {
			failTwice(t, s, qp)
			qp.P.Values[0] = 1
			require.NoError(t, s.Update(cvx.Everything))
		}
		solve(t, s, cvx.Solved)
		s.Close()
		solvers[k] = s
	}
	after, _ := malloc.InUse()
	runtime.KeepAlive(solvers)
	// A workspace takes kilobytes; malloc's caches count as in use.
	assert.Less(t, after-before, 100*len(solvers))
}

func TestForgottenSolverIsFreed(t *testing.T) {
	before, ok := malloc.InUse()
	if !ok {
		t.Skip("this C library does not report its heap")
	}
	s, err := New(cvx.Settings{Prescaled: true})
	require.NoError(t, err)
	require.NoError(t, s.Setup(qptest.Staged(1, 700, 3, 1).QP))
	solve(t, s, cvx.Solved)
	open, _ := malloc.InUse()
	runtime.KeepAlive(s)
	require.Greater(t, open-before, 1<<20)
	assert.Eventually(t, func() bool {
		runtime.GC()
		now, _ := malloc.InUse()
		return now-before < 1<<18
	}, 30*time.Second, 10*time.Millisecond)
}
