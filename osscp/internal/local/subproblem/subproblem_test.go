package subproblem

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

var errRefused = errors.New("row 3 has the coefficient NaN")

// refusing is a back end that takes no QP.
type refusing struct{ cvx.Solver }

func (refusing) Setup(*cvx.QP) error { return errRefused }

func TestTheBackEndsErrorIsKept(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 4)
	n := nlp.New(nlp.Compile(eval.NewFrame(f.Problem)), f.Instance)
	n.Reset(f.Instance, f.Z)
	point := nlp.Point{Z: f.Z}
	require.True(t, n.Evaluate(&point))
	s := New(n, refusing{})
	s.Reset(false)
	s.ScaleRows(false)
	s.FillRows()
	status, err := s.Solve(t.Context(), point.C, 1e-6)
	require.NoError(t, err)
	assert.Equal(t, cvx.NumericalFailure, status)
	assert.ErrorIs(t, s.Failure, errRefused)
}
