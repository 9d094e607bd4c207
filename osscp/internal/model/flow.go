package model

import "github.com/osscp/osscp-go/osscp/internal/expr"

// A flow integrates each loaded lane from its node over the fraction of the step
// in its inLength. Afterwards e.in holds the point that it reached.

// beginFlow divides each lane's stretch into substeps.
func (e *Evaluator) beginFlow(substeps int) {
	length := e.extra(inLength)
	for lane := 0; substeps > 1 && lane < expr.Width; lane++ {
		length[lane] /= float64(substeps)
	}
	e.state[e.NX] = expr.Lanes{}
}

// advance takes in the outputs of one substep.
func (e *Evaluator) advance(m *expr.Machine) {
	for i := range e.NX {
		e.state[i] = *m.Out(i)
	}
	add(&e.state[e.NX], m.Out(e.NX))
	copy(e.in, e.state[:e.NX])
	add(e.extra(inFrom), e.extra(inLength))
}

func add(to, lanes *expr.Lanes) {
	for i, v := range lanes {
		to[i] += v
	}
}

// flow integrates n lanes into e.state.
func (e *Evaluator) flow(n, substeps int) {
	e.beginFlow(substeps)
	for range substeps {
		e.advance(e.run(e.substep.value, n))
	}
}

// flowWithSlopes integrates n lanes into e.state and e.sensitivity.
func (e *Evaluator) flowWithSlopes(n int) {
	e.beginFlow(e.substeps)
	clear(e.sensitivity)
	m, slopes := e.run(e.substep.jacobian, n), e.substep.slopes
	e.history = e.history[:0]
	for s := 1; ; s++ {
		for i, slope := range slopes {
			if to := &e.sensitivity[slope.row*e.NV+slope.col]; slope.row == e.NX {
				add(to, m.Out(e.NX+1+i))
			} else {
				*to = *m.Out(e.NX + 1 + i)
			}
		}
		e.advance(m)
		if s == e.substeps {
			return
		}
		e.history = append(e.history, e.in...)
		seeds := len(e.history)
		for _, seed := range e.chain.seeded {
			from := &e.sensitivity[seed.row*e.NV+seed.col]
			e.history, *from = append(e.history, *from), expr.Lanes{}
		}
		m, slopes = e.run(e.chain.jacobian, n, e.history[seeds:]), e.chain.slopes
	}
}

// flowCurvature follows flowWithSlopes over whole steps. It adds the second
// derivatives of e.weights · e.state to the blocks of the steps from first.
func (e *Evaluator) flowCurvature(z []float64, first, n int, blocks []float64) {
	for s := e.substeps - 1; s > 0; s-- {
		size := len(e.in) + len(e.chain.seeded)
		saved := e.history[(s-1)*size:][:size]
		copy(e.in, saved)
		m := e.run(e.chain.hessian, n, saved[len(e.in):], e.weights)
		for i := range e.NX {
			e.weights[i] = *m.Out(i)
		}
		e.addCurvature(m, e.NX, e.chain.curvatures, first, n, blocks)
	}
	if len(e.substep.curvatures) > 0 {
		e.loadNodes(z, first, first+n-1)
		e.beginFlow(e.substeps)
		e.addCurvature(e.run(e.substep.hessian, n, e.weights), 0, e.substep.curvatures, first, n, blocks)
	}
}

// addCurvature adds a machine's outputs, from offset on, to the blocks of n steps.
func (e *Evaluator) addCurvature(m *expr.Machine, offset int, entries []entry, first, n int, blocks []float64) {
	size := e.NV * e.NV
	for i, at := range entries {
		place := first*size + at.row*e.NV + at.col
		for lane, v := range m.Out(offset + i)[:n] {
			blocks[place+lane*size] += orZero(v)
		}
	}
}

// interpolateControls completes the point that a flow reached, for a linear hold.
func (e *Evaluator) interpolateControls() {
	from := e.extra(inFrom)
	for j := e.NX; e.LinearHold && j < e.NZ; j++ {
		u, next := &e.in[j], &e.in[j+e.NU]
		for lane, fraction := range from {
			u[lane] += fraction * (next[lane] - u[lane])
		}
	}
}

// stepSupport returns what output i of a step can depend on.
func (e *Evaluator) stepSupport(i int, columns []int) []int {
	if e.Integrator == RK4 || e.FixedStep {
		return append(columns[:0], e.closure[i]...)
	}
	columns = columns[:0]
	for _, slope := range e.substep.support(i) {
		columns = append(columns, slope.col)
	}
	return columns
}

// Sample returns the variables at the given times, one row for each.
func (e *Evaluator) Sample(z, times []float64) [][]float64 {
	rows := make([][]float64, len(times))
	for i, t := range times {
		position := min(max(t/z[len(z)-1], 0), 1) * float64(e.Steps)
		k := int(position + 1e-9)
		e.load(z, k, 0)
		if fraction := position - float64(k); fraction > 1e-9 && e.Integrator != Discrete {
			e.extra(inLength)[0] = fraction
			e.flow(1, e.checkSubsteps())
			e.interpolateControls()
		}
		for j := range e.NZ {
			rows[i] = append(rows[i], e.in[j][0])
		}
	}
	return rows
}
