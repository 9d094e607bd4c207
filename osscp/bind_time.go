package osscp

import (
	"cmp"
	"math"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// searchSteps is the grid on which a problem with a fixed step starts.
const searchSteps = 48

// Phases whose grids the solver chooses start with coarseSteps between them, and with at least
// leastCoarseSteps each: enough to tell routes apart, and few enough to try many.
const (
	coarseSteps      = 40
	leastCoarseSteps = 10
)

// rounding is the share by which sums and quotients of times may differ and still be equal.
const rounding = 1e-9

// duration returns the limits that a Time gives to a length.
func (b *binding) duration(t Time, at path) ocp.Interval {
	at = at.key("time", "duration")
	b.positive(t.Guess, at.key("guess")...)
	d := ocp.Interval{Min: t.Duration.or(max(t.Min.or(0), 0)), Max: t.Duration.or(t.Max.or(math.Inf(1))), Guess: t.Guess.or(math.NaN()), Scale: math.NaN()}
	if d.Max < 0 {
		b.fail(at.errorf("is %v at most, and cannot be negative", d.Max))
	}
	if d.Min > d.Max || math.IsInf(d.Min, 1) {
		b.fail(at.errorf("min %v is above max %v", d.Min, d.Max))
	}
	return d
}

func (b *binding) time() {
	p, d := b.problem, &b.data
	b.positive(p.Time.Step, "time", "step")
	b.positive(p.Time.Duration, "time", "duration")
	b.positive(p.Time.Max, "time", "duration", "max")
	d.Step, d.Duration = p.Time.Step.number, b.duration(p.Time, nil)
	var least, most float64
	for i, phase := range p.phases() {
		length := b.duration(phase.Time, path{"phases"}.index(i))
		d.Limits, least, most = append(d.Limits, ocp.Limits{Length: length}), least+length.Min, most+length.Max
	}
	switch at := (path{"phases"}); {
	case least > d.Duration.Max*(1+rounding):
		b.fail(at.errorf("the phases last at least %v together, but time.duration is at most %v", least, d.Duration.Max))
	case most < d.Duration.Min*(1-rounding):
		b.fail(at.errorf("the phases last at most %v together, but time.duration is at least %v", most, d.Duration.Min))
	case most == 0:
		b.fail(at.errorf("the phases last no time at all"))
	}
	d.Duration.Min, d.Duration.Max = min(max(d.Duration.Min, least), most), max(min(d.Duration.Max, most), least)
}

// grids gives each phase its steps.
func (b *binding) grids() {
	p, spec, total := b.problem, &b.lowering.spec, 0
	for i, phase := range p.phases() {
		steps, at := cmp.Or(phase.Time.Steps, p.Time.Steps), path{"time", "steps"}
		switch {
		case phase.Time.Steps != 0:
			at = path{"phases"}.index(i).key(at...)
		case p.Time.Step.given && len(p.Phases) > 0:
			at = path{"time", "step"}
			steps = b.wholeSteps(b.data.Limits[i].Length)
		case p.Time.Step.given:
			at = path{"time", "step"}
			steps = b.fixedStep()
		case spec.Phases[i].FreeGrid:
			steps = max(coarseSteps/len(spec.Phases), leastCoarseSteps)
		}
		b.fail(checkSteps(at, float64(steps), spec.NZ))
		total += steps + min(i, 1) // a joint has a node of its own
		b.fail(checkSteps(at, float64(total), spec.NZ))
		b.grid = append(b.grid, mesh.Grid{Steps: steps})
	}
}

// mostEventSteps limits the steps that a first grid gets for its switches and tables of t.
const mostEventSteps = 10_000

// events puts nodes where something happens by the clock, in the phases whose times are fixed.
func (b *binding) events() {
	d, spec, start := &b.data, &b.lowering.spec, 0.0
	for i, clock := range b.lowering.clocks {
		length := d.Limits[i].Length
		if len(spec.Phases) == 1 {
			length = d.Duration
		}
		if length.Min != length.Max {
			return
		}
		if clock != nil {
			most := max(min(mostEventSteps, mostSteps(spec.NZ)/2)/len(spec.Phases), b.grid[i].Steps)
			b.grid[i] = clock.Grid(d.Uniforms, start, length.Min, d.Duration.Min, b.grid[i].Steps, most)
		}
		start += length.Min
	}
}

// wholeSteps returns the fewest fixed steps that give a length within its limits.
func (b *binding) wholeSteps(length ocp.Interval) int {
	at, step := path{"time", "step"}, b.data.Step
	least := max(math.Ceil(length.Min/step-rounding), 1)
	if least > math.Floor(length.Max/step+rounding) {
		b.fail(at.errorf("no whole number of steps of %v gives a duration from %v to %v", step, length.Min, length.Max))
	}
	b.fail(checkSteps(at, least, b.lowering.spec.NZ))
	return int(least)
}

// fixedStep returns the grid of a problem with a fixed step. Where the duration is free, that
// is a coarse one, and the duration's limits become whole numbers of steps.
func (b *binding) fixedStep() int {
	d := &b.data
	least := b.wholeSteps(d.Duration)
	if !b.lowering.spec.FixedStep {
		return least
	}
	most := min(math.Floor(d.Duration.Max/d.Step+rounding), float64(mostSteps(b.lowering.spec.NZ)))
	d.Duration.Min, d.Duration.Max = float64(least)*d.Step, most*d.Step
	return int(min(most, searchSteps))
}

func mostSteps(variables int) int { return min(limits.Steps, limits.Size/(variables*variables)) }

func checkSteps(at path, steps float64, variables int) error {
	if steps < 1 {
		return at.errorf("there must be at least one step, not %v", steps)
	}
	if most := mostSteps(variables); steps > float64(most) {
		return at.errorf("%.0f steps are beyond the limit of %d for %d states and controls", steps, most, variables)
	}
	return nil
}

func (b *binding) nodes() {
	for _, block := range b.problem.blocks() {
		steps := b.grid[block.first].Steps
		for _, c := range block.constraints {
			for _, k := range c.At {
				switch at := block.at.key("constraints", c.Name, "at"); {
				case b.lowering.spec.FixedStep && k != 0 && k != FinalNode:
					b.fail(at.errorf("the number of steps is free, so only the initial and the final node can be named, not node %d", k))
				case k < FinalNode || k > steps:
					b.fail(at.errorf("there is no node %d: they run from 0 to %d", k, steps))
				}
			}
		}
	}
}
