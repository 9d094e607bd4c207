// Package osqp solves [cvx.QP] problems with the OSQP 1.0 C library.
//
// The library is linked, statically, in builds that have cgo and the tag osqp.
// In every other build [Linked] is false and [New] returns an error.
//
// OSQP does every factorisation and every ADMM iteration. This package decides
// what it is given and when it has finished:
//
//   - Idle rows are left out, as are entries of P and of long rows that have only
//     been zero. The workspace is kept until it needs a part that it lacks.
//   - There are no slack variables. A penalty is linear on each side of its bound,
//     so OSQP gets the side that the row is on, as a hard row with a linear cost.
//   - OSQP runs in short rounds. Between them the rows are rescaled, which gives
//     each its own ADMM step size: large where it binds, small where it does not.
//     A row that is all but certain to bind is an equality for the round.
//   - Where twenty rounds do not settle, as on a degenerate linear program, ADMM
//     starts again from a point and step sizes on the central path. Interior-point
//     steps lead there, and OSQP solves their linear systems.
//   - Convergence is judged in Go, on the caller's QP and in its units.
//
// At the iteration limit, the solution is the iterate with the smallest residual.
// Results do not depend on timing. The library neither prints nor touches the
// process's signal handlers, so separate solvers run in parallel.
package osqp

import (
	"fmt"

	"github.com/osscp/osscp-go/cvx"
)

// Linked says whether this build holds OSQP.
const Linked = linked

// New returns an OSQP back end, to be set up with a QP and closed after use.
// Where [Linked] is false, its error says how to get a build with OSQP. It also
// refuses a library that is not OSQP 1.0, or that does not match its headers.
func New(settings cvx.Settings) (cvx.Solver, error) {
	if settings.MaxIterations < 0 {
		return nil, fmt.Errorf("osqp: MaxIterations is %d, and must not be negative", settings.MaxIterations)
	}
	return newSolver(settings)
}
