// Package cvx states sparse convex quadratic programs, and the interface of the
// back ends that solve them. It knows nothing of trajectories.
package cvx

import "github.com/osscp/osscp-go/sparse"

// QP is the problem
//
//	minimise ½ xᵀPx + qᵀx + Σᵢ Weight[i] · distance(aᵢᵀx, [Lower[i], Upper[i]]).
//
// A row of infinite weight is a hard constraint. A row of finite weight is an
// ℓ1 penalty where its bounds are equal, and a hinge where they differ. A row
// with both bounds infinite is idle, and costs a back end little.
//
// The patterns of P and A are fixed once a Solver is set up. Every value may
// change between solves, and a row may change its kind.
type QP struct {
	// P is the upper triangle of a positive semidefinite matrix.
	P *sparse.CSC
	// Q is the linear cost q, with one entry for each variable.
	Q []float64
	// A holds the row aᵢ as its column i, so that a row's values are contiguous.
	A *sparse.CSC
	// Lower, Upper and Weight have one entry for each row. Weights are positive.
	Lower, Upper, Weight []float64
}
