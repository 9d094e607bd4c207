package feedback

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/internal/num"
)

// goalWeight is how much more a deviation at the end weighs by default, where the state has a final value.
const goalWeight = 100

// Gains returns a matrix K for each step, for the controls u(k) − K (x − x(k)). The weights of the user's states and
// controls, and the final ones of the states, are NaN where they are not given. It is nil if the recursion overflows.
//
// The gains minimise Σ dt·(δxᵀQδx + δuᵀRδu) + δxᵀFδx at the end, by the discrete Riccati recursion
//
//	K = (dt·R + BᵀPB)⁻¹ BᵀPA,   P ← dt·Q + Kᵀ(dt·R)K + (A − BK)ᵀP(A − BK).
func (l *Linearisation) Gains(weights, final []float64) []*mat.Dense {
	p, m := l.plan.Instance, l.plan.Instance.Mesh
	states := p.NX - p.Integrals
	weights, final = l.withDefaults(weights, final)
	gains := make([]*mat.Dense, m.Last)
	costToGo := l.stateWeight(m.Last, final, 1)
	for k := m.Last - 1; k >= 0; k-- {
		dt := m.Time(l.plan.Z, k+1) - m.Time(l.plan.Z, k)
		if k == m.Phases[m.PhaseOf(k)].Last {
			dt = 0
		}
		a, b := product(l.Steps[k].State, l.tangent(k)), l.correction(k, dt)
		r := mat.NewDense(len(weights)-states, len(weights)-states, nil)
		for j, weight := range weights[states:] {
			r.Set(j, j, dt*weight)
		}
		gains[k] = mat.NewDense(len(weights)-states, states, nil)
		if dt > 0 {
			bp := product(b.T(), costToGo)
			curvature := product(bp, b)
			curvature.Add(curvature, r)
			if !solve(gains[k], curvature, product(bp, a)) {
				return nil
			}
		}
		a.Sub(a, product(b, gains[k]))
		costToGo = product(a.T(), product(costToGo, a))
		costToGo.Add(costToGo, product(gains[k].T(), product(r, gains[k])))
		costToGo.Add(costToGo, l.stateWeight(k, weights, dt))
	}
	return gains
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

// solve sets x to a⁻¹b, and reports whether that is finite. Controls in very different units make a seem
// ill-conditioned, which does no harm, so the warning of that is ignored.
func solve(x, a, b *mat.Dense) bool {
	var condition mat.Condition
	if err := x.Solve(a, b); err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 0)) {
		return false
	}
	return num.Finite(mat.Sum(x))
}

// withDefaults fills in the weights that are not given by Bryson's rule: a deviation of a variable's whole range
// costs one for each unit of time.
func (l *Linearisation) withDefaults(weights, final []float64) (_, _ []float64) {
	p := l.plan.Instance
	weights, final = slices.Clone(weights), slices.Clone(final)
	for user := range weights {
		j := user
		if user >= len(final) {
			j += p.Integrals
		}
		size := l.scale[j]
		if _, rotates := p.QuaternionOf(j); rotates {
			size = 1 // radian
		}
		if math.IsNaN(weights[user]) {
			weights[user] = 1 / (size * size)
		}
		if user < len(final) && math.IsNaN(final[j]) {
			final[j] = weights[j] * l.plan.Duration()
			if !math.IsNaN(p.Ranges[j].Final) {
				final[j] *= goalWeight
			}
		}
	}
	return weights, final
}

// correction returns the derivatives of a step's end by a correction that is constant over it. A control that is an
// integer, or that its bounds fix, takes none.
func (l *Linearisation) correction(k int, dt float64) *mat.Dense {
	p, step := l.plan.Instance, l.Steps[k]
	b := mat.DenseCopyOf(step.Control)
	if step.NextControl != nil {
		b.Add(b, step.NextControl)
	}
	states, controls := b.Dims()
	for j, r := range p.Limits[p.Mesh.PhaseOf(k)].Ranges[p.NX:][:controls] {
		if r.Integer || r.Min == r.Max || dt == 0 {
			b.SetCol(j, make([]float64, states))
		}
	}
	return b
}

// errorMap returns the matrix that turns a deviation of the states at node k into the errors that are weighed. For a
// quaternion those are the small rotation 2·vec(q* ⊗ δq) about the body's axes, in the places of x, y and z.
func (l *Linearisation) errorMap(k int, rotation float64) *mat.Dense {
	p := l.plan.Instance
	states, node := p.NX-p.Integrals, p.Mesh.Node(l.plan.Z, k)
	e := mat.NewDense(states, states, nil)
	for i := range states {
		e.Set(i, i, 1)
	}
	for _, q := range p.Quaternions {
		w := node[q[0]]
		x := node[q[1]]
		y := node[q[2]]
		z := node[q[3]]
		length := math.Sqrt(w*w + x*x + y*y + z*z)
		for i, row := range [4][4]float64{{}, {-x, w, z, -y}, {-y, -z, w, x}, {-z, y, -x, w}} {
			for j, v := range row {
				e.Set(q[i], q[j], rotation*v/length)
			}
		}
	}
	return e
}

// tangent returns the projection that drops the change of each quaternion's length at node k.
func (l *Linearisation) tangent(k int) *mat.Dense {
	e := l.errorMap(k, 1)
	return product(e.T(), e)
}

// stateWeight returns the matrix of the weighted squares of the errors at node k, times a factor.
func (l *Linearisation) stateWeight(k int, weights []float64, factor float64) *mat.Dense {
	e := l.errorMap(k, 2)
	var weighted mat.Dense
	weighted.Apply(func(i, _ int, v float64) float64 { return factor * weights[i] * v }, e)
	return product(e.T(), &weighted)
}
