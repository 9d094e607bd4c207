package model

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/expr"
)

// Smooth rounds each kink over the given share of its arguments' scale along z.
func (e *Evaluator) Smooth(z []float64, share float64) {
	for _, kink := range e.kinks {
		e.uniforms[kink.Smoothing] = 0
	}
	if share > 0 {
		e.measureKinks(z, func(kink *expr.Kink, scale, _ float64) {
			e.uniforms[kink.Smoothing] = max(e.uniforms[kink.Smoothing], share*scale)
		})
	}
	e.version++
}

// NearKink reports whether a move of the given scaled length can take z onto a kink.
func (e *Evaluator) NearKink(z []float64, move float64) (near bool) {
	e.measureKinks(z, func(_ *expr.Kink, scale, nearest float64) { near = near || nearest < move*scale })
	return near
}

// measureKinks visits each kink for each batch of nodes, with the scale of its arguments
// and their least norm. The ends are left out of that, since they are often given.
func (e *Evaluator) measureKinks(z []float64, visit func(kink *expr.Kink, scale, nearest float64)) {
	f := e.kinkArgs
	for first := 0; first <= e.Steps; first += expr.Width {
		n := e.loadNodes(z, first, e.Steps)
		m, arg := e.run(f.jacobian, n), 0
		for i := range e.kinks {
			var squares expr.Lanes
			scale, nearest := 0.0, math.Inf(1)
			for range e.kinks[i].Args {
				for s := f.start[arg]; s < f.start[arg+1]; s++ {
					scale = max(scale, largest(m.Out(f.outputs()+s), n)*e.ScaleOf(f.slopes[s].col))
				}
				for lane, v := range m.Out(arg) {
					squares[lane] += v * v
				}
				arg++
			}
			for lane, square := range squares[:n] {
				if k := first + lane; k > 0 && k < e.Steps {
					nearest = min(nearest, math.Sqrt(square))
				}
			}
			visit(&e.kinks[i], scale, nearest)
		}
	}
}
