package separation

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func TestSpringsHaveTheSlopesOfTheirCost(t *testing.T) {
	f := ocptest.Simple(t, "x y h", "v w", "v*cos(h); v*sin(h); w", 2, 4).Follow(func(t float64) []float64 {
		return []float64{t, t * t / 4, t / 2, 1, 0.5}
	})
	f.FreeLengths()
	f.Place()
	n, point := nlp.New(nlp.Compile(eval.NewFrame(f.Problem)), f.Instance), &nlp.Point{Z: f.Z}
	n.Reset(f.Instance, f.Z)
	require.True(t, n.Evaluate(point))
	direction := geom.Pose{Center: geom.Vec{0.6, 0.8}, Time: 0.3}
	s := springs{list: []spring{
		{time: 0.7, direction: direction, push: 0.5, stiffness: 2},
		{time: 1.2, direction: direction, push: -0.5, stiffness: 2}, // slack
		{time: 9, direction: direction, push: 0.25, stiffness: 8},
	}}
	s.anchor(n, point.Z)
	n.SetExtraCost(&s, point)
	require.InDelta(t, 0.25+0.25, point.ExtraCost, 1e-12)
	n.Linearize(point, nlp.NoHessian)
	for j, slope := range slices.Clone(n.Gradient) {
		const h = 1e-7
		moved := &nlp.Point{Z: slices.Clone(f.Z)}
		moved.Z[j] += h
		require.True(t, n.Evaluate(moved))
		assert.InDelta(t, (moved.Cost-point.Cost)/h, slope, 1e-5, "variable %d", j)
	}
}
