package cvx

import (
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/sparse"
)

// Var is a variable of a Builder, and its index in Solution.X and QP.Q.
type Var int

// Row is a row of a Builder, and its index in Solution.Y and in the QP's
// Lower, Upper and Weight.
type Row int

// Term is a multiple of a variable. A list of terms stands for their sum.
type Term struct {
	Var         Var
	Coefficient float64
}

// Times returns the term coefficient·v.
func (v Var) Times(coefficient float64) Term { return Term{v, coefficient} }

// Builder collects variables, costs and rows into a QP. The zero value is an
// empty problem. Mistakes are reported by Build.
type Builder struct {
	variables int
	// p holds the upper triangle of P, and a has a column for each row.
	p, a                 []sparse.Entry
	q                    []Term
	lower, upper, weight []float64
	err                  error
}

// Var adds a variable, with no bounds.
func (b *Builder) Var() Var {
	b.variables++
	return Var(b.variables - 1)
}

// Linear adds the sum of the terms to the cost.
func (b *Builder) Linear(terms ...Term) {
	b.check("a linear cost", terms...)
	b.q = append(b.q, terms...)
}

// Product adds coefficient·u·v to the cost. The whole cost must be convex.
func (b *Builder) Product(coefficient float64, u, v Var) {
	b.check("a product", u.Times(1), v.Times(1))
	if u == v {
		coefficient *= 2
	}
	b.p = append(b.p, sparse.Entry{Row: int(min(u, v)), Col: int(max(u, v)), Value: coefficient})
}

// Square adds weight·(terms − target)² to the cost, but for its constant part.
func (b *Builder) Square(weight, target float64, terms ...Term) {
	b.check("a square", terms...)
	if !(weight >= 0) && b.err == nil {
		b.err = fmt.Errorf("a square has the weight %v, but needs zero or more", weight)
	}
	for k, t := range terms {
		b.Linear(t.Var.Times(-2 * weight * target * t.Coefficient))
		b.Product(weight*t.Coefficient*t.Coefficient, t.Var, t.Var)
		for _, other := range terms[:k] {
			b.Product(2*weight*t.Coefficient*other.Coefficient, t.Var, other.Var)
		}
	}
}

// Constrain adds the hard row lower ≤ terms ≤ upper. A bound may be infinite,
// and equal bounds make an equality.
func (b *Builder) Constrain(lower, upper float64, terms ...Term) Row {
	return b.Hinge(math.Inf(1), lower, upper, terms...)
}

// L1 adds weight·|terms − target| to the cost, as a row.
func (b *Builder) L1(weight, target float64, terms ...Term) Row {
	return b.Hinge(weight, target, target, terms...)
}

// Hinge adds a row that costs weight for each unit by which the terms lie
// outside [lower, upper]. A bound may be infinite.
func (b *Builder) Hinge(weight, lower, upper float64, terms ...Term) Row {
	row := len(b.lower)
	b.check("a row", terms...)
	for _, t := range terms {
		b.a = append(b.a, sparse.Entry{Row: int(t.Var), Col: row, Value: t.Coefficient})
	}
	b.lower = append(b.lower, lower)
	b.upper = append(b.upper, upper)
	b.weight = append(b.weight, weight)
	return Row(row)
}

func (b *Builder) check(what string, terms ...Term) {
	for _, t := range terms {
		if (t.Var < 0 || int(t.Var) >= b.variables) && b.err == nil {
			b.err = fmt.Errorf("%s uses variable %d, but the builder has %d variables", what, t.Var, b.variables)
		}
	}
}

// Build returns the QP, which shares no memory with the builder, or the first
// mistake. A term whose coefficient is zero keeps its place in the pattern.
func (b *Builder) Build() (*QP, error) {
	if b.err != nil {
		return nil, b.err
	}
	p, err := sparse.New(b.variables, b.variables, b.p)
	if err != nil {
		return nil, err
	}
	a, err := sparse.New(b.variables, len(b.lower), b.a)
	if err != nil {
		return nil, err
	}
	qp := &QP{
		P: p, Q: make([]float64, b.variables), A: a,
		Lower: slices.Clone(b.lower), Upper: slices.Clone(b.upper), Weight: slices.Clone(b.weight),
	}
	for _, t := range b.q {
		qp.Q[t.Var] += t.Coefficient
	}
	if err := qp.Validate(); err != nil {
		return nil, err
	}
	return qp, nil
}
