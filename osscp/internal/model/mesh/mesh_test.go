package mesh

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// twoPhases has a state, a control and an unknown. Its phases last 2 and 8, and the second is uneven.
func twoPhases() (*Mesh, []float64) {
	m := New(Layout{NX: 1, NU: 1, NZ: 2, NP: 1}, Grid{Steps: 2}, Grid{Steps: 3, Shares: []float64{0, 0.25, 0.5, 1}})
	z := make([]float64, m.Size)
	z[m.Phases[0].Length], z[m.Phases[1].Length], z[m.Unknown(0)] = 2, 8, 42
	m.SumLengths(z)
	for k, node := range m.Nodes(z) {
		node[0], node[1] = 3*m.Time(z, k), float64(k)
	}
	return m, z
}

func TestEachPlaceHasOneOwner(t *testing.T) {
	m, _ := twoPhases()
	owners := make([]int, m.Size)
	for k := range m.Last + 1 {
		for j := range m.NZ {
			owners[m.Index(k, j)]++
			assert.Equal(t, j, m.Quantity(m.Index(k, j)))
		}
	}
	for b, place := range m.Border {
		owners[place]++
		assert.Equal(t, m.NZ+b, m.Quantity(place))
	}
	for place, count := range owners {
		assert.Equal(t, 1, count, "place %d", place)
	}
}

func TestTimeRunsOnThroughThePhases(t *testing.T) {
	m, z := twoPhases()
	for k, want := range []float64{0, 1, 2, 2, 4, 6, 10} {
		assert.Equal(t, want, m.Time(z, k))
	}
	for time, want := range map[float64][2]float64{-1: {0, 0}, 0.5: {0, 0.5}, 2: {3, 0}, 9: {5, 0.75}, 11: {6, 0}} {
		k, fraction := m.Locate(z, time)
		assert.Equal(t, want, [2]float64{float64(k), fraction}, "at %v", time)
	}
	m.SetDuration(z, 5)
	assert.Equal(t, []float64{1, 4, 1}, []float64{m.Length(z, 0), m.Length(z, 1), m.Start(z, 1)})
}

func TestResamplingKeepsALineAndHoldsTheControls(t *testing.T) {
	m, z := twoPhases()
	fine := New(m.Layout, Grid{Steps: 4}, Grid{Steps: 8})
	out := m.Resample(z, fine)
	for k, node := range fine.Nodes(out) {
		assert.InDelta(t, 3*fine.Time(out, k), node[0], 1e-12)
		if k < fine.Phases[fine.PhaseOf(k)].Last {
			held, _ := m.Locate(z, fine.Time(out, k))
			assert.Equal(t, float64(held), node[1])
		}
	}
	assert.Equal(t, []float64{42}, fine.Unknowns(out))
}

func TestAWindowDropsWhatHasPassed(t *testing.T) {
	m, z := twoPhases()
	rest := New(m.Layout, Grid{Steps: 2})
	out := m.Window(z, rest, 0.5, 1)
	assert.InDelta(t, 4, rest.Duration(out), 1e-12)
	for k, node := range rest.Nodes(out) {
		assert.InDelta(t, 3*(6+rest.Time(out, k)), node[0], 1e-12)
	}
}
