package compile

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Curve returns a guess for one variable, as a function of s.
func (c *Problem) Curve(at spec.Path, g spec.Guess, name string, duration float64) (func(float64) float64, error) {
	text, isCurve := g.Curves[name]
	samples, isSamples := g.Samples[name]
	switch {
	case isCurve && isSamples:
		return nil, at.Errorf("is both a curve and samples")
	case isSamples && len(samples) == 0:
		return nil, at.Errorf("has no values")
	case isSamples:
		return func(s float64) float64 {
			position := s * float64(len(samples)-1)
			before, after := samples[int(position)].Number(), samples[min(int(position)+1, len(samples)-1)].Number()
			return before + (position-math.Floor(position))*(after-before)
		}, nil
	}
	r := resolver{problem: c.Resolved, known: c.Resolved.Parameters}
	r.begin()
	scope := r.scope
	s := r.graph.Input()
	scope["s"], scope["duration"], scope["t"] = s, r.graph.Const(duration), r.graph.Scale(duration, s)
	root, err := r.parse(text)
	if err != nil {
		return nil, at.Errorf("%v", err)
	}
	machine := r.graph.Compile([]expr.Node{s}, []expr.Node{root}).NewMachine(nil)
	machine.SetUniforms(make([]float64, r.graph.Uniforms()))
	return func(s float64) float64 {
		machine.In(1)[0][0] = s
		machine.Run(1)
		return machine.Out(0)[0]
	}, nil
}
