package scale

import (
	"math"
	"math/cmplx"
	"slices"
)

// How far one quantity moves a state is read off the frequency response of the linearised dynamics. A product of
// the gains along the way would do for a chain of integrators, but is wrong by a factor for each link where the
// states act back on each other, as in a rod or a row of springs.

// derivative is that of the rate of a state by a quantity.
type derivative struct {
	state, quantity int
	value           float64
}

// linearSystem is the dynamics near one node.
type linearSystem struct {
	rates    []float64
	jacobian []derivative
}

func (s linearSystem) equal(other linearSystem) bool {
	return slices.Equal(s.jacobian, other.jacobian) && slices.Equal(s.rates, other.rates)
}

// frequencies are those at which the response is read, as multiples of one over the duration.
var frequencies = [...]float64{1, 8, 64}

// offAxis puts a frequency between the real and the imaginary axis, away from the poles of an unstable system
// and from those of an undamped one.
var offAxis = cmplx.Rect(1, math.Pi/4)

// input is what sets the states in motion.
type input struct {
	// amplitude holds that of each quantity, or is empty.
	amplitude []float64
	// drift is the factor on the rates that the system has at rest.
	drift float64
	// forced, unless it is nil, is a moving state that is made to move with an amplitude of one.
	forced *int
}

// respond returns, for each input, the largest amplitude of each of the moving states. Those move as the dynamics
// make them, and all other quantities as the input says.
func respond(systems []linearSystem, duration float64, moving []int, inputs []input) [][]float64 {
	n, nx := len(moving), len(systems[0].rates)
	row := slices.Repeat([]int{-1}, nx)
	for i, state := range moving {
		row[state] = i
	}
	amplitudes := make([][]float64, len(inputs))
	for c := range amplitudes {
		amplitudes[c] = make([]float64, nx)
	}
	width := n + len(inputs)
	equations := make([]complex128, n*width)
	for _, system := range systems {
		for _, frequency := range frequencies {
			system.write(equations, row, inputs, complex(frequency/duration, 0)*offAxis)
			eliminate(equations, n, width)
			for c, in := range inputs {
				unit := 1.0
				if in.forced != nil {
					unit = cmplx.Abs(equations[row[*in.forced]*width+n+c])
				}
				for i, state := range moving {
					if size := cmplx.Abs(equations[i*width+n+c]) / unit; size > amplitudes[c][state] {
						amplitudes[c][state] = size
					}
				}
			}
		}
	}
	return amplitudes
}

// write sets the equations to [sI − A, b₁, b₂, …], with a row for each state that has one.
func (s linearSystem) write(equations []complex128, row []int, inputs []input, at complex128) {
	n := slices.Max(row) + 1
	width := n + len(inputs)
	clear(equations)
	for state, i := range row {
		if i < 0 {
			continue
		}
		equations[i*width+i] = at
		for c, in := range inputs {
			equations[i*width+n+c] = complex(in.drift*s.rates[state], 0)
			if in.forced != nil && *in.forced == state {
				equations[i*width+n+c] = 1
			}
		}
	}
	for _, d := range s.jacobian {
		i := row[d.state]
		switch {
		case i < 0:
		case d.quantity < len(row) && row[d.quantity] >= 0:
			equations[i*width+row[d.quantity]] -= complex(d.value, 0)
		default:
			for c, in := range inputs {
				if len(in.amplitude) > 0 && in.amplitude[d.quantity] > 0 {
					// Each quantity has a phase of its own, so that no two cancel.
					equations[i*width+n+c] += cmplx.Rect(d.value*in.amplitude[d.quantity], float64(d.quantity))
				}
			}
		}
	}
}

// eliminate solves n equations in place, for the columns from n on. It does not pivot, so that the units of the
// states change nothing, and a state that no input reaches gets exactly zero.
func eliminate(a []complex128, n, width int) {
	for i := range n {
		pivot := a[i*width+i:][:width-i]
		inverse := 1 / pivot[0]
		for j := range pivot {
			pivot[j] *= inverse
		}
		for below := i + 1; below < n; below++ {
			subtract(a[below*width+i:], a[below*width+i], pivot)
		}
	}
	for i := n - 1; i > 0; i-- {
		for above := range i {
			subtract(a[above*width+n:], a[above*width+i], a[i*width+n:][:width-n])
		}
	}
}

func subtract(from []complex128, factor complex128, row []complex128) {
	if factor == 0 {
		return
	}
	for j, v := range row {
		from[j] -= factor * v
	}
}
