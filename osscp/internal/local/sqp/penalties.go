package sqp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// penalties holds the subproblem's ℓ1 weight for each family of rows, in scaled units: the
// paper's w¹, w² and w³. They are high, so that a step meets the linearised rows if it can.
type penalties struct {
	weight []float64
	// unmet says whether the last step left one of a family's rows unmet.
	unmet []bool
	// The first nx families are the defects, over the given steps.
	nx, steps int
	relaxed   bool
}

const (
	// firstWeight is far above the multipliers of a well-scaled problem, which are of order one.
	firstWeight = 50
	// mostWeight is where the QP's accuracy runs out.
	mostWeight = 1e7
	weightRise = 10
	// pathShare lowers the weight of rows that share their work along the path.
	pathShare = 0.1
	// A relaxed problem gives up its path constraints first, then its final values, and its
	// dynamics last. These are the factors on the last two, for each step.
	relaxedFinal, relaxedDynamics = 5, 50
)

func (p *penalties) reset(families, nx, steps int, relaxed bool) {
	*p = penalties{num.Resize(p.weight, families), num.Zeroed(p.unmet, families), nx, steps, relaxed}
	for f := range p.weight {
		p.weight[f] = firstWeight
		switch {
		case f >= nx:
			p.weight[f] *= pathShare
		case relaxed:
			p.weight[f] *= pathShare * relaxedDynamics * float64(steps)
		}
	}
}

// of returns the weight on a row, which is infinite for a hard one.
func (p *penalties) of(row nlp.Row) float64 {
	switch {
	case row.Kind == nlp.Fixed, !p.relaxed && (row.Kind == nlp.StateBound || row.Kind == nlp.Final):
		return math.Inf(1)
	case row.Kind == nlp.Final:
		return relaxedFinal * float64(p.steps) * p.weight[row.Family]
	}
	return p.weight[row.Family]
}

func (p *penalties) dynamicsUnmet() bool { return slices.Contains(p.unmet[:p.nx], true) }

// raise multiplies the weights of the unmet families, and reports whether any rose. The
// dynamics share one weight, and keep up, so that a constraint is not met by breaking them.
func (p *penalties) raise() (rose bool) {
	dynamics := p.weight[0]
	if p.dynamicsUnmet() && dynamics < mostWeight {
		dynamics, rose = weightRise*dynamics, true
	}
	for f := p.nx; f < len(p.weight) && !p.relaxed; f++ {
		if p.unmet[f] && p.weight[f] < mostWeight {
			p.weight[f], rose = weightRise*p.weight[f], true
			dynamics = max(dynamics, p.weight[f])
		}
	}
	for f := range p.nx {
		p.weight[f] = dynamics
	}
	return rose
}
