//go:build osqp && cgo && linux

package osqp

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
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

// A workspace for this QP takes several kilobytes, so a leak on any path would
// come to tens of megabytes.
func TestMemoryIsFlatOverManyCycles(t *testing.T) {
	alone(t, func() {
		qp := qptest.Staged(1, 2, 2, 1).QP
		cycles := func(count int) (residentBytes int) {
			for range count {
				s, err := New(cvx.Settings{Prescaled: true})
				require.NoError(t, err)
				require.NoError(t, s.Setup(qp))
				failTwice(t, s, qp)
				qp.P.Values[0] = 1
				require.NoError(t, s.Update(cvx.Everything))
				solve(t, s, cvx.Solved)
				s.Close()
			}
			debug.FreeOSMemory()
			statm, err := os.ReadFile("/proc/self/statm")
			require.NoError(t, err)
			var size, resident int
			_, err = fmt.Sscan(string(statm), &size, &resident)
			require.NoError(t, err)
			return resident * os.Getpagesize()
		}
		before := cycles(2000)
		assert.Less(t, cycles(10000)-before, 8<<20)
	})
}
