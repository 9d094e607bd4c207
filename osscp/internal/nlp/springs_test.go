package nlp_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func TestSpringsHaveTheSlopesOfTheirCost(t *testing.T) {
	f := ocptest.Simple(t, "x y h", "v w", "v*cos(h); v*sin(h); w", 2, 4).Follow(func(t float64) []float64 { return []float64{t, t * t / 4, t / 2, 1, 0.5} })
	f.FreeLengths()
	f.Place()
	n, point := evaluated(t, f)
	direction := geom.Pose{Center: geom.Vec{0.6, 0.8}, Time: 0.3}
	n.Springs.Set(point, []nlp.Spring{
		{Time: 0.7, Direction: direction, Push: 0.5, Stiffness: 2},
		{Time: 1.2, Direction: direction, Push: -0.5, Stiffness: 2}, // slack
		{Time: 9, Direction: direction, Push: 0.25, Stiffness: 8},
	})
	require.InDelta(t, 0.25+0.25, point.SpringCost, 1e-12)
	n.Linearize(point, nlp.NoHessian)
	for j, slope := range slices.Clone(n.Gradient) {
		const h = 1e-7
		moved := &nlp.Point{Z: slices.Clone(f.Z)}
		moved.Z[j] += h
		require.True(t, n.Evaluate(moved))
		assert.InDelta(t, (moved.Cost-point.Cost)/h, slope, 1e-5, "variable %d", j)
	}
}
