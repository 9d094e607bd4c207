package osscp_test

import (
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// loop is a control loop. Each tick follows the plan for a hundredth of the first plan's
// duration, and disturbs each state by a thousandth of its range there.
type loop struct {
	problem     *osscp.Problem
	planner     *osscp.Planner
	first, plan *osscp.Result
	noise       func() float64
	ticks       int
}

// episode is the number of ticks after which a loop returns to its start.
const episode = 40

func newLoop(tb testing.TB, p *osscp.Problem, options osscp.Options) *loop {
	p.Guesses = nil
	l := &loop{problem: p, planner: newPlanner(tb, p, options), noise: gaussian(1, 1e-3)}
	l.first = replan(tb, l.planner)
	l.plan = l.first
	return l
}

// tick moves the problem and the planner on, and reports whether that was along the plan.
func (l *loop) tick(tb testing.TB) (along bool) {
	l.ticks++
	from, elapsed := l.plan, l.first.Duration/100
	along = l.ticks%episode > 0
	if !along {
		from, elapsed = l.first, 0
	}
	at, err := l.problem.Sample(from.Trajectory, []float64{elapsed})
	require.NoError(tb, err)
	for i, state := range l.first.States {
		v := at.States[i].Values[0] + l.noise()*(slices.Max(state.Values)-slices.Min(state.Values))
		l.problem.States[i].Initial = osscp.Num(v)
		require.NoError(tb, l.planner.SetInitial(state.Name, v))
	}
	require.NoError(tb, l.planner.Shift(elapsed))
	return along
}

// residentBytes returns the memory of the process, that of C included, after a collection.
func residentBytes(tb testing.TB) float64 {
	debug.FreeOSMemory()
	text, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		tb.Skip("resident memory is not known on ", runtime.GOOS)
	}
	pages, err := strconv.Atoi(strings.Fields(string(text))[1])
	require.NoError(tb, err)
	return float64(pages * os.Getpagesize())
}

// BenchmarkReplanMemory fails if the process grows over 100,000 replans. The start and an
// obstacle move, so that rows come and go.
func BenchmarkReplanMemory(b *testing.B) {
	const replans, settling, allowed = 100_000, 10_000, 2 << 20
	for _, backend := range osscp.Backends() {
		b.Run(string(backend), func(b *testing.B) {
			planner := newPlanner(b, parse(b, ferry), osscp.Options{Backend: backend})
			noise := gaussian(1, 0.01)
			var settled float64
			for b.Loop() {
				for i := range replans {
					if i == settling {
						settled = residentBytes(b)
					}
					require.NoError(b, planner.SetInitial("y", noise()))
					require.NoError(b, planner.SetObstacles([]osscp.Obstacle{disc(5+noise(), 0.3, 1)}))
					require.NoError(b, planner.Shift(1e-4))
					require.True(b, replan(b, planner).Feasible)
				}
			}
			last := residentBytes(b)
			b.ReportMetric(settled/1e6, "MB-at-10,000")
			b.ReportMetric(last/1e6, "MB-at-100,000")
			require.Less(b, last, settled+allowed)
		})
	}
}
