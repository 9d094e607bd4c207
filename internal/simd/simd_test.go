package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var special = []float64{0, 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, 0x1p-1022, math.MaxFloat64, 709.5,
	-740, 1e9, 3e15}

func randomLanes(random *rand.Rand, n int) []Lanes {
	lanes := make([]Lanes, n)
	for i := range n * LaneCount {
		lanes[i/LaneCount][i%LaneCount] = random.NormFloat64()
	}
	return lanes
}

// inGo runs f without the assembly.
func inGo(f func()) {
	defer func(was bool) { Enabled = was }(Enabled)
	Enabled = false
	f()
}

// kernels work on eight Lanes.
var kernels = map[string]func(l []Lanes){
	"Products":    func(l []Lanes) { Products(l[:3], &l[3], l[4:7]) },
	"AddProducts": func(l []Lanes) { AddProducts(l[:3], &l[3], l[4:7]) },
	"none":        func(l []Lanes) { AddProducts(l[:0], &l[3], nil) },
	"Add":         func(l []Lanes) { l[0].Add(&l[1]) },
	"Magnitudes":  func(l []Lanes) { Magnitudes(&l[0], &l[1], l[2:]) },
	"Rotation": func(l []Lanes) {
		if r := new(Rotation); r.Diagonalize(&l[0], &l[1], &l[2], &l[3]) {
			r.Apply(l[4:6], l[6:])
		}
	},
	"Excess": func(l []Lanes) { l[4][0], l[4][1] = Excess(l[0][:15], l[1][:], l[2][:], l[3][:]) },
	"Sincos": func(l []Lanes) { Sincos(&l[0], &l[1], &l[2], LaneCount) },
	"Exp":    func(l []Lanes) { Exp(&l[0], &l[1], LaneCount) },
	"Log": func(l []Lanes) {
		Products(l[:1], &l[1], l[1:2])
		Log(&l[0], &l[0], LaneCount)
	},
}

func TestAssemblyMatchesGo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, kernel := range kernels {
		for range 50 {
			got := randomLanes(random, 8)
			want := slices.Clone(got)
			kernel(got)
			inGo(func() { kernel(want) })
			for i := range want {
				require.InDeltaSlice(t, want[i][:], got[i][:], 1e-13, name)
			}
		}
	}
}

func TestSetFiniteDropsTheRest(t *testing.T) {
	check := func() {
		v := Lanes{math.NaN(), math.Copysign(0, -1), math.Inf(-1), 0, math.Inf(1), -2, 3}
		got := Lanes{15: 1}
		assert.False(t, got.SetFinite(&v, 5))
		assert.True(t, got == Lanes{})
		assert.True(t, got.SetFinite(&v, 6))
		assert.True(t, got == Lanes{5: -2})
	}
	check()
	inGo(check)
}

func TestExcessPassesOverNaNAndOpenBounds(t *testing.T) {
	inf := math.Inf(1)
	sum, largest := Excess([]float64{math.NaN(), 5, -3, 7, 2}, []float64{0, -inf, -1, -inf, 0},
		[]float64{0, 4, inf, inf, 0}, []float64{1, 2, 3, 0, 0.5})
	assert.Equal(t, []float64{9, 6}, []float64{sum, largest})
}

func TestFunctionsMatchPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		var x, sin, cos, exp, log Lanes
		for i := range x {
			x[i] = random.NormFloat64()
			switch random.IntN(8) {
			case 0:
				x[i] = special[random.IntN(len(special))]
			case 1:
				x[i] = math.Ldexp(x[i], random.IntN(2000)-1000)
			case 2:
				x[i] *= 300
			case 3:
				x[i] = 1 + x[i]/1e6
			}
		}
		n := 1 + random.IntN(LaneCount)
		Sincos(&sin, &cos, &x, n)
		Exp(&exp, &x, n)
		Log(&log, &x, n)
		for i, v := range x[:n] {
			// The sine of package math is itself good only to the rounding of its argument's reduction.
			for f, c := range [][3]float64{{math.Sin(v), sin[i], min(math.Abs(v), 1)}, {math.Cos(v), cos[i], 1},
				{math.Exp(v), exp[i]}, {math.Log(v), log[i]}} {
				if want, got := c[0], c[1]; want != got && (!math.IsNaN(want) || !math.IsNaN(got)) {
					require.LessOrEqual(t, math.Abs(got-want), 0x1p-51*max(math.Abs(want), c[2]),
						"function %d of %v", f, v)
				}
			}
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	start := randomLanes(rand.New(rand.NewPCG(1, 2)), 8)
	for name, kernel := range kernels {
		run := func(b *testing.B) {
			for l := slices.Clone(start); b.Loop(); copy(l, start) {
				kernel(l)
			}
		}
		b.Run(fmt.Sprint(name, "/assembly"), run)
		inGo(func() { b.Run(fmt.Sprint(name, "/Go"), run) })
	}
}
