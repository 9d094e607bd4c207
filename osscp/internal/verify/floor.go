package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// A variable that does not move has no size, and is left with the solver's noise. So a floor is
// added to every allowance. That is a number in the user's units, which may be far too large for
// them: it falls wherever the problem shows that a small size is meant, and is not noise.
const (
	mostFloor = 1e-6
	// leastFloor is about what is left of a zero after much arithmetic on numbers of order one.
	leastFloor = 1e-12
)

// floorOf returns the floor that goes with a size.
func floorOf(size float64) float64 { return num.Clamp(AtNodes*size, leastFloor, mostFloor) }

// sharedFloor returns the floor of a problem, which falls where all its states move but little,
// unless their given ends ask for no move at all.
func sharedFloor(p *ocp.Instance, z []float64) float64 {
	stated, size := false, 0.0
	for j := 0; j < p.NX-p.Integrals && floorOf(size) < mostFloor; j++ {
		size = max(size, p.Mesh.Span(z, j))
		stated = stated || num.OrZero(p.Ranges[j].Initial) != num.OrZero(p.Ranges[j].Final)
	}
	if !stated || !num.Finite(size) {
		return mostFloor
	}
	return floorOf(size)
}

// ownFloor returns the floor that a variable's own numbers call for: its scale, its two bounds,
// or two ends that differ. It has the given size along the trajectory.
func ownFloor(r *ocp.Range, size float64) float64 {
	floor := mostFloor
	if math.Abs(r.Final-r.Initial) > leastFloor {
		floor = floorOf(size)
	}
	for _, stated := range [...]float64{r.Scale, max(-r.Min, r.Max)} {
		if stated > 0 {
			floor = min(floor, AtNodes*stated)
		}
	}
	return floor
}

// longestChain is the most integrators that a size is carried back through.
const longestChain = 4

// carryFloors carries sizes back through the dynamics. A small variable that drives a state is
// not allowed a floor that, kept up for the whole duration, would move that state beyond its own
// share. So a speed is small if the distance is, or if the time is long.
func carryFloors(s *subject, allowances []Allowance) {
	p := s.instance
	// Each pass sees only the floors of the one before, so that it goes one link along a chain.
	var lowered []lowerFloor
	for range longestChain {
		lowered = lowered[:0]
		for phase := range p.Phases {
			for input, j := range s.program.phases[phase].rates.inputs {
				if j >= p.NZ || s.hidden(j) || allowances[j].floor <= AtNodes*allowances[j].Size || s.timer.stop() {
					continue
				}
				// A fall by less than half is not worth another pass.
				if effect := effectOfFloor(s, allowances, phase, input); effect > 2 {
					lowered = append(lowered, lowerFloor{j, allowances[j].floor / effect})
				}
			}
		}
		if len(lowered) == 0 {
			return
		}
		for _, l := range lowered {
			allowances[l.variable].apply(Loose, min(l.floor, allowances[l.variable].floor))
		}
	}
}

type lowerFloor struct {
	variable int
	floor    float64
}

// effectOfFloor returns how far the floor of one input of a phase's dynamics moves another state
// over the phase, as a multiple of that state's share. It looks at a few nodes.
func effectOfFloor(s *subject, allowances []Allowance, phase, input int) (effect float64) {
	const nodes = expr.Width / 2
	p := s.instance
	grid := &s.instance.Mesh.Phases[phase]
	e := s.evaluator(s.program.phases[phase].rates)
	j, time := e.inputs[input], p.Mesh.Length(s.z, phase)
	if p.Integrator == ocp.Discrete {
		time = float64(grid.Steps)
	}
	for lane := range nodes {
		point := s.point(grid.First + lane*grid.Steps/nodes)
		e.load(lane, point)
		e.load(nodes+lane, point)
		e.in[input][nodes+lane] += allowances[j].floor
	}
	e.machine.Run(expr.Width)
	for i, a := range allowances[:p.NX-p.Integrals] {
		if rate := e.machine.Out(i); i != j && BetweenNodes*a.Size > a.floor { // it moves by far more than noise
			change := 0.0
			for lane := range nodes {
				change += num.OrZero(math.Abs(rate[nodes+lane]-rate[lane])) / nodes
			}
			effect = max(effect, change*time/a.Node)
		}
	}
	return effect
}

// aboveNoise is how many times the effect of the floors a state must move, for that to count as meant.
const aboveNoise = 1000

// lowerDrivenFloors carries sizes forward through the dynamics. A state may move by little more than its floor, and
// yet by far more than the floors of its inputs could move it. That is no noise, and the floor falls to a share of it.
func lowerDrivenFloors(s *subject, allowances []Allowance) {
	p := s.instance
	var moved []float64
	for i := range p.NX - p.Integrals {
		a := &allowances[i]
		floor := max(BetweenNodes*a.Size, leastFloor)
		if a.floor <= floor || a.Size <= leastFloor || p.Integrator == ocp.Discrete || s.timer.stop() {
			continue
		}
		if moved == nil {
			moved = distancesByRates(s)
		}
		if moved[i] > a.Size/2 && moved[i] > aboveNoise*distanceByFloors(s, allowances, i) {
			a.apply(Loose, floor)
		}
	}
}

// distancesByRates returns how far each state's rate moves it, back and forth.
func distancesByRates(s *subject) []float64 {
	p := s.instance
	distances := make([]float64, p.NX)
	for phase, grid := range p.Mesh.Phases {
		length := p.Mesh.Length(s.z, phase)
		s.eachBatch(s.program.phases[phase].rates, grid.First, grid.Last-1, func(m *expr.Machine, first, n int) {
			for i := range distances {
				for lane, rate := range m.Out(i)[:n] {
					distances[i] += math.Abs(rate) * length * grid.Width(first-grid.First+lane)
				}
			}
		})
	}
	return distances
}

// distanceByFloors returns how far the floors of the other variables move state i. It looks at a few nodes, and
// takes other shares of the floors at each, so that their effects do not cancel.
func distanceByFloors(s *subject, allowances []Allowance, i int) (distance float64) {
	const nodes = expr.Width / 2
	p := s.instance
	for phase, grid := range p.Mesh.Phases {
		e := s.evaluator(s.program.phases[phase].rates)
		for lane := range nodes {
			point := s.point(grid.First + lane*grid.Steps/nodes)
			e.load(lane, point)
			e.load(nodes+lane, point)
			for input, j := range e.inputs {
				if j < p.NZ && j != i {
					e.in[input][nodes+lane] += allowances[j].floor * math.Cos(float64(input*(lane+1)))
				}
			}
		}
		e.machine.Run(expr.Width)
		rate := e.machine.Out(i)
		for lane := range nodes {
			distance += math.Abs(rate[nodes+lane]-rate[lane]) * p.Mesh.Length(s.z, phase) / nodes
		}
	}
	return distance
}
