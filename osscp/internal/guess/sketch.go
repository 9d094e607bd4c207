// Package guess turns a rough idea of a trajectory into a complete first guess.
package guess

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// How strongly a Sketch holds a variable, against the dynamics at one.
const (
	// Free lets the dynamics decide.
	Free = 1e-3
	// Loose gives way where the dynamics disagree.
	Loose = 1
	// Firm follows closely.
	Firm = 300
	// Exact keeps the values as they are.
	Exact = 1e8
)

// Sketch is a trajectory of which only some variables are meant.
type Sketch struct {
	Name string
	Z    []float64
	// Hold has a weight for each variable.
	Hold []float64
}

// Clone returns a copy under another name.
func (s Sketch) Clone(name string) Sketch {
	return Sketch{name, slices.Clone(s.Z), slices.Clone(s.Hold)}
}

// Set gives variable j the values of a function of s, which runs from 0 to 1.
func (s Sketch) Set(p *model.Instance, j int, hold float64, value func(s float64) float64) {
	for k := 0; k <= p.Steps; k++ {
		s.Z[k*p.NZ+j] = value(float64(k) / float64(p.Steps))
	}
	s.Hold[j] = hold
}

// Straight returns the sketch that joins each initial value to its final one, the
// shorter way round for angles and attitudes.
func Straight(p *model.Instance, duration float64) Sketch {
	s := Sketch{"straight", make([]float64, p.Size()), make([]float64, p.NZ)}
	s.Z[len(s.Z)-1] = duration
	for j := range p.NZ {
		start := resting(p, j)
		s.Set(p, j, Free, func(float64) float64 { return start })
	}
	still := slices.Clone(s.Z)
	for j := range p.NZ {
		if from, to := still[j], p.FinalValue(still, j); !math.IsNaN(to) && to != from {
			s.Set(p, j, Loose, func(s float64) float64 { return from + s*(to-from) })
		}
	}
	Normalise(p, s.Z)
	return s
}

// resting returns a value for variable j to start from.
func resting(p *model.Instance, j int) float64 {
	r := p.Ranges[j]
	switch width := r.Max - r.Min; {
	case !math.IsNaN(r.Initial):
		return r.Initial
	case !math.IsNaN(r.Final):
		return r.Final
	case !math.IsInf(width, 0) && (r.Min >= 0 || r.Max <= 0):
		return r.Min + width/2
	}
	if q, ok := p.QuaternionOf(j); ok && q[0] == j {
		return 1
	}
	return min(max(0, r.Min), r.Max)
}

// Normalise gives the quaternions of z unit length.
func Normalise(p *model.Instance, z []float64) {
	for _, q := range p.Quaternions {
		for k := 0; k <= p.Steps; k++ {
			node := z[k*p.NZ:]
			length := math.Hypot(math.Hypot(node[q[0]], node[q[1]]), math.Hypot(node[q[2]], node[q[3]]))
			for i := 0; length > 0 && i < len(q); i++ {
				node[q[i]] /= length
			}
		}
	}
}

// Duration returns the duration to start from: the user's, or one that the bounded
// controls need, or one between the bounds.
func Duration(e *model.Evaluator) float64 {
	least, most := e.MinDuration, e.MaxDuration
	duration := e.GuessDuration
	if least == most {
		return least
	}
	if math.IsNaN(duration) {
		// The estimate is a lower bound, and a start that is too long is the safer one.
		if duration = 2 * e.TimeToReach(Straight(e.Instance, 1).Z); duration < least {
			duration = 0
		}
	}
	switch bounded := !math.IsInf(most, 1); {
	case duration > 0:
	case bounded && least > 0:
		duration = math.Sqrt(least * most)
	case bounded:
		duration = most / 2
	case e.FixedStep:
		duration = max(2*least, float64(e.Steps)*e.Step)
	default:
		duration = max(2*least, 1)
	}
	return min(max(duration, least), most)
}

// Resample returns the trajectory z of one grid on another, by interpolation.
func Resample(from *model.Instance, z []float64, to *model.Instance) []float64 {
	return Window(from, z, to, 0, 1)
}

// Window is Resample for the stretch of z between two fractions of its duration.
// Beyond its end, z stays at its last node.
func Window(from *model.Instance, z []float64, to *model.Instance, start, end float64) []float64 {
	out := make([]float64, to.Size())
	ratio := (end - start) * float64(from.Steps) / float64(to.Steps)
	for k := 0; k <= to.Steps; k++ {
		position := start*float64(from.Steps) + float64(k)*ratio
		for j := range to.NZ {
			if j >= to.NX && !to.LinearHold { // the value in the middle of the step
				out[k*to.NZ+j] = z[min(int(position+ratio/2), from.Steps)*from.NZ+j]
				continue
			}
			before := min(int(position), from.Steps-1)
			a, b := z[before*from.NZ+j], z[(before+1)*from.NZ+j]
			out[k*to.NZ+j] = a + min(position-float64(before), 1)*(b-a)
		}
	}
	out[len(out)-1] = z[len(z)-1] * (end - start)
	Normalise(to, out)
	return out
}
