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
	stepFactor, mostGrowths, mostCuts = 100, 3, 12
	// backShare is the step below the value, as a share of that above. With equal steps the sides would agree for any
	// odd function, such as a jump. It is irrational, so that no period divides both steps.
	backShare = 1 / math.Phi
	// agreement is the share of the derivative within which two slopes agree. Where the sides are within straight, the
	// Lagrangian is linear over the step, and no shorter step has to confirm it.
	agreement, straight = 1e-2, 1e-4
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
	p.Mesh = own.Mesh
	p.WholeSteps = own.WholeSteps
	p.Fractional = own.Fractional
	p.Applied = own.Applied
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

// difference is what one step to each side of a parameter tells.
type difference struct {
	// slope is that of the parabola through the three values, and rows holds the same for each row.
	slope float64
	rows  []float64
	// gap is how far the slopes of the two sides differ, and noise how much of a slope may be rounding.
	gap, noise float64
	// lost says that the step's effect is not clearly above rounding.
	lost bool
}

// differenceOf takes the Lagrangian at a distance back below the parameter's value, there, and at forth above it.
func (a *Analysis) differenceOf(below, here, above *Lagrangian, back, forth, rounding float64) *difference {
	behind, rowsBehind := a.rise(below, here)
	ahead, rows := a.rise(here, above)
	weightBehind, weightAhead := forth/back/(back+forth), back/forth/(back+forth)
	floats.Scale(weightAhead, rows)
	floats.AddScaled(rows, weightBehind, rowsBehind)
	return &difference{
		slope: weightBehind*behind + weightAhead*ahead, rows: rows,
		gap: math.Abs(ahead/forth - behind/back), noise: rounding / back,
		lost: max(math.Abs(ahead), math.Abs(behind)) < clearly*rounding,
	}
}

// agrees reports whether the two sides differ by at most a share of the slope, and rounding.
func (d *difference) agrees(share float64) bool { return d.gap <= share*math.Abs(d.slope)+d.noise }

// confirms reports whether d has the slope that a longer step gave. Where the sides differ by curvature, as at a
// derivative of zero, the gap falls with the step. At a kink it stays, and at a jump it grows.
func (d *difference) confirms(longer *difference) bool {
	change := math.Abs(d.slope-longer.slope) - agreement*math.Abs(d.slope)
	curved := d.gap < longer.gap/math.Sqrt(stepFactor)+d.noise
	return d.agrees(agreement) && change <= 0 || curved && change <= longer.gap+d.noise
}

// Derivative returns that of the optimal cost by a parameter. The Lagrangian is here at its own value, and with returns
// the instance for another value, or nil where that is not valid.
func (a *Analysis) Derivative(value float64, here *Lagrangian, with func(float64) *ocp.Instance) (float64, error) {
	step, rounding := firstStep*math.Abs(value), a.rounding()
	if step == 0 {
		step = firstStep
	}
	growths, cuts, idleStep := 0, 0, 0.0
	var longer, rough *difference // rough is the last whose sides agreed, for where shorter steps show only noise
	for {
		low, high := value-backShare*step, value+step
		below, above := a.At(with(low)), a.At(with(high))
		if here == nil || below == nil || above == nil {
			if idleStep > agreement*math.Abs(value) { // it has no effect for as far as it can move
				return 0, nil
			}
			return 0, ErrFixed
		}
		d := a.differenceOf(below, here, above, value-low, high-value, rounding)
		atRounding := d.gap < clearly*d.noise || step/stepFactor < roundingShare*math.Abs(value)
		switch {
		case d.lost && cuts == 0 && growths < mostGrowths && step*stepFactor <= max(math.Abs(value), 1)*agreement:
			idleStep, step, growths = step, max(step*stepFactor, firstStep), growths+1
		case cuts == 0 && d.agrees(straight):
			return a.uniqueSlope(d)
		case cuts > 0 && !d.lost && (d.agrees(straight) || d.confirms(longer)):
			return a.uniqueSlope(d)
		case cuts > 0 && d.lost && rough == nil && d.confirms(longer):
			return a.uniqueSlope(longer)
		case cuts == mostCuts || cuts > 0 && atRounding:
			if rough == nil {
				return 0, ErrKink
			}
			return a.uniqueSlope(rough)
		default:
			if d.agrees(agreement) {
				rough = d
			}
			step, cuts, longer = step/stepFactor, cuts+1, d
		}
	}
}

// uniqueSlope returns the slope, if it is the same for all multipliers that fit.
func (a *Analysis) uniqueSlope(d *difference) (float64, error) {
	if !a.unique(d.slope, d.rows) {
		return 0, ErrNotUnique
	}
	return d.slope, nil
}
