package compile

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

func withSpreads(spreads ...spec.Uncertainty) *spec.Problem {
	return &spec.Problem{
		Parameters: []spec.Parameter{
			{Name: "mass", Value: spec.Num(100)},
			{Name: "wind", Value: spec.List(spec.Num(3), spec.Num(-3))},
		},
		Uncertain: spreads,
	}
}

func TestDrawsHaveTheMomentsOfTheirDistributions(t *testing.T) {
	const n = 20000
	for name, c := range map[string]struct {
		spread          spec.Uncertainty
		column          int
		mean, deviation float64
	}{
		"normal":  {spec.Uncertainty{Name: "mass", Sigma: spec.Formula("0.02*mass")}, 0, 100, 2},
		"uniform": {spec.Uncertainty{Name: "mass", Min: spec.Num(90), Max: spec.Num(102)}, 0, 96, math.Sqrt(12)},
		"half normal": {
			spec.Uncertainty{Name: "mass", Sigma: spec.Num(1), Min: spec.Num(100)},
			0, 100 + math.Sqrt(2/math.Pi), math.Sqrt(1 - 2/math.Pi),
		},
		"vector":  {spec.Uncertainty{Name: "wind", Sigma: spec.List(spec.Num(1), spec.Num(5))}, 1, -3, 5},
		"element": {spec.Uncertainty{Name: "wind[1]", Sigma: spec.Num(2)}, 0, -3, 2},
	} {
		sets, err := Draw(withSpreads(c.spread), n, 1)
		require.NoError(t, err, name)
		values := make([]float64, n)
		for i, set := range sets {
			values[i] = set[c.column].Value.Number()
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		assert.InDelta(t, c.mean, mean, 0.03*c.deviation, name)
		assert.InEpsilon(t, c.deviation, deviation, 0.03, name)

		fewer, err := Draw(withSpreads(c.spread), 3, 1)
		require.NoError(t, err)
		assert.Equal(t, sets[:3], fewer, name)
		other, err := Draw(withSpreads(c.spread), 3, 2)
		require.NoError(t, err)
		assert.NotEqual(t, fewer, other, name)
	}
}

func TestMistakesInSpreadsAreNamed(t *testing.T) {
	one := spec.Num(1)
	for want, spreads := range map[string][]spec.Uncertainty{
		"is missing":           nil,
		"is not a parameter":   {{Name: "mas", Sigma: one}},
		"needs a sigma":        {{Name: "mass", Min: one}},
		"must not be negative": {{Name: "mass", Sigma: spec.Num(-1)}},
		"crossed":              {{Name: "mass", Min: spec.Num(2), Max: one}},
		"given twice":          {{Name: "wind", Sigma: one}, {Name: "wind[0]", Sigma: one}},
	} {
		_, err := Draw(withSpreads(spreads...), 1, 0)
		assert.ErrorContains(t, err, want)
	}
}
