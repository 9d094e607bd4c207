package builtin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
)

const (
	// rowTolerance caps the tolerance on the rows. A residual there is
	// multiplied by the row's weight in the cost, so it must be small even in
	// a rough solution.
	rowTolerance = 1e-9
	// cancellation is the share of the largest multiplier that rounding may
	// leave in the dual residual.
	cancellation = 1e-14
)

// point is an iterate, with the products that both methods need.
type point struct {
	x, y []float64
	// ax is Ax, and gradient is Px + q.
	ax, gradient []float64
	// residual is workspace, for each variable.
	residual []float64
}

func (p *point) setup(n, m int) {
	resize(n, &p.x, &p.gradient, &p.residual)
	reserve(m, &p.y, &p.ax)
}

func (p *point) resize(rows int) { reslice(rows, &p.y, &p.ax) }

func (p *point) copyFrom(other *point) {
	p.resize(len(other.y))
	copy(p.x, other.x)
	copy(p.y, other.y)
	copy(p.ax, other.ax)
	copy(p.gradient, other.gradient)
}

// evaluate brings ax and gradient up to date with x.
func (p *point) evaluate(m *model) {
	copy(p.gradient, m.q)
	if normInf(p.x) == 0 {
		clear(p.ax)
		return
	}
	m.rows.Multiply(p.ax, p.x)
	m.curvature.AddProduct(p.gradient, p.x)
}

// move adds alpha·dx to x, given adx = A·dx.
func (p *point) move(m *model, alpha float64, dx, adx []float64) {
	floats.AddScaled(p.x, alpha, dx)
	floats.AddScaled(p.ax, alpha, adx[:len(p.ax)])
	copy(p.gradient, m.q)
	m.curvature.AddProduct(p.gradient, p.x)
}

// cost returns ½xᵀPx + qᵀx.
func (p *point) cost(m *model) float64 {
	return (floats.Dot(p.x, p.gradient) + floats.Dot(p.x, m.q)) / 2
}

// rowLimit returns the largest residual that a solution's row may have. It
// grows with x only as rounding does, so that a variable that has run off
// cannot excuse a violated row.
func (s *solver) rowLimit() float64 {
	return min(s.tolerance, rowTolerance+cancellation*normInf(s.point.y)) + min(cancellation*normInf(s.point.x),
		s.tolerance*1e3)
}

// isSolution tests the KKT conditions at the iterate, from x and y alone. They
// must hold in the model's units, and in the QP's.
func (s *solver) isSolution() bool {
	m, p := &s.model, &s.point
	copy(p.residual, p.gradient)
	m.rows.AddTransposed(p.residual, p.y)
	limit := s.tolerance*(1+max(normInf(p.gradient), normInf(m.q))) + cancellation*normInf(p.y)
	if !(normInf(p.residual) <= limit) {
		return false
	}
	m.rows.Multiply(p.ax, p.x)
	violation, gap, penalty := p.measureRows(m, s.rowLimit())
	cost := math.Abs(p.cost(m)) + penalty
	if violation > 0 || !(gap <= s.tolerance*(1+cost)) {
		return false
	}
	return m.prescaled || gap <= s.tolerance*(m.scaling.cost+cost) && s.holdsUnscaled()
}

// measureRows returns the largest violation of a hard row, the duality gap and
// the penalties' sum. A row within slack of a bound counts as on it.
func (p *point) measureRows(m *model, slack float64) (violation, gap, penalty float64) {
	ys, lower, upper := p.y[:len(p.ax)], m.lower[:len(p.ax)], m.upper[:len(p.ax)]
	for k, ax := range p.ax {
		y, above, below := ys[k], ax-upper[k], lower[k]-ax
		if above < -slack && y > 0 {
			gap -= y * above
		} else if below < -slack && y < 0 {
			gap += y * below
		}
		if above <= slack && below <= slack {
			continue
		}
		if below > above {
			above, y = below, -y
		}
		if weight := m.weight[k]; weight > math.MaxFloat64 {
			violation = max(violation, above)
		} else {
			penalty += weight * above
			gap += (weight - num.Clamp(y, 0, weight)) * above
		}
	}
	return violation, gap, penalty
}

// holdsUnscaled tests the primal and dual residuals in the QP's units. Its
// allowance for rounding is in those units too, as scaling could inflate it.
func (s *solver) holdsUnscaled() bool {
	m, p, units := &s.model, &s.point, &s.model.scaling
	var dual, force, largestX float64
	for j, factor := range units.variable {
		dual = max(dual, math.Abs(p.residual[j])/factor)
		force = max(force, math.Abs(p.gradient[j])/factor, math.Abs(m.q[j])/factor)
		largestX = max(largestX, math.Abs(p.x[j])*factor)
	}
	var primal, value, largestY float64
	for k, i := range m.live {
		value = max(value, math.Abs(p.ax[k])/units.row[i])
		largestY = max(largestY, math.Abs(p.y[k])*units.row[i])
		if !num.Finite(m.weight[k]) {
			primal = max(primal, max(p.ax[k]-m.upper[k], m.lower[k]-p.ax[k])/units.row[i])
		}
	}
	return dual <= s.tolerance*(units.cost+force)+cancellation*largestY &&
		primal <= s.tolerance*(1+value)+cancellation*largestX
}
