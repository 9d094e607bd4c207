package eval_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// Each lane holds its own node, and a derivative by t is one by the times that the solver chooses.
func TestABatchDifferentiatesByThePlacesOfATrajectory(t *testing.T) {
	f := ocptest.New(t, "x", "u", "mass", 2, mesh.Grid{Steps: 40}, mesh.Grid{Steps: 2, Shares: []float64{0, 0.25, 1}})
	f.FreeLengths()
	f.Follow(func(t float64) []float64 { return []float64{1 + t, 2 - t} })
	m := f.Mesh
	m.Unknowns(f.Z)[0] = 3
	frame := eval.NewFrame(f.Problem)
	function := frame.Compile(eval.FirstOrder, frame.Pointwise(f.Parse("x*u*mass + t^2"))...)
	b, visited := eval.NewBatch(frame, f.Instance, f.Ones()), 0
	for _, r := range b.Nodes {
		b.LoadRange(f.Z, r)
		out := b.Run(function.Jacobian, r.N)
		for lane := range r.N {
			k, phase := r.First+lane, m.Phases[r.Phase]
			time, x, u := m.Time(f.Z, k), f.Z[m.Index(k, 0)], f.Z[m.Index(k, 1)]
			got, want := make([]float64, m.Size), make([]float64, m.Size)
			want[m.Index(k, 0)], want[m.Index(k, 1)], want[m.Unknown(0)] = 3*u, 3*x, x*u
			want[phase.Start], want[phase.Length] = 2*time, 2*time*phase.Share(k-phase.First)
			for i, at := range function.JacobianEntries {
				got[b.Column(k, at.Col)] += out.Out(1 + i)[lane]
			}
			assert.InDelta(t, 3*x*u+time*time, out.Out(0)[lane], 1e-12)
			require.InDeltaSlice(t, want, got, 1e-12, "node %d", k)
			visited++
		}
	}
	assert.Equal(t, m.Last+1, visited)
}
