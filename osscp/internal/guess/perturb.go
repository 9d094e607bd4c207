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
