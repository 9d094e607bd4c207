package osscp

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
	"github.com/osscp/osscp-go/cvx/osqp"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Backends lists the back ends in this build, the default first.
func Backends() []Backend {
	if osqp.Linked {
		return []Backend{OSQP, Builtin}
	}
	return []Backend{Builtin}
}

// newSolver returns a QP solver.
func (o *Options) newSolver(prescaled bool) (cvx.Solver, error) {
	settings := cvx.Settings{Prescaled: prescaled}
	if o.Backend == Builtin {
		return builtin.New(settings), nil
	}
	if prescaled { // a step's QP that is not solved by then never is, and the next step does more good
		settings.MaxIterations = 1000
	}
	solver, err := osqp.New(settings)
	if err != nil {
		return nil, spec.Path{"solver", "backend"}.Errorf("%v", err)
	}
	return solver, nil
}

const (
	defaultIterations = 500
	mostEffort        = 1000
)

// complete checks the options, and returns them with the defaults filled in.
func (o Options) complete() (Options, error) {
	var check spec.FirstError
	at := spec.Path{"solver"}
	check.Fail(spec.OneOf(at.Key("method"), o.Method, Explore, OSSCP, SCP))
	check.Fail(spec.OneOf(at.Key("backend"), o.Backend, OSQP, Builtin))
	o.Method, o.Backend = cmp.Or(o.Method, Explore), cmp.Or(o.Backend, Backends()[0])
	if !slices.Contains(Backends(), o.Backend) {
		_, err := o.newSolver(true)
		check.Fail(err)
	}
	within := func(key string, value, most float64) {
		if !(0 <= value && value <= most) {
			check.Fail(at.Key(key).Errorf("is %v, and must be from 0 to %v", value, most))
		}
	}
	if o.Deadline < 0 {
		check.Fail(at.Key("deadline").Errorf("is %v, and cannot be negative", o.Deadline))
	}
	within("max-iterations", float64(o.MaxIterations), math.MaxInt32)
	within("workers", float64(o.Workers), limits.Workers)
	within("effort", o.Effort, mostEffort)
	if w := o.Weights; w != nil {
		for _, v := range []float64{w.Dynamics, w.Inequality, w.Equality, w.Proximal, w.Consensus, w.Projection,
			w.PrimalTolerance, w.DualTolerance, w.CostTolerance} {
			within("weight", v, 1e12)
		}
		if o.Method == Explore {
			check.Fail(at.Key("weight").Errorf("fixed weights need the method scp or osscp"))
		}
	}
	if len(o.Consensus) > 0 && o.Method != OSSCP {
		check.Fail(at.Key("consensus").Errorf("a consensus subset needs the method osscp"))
	}
	o.MaxIterations, o.Workers = cmp.Or(o.MaxIterations, defaultIterations), cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	o.Effort = cmp.Or(o.Effort, 1)
	return o, check.Err
}

// weights returns the paper's weights, with their defaults.
func (o *Options) weights() consensus.Weights {
	w, inequality := *cmp.Or(o.Weights, &Weights{}), 10.0
	if o.Method == OSSCP {
		inequality = 1
	}
	return consensus.Weights{
		Dynamics: cmp.Or(w.Dynamics, 10), Inequality: cmp.Or(w.Inequality, inequality),
		Equality: cmp.Or(w.Equality, 10),
		Proximal: cmp.Or(w.Proximal, 0.2), Consensus: cmp.Or(w.Consensus, 0.2), Projection: cmp.Or(w.Projection, 100),
		Primal: cmp.Or(w.PrimalTolerance, 1e-3), Dual: cmp.Or(w.DualTolerance, 1e-3),
		Cost: cmp.Or(w.CostTolerance, 1e-4),
	}
}

// shared marks the variables on which the agents of OSSCP agree.
func (o *Options) shared(names []string) ([]bool, error) {
	shared := slices.Repeat([]bool{len(o.Consensus) == 0}, len(names))
	for _, name := range o.Consensus {
		j, err := spec.Find(spec.Path{"solver", "consensus"}, name, "a state or a control", names)
		if err != nil {
			return nil, err
		}
		shared[j] = true
	}
	return shared, nil
}
