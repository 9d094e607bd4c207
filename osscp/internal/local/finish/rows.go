package finish

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

const (
	// leastRoom is how far inside its limit every inequality aims, in scaled units: well above the error of a replay.
	leastRoom = 2e-8
	// A limit that is exceeded is backed off by firstBackOff times its excess, and by that much more again in each
	// later round. The worst point moves as the trajectory does, so once would not be enough.
	firstBackOff = 1.25
	// At the end of a step it cannot move, and the row that it gets removes the excess. So only stepEndShare of a
	// large one counts.
	stepEndShare = 0.01
	// toleranceShare is the share of a user's tolerance that is left as it is.
	toleranceShare = 0.5
)

// rows holds what the projection asks of each row of the NLP.
type rows struct {
	nlp *nlp.NLP
	// scale holds the most that a row changes by as one variable moves by its own scale.
	scale []float64
	// A row must lie within its bounds. It should lie within its aims, which are tighter, where there is room.
	bounds, aims []interval
}

type interval struct{ lower, upper float64 }

// excess returns how far a value is outside, which is negative inside.
func (i interval) excess(value float64) float64 { return max(i.lower-value, value-i.upper) }

// measure takes in the NLP's derivatives, given the scale of each variable.
func (r *rows) measure(variables []float64) {
	n := r.nlp
	r.scale, r.bounds = num.Resize(r.scale, len(n.Rows)), num.Resize(r.bounds, len(n.Rows))
	for i, row := range n.Rows {
		columns, values := n.Jacobian.Column(i)
		scale := 0.0
		for at, j := range columns {
			if change := math.Abs(values[at]) * variables[j]; change > scale {
				scale = change
			}
		}
		r.scale[i], r.bounds[i] = scale, interval{n.Lower[i], n.Upper[i]}
		if row.Kind != nlp.Dynamics && row.Kind != nlp.Fixed {
			room := toleranceShare * r.tolerance(i)
			r.bounds[i] = interval{n.Lower[i] - room, n.Upper[i] + room}
		}
	}
}

// tolerance returns the user's for row i, or zero.
func (r *rows) tolerance(i int) float64 {
	p := r.nlp.Instance
	switch kind, index := r.nlp.LimitOf(i); kind {
	case verify.Bound:
		return p.Ranges[index].Tolerance
	case verify.Constraint:
		return p.Tolerances[index]
	case verify.Obstacle:
		return p.WorldTolerance
	}
	return 0
}

// limit names a bound, a constraint, or all obstacles.
type limit struct {
	kind  verify.Kind
	index int
}

// excesses returns the largest of each limit that its rows may not show. Those are between nodes and, if the
// rows have been met, at nodes too.
func excesses(measured *verify.Verdict, met bool) map[limit]float64 {
	largest := map[limit]float64{}
	for _, v := range slices.Concat(measured.InSteps, measured.Violations) {
		key := limit{v.Kind, v.Index}
		if v.Kind == verify.Obstacle {
			key.index = 0
		}
		if v.Fraction == 1 && v.Excess > farExcess {
			v.Amount *= stepEndShare
		}
		if (v.Between || met) && num.Finite(v.Amount) {
			largest[key] = max(largest[key], v.Amount)
		}
	}
	return largest
}

// backOff sets the aims for the rows c. All rows of a limit that are about active move in by the same
// amount, which shifts the path between them too. They are known only to within the integration's error.
func (r *rows) backOff(c []float64, excesses map[limit]float64, round int, integrationError float64) {
	r.aims = append(r.aims[:0], r.bounds...)
	for i, row := range r.nlp.Rows {
		b := r.bounds[i]
		if row.Kind != nlp.StateBound && row.Kind != nlp.Inequality {
			continue
		}
		lower, upper := b.lower, b.upper
		if len(excesses) > 0 {
			kind, index := r.nlp.LimitOf(i)
			if excess := excesses[limit{kind, index}]; excess > 0 {
				shift := firstBackOff * float64(round+1) * excess
				doubt := integrationError * r.scale[i]
				lower = max(min(c[i], lower+doubt)+shift, lower)
				upper = min(max(c[i], upper-doubt)-shift, upper)
			}
		}
		lower, upper = lower+leastRoom*r.scale[i], upper-leastRoom*r.scale[i]
		if lower < upper {
			r.aims[i] = interval{lower, upper}
		}
	}
}

// dropAims leaves only the bounds. The steps after the first are too small to undo it.
func (r *rows) dropAims() { r.aims = r.aims[:0] }

// aim returns the aim of row i, and whether that is tighter than its bounds.
func (r *rows) aim(i int) (interval, bool) {
	if len(r.aims) == 0 {
		return r.bounds[i], false
	}
	return r.aims[i], r.aims[i] != r.bounds[i]
}

// violations returns the sum and the largest of the scaled violations of the bounds, for the rows c.
func (r *rows) violations(c []float64) (sum, largest float64) {
	for i, value := range c {
		if b := r.bounds[i]; (value < b.lower || value > b.upper) && r.scale[i] > 0 {
			excess := b.excess(value) / r.scale[i]
			sum, largest = sum+excess, max(largest, excess)
		}
	}
	return sum, largest
}
