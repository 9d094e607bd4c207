// Package motion turns expressions of the time into the motion of an obstacle.
package motion

import (
	"slices"
	"sync"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Compile returns the motion with the given center and angle. Their only input is time, and
// their kinks are sharp.
func Compile(g *expr.Graph, time expr.Node, center [3]expr.Node, angle expr.Node) geom.Motion {
	inputs, roots := []expr.Node{time}, append(center[:], angle)
	outputs := slices.Clone(roots)
	for _, root := range roots {
		outputs = append(outputs, g.Gradient([]expr.Node{root}, []expr.Node{expr.One}, inputs)[0])
	}
	program, uniforms := g.Compile(inputs, outputs), make([]float64, g.Uniforms())
	f := &formula{}
	f.machines.New = func() any {
		m := &machines{values: program.NewMachine(nil), bounds: program.NewIntervalMachine()}
		m.values.SetUniforms(uniforms)
		m.bounds.SetUniforms(m.values)
		return m
	}
	if slices.ContainsFunc(roots, func(root expr.Node) bool { return g.Degree(root, inputs) > 1 }) {
		return f
	}
	return new(geom.Steady(f.At(0)))
}

// formula is a motion that is not steady.
type formula struct {
	// machines lends each goroutine its own.
	machines sync.Pool
}

type machines struct {
	values *expr.Machine
	bounds *expr.IntervalMachine
}

// At implements geom.Motion. A rate that does not exist, as that of √t at 0, is zero.
func (f *formula) At(time float64) (p geom.Placement) {
	lent := f.machines.Get().(*machines)
	defer f.machines.Put(lent)
	m := lent.values
	m.In(1)[0][0] = time
	m.Run(1)
	for i := range p.Center {
		p.Center[i], p.Velocity[i] = m.Out(i)[0], num.OrZero(m.Out(4 + i)[0])
	}
	p.Angle, p.TurnRate = m.Out(3)[0], num.OrZero(m.Out(7)[0])
	return p
}

// Bounds implements geom.Motion.
func (f *formula) Bounds(from, to float64) (b geom.Bounds) {
	lent := f.machines.Get().(*machines)
	defer f.machines.Put(lent)
	m := lent.bounds
	m.In(1)[0] = expr.Interval{Low: from, High: to}
	m.Run()
	for i := range b.Low {
		b.Low[i], b.High[i] = m.Out(i).Low, m.Out(i).High
		if !(b.Low[i] <= b.High[i]) {
			return geom.Everywhere
		}
	}
	return b
}

// Unresolved implements geom.Motion.
func (f *formula) Unresolved(from, to float64) (shift, turn float64) {
	lent := f.machines.Get().(*machines)
	defer f.machines.Put(lent)
	m := lent.bounds
	m.In(1)[0] = expr.Interval{Low: from, High: to}
	m.Run()
	return geom.Vec{m.Out(0).Rough, m.Out(1).Rough, m.Out(2).Rough}.Norm(), m.Out(3).Rough
}
