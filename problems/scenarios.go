package problems

import (
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

func (r *reader) scenarios(f field) osscp.Scenarios {
	keys := r.record(f, "until", "cases", "samples")
	s := osscp.Scenarios{
		Until:   r.value(keys["until"]),
		Cases:   listOf(r, keys["cases"], r.scenario),
		Samples: r.integer(keys["samples"], 1, limits.Scenarios),
	}
	if f.given() && len(s.Cases)+s.Samples == 0 {
		r.fail(f, "needs cases, or a number of samples")
	}
	return s
}

func (r *reader) scenario(f field) osscp.Scenario {
	keys := r.record(f, "name", "weight", "parameters")
	return osscp.Scenario{
		Name:       r.text(keys["name"]),
		Weight:     r.value(keys["weight"]),
		Parameters: eachNamed(r, keys["parameters"], r.parameter),
	}
}

type scenarioJSON struct {
	Name       string            `json:"name"`
	Parameters map[string]number `json:"parameters"`
	Cost       number            `json:"cost"`
	trajectoryJSON
}

func encodeScenario(s osscp.ScenarioTrajectory) scenarioJSON {
	out := scenarioJSON{s.Name, map[string]number{}, number(s.Cost), encodeTrajectory(s.Trajectory)}
	for name, value := range s.Parameters {
		out.Parameters[name] = number(value)
	}
	return out
}

func (s scenarioJSON) decode() osscp.ScenarioTrajectory {
	out := osscp.ScenarioTrajectory{Name: s.Name, Cost: float64(s.Cost), Trajectory: s.trajectory()}
	out.Parameters = make(map[string]float64, len(s.Parameters))
	for name, value := range s.Parameters {
		out.Parameters[name] = float64(value)
	}
	return out
}
