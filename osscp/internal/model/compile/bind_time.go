package compile

import (
	"cmp"
	"fmt"
	"math"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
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
func (b *binding) duration(t spec.Time, at spec.Path) ocp.Interval {
	at = at.Key("time", "duration")
	b.positive(t.Guess, at.Key("guess")...)
	d := ocp.Interval{Min: t.Duration.Or(max(t.Min.Or(0), 0)), Max: t.Duration.Or(t.Max.Or(math.Inf(1))),
		Guess: t.Guess.Or(math.NaN()), Scale: math.NaN()}
	if d.Max < 0 {
		b.Fail(at.Errorf("is %v at most, and cannot be negative", d.Max))
	}
	if d.Min > d.Max || math.IsInf(d.Min, 1) {
		b.Fail(at.Errorf("min %v is above max %v", d.Min, d.Max))
	}
	return d
}

func (b *binding) time() {
	p, d := b.problem, &b.data
	b.positive(p.Time.Step, "time", "step")
	b.positive(p.Time.Duration, "time", "duration")
	b.positive(p.Time.Max, "time", "duration", "max")
	d.Step, d.Duration = p.Time.Step.Number(), b.duration(p.Time, nil)
	var least, most float64
	for i, phase := range p.EveryPhase() {
		length := b.duration(phase.Time, spec.Path{"phases"}.Index(i))
		d.Limits = append(d.Limits, ocp.Limits{Length: length})
		least = least + length.Min
		most = most + length.Max
	}
	switch at := (spec.Path{"phases"}); {
	case least > d.Duration.Max*(1+rounding):
		b.Fail(at.Errorf("the phases last at least %v together, but time.duration is at most %v", least,
			d.Duration.Max))
	case most < d.Duration.Min*(1-rounding):
		b.Fail(at.Errorf("the phases last at most %v together, but time.duration is at least %v", most, d.Duration.Min))
	case most == 0:
		b.Fail(at.Errorf("the phases last no time at all"))
	}
	d.Duration.Min = min(max(d.Duration.Min, least), most)
	d.Duration.Max = max(min(d.Duration.Max, most), least)
}

// grids gives each phase its steps.
func (b *binding) grids() {
	p, out, total := b.problem, &b.lowering.out, 0
	for i, phase := range p.EveryPhase() {
		steps, at := cmp.Or(phase.Time.Steps, p.Time.Steps), spec.Path{"time", "steps"}
		switch {
		case phase.Time.Steps != 0:
			at = spec.Path{"phases"}.Index(i).Key(at...)
		case p.Time.Step.Given() && len(p.Phases) > 0:
			at = spec.Path{"time", "step"}
			steps = b.wholeSteps(b.data.Limits[i].Length)
		case p.Time.Step.Given():
			at = spec.Path{"time", "step"}
			steps = b.fixedStep()
		case out.Phases[i].FreeGrid:
			steps = max(coarseSteps/len(out.Phases), leastCoarseSteps)
		}
		b.Fail(checkSteps(at, float64(steps), out.NZ))
		total += steps + min(i, 1) // a joint has a node of its own
		b.Fail(checkSteps(at, float64(total), out.NZ))
		grid := mesh.Grid{Steps: steps}
		if out.Phases[i].FreeGrid {
			grid = gridOfGuesses(p, i, steps, b.mostFirstSteps())
		}
		b.grid = append(b.grid, grid)
	}
}

// mostFirstSteps limits the steps of a phase in a first grid that the solver chooses.
func (b *binding) mostFirstSteps() int {
	out := &b.lowering.out
	return min(mostEventSteps, b.mostSteps()/2) / len(out.Phases)
}

// mostSteps limits the steps of a grid that the solver chooses.
func (b *binding) mostSteps() int {
	out, most := &b.lowering.out, mostSteps(b.lowering.out.NZ)
	for i := range out.Phases {
		most = min(most, limits.ConstraintRows/max(alongPath(&out.Phases[i]), 1))
	}
	return most
}

// alongPath counts the constraints that hold at every node of a phase.
func alongPath(phase *ocp.Phase) (count int) {
	for _, c := range phase.Constraints {
		if len(c.At) == 0 {
			count++
		}
	}
	return count
}

// rows refuses a grid on which the constraints are too many.
func (b *binding) rows() {
	rows := 0
	for i, grid := range b.grid {
		rows += grid.Steps * alongPath(&b.lowering.out.Phases[i])
	}
	if rows > limits.ConstraintRows {
		const message = "the steps times the constraints that hold at every node are %d, beyond the limit of %d"
		b.Fail(spec.Path{"constraints"}.Errorf(message, rows, limits.ConstraintRows))
	}
}

// mostEventSteps limits the steps that a first grid gets for its switches and tables of t, or from a guess.
const mostEventSteps = 10_000

// events puts nodes where something happens by the clock, in the phases whose times are fixed.
func (b *binding) events() {
	d, out, start := &b.data, &b.lowering.out, 0.0
	for i, clock := range b.lowering.clocks {
		length := d.Limits[i].Length
		if len(out.Phases) == 1 {
			length = d.Duration
		}
		if length.Min != length.Max {
			return
		}
		if clock != nil {
			most := max(b.mostFirstSteps(), b.grid[i].Steps)
			b.grid[i] = clock.Grid(d.Uniforms, start, length.Min, d.Duration.Min, b.grid[i].Steps, most)
		}
		start += length.Min
	}
}

// wholeSteps returns the fewest fixed steps that give a length within its limits.
func (b *binding) wholeSteps(length ocp.Interval) int {
	at, step := spec.Path{"time", "step"}, b.data.Step
	least := max(math.Ceil(length.Min/step-rounding), 1)
	if least > math.Floor(length.Max/step+rounding) {
		b.Fail(at.Errorf("no whole number of steps of %v gives a duration from %v to %v", step, length.Min, length.Max))
	}
	b.Fail(checkSteps(at, least, b.lowering.out.NZ))
	return int(least)
}

// fixedStep returns the grid of a problem with a fixed step. Where the duration is free, that
// is a coarse one, and the duration's limits become whole numbers of steps.
func (b *binding) fixedStep() int {
	d := &b.data
	least := b.wholeSteps(d.Duration)
	if !b.lowering.out.FixedStep {
		return least
	}
	most := min(math.Floor(d.Duration.Max/d.Step+rounding), float64(max(b.mostSteps(), least)))
	if guess := min(d.Duration.Guess, d.Duration.Max); guess/d.Step > most+1 {
		const message = "the guess of %v for the duration takes %.0f steps of %v, beyond the limit of %.0f for this problem"
		b.Fail(spec.Path{"time", "step"}.Errorf(message, guess, guess/d.Step, d.Step, most))
	}
	d.Duration.Min, d.Duration.Max = float64(least)*d.Step, most*d.Step
	return int(min(most, searchSteps))
}

// OutOfSteps says so if a trajectory of the given duration has as many fixed steps as the solver allows, though the
// problem's own limits would allow more. Otherwise it returns "".
func (c *Problem) OutOfSteps(duration float64) string {
	p := c.Instance
	if !p.FixedStep || duration < (1-rounding)*p.Duration.Max ||
		c.Resolved.Time.Max.Or(math.Inf(1)) < p.Duration.Max+p.Step {
		return ""
	}
	const message = "the duration has reached the limit of %.0f steps of %v; give a longer step, or none"
	return fmt.Sprintf(message, p.Duration.Max/p.Step, p.Step)
}

func mostSteps(variables int) int { return min(limits.Steps, limits.Size/(variables*variables)) }

func checkSteps(at spec.Path, steps float64, variables int) error {
	if steps < 1 {
		return at.Errorf("there must be at least one step, not %v", steps)
	}
	if most := mostSteps(variables); steps > float64(most) {
		return at.Errorf("%.0f steps are beyond the limit of %d for %d states and controls", steps, most, variables)
	}
	return nil
}

func (b *binding) nodes() {
	for _, block := range b.problem.Blocks() {
		steps := b.grid[block.First].Steps
		for _, c := range block.Constraints {
			for _, k := range c.At {
				switch at := block.At.Key("constraints", c.Name, "at"); {
				case b.lowering.out.FixedStep && k != 0 && k != spec.FinalNode:
					b.Fail(at.Errorf("the number of steps is free, so only the initial and the final node can be named, not node %d", k))
				case k < spec.FinalNode || k > steps:
					b.Fail(at.Errorf("there is no node %d: they run from 0 to %d", k, steps))
				}
			}
		}
	}
}
