package setup

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// derivativeTolerance is the relative error at which a Jacobian counts as wrong.
const derivativeTolerance = 1e-4

// CheckDerivatives compares the Jacobian of each Function with finite differences,
// along a seeded random trajectory within the bounds. The error names the first
// entry that differs, with both values.
func (c *Problem) CheckDerivatives() error {
	p, instance := c.Resolved, c.Instance
	n := nlp.New(c.Model.NLP, instance)
	scales, random := c.Model.Scales.NewEstimator(n.Batch), rand.New(rand.NewPCG(1, 1))
	z := guess.Straight(instance, guess.Duration(instance, scales)).Z
	scales.Choose(z, n.Scale)
	for _, node := range instance.Mesh.Nodes(z) {
		for j := range node {
			node[j] += 0.1 * n.Scale[j] * random.NormFloat64()
		}
	}
	instance.Project(z, true)
	variables := p.Variables()
	scale := slices.Concat(n.Scale[:len(p.States)], n.Scale[instance.NX:instance.NZ])
	for f, function := range p.Functions {
		for k := 0; k <= instance.Mesh.Last && function.Jacobian != nil; k++ {
			own, differences := instance.Jacobians(f, z, k, instance.Uniforms[:len(p.Parameters)], n.Scale)
			for i := range own {
				if j := firstMismatch(own[i], differences[i], scale); j >= 0 {
					return spec.Path{"functions"}.Index(f).Errorf("the derivative of %s by %s is %.7g at node %d, but finite differences give %.7g",
						function.Outputs[i], variables[j].Name, own[i][j], k, differences[i][j])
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
