package osscp

import (
	"math"
	"math/rand/v2"

	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/model"
	"github.com/osscp/osscp-go/osscp/internal/pool"
)

// derivativeTolerance is the relative error at which a Jacobian counts as wrong.
const derivativeTolerance = 1e-4

// CheckDerivatives compares the Jacobian of each Function with finite differences,
// along a seeded random trajectory within the bounds. The error names the first
// entry that differs, with both values.
func (p *Problem) CheckDerivatives() (err error) {
	defer pool.Recover(&err)
	c, err := compile(p)
	if err != nil {
		return err
	}
	e := model.NewEvaluator(c.instance)
	z, random := guess.Straight(e.Instance, guess.Duration(e)).Z, rand.New(rand.NewPCG(1, 1))
	e.ChooseScale(z)
	for i := range len(z) - 1 {
		z[i] += 0.1 * e.Scale[i%e.NZ] * random.NormFloat64()
	}
	e.Project(z, true)
	for f, function := range p.Functions {
		for k := 0; k <= e.Steps && function.Jacobian != nil; k++ {
			own, differences := e.Slopes(f, z, k, e.Uniforms[:len(p.Parameters)])
			for i := range own {
				if j := firstMismatch(own[i], differences[i], e.Scale); j >= 0 {
					return path{"functions"}.index(f).errorf("the derivative of %s by %s is %.7g at node %d, but finite differences give %.7g",
						function.Outputs[i], e.Names[j], own[i][j], k, differences[i][j])
				}
			}
		}
	}
	return nil
}

func firstMismatch(own, differences, scale []float64) int {
	size := 0.0
	for j, slope := range differences {
		size = max(size, math.Abs(slope)*scale[j])
	}
	for j := range own {
		// Outside the function's domain size is NaN, and there is nothing to compare.
		if off := math.Abs(own[j]-differences[j]) * scale[j]; !math.IsNaN(size) && !(off <= derivativeTolerance*size) {
			return j
		}
	}
	return -1
}
