package guess

import (
	"math"
	"math/rand/v2"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Bend adds to variable j of t a random smooth curve that is zero at both ends.
// The curve has up to the given number of half waves, and is about size high.
func Bend(t ocp.Trajectory, j int, size float64, waves int, random *rand.Rand) {
	p, z := t.Instance, t.Z
	for wave := 1; wave <= waves; wave++ {
		height := size * random.NormFloat64() / math.Sqrt(float64(wave))
		for k := 1; k < p.Mesh.Last; k++ {
			z[p.Mesh.Index(k, j)] += height * math.Sin(math.Pi*float64(wave*k)/float64(p.Mesh.Last))
		}
	}
}

// Vary returns a smooth random variation of a sketch. Variables are bent by about the
// share size of their scale.
func Vary(s Sketch, scale []float64, size float64, random *rand.Rand) Sketch {
	p := s.Instance
	s = s.Clone(s.Name)
	waves := 1 + random.IntN(6)
	for j := range p.NZ {
		if j < p.NX && random.IntN(3) == 0 {
			continue // left to follow the others
		}
		height := size
		if p.Angle[j] {
			height *= 2
		}
		Bend(s.Trajectory, j, height*scale[j], waves, random)
		if j < p.NX && (p.Angle[j] || s.Weights[j] > Free) {
			s.Weights[j] = max(s.Weights[j], Guided)
		}
	}
	p.Normalise(s.Z)
	return s
}

// VaryLengths changes the length of each phase of t by a random factor, of about e to the power
// size. Their sum stays as it is, as far as the limits allow.
func VaryLengths(t ocp.Trajectory, size float64, random *rand.Rand) {
	const shortest = 0.1 // of the mean, so that a phase that has shrunk to nothing gets another chance
	p, z := t.Instance, t.Z
	m, duration := p.Mesh, p.Mesh.Duration(z)
	if len(m.Phases) == 1 {
		return
	}
	for _, phase := range m.Phases {
		z[phase.Length] = max(z[phase.Length],
			shortest*duration/float64(len(m.Phases))) * math.Exp(size*random.NormFloat64())
	}
	m.SumLengths(z)
	m.SetDuration(z, duration)
	p.ProjectTimes(z)
}

// VaryUnknowns moves each of the user's unknowns in t at random, within its limits. One between
// two limits moves by about the share size of their width. Any other may have a value of quite
// another order, so its distance from its limit, or from zero, changes by a factor.
func VaryUnknowns(t ocp.Trajectory, size float64, random *rand.Rand) {
	const orders = 4 // the power of e in a typical factor, for a size of one
	p, z := t.Instance, t.Z
	for i, limits := range p.UnknownRanges()[:p.UserUnknowns()] {
		v, change := &p.Mesh.Unknowns(z)[i], size*random.NormFloat64()
		origin := num.OrZero(limits.Min) + num.OrZero(limits.Max)
		switch width := limits.Max - limits.Min; {
		case num.Finite(width): // reflected at the limits
			*v = limits.Min + num.OrZero(math.Abs(math.Remainder(*v+change*width-limits.Min, 2*width)))
		case *v != origin:
			*v = origin + (*v-origin)*math.Exp(orders*change)
		case num.Finite(limits.Min) || num.Finite(limits.Max):
			*v = origin + (inside(limits)-origin)*math.Exp(orders*change)
		default:
			*v = firstOf(limits.Scale, 1) * math.Sinh(orders*change)
		}
	}
}

// Drive returns a sketch with smooth random controls, from which the states follow.
func Drive(s Sketch, scale []float64, random *rand.Rand) Sketch {
	p := s.Instance
	s = s.Clone(s.Name)
	for j := range p.NZ {
		s.Weights[j] = Free
		if j >= p.NX {
			Bend(s.Trajectory, j, scale[j]/2, 1+random.IntN(8), random)
			s.Weights[j] = Firm
		}
	}
	return s
}

// nearlyAligned is the dot product of two quaternions beyond which the long way between them
// would pass too near zero.
const nearlyAligned = 0.9

// Turn makes some or all of the angles and attitudes of a straight sketch that have a final
// value reach it the other way round, or after a whole turn. It reports whether any does.
func Turn(s Sketch, all bool, random *rand.Rand) (turned bool) {
	p := s.Instance
	last, together := p.Mesh.Node(s.Z, p.Mesh.Last), all || random.IntN(2) == 0
	for j, angle := range p.Angle {
		if from, to := s.Z[j], last[j]; angle && !math.IsNaN(p.Ranges[j].Final) && (together || random.IntN(2) == 0) {
			way := to - from
			if way == 0 {
				way = random.NormFloat64()
			}
			to -= math.Copysign(2*math.Pi, way)
			s.SetLine(j, Guided, from, to)
			turned = true
		}
	}
	for _, q := range p.Quaternions {
		dot := 0.0
		for _, j := range q {
			dot += s.Z[j] * last[j]
		}
		if !p.InWholeAttitude(len(p.Phases)-1, q[0]) || dot > nearlyAligned {
			continue
		}
		for _, j := range q {
			from, to := s.Z[j], -last[j]
			s.SetLine(j, Guided, from, to)
		}
		turned = true
	}
	p.Normalise(s.Z)
	return turned
}
