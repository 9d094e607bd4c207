package compile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// Case is one scenario as a problem of its own.
type Case struct {
	Name string
	// Weight is its share of the cost.
	Weight float64
	// Problem is expanded, and has no scenarios.
	Problem *spec.Problem
	// Parameters holds its value of each that any case changes.
	Parameters map[string]float64

	// at is where it is written.
	at spec.Path
}

// samplesSeed draws the samples. They are part of the problem, so no option changes them. It is not a seed that a
// simulation is likely to get, which would then test a plan on the cases that it was made for.
const samplesSeed = 0x5ce7a2105

// scenarios gives each element of an array that a case changes a value of its own.
func (e *expansion) scenarios(cases []spec.Scenario) {
	arrays := parameterArrays(e.problem.Parameters)
	for i := range cases {
		var expanded []spec.Parameter
		for _, p := range cases[i].Parameters {
			shape := shapeAmong(arrays, p.Name)
			at := spec.Path{"scenarios", "cases"}.Index(i).Key("parameters", p.Name)
			if !e.count(shape, at) {
				return
			}
			expanded = appendParameters(expanded, p.Name, shape, e.fitted(p.Value, shape, at))
		}
		cases[i].Parameters = expanded
	}
}

func (r *resolver) scenarios(s *spec.Scenarios) {
	r.value(&s.Until, "scenarios", "until")
	for i := range unshare(&s.Cases) {
		r.value(&s.Cases[i].Weight, "scenarios", "cases", strconv.Itoa(i), "weight")
	}
}

// Cases returns those of a problem that has scenarios, and the time until which they share their steps. That is
// infinite if none is given.
func Cases(p *spec.Problem) (cases []Case, until float64, err error) {
	if err := checkScenarios(p); err != nil {
		return nil, 0, err
	}
	expanded, err := Expand(p)
	if err != nil {
		return nil, 0, err
	}
	resolved, err := resolveExpanded(expanded)
	if err != nil {
		return nil, 0, err
	}
	until = resolved.Scenarios.Until.Or(math.Inf(1))
	if until < 0 || resolved.Scenarios.Until.Free() {
		return nil, 0, spec.Path{"scenarios", "until"}.Errorf("must be a time that is known, and not negative")
	}
	list, err := listScenarios(expanded, resolved)
	if err != nil {
		return nil, 0, err
	}
	changed, err := changedParameters(list, resolved)
	if err != nil {
		return nil, 0, err
	}
	total := 0.0
	for i, s := range list {
		c := Case{Name: cmp.Or(s.Name, strconv.Itoa(i)), Weight: s.Weight.Or(1),
			at: spec.Path{"scenarios", "cases"}.Index(i)}
		if p.Scenarios.Samples > 0 {
			c.at = spec.Path{"scenarios", "samples"}
		}
		switch {
		case !(c.Weight > 0) || math.IsInf(total+c.Weight, 1) || s.Weight.Free():
			return nil, 0, c.at.Key("weight").Errorf("is %v, and must be a positive number", s.Weight)
		case slices.ContainsFunc(cases, func(other Case) bool { return other.Name == c.Name }):
			return nil, 0, c.at.Key("name").Errorf("%q is the name of an earlier case", c.Name)
		}
		c.Problem = WithParameters(expanded, s.Parameters)
		c.Problem.Scenarios = spec.Scenarios{}
		if err := c.findParameters(changed); err != nil {
			return nil, 0, err
		}
		cases, total = append(cases, c), total+c.Weight
	}
	for i := range cases {
		cases[i].Weight /= total
	}
	return cases, until, nil
}

// checkScenarios wants one source of cases, and a problem of a kind that can have them.
func checkScenarios(p *spec.Problem) error {
	at, s := spec.Path{"scenarios"}, &p.Scenarios
	integer := func(v spec.Variable) bool { return v.Integer }
	switch count := len(s.Cases) + s.Samples; {
	case p.IsFleet():
		return at.Errorf("are for one vehicle, and not for a fleet")
	case s.Samples < 0:
		return at.Key("samples").Errorf("is %d, and must be positive", s.Samples)
	case count == 0:
		return at.Errorf("needs cases, or a number of samples")
	case len(s.Cases) > 0 && s.Samples > 0:
		return at.Errorf("has both cases and samples; give one of them")
	case count > limits.Scenarios:
		return at.Errorf("%d cases are beyond the limit of %d", count, limits.Scenarios)
	case s.Samples > 0 && len(p.Uncertain) == 0:
		return at.Key("samples").Errorf(`are drawn from the key "uncertain", which is missing`)
	case slices.ContainsFunc(p.Controls, integer):
		return at.Errorf("do not work with integer controls")
	case p.Feedback != nil:
		return at.Errorf("do not work with feedback")
	case p.Time.Step.Given():
		return at.Errorf("do not work with a fixed time.step; give time.steps instead")
	}
	return nil
}

// listScenarios returns the cases that are written or drawn, with their weights resolved.
func listScenarios(expanded, resolved *spec.Problem) ([]spec.Scenario, error) {
	if expanded.Scenarios.Samples == 0 {
		return resolved.Scenarios.Cases, nil
	}
	sets, err := Draw(expanded, expanded.Scenarios.Samples, samplesSeed)
	list := make([]spec.Scenario, len(sets))
	for i, set := range sets {
		list[i].Parameters = set
	}
	return list, err
}

// changedParameters returns the places among a resolved problem's parameters of those that any case gives.
func changedParameters(list []spec.Scenario, p *spec.Problem) (changed []int, err error) {
	names := spec.NamesOf(p.Parameters, func(p spec.Parameter) string { return p.Name })
	for i, s := range list {
		first := len(changed)
		for _, given := range s.Parameters {
			at := spec.Path{"scenarios", "cases"}.Index(i).Key("parameters", given.Name)
			place, err := spec.Find(at, given.Name, "a parameter", names)
			switch {
			case err != nil:
				return nil, err
			case !given.Value.Given():
				return nil, at.Errorf("needs a value")
			case slices.Contains(changed[first:], place):
				return nil, at.Errorf("is given twice")
			}
			changed = append(changed, place)
		}
	}
	slices.Sort(changed)
	return slices.Compact(changed), nil
}

func (c *Case) findParameters(changed []int) error {
	resolved, err := resolveExpanded(c.Problem)
	if err != nil {
		return c.Blame(err)
	}
	c.Parameters = make(map[string]float64, len(changed))
	for _, place := range changed {
		p := resolved.Parameters[place]
		value, constant := p.Value.Float()
		if !constant { // it would be compiled into the expressions, which all cases share
			return c.at.Key("parameters", p.Name).Errorf(
				"differs between the cases, so it must not depend on an unknown or on the phase")
		}
		c.Parameters[p.Name] = value
	}
	return nil
}

// Blame adds the name of the case to a mistake that was found in its problem. It returns any other error as it is.
func (c *Case) Blame(err error) error {
	var mistake *spec.Error
	if !errors.As(err, &mistake) {
		return err
	}
	return &spec.Error{Path: mistake.Path, Cause: fmt.Sprintf("%s (in the scenario %q)", mistake.Cause, c.Name)}
}
