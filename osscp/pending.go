package osscp

import (
	"context"
	"errors"
)

var errPending = errors.New("not built yet")

// Solve finds the best trajectory that it can. An error means bad input or a
// panic in a Function. A problem with no solution, a deadline and a canceled
// context each give a Result, with the best trajectory so far.
func Solve(ctx context.Context, p *Problem, options Options) (*Result, error) { return nil, errPending }

// Backends lists the back ends in this build, the default first.
func Backends() []Backend { return nil }

// Validate returns the first mistake in p, as an *InputError, or nil.
func (p *Problem) Validate() error { return nil }

// Resolve returns a copy of p in which every Value that is given is a constant.
func (p *Problem) Resolve() (*Problem, error) { return p, nil }

// Check re-simulates a trajectory on the nonlinear problem.
func (p *Problem) Check(ctx context.Context, t Trajectory) (Verdict, error) {
	return Verdict{}, errPending
}

// Sample returns the states and controls of t at the given times, one value each.
func (p *Problem) Sample(t Trajectory, times []float64) (Trajectory, error) { return t, errPending }

// Poses returns, for each node of t, the pose of each part of the body.
func (p *Problem) Poses(t Trajectory) ([][]Pose, error) { return nil, errPending }

// CheckDerivatives compares each Function's Jacobian with finite differences.
func (p *Problem) CheckDerivatives() error { return errPending }
