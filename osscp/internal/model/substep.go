package model

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// oneSubstep returns the state after one stretch of a step, and the integral
// cost over that stretch.
func (m *Model) oneSubstep() []expr.Node {
	g, in := m.Graph, &m.inputs
	h := g.Mul(in.length, m.interval())
	roots := append(slices.Clone(m.Dynamics), m.Integral)
	start := append(slices.Clone(in.x), expr.Zero)
	rates := func(y []expr.Node, fraction, dt expr.Node) []expr.Node {
		return m.at(roots, y[:m.NX], m.controlsAt(fraction), fraction, dt)
	}
	move := func(y []expr.Node, by expr.Node, rate []expr.Node) []expr.Node {
		moved := make([]expr.Node, len(y))
		for i := range y {
			moved[i] = g.Add(y[i], g.Mul(by, rate[i]))
		}
		return moved
	}

	k1 := rates(start, in.from, m.dt())
	switch m.Integrator {
	case Euler:
		return move(start, h, k1)
	case Discrete:
		next := k1
		if m.FixedStep {
			next = m.stretched(k1, rates(start, in.from, h), h)
		}
		return append(next[:m.NX:m.NX], g.Mul(h, k1[m.NX]))
	}
	half, middle, two := g.Scale(0.5, h), g.Add(in.from, g.Scale(0.5, in.length)), g.Const(2)
	k2 := rates(move(start, half, k1), middle, m.dt())
	k3 := rates(move(start, half, k2), middle, m.dt())
	k4 := rates(move(start, h, k3), g.Add(in.from, in.length), m.dt())
	return move(start, g.Scale(1.0/6, h), move(move(k1, expr.One, k4), two, move(k2, expr.One, k3)))
}

// stretched returns a discrete map over the time h instead of its fixed step, so
// that the duration can vary smoothly. A map that mentions dt says how; any other
// is interpolated.
func (m *Model) stretched(overStep, overH []expr.Node, h expr.Node) []expr.Node {
	g := m.Graph
	for i, x := range m.inputs.x {
		if !g.Uses(m.Dynamics[i], m.Dt) {
			overH[i] = g.Add(x, g.Mul(g.Div(h, m.step), g.Sub(overStep[i], x)))
		}
	}
	return overH
}

func (m *Model) controlsAt(fraction expr.Node) []expr.Node {
	g, in := m.Graph, &m.inputs
	u := slices.Clone(in.u)
	for j := 0; m.LinearHold && j < len(u); j++ {
		u[j] = g.Add(u[j], g.Mul(fraction, g.Sub(in.next[j], u[j])))
	}
	return u
}

// closeSensitivities finds what each output depends on after any number of substeps.
func (m *Model) closeSensitivities() {
	m.closure = make([][]int, m.NX+1)
	for i := range m.closure {
		reached := make([]bool, m.NV)
		var follow func(row int)
		follow = func(row int) {
			for _, slope := range m.substep.support(row) {
				if !reached[slope.col] {
					reached[slope.col] = true
					if slope.col < m.NX {
						follow(slope.col)
					}
				}
			}
		}
		follow(i)
		for j, yes := range reached {
			if yes {
				m.closure[i] = append(m.closure[i], j)
			}
		}
	}
}

// chain is a substep that follows another: its state has sensitivities of its
// own, which are inputs after the Model's.
type chain struct {
	// jacobian writes the outputs and then the slopes. hessian takes weights last,
	// and writes the weights for the substep before, and then the curvatures.
	jacobian, hessian          *expr.Program
	seeded, slopes, curvatures []entry
}

// chain compiles the chained substep when it is first needed.
func (m *Model) chain() (*chain, error) {
	m.graphLock.Lock()
	defer m.graphLock.Unlock()
	if m.chained == nil {
		m.chained = m.compileChain()
	}
	if m.Graph.Full() {
		return nil, expr.ErrTooLarge
	}
	return m.chained, nil
}

func (m *Model) compileChain() *chain {
	g, in, roots := m.Graph, &m.inputs, m.substep.roots
	seeds := slices.Clone(in.seeds)
	for i := range m.NX {
		seeds[i] = nil
		for _, j := range m.closure[i] {
			seeds[i] = append(seeds[i], expr.Partial{Variable: j, Value: g.Input()})
		}
	}
	c := &chain{}
	var sensitivities, values []expr.Node
	c.seeded, sensitivities = flatten(seeds[:m.NX])
	c.slopes, values = flatten(g.Jacobian(roots, in.all, seeds))
	c.jacobian = g.Compile(slices.Concat(in.all, sensitivities), slices.Concat(roots, values))

	weights := g.Inputs(len(roots))
	gradient := g.Gradient(roots, weights, in.all)
	c.curvatures, values = flatten(g.Hessian(gradient, in.all, seeds, m.NV))
	c.hessian = g.Compile(slices.Concat(in.all, sensitivities, weights), slices.Concat(gradient[:m.NX], values))
	return c
}
