// Package planted tests the solver on problems that nobody has tuned it to. Each is made from a random flight of a
// model, which is a solution that the solver must match or beat, and is written in random units.
//
//	go test -tags osqp ./bench/planted -first 1000 -seeds 50
package planted

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

var (
	first = flag.Uint64("first", 0, "the first seed")
	seeds = flag.Uint64("seeds", 0, "the number of seeds, each of which gives one problem of every kind")
)

func TestPlantedSolutionsAreMatched(t *testing.T) {
	count := *seeds
	if count == 0 && testing.Short() {
		count = 2
	} else if count == 0 {
		count = 10
	}
	for seed := *first; seed < *first+count; seed++ {
		for kind := range kinds {
			in := generate(seed, kind)
			for _, backend := range osscp.Backends() {
				t.Run(fmt.Sprintf("%s/%d %s/%s", kinds[kind].name, seed, in.name, backend), func(t *testing.T) {
					t.Parallel()
					result, err := osscp.Solve(t.Context(), in.problem, osscp.Options{Backend: backend, Workers: 1})
					require.NoError(t, err)
					require.True(t, result.Feasible, "%s: %v", result.Status, result.Violations)
					assert.Equal(t, osscp.Converged, result.Status)
					in.judge(t, result)
				})
			}
		}
	}
}

// judge flies the controls of a result with the model's own Go code.
func (in *instance) judge(t *testing.T, result *osscp.Result) {
	if in.fitted {
		assert.InEpsilon(t, in.constant, result.Unknowns["k"], 1e-3)
		return
	}
	assert.LessOrEqual(t, (result.Cost-in.offset)/in.price, 1.001*in.cost)
	x, worst := in.start, math.Inf(-1)
	for k := range len(result.Time) - 1 {
		var u []float64
		for j, control := range result.Controls {
			u = append(u, control.Values[k]/in.factor[len(in.states)+j])
		}
		constant := in.constant
		if k >= in.joint {
			constant = in.later
		}
		path := in.advance(x, u, constant, (result.Time[k+1]-result.Time[k])/in.clock)
		for _, limit := range in.limits {
			for _, point := range path {
				worst = max(worst, limit(point))
			}
		}
		x = slices.Clone(path[len(path)-1])
	}
	assert.Less(t, worst, 1e-5, "a limit is broken")
	for _, i := range in.goals {
		assert.InDelta(t, in.end()[i], x[i], 1e-5*in.span(i), "the end of %s", in.states[i])
	}
}
