// Package guess turns a rough idea of a trajectory into a complete first guess.
package guess

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// How strongly a Sketch holds a variable, against the dynamics at one.
const (
	// Free lets the dynamics decide.
	Free = 1e-3
	// Loose gives way where the dynamics disagree.
	Loose = 1
	// Guided keeps the shape, such as the way round that an angle takes.
	Guided = 10
	// Firm follows closely.
	Firm = 300
	// Exact keeps the values as they are.
	Exact = 1e8
)

// Sketch is a trajectory of which only some variables are meant.
type Sketch struct {
	Name string
	ocp.Trajectory
	// Weights says how strongly each variable is held.
	Weights []float64
}

// Clone returns a copy under another name.
func (s Sketch) Clone(name string) Sketch {
	return Sketch{name, s.Instance.At(slices.Clone(s.Z)), slices.Clone(s.Weights)}
}

// Set gives variable j the values of a function of s, which runs from 0 to 1 with the time.
func (s Sketch) Set(j int, hold float64, value func(s float64) float64) {
	p := s.Instance
	for k, node := range p.Mesh.Nodes(s.Z) {
		node[j] = value(p.Mesh.Progress(s.Z, k))
	}
	s.Weights[j] = hold
}

// SetLine makes variable j go straight from one value to another.
func (s Sketch) SetLine(j int, hold, from, to float64) {
	s.Set(j, hold, func(s float64) float64 { return from + s*(to-from) })
}

// Straight returns the sketch that joins each initial value to its final one, the
// shorter way round for angles and attitudes.
func Straight(p *ocp.Instance, duration float64) Sketch {
	s := Sketch{"straight", p.At(make([]float64, p.Mesh.Size)), make([]float64, p.NZ)}
	ShareDuration(p, s.Z, duration)
	for i, limits := range p.UnknownRanges() {
		p.Mesh.Unknowns(s.Z)[i] = firstOf(limits.Guess, inside(limits))
	}
	for j := range p.NZ {
		start := restingValue(p, j)
		s.Set(j, Free, func(float64) float64 { return start })
	}
	still := slices.Clone(s.Z)
	for j := range p.NZ {
		if from, to := still[j], p.FinalValue(still, j); !math.IsNaN(to) && to != from {
			s.SetLine(j, Loose, from, to)
		}
	}
	p.Normalise(s.Z)
	return s
}

// ShareDuration gives each phase its own guess, or else an equal share of what those leave of
// the duration, as far as its limits allow.
func ShareDuration(p *ocp.Instance, z []float64, duration float64) {
	m := p.Mesh
	if len(m.Phases) == 1 {
		m.SetDuration(z, duration)
		return
	}
	left, open := duration, 0
	for i, phase := range m.Phases {
		if length := p.Limits[i].Length; length.Min == length.Max {
			z[phase.Length] = length.Min
		} else {
			z[phase.Length] = num.OrZero(length.Guess)
		}
		left -= z[phase.Length]
		if z[phase.Length] == 0 {
			open++
		}
	}
	for _, phase := range m.Phases {
		if z[phase.Length] == 0 {
			z[phase.Length] = max(left/float64(open), duration/float64(2*len(m.Phases)))
		}
	}
	m.SumLengths(z)
	p.ProjectTimes(z)
}

// firstOf returns the first of the values that is not NaN.
func firstOf(values ...float64) float64 {
	return values[max(slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) }), 0)]
}

// within returns a value between two limits: zero if it may, and their middle if both lie on one side.
// Limits that are orders of magnitude apart have theirs on a logarithmic scale.
func within(least, most float64) float64 {
	const wide = 20
	if least > 0 && most > wide*least && num.Finite(most) {
		return math.Sqrt(least * most)
	}
	if width := most - least; num.Finite(width) && (least >= 0 || most <= 0) {
		return least + width/2
	}
	return num.Clamp(0, least, most)
}

// restingValue returns a value for variable j to start from.
func restingValue(p *ocp.Instance, j int) float64 {
	r := p.Ranges[j]
	if q, ok := p.QuaternionOf(j); ok && q[0] == j {
		return firstOf(r.Initial, r.Final, 1)
	}
	return firstOf(r.Initial, r.Final, within(r.Min, r.Max))
}

// Duration returns the duration to start from: the user's, or one that the bounded controls
// need, or one between the bounds. The estimator's Batch must be bound to p.
func Duration(p *ocp.Instance, e *scale.Estimator) float64 {
	least, most := 0.0, 0.0
	for _, limits := range p.Limits {
		least, most = least+limits.Length.Min, most+limits.Length.Max
	}
	least, most = max(least, p.Duration.Min), min(most, p.Duration.Max)
	duration := p.Duration.Guess
	if least >= most {
		return least
	}
	if math.IsNaN(duration) {
		// The estimate is a lower bound, and a start that is too long is the safer one.
		duration = 2 * e.TimeToReach(Straight(p, 1).Z)
		if duration < least {
			duration = 0
		}
	}
	switch bounded := most < largeBound || least >= most/farSizes; {
	case duration > 0:
	case bounded && least > 0:
		duration = math.Sqrt(least * most)
	case bounded:
		duration = most / 2
	case p.FixedStep:
		duration = max(2*least, float64(p.Mesh.Steps)*p.Step)
	default:
		duration = cmp.Or(2*least, 1)
	}
	return num.Clamp(duration, least, most)
}
