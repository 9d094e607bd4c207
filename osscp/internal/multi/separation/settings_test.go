package separation

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestHowRhoFollowsAnOverlap(t *testing.T) {
	for _, c := range []struct {
		rule        string
		from        [2]float64
		before, now float64
		closing     bool
		want        [2]float64
	}{
		{"it rises while an overlap gives slowly", [2]float64{1, 2}, 0.1, 0.09, false, [2]float64{1, 3}},
		{"it stays while one gives quickly", [2]float64{1, 2}, 0.1, 0.05, false, [2]float64{1, 2}},
		{"it stays in a pair's first round", [2]float64{1, 1}, math.Inf(1), 0.9, false, [2]float64{1, 1}},
		{"it stays for bodies that only touch", [2]float64{1, 2}, 1e-7, 1e-7, false, [2]float64{1, 2}},
		{"it falls while they are apart", [2]float64{1, 2.2}, 0.1, -0.01, false, [2]float64{1, 2}},
		{"but not below its base", [2]float64{5, 1}, -0.1, -0.1, false, [2]float64{5, 1}},
		{"closing moves the rise into the base", [2]float64{2, 3}, 0.1, 0.05, true, [2]float64{3, 2}},
		{"the base has a limit", [2]float64{1000, 3}, 0.1, 0.05, true, [2]float64{1000, 3}},
	} {
		got := defaults.nextStiffness(stiffness{base: c.from[0], rise: c.from[1]}, c.before, c.now, c.closing)
		assert.InDeltaSlice(t, c.want[:], []float64{got.base, got.rise}, 1e-12, c.rule)
	}
}

// The update of a price is compared with ADMM's two steps as they are written, for two points on a line.
func TestAPriceFollowsTheProjectionAndTheDualUpdate(t *testing.T) {
	const rho, size = 4, 10
	for _, c := range []struct{ gap, price float64 }{{-1, 0}, {-0.5, 3}, {0.5, 3}, {2, 3}, {1, 0}} {
		xi := c.price / rho
		left, right := 0+xi, c.gap-xi // z + ξ, which must come to left ≤ right
		projected := min(left, (left+right)/2)
		xi += 0 - projected
		assert.InDelta(t, rho*xi, defaults.nextPrice(c.price, rho, 0.5, c.gap, size), 1e-12, "%+v", c)
	}
	assert.Equal(t, defaults.nextPrice(0, rho, 1, -2, size), defaults.nextPrice(0, rho, 1, -9, size),
		"a deep overlap raises the price no faster")
}

func TestOnlyAnOverlapThatLastsIsADeadlock(t *testing.T) {
	for _, c := range []struct {
		rule   string
		depths []float64
		want   bool
	}{
		{"one that does not give", []float64{0.3}, true},
		{"not bodies that part and meet again, however often", []float64{0.01, 0.02, 0.02, -0.001}, false},
		{"not bodies that touch", []float64{1e-7}, false},
	} {
		rho, before, deadlocked := stiffness{base: 1, rise: 1}, math.Inf(1), false
		for _, depth := range slices.Repeat(c.depths, 30) {
			rho, before = defaults.nextStiffness(rho, before, depth, false), depth
			deadlocked = deadlocked || defaults.deadlocked(rho)
		}
		assert.Equal(t, c.want, deadlocked, c.rule)
	}
}
