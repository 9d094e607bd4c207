package osscp

import (
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Scenarios asks for one plan for several cases. Each case is the Problem with other parameters, and must be
// feasible. The cost is their weighted mean. The cases have the same unknowns, and the same value of each initial
// state that is free. The zero value means no scenarios.
type Scenarios struct {
	// Until is when the cases can be told apart. Every step that starts before it has the same times and controls
	// in all of them, and so every phase that starts before it has one length. If it is not given, all steps do.
	Until Value
	Cases []Scenario
	// Samples, in place of Cases, draws so many from the Problem's Uncertain. They are the same in every solve.
	Samples int
}

// Scenario is one case.
type Scenario struct {
	// Name is its index where empty.
	Name string
	// Weight is positive, and 1 where it is not given.
	Weight Value
	// Parameters replace those of the Problem that have the same names.
	Parameters []Parameter
}

// ScenarioTrajectory is one case's part of a [Trajectory].
type ScenarioTrajectory struct {
	Name string
	// Parameters holds the case's value of each parameter that any case changes.
	Parameters map[string]float64
	// Cost is the case's own. [Problem.Check] works it out anew.
	Cost float64
	Trajectory
}

func (p *Problem) hasScenarios() bool {
	return p != nil && (len(p.Scenarios.Cases) > 0 || p.Scenarios.Samples != 0 || p.Scenarios.Until.Given())
}

// Scenario returns a copy of one of the Scenarios as a problem of its own, which has none.
func (p *Problem) Scenario(i int) (_ *Problem, err error) {
	defer exportError(&err)
	if !p.hasScenarios() {
		return nil, spec.Path{"scenarios"}.Errorf("the problem has none")
	}
	cases, _, err := compile.Cases(p.toSpec())
	if err != nil {
		return nil, err
	}
	if i < 0 || i >= len(cases) {
		return nil, spec.Path{"scenarios"}.Errorf("there are %d cases, and none with the index %d", len(cases), i)
	}
	return fromSpec(cases[i].Problem), nil
}

// scenarioSet is the cases of a problem, compiled once and bound to the numbers of each.
type scenarioSet struct {
	cases    []compile.Case
	compiled []*setup.Problem
	until    float64
}

func compileScenarios(p *spec.Problem, setUp func(*spec.Problem) (*setup.Problem, error)) (*scenarioSet, error) {
	cases, until, err := compile.Cases(p)
	if err != nil {
		return nil, err
	}
	first, err := setUp(cases[0].Problem)
	if err != nil {
		return nil, err
	}
	s := &scenarioSet{cases: cases, compiled: []*setup.Problem{first}, until: until}
	for _, c := range cases[1:] {
		own, err := first.Rebound(c.Problem)
		if err != nil {
			return nil, c.Blame(err)
		}
		s.compiled = append(s.compiled, own)
	}
	return s, nil
}

// freeStates lists the states that have no initial value.
func (s *scenarioSet) freeStates() (free []int) {
	p := s.compiled[0].Expanded
	for j, state := range p.States {
		given := state.Initial.Given()
		if len(p.Phases) > 0 {
			for _, own := range p.Phases[0].States {
				given = given || own.Name == state.Name && own.Initial.Given()
			}
		}
		if !given {
			free = append(free, j)
		}
	}
	return free
}
