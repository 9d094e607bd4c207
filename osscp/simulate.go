package osscp

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/dispersion"
)

// SimulateOptions steer [Simulate].
type SimulateOptions struct {
	// Samples is the number of flights. Zero means 1000.
	Samples int
	// Seed selects the parameters that are drawn.
	Seed uint64
	// Workers is the number of flights that run at once, and does not change a bit of the outcome. Zero means
	// GOMAXPROCS.
	Workers int
	// OpenLoop leaves the result's Gains out.
	OpenLoop bool
	// Progress, if not nil, is called after each flight with the number that are done. Calls never overlap, but may
	// come from any goroutine.
	Progress func(done int)
}

const defaultSamples, mostSamples = 1000, 1_000_000

// Dispersion is what becomes of a plan under uncertain parameters.
type Dispersion struct {
	// Samples counts the flights. Lost counts those that could not be integrated to the end, and are in no Spread.
	Samples, Lost int
	// Feedback says that they were flown with gains.
	Feedback bool
	Cost     Spread
	// Misses holds each state that has a final value: where it ends, less that value.
	Misses []Spread
	// Broken holds each limit that any flight breaks by the Strict rule, the most often broken first. The Spread is
	// that of its largest excess, over the flights that break it.
	Broken []Spread
	// Trajectories holds those of the first hundred flights that were not lost.
	Trajectories []Trajectory
}

// Spread is the percentiles of a number over some flights.
type Spread struct {
	Name                      string
	Flights                   int
	Min, P5, Median, P95, Max float64
}

// Simulate flies the plan of a result many times, with p's Uncertain parameters drawn anew for each flight. At each
// node the result's Gains, if it has any, give a correction that is constant over the step. The controls are
// saturated at their bounds and rates. The times and the unknowns stay the plan's. If the context ends, the Dispersion
// is that of the flights that are done.
func Simulate(ctx context.Context, p *Problem, r *Result, options SimulateOptions) (_ *Dispersion, err error) {
	defer exportError(&err)
	defer pool.Recover(&err)
	switch {
	case r == nil:
		return nil, spec.Path{"result"}.Errorf("is nil")
	case p.isFleet():
		return nil, spec.Path{"vehicles"}.Errorf("a simulation takes one vehicle, and not a fleet")
	case p.hasScenarios() && p.Scenarios.Until.Given():
		return nil, spec.Path{"scenarios",
			"until"}.Errorf("makes the plan branch, and a simulation cannot choose a branch")
	case options.Samples < 0 || options.Samples > mostSamples:
		return nil, spec.Path{"samples"}.Errorf("is %d, and must be from 1 to %d", options.Samples, mostSamples)
	case options.Workers < 0 || options.Workers > limits.Workers:
		return nil, spec.Path{"workers"}.Errorf("is %d, and must be from 0 to %d", options.Workers, limits.Workers)
	}
	plain := p.toSpec()
	if p.hasScenarios() { // all cases have the same controls
		plain.Scenarios = spec.Scenarios{}
	}
	nominal, _, err := loadToCheck(plain, r.Trajectory)
	if err != nil {
		return nil, err
	}
	sets, err := compile.Draw(nominal.Expanded, cmp.Or(options.Samples, defaultSamples), options.Seed)
	if err != nil {
		return nil, err
	}
	// An uncertain parameter may be a formula, so the problem is compiled with a number in its place.
	var numbers []spec.Parameter
	for _, parameter := range nominal.Resolved.Parameters {
		if slices.ContainsFunc(sets[0], func(drawn spec.Parameter) bool { return drawn.Name == parameter.Name }) {
			numbers = append(numbers, spec.Parameter{Name: parameter.Name, Value: spec.Num(parameter.Value.Number())})
		}
	}
	c, z, err := loadToCheck(compile.WithParameters(nominal.Expanded, numbers), r.Trajectory)
	if err != nil {
		return nil, err
	}
	run := dispersion.Options{Workers: cmp.Or(options.Workers, runtime.GOMAXPROCS(0)), Progress: options.Progress}
	if !options.OpenLoop && len(r.Gains) > 0 {
		run.Gains = r.Gains
		if err := checkGains(c.Instance, r); err != nil {
			return nil, err
		}
	}
	flights, err := dispersion.Fly(ctx, c, c.Instance.At(z), sets, run)
	if err != nil {
		return nil, err
	}
	return newDispersion(c.Instance, flights, run.Gains != nil), nil
}

// checkGains wants a finite matrix for each node but the last, whose rows and columns are in the problem's order.
func checkGains(p *ocp.Instance, r *Result) error {
	at, states, controls := spec.Path{"result", "gains"}, p.NX-p.Integrals, p.NU-p.Slacks
	if len(r.Gains) != p.Mesh.Last {
		return at.Errorf("has %d matrices, but the plan needs %d", len(r.Gains), p.Mesh.Last)
	}
	for j, series := range slices.Concat(r.States, r.Controls) {
		if j >= states+controls || series.Name != p.Names[compile.UserVariable(p.Problem, j)] {
			return at.Errorf("are for other states and controls than the problem's, or for another order of them")
		}
	}
	badRow := func(row []float64) bool {
		return len(row) != states || slices.ContainsFunc(row, func(v float64) bool { return !num.Finite(v) })
	}
	for k, gain := range r.Gains {
		if len(gain) != controls || slices.ContainsFunc(gain, badRow) {
			return at.Index(k).Errorf("must have %d rows of %d finite numbers", controls, states)
		}
	}
	return nil
}

func newDispersion(p *ocp.Instance, flights []dispersion.Flight, feedback bool) *Dispersion {
	public := func(s dispersion.Spread) Spread { return Spread(s) }
	d := &Dispersion{
		Samples: len(flights), Feedback: feedback, Cost: public(dispersion.Cost(flights)),
		Misses: convertEach(dispersion.Misses(flights, p.Names[:p.NX-p.Integrals]), public),
		Broken: convertEach(dispersion.Broken(flights), public),
	}
	for _, f := range flights {
		if f.Lost {
			d.Lost++
		} else if f.Trajectory.Z != nil {
			d.Trajectories = append(d.Trajectories, export(f.Trajectory.Instance, f.Trajectory.Z))
		}
	}
	return d
}
