package agent

import "context"

// Decision is what a method, or a part of one, concludes from an iteration.
type Decision int

// The decisions.
const (
	// Continue asks for another iteration.
	Continue Decision = iota
	// Reevaluate does too, after the point or the functions of the NLP have been changed.
	Reevaluate
	// Accept ends the run at a stationary point that has passed the check.
	Accept
	// Unconfirmed ends it at a feasible point that the check of optimality keeps refusing.
	Unconfirmed
	// Reject ends it where the violations cannot be reduced.
	Reject
	// Fail ends it where no step can be found.
	Fail
)

// Method is a local method, started on an agent's task.
type Method interface {
	// Iterate takes one step. An error means that the context or the back end ended it.
	Iterate(ctx context.Context) (Decision, error)
}

// Run iterates a method until something ends it.
func (a *Agent) Run(ctx context.Context, method Method) (Status, error) {
	a.NLP.Integrator.Watch(ctx)
	defer a.NLP.Integrator.Unwatch()
	for decision := Reevaluate; ; {
		if decision == Reevaluate && !a.Evaluate() {
			decision = Fail
		}
		if (a.NLP.Integrator.Err != nil || decision == Fail) && ctx.Err() != nil { // the iteration was cut short
			return Interrupted, nil
		}
		wanted := a.Observe()
		switch {
		case a.NLP.Integrator.Err != nil:
			return Failed, a.NLP.Integrator.Err
		case a.ranAway():
			return Diverged, nil
		case decision == Accept:
			return Converged, nil
		case decision == Unconfirmed:
			return Stalled, nil
		case decision == Reject:
			return Infeasible, nil
		case decision == Fail:
			return Failed, nil
		case !wanted:
			return Abandoned, nil
		case ctx.Err() != nil:
			return Interrupted, nil
		case a.Last.Iteration >= a.Task.MaxIterations:
			return IterationLimit, nil
		}
		var err error
		if decision, err = method.Iterate(ctx); err != nil && ctx.Err() != nil {
			return Interrupted, nil
		} else if err != nil {
			return Failed, err
		}
	}
}
