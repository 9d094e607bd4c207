// Package qptest makes seeded QPs whose answers are known by construction, and
// measures a solution without the help of any back end.
package qptest

import (
	"math"
	"math/rand/v2"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/sparse"
)

// Case is a QP and one of its solutions.
type Case struct {
	QP   *cvx.QP
	X, Y []float64
}

// Family is a named kind of QP that has a solution.
type Family struct {
	Name string
	Make func(seed uint64) Case
}

// Families lists every kind of solvable QP.
var Families = []Family{
	{"strictly convex", StrictlyConvex},
	{"linear", Linear},
	{"degenerate", Degenerate},
	{"badly scaled", BadlyScaled},
	{"staged", func(seed uint64) Case { return Staged(seed, 20, 3, 1) }},
	{"singular arc", SingularArc},
}

// draft is a QP being built around its solution x, y.
type draft struct {
	cvx.Builder
	random *rand.Rand
	x, y   []float64
}

func newDraft(seed uint64, variables int) *draft {
	d := &draft{random: rand.New(rand.NewPCG(seed, 1))}
	for range variables {
		d.Var()
		d.x = append(d.x, d.random.NormFloat64())
	}
	return d
}

// StrictlyConvex returns a QP with rows of every kind and one solution.
func StrictlyConvex(seed uint64) Case {
	d := newDraft(seed, 2+int(seed%19))
	for j := range d.x {
		d.Square(0.1+d.random.Float64(), 0, cvx.Var(j).Times(1))
		d.Square(1, 0, d.terms()...)
	}
	for range d.random.IntN(2 * len(d.x)) {
		d.anyRow(d.terms(), d.size())
	}
	return d.finish()
}

// Linear returns a linear program, with bounds on every variable.
func Linear(seed uint64) Case {
	d := newDraft(seed, 2+int(seed%19))
	for j := range d.x {
		d.box(j)
	}
	for range d.random.IntN(2 * len(d.x)) {
		d.anyRow(d.terms(), d.size())
	}
	return d.finish()
}

// Degenerate returns a QP with a singular P, repeated and empty rows, and rows
// that lie on a bound with no multiplier.
func Degenerate(seed uint64) Case {
	d := newDraft(seed, 2+int(seed%19))
	for range len(d.x) / 2 {
		d.Square(1, 0, d.terms()...)
	}
	for range len(d.x) {
		terms := d.terms()
		d.anyRow(terms, d.size())
		d.anyRow(terms, d.size())
		d.anyRow(d.terms(), 0)
	}
	d.anyRow(nil, 0)
	return d.finish()
}

// BadlyScaled returns a strictly convex QP whose variables, rows and cost are
// each in units between 1e-3 and 1e3.
func BadlyScaled(seed uint64) Case {
	c, random := StrictlyConvex(seed), rand.New(rand.NewPCG(seed, 2))
	unit := func() float64 { return math.Pow(10, 6*random.Float64()-3) }
	qp, cost, variable := c.QP, unit(), make([]float64, len(c.X))
	for j := range variable {
		variable[j] = unit()
		c.X[j] /= variable[j]
		qp.Q[j] *= variable[j] * cost
		rows, values := qp.P.Column(j)
		for e, i := range rows {
			values[e] *= variable[i] * variable[j] * cost
		}
	}
	for i := range c.Y {
		row := unit()
		qp.Lower[i] *= row
		qp.Upper[i] *= row
		qp.Weight[i] *= cost / row
		c.Y[i] *= cost / row
		columns, values := qp.A.Column(i)
		for e, j := range columns {
			values[e] *= row * variable[j]
		}
	}
	return c
}

// Staged returns a QP shaped like a trajectory's: penalised dynamics that all
// use a last variable, bounded controls, and a row on each stage's states.
func Staged(seed uint64, stages, states, controls int) Case {
	width := states + controls
	d := newDraft(seed, (stages+1)*width+1)
	last, step := len(d.x)-1, 1/float64(stages)
	for j := range d.x {
		d.Square(step*d.random.Float64(), 0, cvx.Var(j).Times(1))
	}
	for j := range states {
		d.row(math.Inf(1), 0, 0, d.random.NormFloat64(), cvx.Var(j).Times(1))
	}
	for from := 0; from < stages*width; from += width {
		for j := from; j < from+states; j++ {
			terms := append(d.run(from, width, step), cvx.Var(j).Times(1), cvx.Var(j+width).Times(-1),
				cvx.Var(last).Times(step))
			d.row(1e3, 0, 0, d.random.NormFloat64(), terms...)
		}
		for j := from + states; j < from+width; j++ {
			d.box(j)
		}
		if terms := d.run(from, states, 1); d.random.IntN(10) == 0 {
			d.row(100, math.Inf(1), 0, d.size(), terms...)
		} else {
			d.row(100, math.Inf(1), d.size(), 0, terms...)
		}
	}
	return d.finish()
}

// SingularArc returns a linear program over a chain of integrators with a bounded control. Its multipliers on the
// bounds range from one down to nothing, and on some stages the cost does not decide the control.
func SingularArc(seed uint64) Case {
	const stages, states, width, step = 40, 3, 4, 0.1
	d := newDraft(seed, (stages+1)*width)
	for j := range states {
		d.row(math.Inf(1), 0, 0, d.random.NormFloat64(), cvx.Var(j).Times(1))
	}
	for from := cvx.Var(0); from < stages*width; from += width {
		for j := from; j < from+states; j++ {
			d.row(1e3, 0, 0, d.random.NormFloat64(), j.Times(1), (j + 1).Times(step), (j + width).Times(-1))
		}
		control, y := (from + states).Times(1), math.Pow(10, -8*d.random.Float64())
		switch d.random.IntN(3) {
		case 0:
			d.row(math.Inf(1), 0, 2, -y, control)
		case 1:
			d.row(math.Inf(1), 2, 0, y, control)
		default:
			d.row(math.Inf(1), d.size(), d.size(), 0, control)
		}
	}
	return d.finish()
}

// Infeasible returns a QP in which a sum of hard rows contradicts another.
func Infeasible(seed uint64) *cvx.QP {
	d := newDraft(seed, 2+int(seed%19))
	for j := range d.x {
		d.Square(float64(seed%2), 0, cvx.Var(j).Times(1))
		d.anyRow(d.terms(), d.size())
	}
	var sum []cvx.Term
	for range 1 + d.random.IntN(4) {
		terms := d.terms()
		sum = append(sum, terms...)
		d.row(math.Inf(1), []float64{0, 1, math.Inf(1)}[d.random.IntN(3)], 0, 0, terms...)
	}
	d.row(math.Inf(1), -d.size(), math.Inf(1), 0, sum...)
	return d.finish().QP
}

// Unbounded returns a feasible QP whose cost falls as two variables rise together.
func Unbounded(seed uint64) *cvx.QP {
	d := newDraft(seed, 2+int(seed%19))
	for range len(d.x) {
		d.Square(1, 0, d.terms()...)
		d.anyRow(d.terms(), d.size())
	}
	others := d.terms()
	u, v := d.Var(), d.Var()
	d.x = append(d.x, 0, 0)
	d.Square(d.size(), 0, u.Times(1), v.Times(-1))
	d.anyRow(append(others, u.Times(2), v.Times(-2)), d.size())
	d.row(math.Inf(1), 1, math.Inf(1), 0, u.Times(1))
	qp := d.finish().QP
	qp.Q[v] -= d.size()
	return qp
}

func (d *draft) size() float64 { return 0.1 + d.random.Float64() }

func (d *draft) terms() []cvx.Term {
	terms := make([]cvx.Term, 1+d.random.IntN(4))
	for k := range terms {
		terms[k] = cvx.Var(d.random.IntN(len(d.x))).Times(d.size() * float64(2*d.random.IntN(2)-1))
	}
	return terms
}

// run returns random terms of the given size, in neighbouring variables.
func (d *draft) run(from, count int, size float64) (terms []cvx.Term) {
	for j := range count {
		terms = append(terms, cvx.Var(from+j).Times(size*d.random.NormFloat64()))
	}
	return terms
}

// row adds a row whose bounds lie the given distances below and above its
// value at the solution, where its multiplier is y.
func (d *draft) row(weight, below, above, y float64, terms ...cvx.Term) {
	value := 0.0
	for _, t := range terms {
		value += t.Coefficient * d.x[t.Var]
	}
	d.Hinge(weight, value-below, value+above, terms...)
	d.y = append(d.y, y)
}

func (d *draft) box(j int) {
	switch term := cvx.Var(j).Times(1); d.random.IntN(4) {
	case 0:
		d.row(math.Inf(1), 0, d.size(), -d.size(), term)
	case 1:
		d.row(math.Inf(1), d.size(), 0, d.size(), term)
	default:
		d.row(math.Inf(1), d.size(), d.size(), 0, term)
	}
}

// anyRow adds a row of a random kind. If it is active, its multiplier has size y.
func (d *draft) anyRow(terms []cvx.Term, y float64) {
	inf, distance := math.Inf(1), d.size()
	weight := []float64{inf, inf, y + d.size(), 1e4}[d.random.IntN(4)]
	far := []float64{inf, d.size()}[d.random.IntN(2)]
	switch d.random.IntN(9) {
	case 0:
		d.row(weight, 0, 0, y*float64(2*d.random.IntN(2)-1), terms...)
	case 1:
		d.row(weight, far, 0, y, terms...)
	case 2:
		d.row(weight, 0, far, -y, terms...)
	case 3:
		d.row(y+1, distance+far, -distance, y+1, terms...)
	case 4:
		d.row(y+1, -distance, distance, -y-1, terms...)
	case 5:
		d.row(weight, inf, inf, 0, terms...)
	default:
		d.row(weight, distance, far, 0, terms...)
	}
}

// finish chooses the linear cost that makes x and y stationary.
func (d *draft) finish() Case {
	qp, err := d.Build()
	if err != nil {
		panic(err)
	}
	for j, v := range stationarity(qp, d.x, d.y) {
		qp.Q[j] -= v
	}
	return Case{QP: qp, X: d.x, Y: d.y}
}

func times(a *sparse.CSC, column int, x []float64) (sum float64) {
	rows, values := a.Column(column)
	for e, i := range rows {
		sum += values[e] * x[i]
	}
	return sum
}
