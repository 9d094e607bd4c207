package integrate

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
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

// radau is the implicit scheme. Its vectors over stages and states are in the order of the stagePattern.
type radau struct {
	in    *Integrator
	scale []float64
	// tape holds the linearised substeps. Those that only find values use scratch.
	tape    []*radauStep
	scratch radauStep
	// update is the last Newton update.
	update                []expr.Lanes
	work, weights, staged []expr.Lanes
}

// radauStep is one substep of all lanes.
type radauStep struct {
	// inputs holds those of the Batch at the start.
	inputs []expr.Lanes
	// ha holds h·aᵢⱼ.
	ha [stages][stages]expr.Lanes
	// For each stage: change holds Xᵢ − x, and rates and jacobian those of the outputs there.
	change, rates, jacobian [stages][]expr.Lanes
	// lu holds the factors of M, and sensitivity a row of NV for each stage and state.
	lu, sensitivity []expr.Lanes
}

func (*radau) ready(d *Dynamics) bool { return d.secondOrderRates() != nil }

func (r *radau) step(d *Dynamics, n int) { r.solve(d, &r.scratch, n) }

// begin starts a substep from the Batch, with all stages at its start.
func (r *radau) begin(d *Dynamics, s *radauStep, n int) {
	b, nx := r.in.batch, r.in.nx
	s.inputs = append(s.inputs[:0], b.In...)
	for i := range stages {
		s.change[i] = num.Zeroed(s.change[i], nx)
		s.rates[i] = num.Resize(s.rates[i], nx+1)
		s.jacobian[i] = num.Resize(s.jacobian[i], len(d.rates.JacobianEntries))
		s.ha[i] = [stages]expr.Lanes{}
		for j, a := range radauA[i] {
			for lane, h := range b.Stretch()[:n] {
				s.ha[i][j][lane] = h * a
			}
		}
	}
	r.update = num.Zeroed(r.update, stages*nx)
}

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

func (r *radau) evaluateStages(d *Dynamics, s *radauStep, n int) {
	for i := range stages {
		r.loadStage(s, i)
		m := r.in.batch.Run(d.rates.Jacobian, n)
		for o := range s.rates[i] {
			s.rates[i][o] = *m.Out(o)
		}
		for e := range s.jacobian[i] {
			s.jacobian[i][e].SetFinite(m.Out(r.in.nx+1+e), n)
		}
	}
	copy(r.in.batch.In, s.inputs)
}

// newton is the progress of Newton's method in one lane.
type newton struct {
	steps, setbacks int
	// last is the scaled size of the last update.
	last      float64
	converged bool
}

func (p *newton) running() bool {
	return !p.converged && p.setbacks <= mostSetbacks && p.steps < mostNewtonSteps
}

func (p *newton) needsFactors() bool { return p.steps == 0 || !(p.last < smallUpdate) }

func (p *newton) observe(size float64) {
	if p.steps > 0 && !(size < p.last) {
		p.setbacks++
	}
	p.steps++
	p.last, p.converged = size, size <= newtonTolerance
}

// solve finds the stages by Newton's method. A lane in which that fails ends in NaN.
func (r *radau) solve(d *Dynamics, s *radauStep, n int) {
	in, h := r.in, *r.in.batch.Stretch()
	r.begin(d, s, n)
	var lanes [expr.Width]newton
	for lane := range n {
		lanes[lane].converged = h[lane] == 0
	}
	for {
		r.evaluateStages(d, s, n)
		running, refactor := false, false
		for lane := range n {
			if p := &lanes[lane]; p.running() {
				running, refactor = true, refactor || p.needsFactors()
			}
		}
		if !running {
			break
		}
		if refactor {
			r.factor(d, s)
		}
		r.newtonStep(d.stagePattern(), s, lanes[:n])
	}
	for lane := range n {
		for j := range in.nx {
			in.State[j][lane] = math.NaN()
			if lanes[lane].converged {
				in.State[j][lane] = s.inputs[j][lane] + s.change[stages-1][j][lane]
			}
		}
		for i := 0; i < stages && h[lane] != 0; i++ {
			in.State[in.nx][lane] += h[lane] * radauB[i] * s.rates[i][in.nx][lane]
		}
	}
}

// newtonStep updates the stages of the lanes that are running. Stages outside the rates' domain take back
// half of their last update, which counts as one of infinite size.
func (r *radau) newtonStep(p *stagePattern, s *radauStep, lanes []newton) {
	var minusOne, sum, size, unused expr.Lanes
	minusOne.Fill(-1)
	r.work = num.Resize(r.work, len(r.update))
	for j, first := range p.first {
		for i := range stages {
			residual := r.work[first+i:]
			simd.Products(residual, &minusOne, s.change[i][j:j+1])
			for k := range stages {
				simd.AddProducts(residual, &s.ha[i][k], s.rates[k][j:j+1])
			}
		}
	}
	simd.Magnitudes(&sum, &unused, r.work)
	p.solve(s.lu, r.work, 1)
	for lane := range lanes {
		if !lanes[lane].running() {
			continue
		}
		defined := num.Finite(sum[lane])
		for j, first := range p.first {
			scale := r.scale[j] + 1e-5*math.Abs(s.inputs[j][lane]) // which keeps the tolerance above rounding
			for i := range stages {
				update := &r.update[first+i][lane]
				if defined {
					*update = r.work[first+i][lane]
					s.change[i][j][lane] += *update
					size[lane] = max(size[lane], math.Abs(*update)/scale)
				} else {
					*update /= 2
					s.change[i][j][lane] -= *update
					size[lane] = math.Inf(1)
				}
			}
		}
		lanes[lane].observe(size[lane])
	}
}

// factor builds and factors M. A singular one leads to NaN.
func (r *radau) factor(d *Dynamics, s *radauStep) {
	p, nx := d.stagePattern(), r.in.nx
	s.lu = num.Zeroed(s.lu, len(p.column))
	for _, diagonal := range p.diagonal {
		s.lu[diagonal].Fill(1)
	}
	var minusOne expr.Lanes
	var minusHA [stages][stages]expr.Lanes
	minusOne.Fill(-1)
	for i := range stages {
		simd.Products(minusHA[i][:], &minusOne, s.ha[i][:])
	}
	for e, at := range d.rates.JacobianEntries {
		if at.Row == nx || at.Col >= nx {
			continue
		}
		row := p.first[at.Row]
		offset := p.place(row, p.first[at.Col]) - p.start[row]
		for i := range stages {
			for j := range stages {
				simd.AddProducts(s.lu[p.start[row+i]+offset+j:], &minusHA[i][j], s.jacobian[j][e:e+1])
			}
		}
	}
	r.work = num.Resize(r.work, stages*nx)
	p.factor(s.lu, r.work)
}

// linearize solves M (Sᵢ) = (S + h Σⱼ aᵢⱼ ∂g/∂v(Xⱼ)) for the stages' sensitivities, where v is the
// step's variables other than the state.
func (r *radau) linearize(d *Dynamics, n, substep int) {
	in, p, nx, nv := r.in, d.stagePattern(), r.in.nx, r.in.nv
	for j := 0; j < nx && substep == 0; j++ {
		in.Sensitivity[j*nv+j].Fill(1)
	}
	if substep == len(r.tape) {
		r.tape = append(r.tape, &radauStep{})
	}
	s := r.tape[substep]
	r.solve(d, s, n)
	r.factor(d, s)
	s.sensitivity = num.Resize(s.sensitivity, stages*nx*nv)
	staged := func(stage, state int) []expr.Lanes { return s.sensitivity[(p.first[state]+stage)*nv:][:nv] }
	for j := range nx {
		for i := range stages {
			copy(staged(i, j), in.Sensitivity[j*nv:])
		}
	}
	for e, at := range d.rates.Support(0, nx) {
		for i := 0; i < stages && at.Col >= nx; i++ {
			for j := range stages {
				simd.AddProducts(staged(i, at.Row)[at.Col:], &s.ha[i][j], s.jacobian[j][e:e+1])
			}
		}
	}
	p.solve(s.lu, s.sensitivity, nv)
	for j := range nx {
		copy(in.Sensitivity[j*nv:], staged(stages-1, j))
	}
	cost := in.Sensitivity[nx*nv:]
	r.eachCostDerivative(d, s, func(stage, variable int, v *expr.Lanes) {
		if variable < nx {
			simd.AddProducts(cost, v, staged(stage, variable))
		} else {
			cost[variable].Add(v)
		}
	})
}

// eachCostDerivative visits h bⱼ times each derivative of the cost's rate l at each stage j.
func (r *radau) eachCostDerivative(d *Dynamics, s *radauStep, visit func(stage, variable int, v *expr.Lanes)) {
	nx := r.in.nx
	r.weights = num.Resize(r.weights, nx+1)
	for e, at := range d.rates.Support(nx, nx+1) {
		for j := range stages {
			simd.Products(r.weights, &s.ha[stages-1][j], s.jacobian[j][d.rates.RowStart[nx]+e:][:1])
			visit(j, at.Col, &r.weights[0])
		}
	}
}

// addHessian solves Mᵀν = (0, 0, λ) + h (bⱼ ∂l/∂x(Xⱼ)) for the stage equations' multipliers. Stage j
// then adds the Hessian of h Σᵢ aᵢⱼ νᵢ·g + h bⱼ l, seen through its sensitivities.
func (r *radau) addHessian(d *Dynamics, nodes eval.Range, substep int, adjoints []expr.Lanes, _ *eval.Blocks) {
	in, p, s, nx, nv := r.in, d.stagePattern(), r.tape[substep], r.in.nx, r.in.nv
	r.work = num.Zeroed(r.work, stages*nx)
	multipliers := r.work
	for j, first := range p.first {
		multipliers[first+stages-1] = adjoints[j]
	}
	r.eachCostDerivative(d, s, func(stage, variable int, v *expr.Lanes) {
		if variable < nx {
			simd.AddProducts(multipliers[p.first[variable]+stage:], v, adjoints[nx:nx+1])
		}
	})
	p.solveTransposed(s.lu, multipliers)
	for j, first := range p.first {
		adjoints[j] = multipliers[first]
		for i := 1; i < stages; i++ {
			adjoints[j].Add(&multipliers[first+i])
		}
	}
	f := d.secondOrderRates()
	for stage := 0; stage < stages && len(f.HessianEntries) > 0; stage++ {
		r.weights = num.Zeroed(r.weights, nx+1)
		r.staged = num.Resize(r.staged, nx*nv)
		for j, first := range p.first {
			for i := range stages {
				simd.AddProducts(r.weights[j:], &s.ha[i][stage], multipliers[first+i:][:1])
			}
			copy(r.staged[j*nv:][:nv], s.sensitivity[(first+stage)*nv:])
		}
		simd.Products(r.weights[nx:], &s.ha[stages-1][stage], adjoints[nx:nx+1])
		r.loadStage(s, stage)
		in.addCongruent(d, in.batch.Run(f.Hessian, nodes.N, r.weights), f.HessianEntries, nodes.N, r.staged)
	}
}
