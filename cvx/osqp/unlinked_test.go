//go:build !osqp || !cgo

package osqp

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
)

func TestNewSaysHowToGetOSQP(t *testing.T) {
	solver, err := New(cvx.Settings{})
	require.False(t, Linked)
	require.Nil(t, solver)
	require.ErrorContains(t, err, "make build")
	require.ErrorContains(t, err, "-tags osqp")
}
