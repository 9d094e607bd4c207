package sensitivity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// A parameter may reach the problem through any formula: a bound, a duration, the shape of an obstacle. So the
// Lagrangian is differenced, with the problem's numbers worked out anew on each side.
const (
	// firstStep is the first step of the differences, as a share of the parameter.
	firstStep = 1e-6
	// A step grows by stepFactor while its effect is lost in rounding, and shrinks by it while the two sides disagree.
	stepFactor, mostGrowths, mostCuts = 100, 3, 2
	// agreement is the share of the derivative within which the two sides agree.
	agreement = 1e-2
	// roundingShare is the share of the Lagrangian's terms that rounding may change, and clearly how many times larger
	// than that a difference should be.
	roundingShare, clearly = 1e-15, 1e3
)

// Lagrangian is the terms of the Lagrangian for one value of the parameters, at the solution and its multipliers.
type Lagrangian struct {
	cost     float64
	excesses []float64
}

// At returns the Lagrangian for an instance with other numbers, on any mesh. It is nil if the instance is, or if that
// has other rows than the solution's.
func (a *Analysis) At(other *ocp.Instance) *Lagrangian {
	own := a.solution.Instance
	if other == nil {
		return nil
	}
	for i, phase := range own.Phases {
		if !phase.FreeGrid && !own.FixedStep && other.Mesh.Phases[i].Steps != own.Mesh.Phases[i].Steps {
			return nil
		}
	}
	p := new(*other)
	p.Mesh, p.WholeSteps, p.Fractional, p.Applied = own.Mesh, own.WholeSteps, own.Fractional, own.Applied
	point := nlp.Point{Z: slices.Clone(a.solution.Z)}
	if !p.FreeTime() { // no row holds the times
		p.ProjectTimes(point.Z)
	}
	if a.changed == nil {
		a.changed = nlp.New(a.nlp.Model, p)
	}
	if !a.changed.Restore(a.solution, p, &point) {
		return nil
	}
	return &Lagrangian{point.Cost, a.changed.Excesses(a.solution, &point)}
}

// rise returns by how much the Lagrangian, and each of its rows, is higher at one value than at another.
func (a *Analysis) rise(from, to *Lagrangian) (float64, []float64) {
	rows := floats.SubTo(make([]float64, len(to.excesses)), to.excesses, from.excesses)
	return to.cost - from.cost + floats.Dot(a.nlp.Y, rows), rows
}

// rounding returns how much of a difference of the Lagrangian may be rounding.
func (a *Analysis) rounding() float64 {
	sum := math.Abs(a.point.Cost)
	for i, y := range a.nlp.Y {
		columns, values := a.nlp.Jacobian.Column(i)
		for at := 0; at < len(columns) && y != 0; at++ {
			sum += math.Abs(y * values[at] * a.point.Z[columns[at]])
		}
	}
	return roundingShare * sum
}

// Derivative returns that of the optimal cost by a parameter. The Lagrangian is here at its own value, and with returns
// the instance for another value, or nil where that is not valid.
func (a *Analysis) Derivative(value float64, here *Lagrangian, with func(float64) *ocp.Instance) (float64, error) {
	step, rounding := firstStep*math.Abs(value), a.rounding()
	if step == 0 {
		step = firstStep
	}
	growths, cuts, lastGap, idleStep := 0, 0, math.Inf(1), 0.0
	for {
		below, above := a.At(with(value-step)), a.At(with(value+step))
		if here == nil || below == nil || above == nil {
			if idleStep > agreement*math.Abs(value) { // it has no effect for as far as it can move
				return 0, nil
			}
			return 0, ErrFixed
		}
		behind, _ := a.rise(below, here)
		ahead, _ := a.rise(here, above)
		whole, rows := a.rise(below, above)
		gap := math.Abs(ahead - behind)
		// Where the sides differ by curvature, as at a derivative of zero, the gap falls with the square of the step.
		// At a kink it falls only with the step.
		agreed := gap <= agreement*math.Abs(whole)+rounding || cuts > 0 && gap/step < lastGap/math.Sqrt(stepFactor)
		lost := max(math.Abs(ahead), math.Abs(behind)) < clearly*rounding
		switch {
		case lost && cuts == 0 && growths < mostGrowths && step*stepFactor <= max(math.Abs(value), 1)*agreement:
			idleStep, step, growths = step, max(step*stepFactor, firstStep), growths+1
		case agreed && a.unique(whole, rows):
			return whole / (2 * step), nil
		case agreed:
			return 0, ErrNotUnique
		case cuts == mostCuts || gap < clearly*rounding && cuts > 0:
			return 0, ErrKink
		default:
			step, cuts, lastGap = step/stepFactor, cuts+1, gap/step
		}
	}
}
