//go:build !osqp || !cgo

package osqp

import (
	"errors"

	"github.com/osscp/osscp-go/cvx"
)

const linked = false

func newSolver(cvx.Settings) (cvx.Solver, error) {
	return nil, errors.New("this build has no OSQP: use the builtin back end, or run `make build` in a checkout, " +
		"which installs OSQP and builds with cgo and -tags osqp (see docs/install.md)")
}
