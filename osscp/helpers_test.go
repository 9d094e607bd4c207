package osscp_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

var methods = []osscp.Method{osscp.Explore, osscp.OSSCP, osscp.SCP}

// quick keeps tests short under the race detector. Those of workers and effort set their own.
var quick = osscp.Options{Workers: 1, Effort: 0.1}

func eachBackend(t *testing.T, test func(*testing.T, osscp.Options)) {
	for _, backend := range osscp.Backends() {
		options := quick
		options.Backend = backend
		t.Run(string(backend), func(t *testing.T) { test(t, options) })
	}
}

// eachMethod runs a test with every method on every back end.
func eachMethod(t *testing.T, test func(*testing.T, osscp.Options)) {
	eachBackend(t, func(t *testing.T, options osscp.Options) {
		for _, options.Method = range methods {
			t.Run(string(options.Method), func(t *testing.T) { test(t, options) })
		}
	})
}

func example(t testing.TB, name string) *osscp.Problem {
	t.Helper()
	file, err := problems.Example(name)
	require.NoError(t, err)
	return file.Problem
}

func parse(t testing.TB, text string) *osscp.Problem {
	t.Helper()
	file, err := problems.Parse("test.yaml", []byte(text))
	require.NoError(t, err)
	return file.Problem
}

func solve(t testing.TB, p *osscp.Problem, options osscp.Options) *osscp.Result {
	t.Helper()
	r, err := osscp.Solve(t.Context(), p, options)
	require.NoError(t, err)
	return r
}

// converge is solve for a problem that must be solved.
func converge(t testing.TB, p *osscp.Problem, options osscp.Options) *osscp.Result {
	t.Helper()
	r := solve(t, p, options)
	require.Empty(t, r.Violations)
	require.True(t, r.Feasible)
	require.Equal(t, osscp.Converged, r.Status)
	return r
}
