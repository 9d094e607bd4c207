package integrate

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// The Radau IIA method of three stages has order five, and is L-stable (Hairer and Wanner,
// Solving Ordinary Differential Equations II, section IV.5). Over a substep h from x, the stages
// solve
//
//	Xᵢ = x + h Σⱼ aᵢⱼ g(Xⱼ, cⱼ),
//
// and the last one is the result. Derivatives follow from the implicit function theorem, with
// the matrix of Newton's method, M = I − h (aᵢⱼ ∂g/∂x(Xⱼ)).
const stages = 3

var (
	root6  = math.Sqrt(6)
	radauC = [stages]float64{(4 - root6) / 10, (4 + root6) / 10, 1}
	radauA = [stages][stages]float64{
		{(88 - 7*root6) / 360, (296 - 169*root6) / 1800, (-2 + 3*root6) / 225},
		{(296 + 169*root6) / 1800, (88 + 7*root6) / 360, (-2 - 3*root6) / 225},
		{(16 - root6) / 36, (16 + root6) / 36, 1.0 / 9},
	}
	radauB = radauA[stages-1]
)

const (
	// newtonTolerance is the update, as a share of a state's scale, that ends Newton's method. What
	// is left after it is far less.
	newtonTolerance = 1e-8
	// After a smallUpdate, the last factors of M serve as well as new ones.
	smallUpdate = 1e-3
	// mostNewtonSteps allows for a start from which a quadratic term is only halved in each.
	mostNewtonSteps = 40
	// mostSetbacks limits the updates that are no smaller than the one before. A shorter substep does better.
	mostSetbacks = 2
)

// radau is the implicit scheme.
type radau struct {
	in    *Integrator
	scale []float64
	// tape holds the linearised substeps. Those that only find values use scratch.
	tape    []*radauStep
	scratch radauStep
	// update holds each lane's last Newton update.
	update          []float64
	weights, staged []expr.Lanes
	vector          []float64
}

// radauStep is one substep of all lanes.
type radauStep struct {
	// inputs holds those of the Batch at the start.
	inputs []expr.Lanes
	// change holds Xᵢ − x for each stage, and outputs the rates with their Jacobian there.
	change, outputs [stages][]expr.Lanes
	// For each lane: the LU factors of M, and the sensitivities of all stages.
	lu, sensitivity []float64
	pivots          []int
}

func (*radau) ready(d *Dynamics) bool { return d.secondOrderRates() != nil }

func (r *radau) step(d *Dynamics, n int) { r.solve(d, &r.scratch, n) }

// loadStage puts stage i of a substep into the Batch.
func (r *radau) loadStage(s *radauStep, i int) {
	b := r.in.batch
	copy(b.In, s.inputs)
	for j := range s.change[i] {
		b.In[j].Add(&s.change[i][j])
	}
	for lane, h := range b.Stretch() {
		b.From()[lane] += radauC[i] * h
	}
}

// solve finds the stages by Newton's method. A lane in which that fails ends in NaN.
func (r *radau) solve(d *Dynamics, s *radauStep, n int) {
	in, b, size := r.in, r.in.batch, stages*r.in.nx
	s.inputs, s.lu, s.pivots = append(s.inputs[:0], b.In...), num.Resize(s.lu, n*size*size), num.Resize(s.pivots, n*size)
	for i := range stages {
		s.change[i], s.outputs[i] = num.Zeroed(s.change[i], in.nx), num.Resize(s.outputs[i], in.nx+1+len(d.rates.JacobianEntries))
	}
	r.update = num.Zeroed(r.update, n*size)
	h := *b.Stretch()
	var converged, failed [expr.Width]bool
	var last expr.Lanes
	var setbacks [expr.Width]int
	for iteration := 0; ; iteration++ {
		for i := range stages {
			r.loadStage(s, i)
			m := b.Run(d.rates.Jacobian, n)
			for o := range s.outputs[i] {
				s.outputs[i][o] = *m.Out(o)
			}
		}
		moved := false
		for lane := 0; lane < n && iteration < mostNewtonSteps; lane++ {
			if converged[lane] = converged[lane] || h[lane] == 0; converged[lane] || failed[lane] {
				continue
			}
			size := r.newtonStep(d, s, lane, h[lane], iteration == 0 || !(last[lane] < smallUpdate))
			if iteration > 0 && !(size < last[lane]) {
				setbacks[lane]++
			}
			converged[lane], failed[lane], last[lane], moved = size <= newtonTolerance, setbacks[lane] > mostSetbacks, size, true
		}
		if !moved {
			break
		}
	}
	copy(b.In, s.inputs)
	for lane := range n {
		for j := range in.nx {
			if in.State[j][lane] = s.inputs[j][lane] + s.change[stages-1][j][lane]; !converged[lane] {
				in.State[j][lane] = math.NaN()
			}
		}
		for i := 0; i < stages && h[lane] != 0; i++ {
			in.State[in.nx][lane] += h[lane] * radauB[i] * s.outputs[i][in.nx][lane]
		}
	}
}

// newtonStep updates one lane's stages, and returns the scaled size of that update. Stages outside
// the rates' domain take back half of their last one, for a size of infinity.
func (r *radau) newtonStep(d *Dynamics, s *radauStep, lane int, h float64, refactor bool) (size float64) {
	nx := r.in.nx
	update, defined := r.update[lane*stages*nx:][:stages*nx], true
	for i := range stages {
		for j := range nx {
			defined = defined && num.Finite(s.outputs[i][j][lane])
		}
	}
	if !defined {
		for at := range update {
			update[at] /= 2
			s.change[at/nx][at%nx][lane] -= update[at]
		}
		return math.Inf(1)
	}
	for i := range stages {
		for j := range nx {
			a := &radauA[i]
			update[i*nx+j] = h*(a[0]*s.outputs[0][j][lane]+a[1]*s.outputs[1][j][lane]+a[2]*s.outputs[2][j][lane]) - s.change[i][j][lane]
		}
	}
	if refactor {
		r.factor(d, s, lane, h)
	}
	r.divide(s, lane, blas.NoTrans, update)
	for at, v := range update {
		s.change[at/nx][at%nx][lane] += v
		size = max(size, math.Abs(v)/(r.scale[at%nx]+1e-5*math.Abs(s.inputs[at%nx][lane]))) // which keeps the tolerance above rounding
	}
	return size
}

func (r *radau) matrix(s *radauStep, lane int) (blas64.General, []int) {
	size := stages * r.in.nx
	return blas64.General{Rows: size, Cols: size, Stride: size, Data: s.lu[lane*size*size:][:size*size]}, s.pivots[lane*size:][:size]
}

// divide overwrites a matrix with its product with M⁻¹, or with the transpose of that.
func (r *radau) divide(s *radauStep, lane int, transpose blas.Transpose, values []float64) {
	m, pivots := r.matrix(s, lane)
	columns := len(values) / m.Rows
	lapack64.Getrs(transpose, m, blas64.General{Rows: m.Rows, Cols: columns, Stride: columns, Data: values}, pivots)
}

// factor builds and factors one lane's M. A singular one leads to NaN.
func (r *radau) factor(d *Dynamics, s *radauStep, lane int, h float64) {
	nx := r.in.nx
	m, pivots := r.matrix(s, lane)
	clear(m.Data)
	for i := range m.Rows {
		m.Data[i*m.Rows+i] = 1
	}
	r.eachDerivative(d, s, lane, func(j int, at eval.Entry, v float64) {
		for i := 0; i < stages && at.Row < nx && at.Col < nx; i++ {
			m.Data[(i*nx+at.Row)*m.Rows+j*nx+at.Col] -= h * radauA[i][j] * v
		}
	})
	lapack64.Getrf(m, pivots)
}

// eachDerivative visits the entries of the rates' Jacobian at each stage of one lane.
func (r *radau) eachDerivative(d *Dynamics, s *radauStep, lane int, visit func(stage int, at eval.Entry, v float64)) {
	for stage := range stages {
		for e, at := range d.rates.JacobianEntries {
			visit(stage, at, num.OrZero(s.outputs[stage][r.in.nx+1+e][lane]))
		}
	}
}

// stageSensitivities returns those of one lane: a row of NV for each stage and state.
func (r *radau) stageSensitivities(s *radauStep, lane int) []float64 {
	size := stages * r.in.nx * r.in.nv
	return s.sensitivity[lane*size:][:size]
}

// linearize solves M (Sᵢ) = (S + h Σⱼ aᵢⱼ ∂g/∂v(Xⱼ)) for the stages' sensitivities, where v is the
// step's variables other than the state.
func (r *radau) linearize(d *Dynamics, n, substep int) {
	in, nx, nv := r.in, r.in.nx, r.in.nv
	for j := 0; j < nx && substep == 0; j++ {
		in.Sensitivity[j*nv+j].Fill(1)
	}
	if substep == len(r.tape) {
		r.tape = append(r.tape, &radauStep{})
	}
	s := r.tape[substep]
	r.solve(d, s, n)
	s.sensitivity = num.Resize(s.sensitivity, n*stages*nx*nv)
	for lane, h := range in.batch.Stretch()[:n] {
		if h == 0 {
			continue
		}
		staged := r.stageSensitivities(s, lane)
		for at := range staged {
			staged[at] = in.Sensitivity[at%(nx*nv)][lane]
		}
		r.eachDerivative(d, s, lane, func(j int, at eval.Entry, v float64) {
			for i := 0; i < stages && at.Row < nx && at.Col >= nx; i++ {
				staged[(i*nx+at.Row)*nv+at.Col] += h * radauA[i][j] * v
			}
		})
		r.factor(d, s, lane, h)
		r.divide(s, lane, blas.NoTrans, staged)
		for at, v := range staged[(stages-1)*nx*nv:] {
			in.Sensitivity[at][lane] = v
		}
		cost := in.Sensitivity[nx*nv:]
		r.eachDerivative(d, s, lane, func(j int, at eval.Entry, v float64) {
			if at.Row == nx && at.Col >= nx {
				cost[at.Col][lane] += h * radauB[j] * v
			}
			for column := 0; at.Row == nx && at.Col < nx && column < nv; column++ {
				cost[column][lane] += h * radauB[j] * v * staged[(j*nx+at.Col)*nv+column]
			}
		})
	}
}

// addHessian solves Mᵀν = (0, 0, λ) + h (bⱼ ∂l/∂x(Xⱼ)) for the stage equations' multipliers. Stage j
// then adds the Hessian of h Σᵢ aᵢⱼ νᵢ·g + h bⱼ l, seen through its sensitivities.
func (r *radau) addHessian(d *Dynamics, nodes eval.Range, substep int, adjoints []expr.Lanes, _ *eval.Blocks) {
	in, b, s, nx := r.in, r.in.batch, r.tape[substep], r.in.nx
	copy(b.In, s.inputs)
	stretch := *b.Stretch()
	r.weights = num.Zeroed(r.weights, stages*(nx+1))
	for lane, h := range stretch[:nodes.N] {
		if h == 0 {
			continue
		}
		r.vector = num.Zeroed(r.vector, stages*nx)
		for j := range nx {
			r.vector[(stages-1)*nx+j], adjoints[j][lane] = adjoints[j][lane], 0
		}
		r.eachDerivative(d, s, lane, func(j int, at eval.Entry, v float64) {
			if at.Row == nx && at.Col < nx {
				r.vector[j*nx+at.Col] += adjoints[nx][lane] * h * radauB[j] * v
			}
		})
		r.divide(s, lane, blas.Trans, r.vector)
		for j := range stages {
			for at, multiplier := range r.vector {
				r.weights[j*(nx+1)+at%nx][lane] += h * radauA[at/nx][j] * multiplier
			}
			r.weights[j*(nx+1)+nx][lane] = adjoints[nx][lane] * h * radauB[j]
		}
		for at, multiplier := range r.vector {
			adjoints[at%nx][lane] += multiplier
		}
	}
	f := d.secondOrderRates()
	for j := 0; j < stages && len(f.HessianEntries) > 0; j++ {
		r.loadStage(s, j)
		r.staged = num.Zeroed(r.staged, nx*in.nv)
		for lane, h := range stretch[:nodes.N] {
			for at := 0; at < len(r.staged) && h != 0; at++ {
				r.staged[at][lane] = r.stageSensitivities(s, lane)[j*len(r.staged)+at]
			}
		}
		in.addCongruent(d, b.Run(f.Hessian, nodes.N, r.weights[j*(nx+1):][:nx+1]), f.HessianEntries, nodes.N, r.staged)
	}
}
