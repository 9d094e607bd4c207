package compile

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// controlKinds makes sure that only controls have a rate or are integers, and those on a grid that gives them a
// meaning.
func (l *lowering) controlKinds() {
	p := l.problem
	check := func(list []spec.Variable, within spec.Path) {
		for _, v := range list {
			at := within.Key("states", v.Name)
			if v.Rate.Given() {
				l.Fail(at.Key("rate").Errorf("is for a control; for a state, write a constraint on its dynamics"))
			}
			if v.Integer {
				l.Fail(at.Key("integer").Errorf("is for a control, and not for a state"))
			}
		}
	}
	check(p.States, nil)
	for i, phase := range p.Phases {
		check(phase.States, spec.Path{"phases"}.Index(i))
	}
	for _, v := range p.Controls {
		if !v.Integer {
			continue
		}
		at := spec.Path{"controls", v.Name, "integer"}
		if l.out.LinearHold {
			l.Fail(at.Errorf("needs a zero hold, since a linear one passes through the values between"))
		}
		for i := range l.out.Phases {
			l.needSteps(at, i, "an integer control")
		}
	}
}

// wholeLimits draws the bounds of an integer control in to whole numbers.
func (b *binding) wholeLimits(r *ocp.Range, at spec.Path) {
	least, most := math.Ceil(r.Min-rounding), math.Floor(r.Max+rounding)
	if least > most {
		b.Fail(at.Errorf("is an integer, but no whole number lies from %v to %v", r.Min, r.Max))
	}
	r.Min, r.Max = least, most
	for _, end := range []float64{r.Initial, r.Final} {
		if math.Abs(end-math.Round(end)) > 0 {
			b.Fail(at.Errorf("is an integer, so it cannot start or end at %v", end))
		}
	}
}

// integerRates refuses an integer control whose rate keeps it from ever reaching the next whole number.
func (b *binding) integerRates() {
	d, step := &b.data, b.longestStep()
	for j, r := range d.Ranges {
		if !r.Integer || r.Min == r.Max {
			continue
		}
		rate := 0.0
		for _, phase := range d.Limits {
			rate = max(rate, cmp.Or(phase.Ranges[j].Rate, math.Inf(1)))
		}
		if rate*step < 1-rounding {
			const message = "allows a change of %.6g in a step of %.6g, so this integer control could never change; " +
				"give it a rate of at least %.6g, or take longer steps"
			b.Fail(b.problem.PathOf(j-b.lowering.out.Integrals).Key("rate").Errorf(message, rate*step, step, 1/step))
		}
	}
}

// longestStep returns the most that any step of an even grid can last.
func (b *binding) longestStep() (longest float64) {
	d := &b.data
	if b.lowering.out.FixedStep {
		return d.Step
	}
	for i, grid := range b.grid {
		longest = max(longest, min(d.Limits[i].Length.Max, d.Duration.Max)/float64(grid.Steps))
	}
	return longest
}

// hasIntegers reports whether any control is an integer.
func hasIntegers(p *spec.Problem) bool {
	return slices.ContainsFunc(p.Controls, func(v spec.Variable) bool { return v.Integer })
}
