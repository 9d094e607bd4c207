//go:build osqp && cgo

package osqp

import (
	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
)

// lift sets the iterate from the QP's variables and multipliers. A slack starts
// at its row's violation if the multiplier is at the weight, and else at zero.
func (f *form) lift(qp *cvx.QP, x, y []float64) {
	clear(f.x)
	for j, scale := range f.variable {
		f.x[j] = x[j] / scale
	}
	f.evaluate()
	for r, i := range f.rows {
		f.y[r] = admissible(qp, i, y[i]) * f.cost / f.row[i]
	}
	for k, s := range f.slacks {
		i, j, bound := f.rows[s.row], len(x)+k, len(f.rows)+k
		f.y[bound] = s.side*f.y[s.row] - f.q[j]
		if s.side*y[i] >= (1-1e-6)*qp.Weight[i] {
			f.x[j] = larger(0, s.side*(f.ax[s.row]-num.Clamp(f.ax[s.row], f.lower[s.row], f.upper[s.row])))
			f.ax[s.row] -= s.side * f.x[j]
			f.y[bound], f.ax[bound] = 0, f.x[j]
		}
	}
}

// evaluate brings the products up to date with x.
func (f *form) evaluate() {
	multiply(f.ax, &f.a, f.x)
	multiplySymmetric(f.px, &f.p, f.x)
}

// project sets z to the nearest point to Ax + y/ρ within the bounds,
// and clears every multiplier that does not press on the bound that z is at.
func (f *form) project() {
	for i, ax := range f.ax {
		switch shifted := ax + f.y[i]/f.rho[i]; {
		case f.lower[i] == f.upper[i]:
			f.z[i] = f.upper[i]
		case shifted >= f.upper[i]:
			f.z[i], f.y[i] = f.upper[i], larger(f.y[i], 0)
		case shifted <= f.lower[i]:
			f.z[i], f.y[i] = f.lower[i], -larger(-f.y[i], 0)
		default:
			f.z[i], f.y[i] = shifted, 0
		}
	}
}

// extract writes the iterate in the QP's terms. Multipliers may pass the weights.
func (f *form) extract(x, y []float64) {
	for j, scale := range f.variable {
		x[j] = f.x[j] * scale
	}
	clear(y)
	for r, i := range f.rows {
		y[i] = f.y[r] * f.row[i] / f.cost
	}
}

// admissible returns the nearest multiplier to y that row i can have.
func admissible(qp *cvx.QP, i int, y float64) float64 {
	if (y > 0 && qp.Upper[i] >= infinity) || (y < 0 && qp.Lower[i] <= -infinity) {
		return 0
	}
	return num.Clamp(y, -qp.Weight[i], qp.Weight[i])
}

// saturate sets the multiplier of every row whose slack is in use to its weight.
func (f *form) saturate(qp *cvx.QP, y []float64) {
	for k, s := range f.slacks {
		if i := f.rows[s.row]; f.z[len(f.rows)+k] > 0 && s.side*y[i] > 0 {
			y[i] = s.side * qp.Weight[i]
		}
	}
}
