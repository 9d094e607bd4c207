package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// rosenbrock is RODAS, the L-stable, linearly implicit pair of orders 4 and 3 of Hairer and
// Wanner (Solving Ordinary Differential Equations II, sections IV.7 and VI.4). Its stages solve
//
//	(I/γ − J) kᵢ = f(cᵢ, y + Σ aᵢⱼ kⱼ) + Σ cᵢⱼ kⱼ + dᵢ ∂f/∂t
//
// with time in lengths of the piece. The Jacobian J comes from finite differences.
type rosenbrock struct {
	stages [6][]expr.Lanes
	// byTime is ∂f/∂t. The others are scratch memory.
	byTime, at, slopes []expr.Lanes
	// matrices holds I/γ − J for each lane.
	matrices [expr.Width]lu
	column   []float64
}

const rodasGamma = 0.25

var (
	rodasNodes  = [6]float64{0, 0.386, 0.21, 0.63, 1, 1}
	rodasByTime = [6]float64{0.25, -0.1043, 0.1035, -0.0362, 0, 0}
	// rodasRows holds the aᵢⱼ, and last the weights of the result.
	rodasRows = [7][]float64{
		{},
		{1.544},
		{0.9466785280815826, 0.2557011698983284},
		{3.314825187068521, 2.896124015972201, 0.9986419139977817},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1},
	}
	rodasCoupling = [6][]float64{
		{},
		{-5.6688},
		{-2.430093356833875, -0.2063599157091915},
		{-0.1073529058151375, -9.594562251023355, -20.47028614809616},
		{7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
		{8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
	}
	rodasDense = [2][5]float64{
		{10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662},
		{-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872},
	}
)

func (r *rosenbrock) order() float64 { return 4 }

func (r *rosenbrock) unstable(*batch, *integrator, int) bool { return false }

func (r *rosenbrock) try(b *batch, in *integrator) {
	n := len(b.to)
	resizeStages(r.stages[:], n)
	r.byTime = num.Resize(r.byTime, n)
	r.at = num.Resize(r.at, n)
	r.slopes = num.Resize(r.slopes, n)
	r.column = num.Resize(r.column, n)
	for lane := range b.runs {
		r.matrices[lane].reset(n)
	}

	b.slopes(0, b.from, r.stages[0])
	r.differentiateByTime(b)
	r.factor(b, in)
	if in.timer.expired {
		return
	}
	for s, stage := range r.stages {
		if s > 0 {
			b.combine(r.at, b.from, rodasRows[s], r.stages[:])
			b.slopes(rodasNodes[s], r.at, stage)
		}
		b.combine(stage, stage, rodasCoupling[s], r.stages[:])
		b.combine(stage, stage, rodasByTime[s:s+1], [][]expr.Lanes{r.byTime})
		r.solve(b, stage)
	}
	b.combine(b.to, b.from, rodasRows[6], r.stages[:])
	r.estimateError(b)
}

func (r *rosenbrock) differentiateByTime(b *batch) {
	const shift = 1e-7 // of a step: about the square root of the rounding of a time
	clear(r.byTime)
	if len(b.moving) == b.states {
		return
	}
	reached := b.reached
	for lane := range b.runs {
		b.reached[lane] += shift
	}
	b.slopes(0, b.from, r.byTime)
	b.reached = reached
	for j := range r.byTime {
		for lane := range b.runs {
			r.byTime[j][lane] = num.OrZero(r.byTime[j][lane]-r.stages[0][j][lane]) * b.length[lane] / shift
		}
	}
}

// differentiate writes column j of −J in each lane, by moving that state, which is input i. An error in J lowers
// the method's order, so the strict rule's accuracy needs central differences.
func (r *rosenbrock) differentiate(b *batch, in *integrator, i, j int) {
	const epsilon = 0x1p-52
	n, sides := len(r.column), []float64{1, -1}
	if in.allowances.rule == Loose {
		sides = sides[:1]
	}
	for _, side := range sides {
		var moved expr.Lanes
		for lane := range b.runs {
			origin, change := b.origin[i][lane], b.from[j][lane]
			size := max(in.sizes[j], math.Abs(change))
			if noise := epsilon * max(size, math.Abs(origin)); len(sides) == 1 {
				r.at[j][lane] += math.Sqrt(noise * size)
			} else {
				r.at[j][lane] += side * math.Cbrt(noise*size*size)
			}
			moved[lane] = (origin + r.at[j][lane]) - (origin + change)
		}
		b.slopes(0, r.at, r.slopes)
		r.at[j] = b.from[j]
		for row := range n {
			if slices.Equal(r.slopes[row][:len(b.runs)], r.stages[0][row][:len(b.runs)]) {
				// as most rates are of most states
				continue
			}
			for lane := range b.runs {
				entry := &r.matrices[lane].values[row*n+j]
				slope := (r.stages[0][row][lane] - r.slopes[row][lane]) / moved[lane]
				switch {
				case side > 0:
					*entry = num.OrZero(slope)
				case num.Finite(slope):
					*entry = (*entry + slope) / 2
				}
			}
		}
	}
}

// factor forms I/γ − J in each lane, and factors it. A singular one leads to a piece that is rejected.
func (r *rosenbrock) factor(b *batch, in *integrator) {
	n := len(r.column)
	copy(r.at, b.from)
	for _, i := range b.moving[:b.states] {
		if !in.timer.stop() {
			r.differentiate(b, in, i, b.rates.inputs[i])
		}
	}
	for lane := range b.runs {
		matrix := &r.matrices[lane]
		for j := range n {
			matrix.row(j)[j] += 1 / rodasGamma
		}
		if !in.timer.stop() {
			matrix.factor()
		}
	}
}

// solve multiplies each lane of v by the inverse of I/γ − J.
func (r *rosenbrock) solve(b *batch, v []expr.Lanes) {
	for lane := range b.runs {
		for j := range v {
			r.column[j] = v[j][lane]
		}
		r.matrices[lane].solve(r.column)
		for j := range v {
			v[j][lane] = r.column[j]
		}
	}
}

// estimateError takes the last stage, which is the difference of the pair. A stiff state ends
// where it should however long the piece, so the curve is tested too, by its residual halfway.
func (r *rosenbrock) estimateError(b *batch) {
	const slack = 30 // the curve only serves between nodes, where more is allowed
	slopes := r.byTime
	for j := range r.at {
		for lane := range b.runs {
			c := r.curve(b, j, lane)
			r.at[j][lane], slopes[j][lane] = c.at(0.5), c[1]+c[2]+0.75*c[3]
		}
	}
	b.slopes(0.5, r.at, r.slopes)
	b.combine(r.slopes, r.slopes, []float64{-1}, [][]expr.Lanes{slopes})
	r.solve(b, r.slopes)
	for j := range b.errors {
		for lane := range b.runs {
			b.errors[j][lane] = max(math.Abs(r.stages[5][j][lane]), math.Abs(r.slopes[j][lane])/slack)
		}
	}
}

func (r *rosenbrock) curve(b *batch, j, lane int) curve {
	var dense [2]float64
	for s := range rodasDense[0] {
		dense[0] += rodasDense[0][s] * r.stages[s][j][lane]
		dense[1] += rodasDense[1][s] * r.stages[s][j][lane]
	}
	return hermite(b.from[j][lane], b.to[j][lane]-b.from[j][lane], dense[0], dense[1], 0)
}
