package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Rule says how much a trajectory may be off by. docs/feasible.md states both.
type Rule uint8

const (
	// Loose judges each step from its own node, and allows shares of each variable's size.
	Loose Rule = iota
	// Strict judges a replay of the controls, and allows little more than the error of that.
	Strict
)

// The loose rule's shares of a size.
const (
	AtNodes      = 1e-5
	BetweenNodes = 1e-3
)

// where tells apart the places that have allowances of their own.
type where uint8

const (
	atNode where = iota
	inStep
	// atEnd is for given ends and equalities, and for a limit that an end lies on.
	atEnd
)

// shares holds what a rule allows, as shares of a size.
type shares struct {
	at [3]float64
	// drift is for the sum of a state's defects, and floor is a factor on the floor.
	drift, floor float64
}

var sharesOf = [...]shares{
	Loose:  {at: [3]float64{atNode: AtNodes, inStep: BetweenNodes, atEnd: AtNodes}, drift: 1e-4, floor: 1},
	Strict: {at: [3]float64{atNode: 1e-8, inStep: 1e-8, atEnd: 1e-7}, drift: 1e-7, floor: 0.01},
}

const (
	// rounding is the share of a magnitude that is added to every allowance.
	rounding = 1e-14
	// constantShare is the share of a number in the problem that an allowance may come to.
	constantShare = 0.01
	// That lowers a strict allowance to leastCapped of itself at most, which is 1e-11 of the size.
	leastCapped = 1e-3
	// mostPeaked is how many times its mean over time a size may be.
	mostPeaked = 1000
	// borderFloor is the floor of an unknown, or of a time of at least one.
	borderFloor = 1e-9
	// coarseLeniency widens what is allowed between the nodes of a grid that only stands in for
	// that of a fixed step. The true grid has nodes there, which will be held exactly.
	coarseLeniency = 40
	// nearby is the room, as a multiple of the loose allowance between nodes, within which a
	// thing has a Margin.
	nearby = 50
)

// Allowance is how far a variable may be from where it should, in its own units.
type Allowance struct {
	// Node is for bounds and defects at the nodes, and Between for bounds between them.
	Node, Between float64
	// Drift is for the sum of a state's defects, from the start to any node.
	Drift float64
	// Size is the range of a state, and the range or the magnitude of a control.
	Size float64

	end float64
	// floor and rounding are the parts that do not follow from the size, and steps how many defects add up.
	floor, rounding, steps float64
}

// apply works out a rule's allowances, given the loose floor.
func (a *Allowance) apply(rule Rule, floor float64) {
	s := &sharesOf[rule]
	a.floor = s.floor * floor
	a.Node = s.at[atNode]*a.Size + a.floor + a.rounding
	a.Between = s.at[inStep]*a.Size + a.floor + a.rounding
	a.end = s.at[atEnd]*a.Size + a.floor + a.rounding
	a.Drift = s.drift*a.Size + a.floor + a.rounding*math.Sqrt(a.steps)
}

// byDefault returns the most that the strict rule allows at a node, where the user gives no tolerance.
func (a *Allowance) byDefault() float64 {
	return sharesOf[Strict].at[atNode]*a.Size + sharesOf[Strict].floor*mostFloor + a.rounding
}

func (a *Allowance) at(w where) float64 { return [...]float64{a.Node, a.Between, a.end}[w] }

// Allowances returns the loose allowance of each variable along z, in the memory of into. A check
// may lower the floor of a variable that hardly moves.
func Allowances(p *ocp.Instance, z []float64, into []Allowance) []Allowance {
	into = num.Resize(into, p.NZ)
	shared := sharedFloor(p, z)
	for j := range into {
		size, magnitude := measure(p, z, j)
		r := &p.Ranges[j]
		if t := r.Tolerance; t > 0 {
			into[j] = Allowance{Node: t, Between: t, Drift: t, end: t, Size: size}
			continue
		}
		into[j] = Allowance{Size: size, rounding: rounding * magnitude, steps: float64(p.Mesh.Last)}
		into[j].apply(Loose, min(shared, ownFloor(r, size)))
	}
	return into
}

// measure returns the size and the magnitude of variable j along z. Where steps may be of any
// length, a spike that takes next to no time adds little to either.
func measure(p *ocp.Instance, z []float64, j int) (size, magnitude float64) {
	low, high := p.Mesh.Extremes(z, j)
	size, magnitude = num.OrZero(high-low), num.OrZero(max(-low, high))
	origin := z[j]
	if j >= p.NX {
		size, origin = max(size, magnitude), 0
	}
	if len(p.Phases) == 1 && p.Mesh.Phases[0].Shares == nil {
		return size, magnitude
	}
	most := max(mostPeaked*meanDistance(p, z, j, origin), statedSize(p, j))
	if most < size {
		return most, min(magnitude, math.Abs(origin)+most)
	}
	return size, magnitude
}

// meanDistance returns the mean over time of how far variable j is from a value.
func meanDistance(p *ocp.Instance, z []float64, j int, from float64) (mean float64) {
	m := p.Mesh
	for i, phase := range m.Phases {
		sum := 0.0
		for k := phase.First; k < phase.Last; k++ {
			distance := math.Abs(z[m.Index(k, j)] - from)
			if j < p.NX || p.LinearHold {
				distance = (distance + math.Abs(z[m.Index(k+1, j)]-from)) / 2
			}
			sum += distance * phase.Width(k-phase.First)
		}
		mean += sum * m.Length(z, i) / m.Duration(z)
	}
	return mean
}

// statedSize returns the size that the problem's own numbers give variable j, with any others that it
// is compared with. It is zero if they give none.
func statedSize(p *ocp.Instance, j int, others ...float64) float64 {
	r := &p.Ranges[j]
	low, high := math.Inf(1), math.Inf(-1)
	if j >= p.NX {
		low, high = 0, 0
	}
	for _, list := range [...][]float64{{r.Initial, r.Final, r.Min, r.Max}, others} {
		for _, v := range list {
			if num.Finite(v) {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	return max(high-low, num.OrZero(r.Scale), 0)
}

// allowances holds what each variable of the subject is allowed.
type allowances struct {
	*subject
	rule Rule
	// variables holds those of the rule, and loose those of the loose rule.
	variables, loose []Allowance
	// leniency multiplies what is allowed between nodes.
	leniency float64
}

func (a *allowances) compute(rule Rule) {
	p := a.instance
	a.rule, a.leniency = rule, 1
	if p.Coarse() {
		a.leniency = coarseLeniency
	}
	a.loose = Allowances(p, a.z, a.loose)
	carryFloors(a.subject, a.loose)
	lowerDrivenFloors(a.subject, a.loose)
	a.variables = append(a.variables[:0], a.loose...)
	for j := range a.variables {
		if p.Ranges[j].Tolerance == 0 {
			a.variables[j].apply(rule, a.loose[j].floor)
		}
	}
}

// from returns how far variable j may be on the wrong side of a constant, such as a bound.
func (a *allowances) from(constant float64, j int, w where) float64 {
	v := &a.variables[j]
	allowed := a.withoutExcursion(v.at(w), constant, j)
	if a.rule == Strict && constant != 0 && a.instance.Ranges[j].Tolerance == 0 {
		allowed = min(allowed, max(constantShare*math.Abs(constant), leastCapped*v.Node)+v.rounding)
	}
	return allowed
}

// withoutExcursion caps what variable j is allowed beyond a constant, so that the trajectory gains
// nothing by going far beyond the numbers that the problem states.
func (a *allowances) withoutExcursion(allowed, constant float64, j int) float64 {
	stated := statedSize(a.instance, j, constant)
	if stated == 0 || a.instance.Ranges[j].Tolerance > 0 {
		return allowed
	}
	return min(allowed, constantShare*stated+a.variables[j].floor+rounding*math.Abs(constant))
}

// liesOnEnd reports whether the strict rule gives a value of variable j the allowance of an end: node k
// or its step is at an end of a phase, where the variable is given that value.
func (a *allowances) liesOnEnd(value float64, j, k int) bool {
	if a.rule != Strict {
		return false
	}
	p := a.instance
	phase := p.Mesh.PhaseOf(k)
	nodes, r := &p.Mesh.Phases[phase], &p.Limits[phase].Ranges[j]
	same := func(given float64) bool { return math.Abs(value-given) <= a.variables[j].Node }
	return k == nodes.First && same(r.Initial) || k >= nodes.Last-1 && same(r.Final)
}

// border returns the allowance of an unknown or a length of time, whose floor is for the given unit.
func (a *allowances) border(value, unit float64, w where) float64 {
	s := &sharesOf[a.rule]
	if w == inStep {
		w = atNode
	}
	return s.at[w]*math.Abs(value) + s.floor*borderFloor*unit
}
