package verify

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// dormandPrince is the explicit Runge-Kutta pair of orders 5 and 4 of Dormand and Prince, with
// Shampine's dense output of order 4 (Hairer, Nørsett and Wanner, sections II.5 and II.6).
type dormandPrince struct {
	stages [7][]expr.Lanes
	// sixth is the argument of the sixth stage, which like the seventh is at the piece's end.
	sixth []expr.Lanes
}

var (
	dormandNodes = [7]float64{0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1}
	dormandRows  = [7][]float64{
		{},
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
	dormandError = []float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}
	dormandDense = [7]float64{-12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
		701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423}
)

func (d *dormandPrince) order() float64 { return 5 }

func (d *dormandPrince) try(b *batch, _ *integrator) {
	resizeStages(d.stages[:], len(b.to))
	d.sixth = num.Resize(d.sixth, len(b.to))
	for s, row := range dormandRows {
		at := d.sixth
		if s == len(dormandRows)-1 {
			at = b.to
		}
		b.combine(at, b.from, row, d.stages[:])
		b.slopes(dormandNodes[s], at, d.stages[s])
	}
	b.combine(b.errors, nil, dormandError, d.stages[:])
}

func (d *dormandPrince) curve(b *batch, j, lane int) curve {
	change, quartic := b.to[j][lane]-b.from[j][lane], 0.0
	for s, weight := range &dormandDense {
		quartic += weight * d.stages[s][j][lane]
	}
	start := d.stages[0][j][lane] - change
	return hermite(b.from[j][lane], change, start, change-d.stages[6][j][lane]-start, quartic)
}

// unstable estimates the piece's length times the largest eigenvalue, from the last two stages
// (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.2). Stability ends
// at about 3.3, while accuracy alone keeps it well below one.
func (d *dormandPrince) unstable(b *batch, in *integrator, lane int) bool {
	var slopes, states float64
	for _, i := range b.moving[:b.states] {
		j := b.rates.inputs[i]
		slope := (d.stages[6][j][lane] - d.stages[5][j][lane]) / in.tolerances[j]
		state := (b.to[j][lane] - d.sixth[j][lane]) / in.tolerances[j]
		slopes, states = slopes+slope*slope, states+state*state
	}
	return slopes > states
}
