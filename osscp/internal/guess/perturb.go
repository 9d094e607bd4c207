package guess

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model"
)

// Bend adds to variable j of z a random smooth curve that is zero at both ends.
// The curve has up to the given number of half waves, and is about size high.
func Bend(p *model.Instance, z []float64, j int, size float64, waves int, random *rand.Rand) {
	for wave := 1; wave <= waves; wave++ {
		height := size * random.NormFloat64() / math.Sqrt(float64(wave))
		for k := 1; k < p.Steps; k++ {
			z[k*p.NZ+j] += height * math.Sin(math.Pi*float64(wave*k)/float64(p.Steps))
		}
	}
}

// Defined returns z, or a nearby trajectory, at which every function of the problem
// is finite. It reports whether it found one. A guess that the solver made up often
// sits on a bound or at zero, just where a logarithm or a quotient is not defined.
func Defined(n *model.NLP, p *model.Instance, s Sketch) (Sketch, bool) {
	n.Reset(p, s.Z)
	point := model.Point{Z: slices.Clone(s.Z)}
	for _, shift := range []float64{0, 0.01, -0.01, 0.2, -0.2, 1, -1} {
		for i := range len(s.Z) - 1 {
			if j := i % p.NZ; s.Hold[j] != Exact {
				// Unequal shares, so that differences of variables move too.
				move := shift * n.Scale[j] * (1 + float64(j)/float64(p.NZ))
				if r := p.Ranges[j]; s.Z[i]+move > r.Max || s.Z[i]+move < r.Min {
					move = -move
				}
				point.Z[i] = s.Z[i] + move
			}
		}
		if p.Project(point.Z, true); n.Evaluate(&point) {
			return Sketch{s.Name, point.Z, s.Hold}, true
		}
	}
	return s, false
}

// Vary returns a smooth random variation of a sketch. Variables are bent by about the
// share size of their scale.
func Vary(p *model.Instance, s Sketch, scale []float64, size float64, random *rand.Rand) Sketch {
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
		Bend(p, s.Z, j, height*scale[j], waves, random)
		if j < p.NX && (p.Angle[j] || s.Hold[j] > Free) {
			s.Hold[j] = max(s.Hold[j], 10*Loose)
		}
	}
	Normalise(p, s.Z)
	return s
}

// Drive returns a sketch with smooth random controls, from which the states follow.
func Drive(p *model.Instance, s Sketch, scale []float64, random *rand.Rand) Sketch {
	s = s.Clone(s.Name)
	for j := range p.NZ {
		if s.Hold[j] = Free; j >= p.NX {
			Bend(p, s.Z, j, scale[j]/2, 1+random.IntN(8), random)
			s.Hold[j] = Firm
		}
	}
	return s
}

// Turn makes some or all of the angles and attitudes of a straight sketch that have a final
// value reach it the other way round, or after a whole turn. It reports whether any does.
func Turn(p *model.Instance, s Sketch, all bool, random *rand.Rand) (turned bool) {
	last, together := s.Z[p.Steps*p.NZ:], all || random.IntN(2) == 0
	for j, angle := range p.Angle {
		if from, to := s.Z[j], last[j]; angle && !math.IsNaN(p.Ranges[j].Final) && (together || random.IntN(2) == 0) {
			way := to - from
			if way == 0 {
				way = random.NormFloat64()
			}
			to -= math.Copysign(2*math.Pi, way)
			s.Set(p, j, 10*Loose, func(s float64) float64 { return from + s*(to-from) })
			turned = true
		}
	}
	for _, q := range p.Quaternions {
		dot := 0.0
		for _, j := range q {
			dot += s.Z[j] * last[j]
		}
		if math.IsNaN(p.Ranges[q[0]].Final) || dot > 0.9 {
			continue
		}
		for _, j := range q {
			from, to := s.Z[j], -last[j]
			s.Set(p, j, 10*Loose, func(s float64) float64 { return from + s*(to-from) })
		}
		turned = true
	}
	Normalise(p, s.Z)
	return turned
}
