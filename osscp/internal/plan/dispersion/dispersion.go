// Package dispersion flies one plan many times, each with other parameters, and gathers what becomes of it.
package dispersion

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// keptFlights is how many flights keep their trajectories, which is enough for a picture.
const keptFlights = 100

// Options are those of one run.
type Options struct {
	// Gains holds a matrix for each node of the plan but the last, or is nil.
	Gains   [][][]float64
	Workers int
	// Progress, if not nil, gets the number of flights that are done. Calls never overlap.
	Progress func(done int)
}

// Flight is what becomes of a plan with one set of parameters.
type Flight struct {
	// Lost says that its dynamics could not be integrated to the end, or that it has no cost.
	Lost bool
	Cost float64
	// Misses holds how far each state ends from its final value, or NaN where it has none.
	Misses []float64
	// Broken holds all else that does not hold.
	Broken []verify.Violation
	// Trajectory is kept for the first flights alone.
	Trajectory ocp.Trajectory

	done bool
}

// Fly returns a flight for each set of parameters, in their order. If the context ends, it returns those that are done.
func Fly(
	ctx context.Context, c *setup.Problem, plan ocp.Trajectory, sets [][]spec.Parameter, o Options,
) ([]Flight, error) {
	workers := pool.New(o.Workers)
	defer workers.Close()
	checkers, flights := make([]*verify.Checker, workers.Workers()), make([]Flight, len(sets))
	var progress sync.Mutex
	done := 0
	err := workers.Each(len(sets), func(worker, i int) error {
		if ctx.Err() != nil {
			return nil
		}
		drawn, err := withParameters(c, plan, sets[i])
		if err != nil {
			return err
		}
		if checkers[worker] == nil {
			checkers[worker] = c.Check.NewChecker()
		}
		flights[i] = fly(ctx, checkers[worker], drawn, o.Gains)
		if i >= keptFlights {
			flights[i].Trajectory = ocp.Trajectory{}
		}
		progress.Lock()
		defer progress.Unlock()
		done++
		if o.Progress != nil {
			o.Progress(done)
		}
		return nil
	})
	return slices.DeleteFunc(flights, func(f Flight) bool { return !f.done }), err
}

// withParameters returns the plan as a trajectory of the problem with other parameters.
func withParameters(c *setup.Problem, plan ocp.Trajectory, set []spec.Parameter) (ocp.Trajectory, error) {
	p := compile.WithParameters(c.Expanded, set)
	p.Guesses, p.Feedback = nil, nil
	rebound, err := c.Rebound(p)
	if err != nil {
		return ocp.Trajectory{}, invalid(set, err)
	}
	instance := rebound.Instance
	instance.Mesh, instance.WholeSteps = plan.Instance.Mesh, plan.Instance.WholeSteps
	if fixesOtherTimes(instance, plan) {
		return ocp.Trajectory{}, spec.Path{"uncertain"}.Errorf(
			"changes a fixed duration, but a flight keeps the plan's times; " +
				"to vary the pace, multiply the dynamics by an uncertain factor")
	}
	return instance.At(plan.Z), nil
}

// fixesOtherTimes reports whether p fixes the duration, or that of a phase, at another value than the plan's problem.
func fixesOtherTimes(p *ocp.Instance, plan ocp.Trajectory) bool {
	own := plan.Instance
	for i := range p.Mesh.Phases {
		least, most := p.PositiveLengthLimits(plan.Z, i)
		ownLeast, ownMost := own.PositiveLengthLimits(plan.Z, i)
		if least == most && ownLeast == ownMost && least != ownLeast {
			return true
		}
	}
	return p.Duration.Min == p.Duration.Max && p.Duration.Min != own.Duration.Min
}

// invalid returns the mistake of a set of parameters that was drawn, and that makes the problem invalid.
func invalid(set []spec.Parameter, err error) error {
	var mistake *spec.Error
	if !errors.As(err, &mistake) {
		return err
	}
	values := spec.NamesOf(set, func(p spec.Parameter) string { return p.Name + " = " + p.Value.String() })
	return spec.Path{"uncertain"}.Errorf("the draw %s makes the problem invalid (%v); limit it with a min or a max",
		strings.Join(values, ", "), err)
}

func fly(ctx context.Context, checker *verify.Checker, plan ocp.Trajectory, gains [][][]float64) Flight {
	flown, verdict := checker.Fly(ctx, plan, newPolicy(plan, gains).apply)
	if !verdict.Checked() || verdict.Breaks(verify.Undefined, verify.Cost) {
		return Flight{Lost: true, done: ctx.Err() == nil}
	}
	p, m := plan.Instance, plan.Instance.Mesh
	f := Flight{Cost: verdict.Cost, Trajectory: flown, done: true}
	for j, end := range m.Node(flown.Z, m.Last)[:p.NX-p.Integrals] {
		miss := end - p.FinalValue(flown.Z, j)
		if p.Angle[j] {
			miss = math.Remainder(miss, 2*math.Pi)
		}
		f.Misses = append(f.Misses, miss)
	}
	f.Broken = slices.DeleteFunc(verdict.Violations, func(v verify.Violation) bool {
		isMiss := v.Kind == verify.Final && v.Node == m.Last && v.Index < p.NX
		return isMiss || v.Kind == verify.Defect || v.Kind == verify.Drift
	})
	return f
}
