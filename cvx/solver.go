package cvx

import "context"

// Solver is a QP back end: set up once, then updated and solved many times.
// One goroutine uses it at a time; separate Solvers run in parallel.
type Solver interface {
	// Setup binds the solver to qp, which it keeps and never writes to. It
	// forgets every earlier problem: what follows gives the same bits as a new
	// Solver would.
	Setup(qp *QP) error
	// Update takes in values that the caller has changed in place in the QP.
	Update(changed Change) error
	// WarmStart makes the next solve start from x, with the multipliers y.
	// Without it, a solve starts from the last solution, if there is one.
	WarmStart(x, y []float64) error
	// Solve runs until the KKT residuals are within tolerance, taken as both
	// absolute and relative; zero means 1e-8. The Solution is the solver's own
	// memory, valid until its next call. Failure to converge is a Status, and
	// a canceled context is an error.
	Solve(ctx context.Context, tolerance float64) (*Solution, error)
	// Close frees the solver's memory. It may be called more than once.
	Close()
}

// Settings configure a back end. The zero value works.
type Settings struct {
	// Prescaled says that variables, rows and cost are already of order one, so
	// that the back end skips its own equilibration.
	Prescaled bool
	// MaxIterations limits one solve. Zero means the back end's default.
	MaxIterations int
}

// Change says which values of a QP have changed.
type Change int

const (
	// Vectors means Q, Lower, Upper and Weight only.
	Vectors Change = iota + 1
	// Everything means the values of P and A too.
	Everything
)

// Status says how a solve ended.
type Status string

const (
	// Solved means that the KKT conditions hold to the tolerance.
	Solved Status = "solved"
	// IterationLimit means that the iterations ran out, or had stopped gaining. X and Y
	// are finite: the last iterate, or the best one.
	IterationLimit Status = "iteration limit"
	// Infeasible means that the hard rows contradict each other.
	Infeasible Status = "infeasible"
	// Unbounded means that the cost has no lower bound.
	Unbounded Status = "unbounded"
	// NumericalFailure means that the back end broke down, or P is not convex.
	NumericalFailure Status = "numerical failure"
)

// Solution is the outcome of a solve. X and Y hold an answer only where Status
// is Solved or IterationLimit.
type Solution struct {
	Status Status
	// X holds the variables.
	X []float64
	// Y holds a multiplier for each row, with Px + q + Σ yᵢaᵢ = 0. It is positive
	// at an upper bound, negative at a lower one, and at most Weight in size.
	Y []float64
	// Iterations counts the back end's own iterations.
	Iterations int
}
