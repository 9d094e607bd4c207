package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/osscp"
)

type trajectoryJSON struct {
	Duration  number            `json:"duration"`
	Time      numbers           `json:"time"`
	States    columns           `json:"states"`
	Controls  columns           `json:"controls"`
	Unknowns  map[string]number `json:"unknowns,omitempty"`
	Phases    few[phaseJSON]    `json:"phases,omitempty"`
	Vehicles  few[vehicleJSON]  `json:"vehicles,omitempty"`
	Scenarios few[scenarioJSON] `json:"scenarios,omitempty"`
}

type vehicleJSON struct {
	Name string `json:"name"`
	Cost number `json:"cost"`
	trajectoryJSON
}

type phaseJSON struct {
	Name     string  `json:"name"`
	Time     numbers `json:"time"`
	States   columns `json:"states"`
	Controls columns `json:"controls"`
}

func encodeTrajectory(t osscp.Trajectory) trajectoryJSON {
	out := trajectoryJSON{Duration: number(t.Duration), Time: t.Time, States: t.States, Controls: t.Controls}
	for name, value := range t.Unknowns {
		put(&out.Unknowns, name, number(value))
	}
	for i, span := range t.Phases {
		part := t.Phase(i)
		out.Phases = append(out.Phases, phaseJSON{span.Name, part.Time, part.States, part.Controls})
	}
	for _, s := range t.Scenarios {
		out.Scenarios = append(out.Scenarios, encodeScenario(s))
	}
	for _, v := range t.Vehicles {
		out.Vehicles = append(out.Vehicles, vehicleJSON{v.Name, number(v.Cost), encodeTrajectory(v.Trajectory)})
	}
	return out
}

func (t trajectoryJSON) trajectory() osscp.Trajectory {
	out := osscp.Trajectory{Duration: float64(t.Duration), Time: t.Time, States: t.States, Controls: t.Controls}
	for name, value := range t.Unknowns {
		put(&out.Unknowns, name, float64(value))
	}
	first := 0
	for _, phase := range t.Phases {
		out.Phases = append(out.Phases, osscp.Span{Name: phase.Name, First: first, Last: first + len(phase.Time) - 1})
		first += len(phase.Time)
	}
	for _, s := range t.Scenarios {
		out.Scenarios = append(out.Scenarios, s.decode())
	}
	for _, v := range t.Vehicles {
		out.Vehicles = append(out.Vehicles,
			osscp.VehicleTrajectory{Name: v.Name, Cost: float64(v.Cost), Trajectory: v.trajectory()})
	}
	return out
}

// checkPhases makes sure that the phases say the same as the top level, which is what is read.
func (t trajectoryJSON) checkPhases() error {
	for _, v := range t.Vehicles {
		if err := v.checkPhases(); err != nil {
			return fmt.Errorf("vehicle %s: %w", document.Quote(v.Name), err)
		}
	}
	for _, s := range t.Scenarios {
		if err := s.checkPhases(); err != nil {
			return fmt.Errorf("scenario %s: %w", document.Quote(s.Name), err)
		}
	}
	whole := t.trajectory()
	if n := len(whole.Phases); n > 0 && whole.Phases[n-1].Last != len(t.Time)-1 {
		return errors.New("the top-level time must hold the times of the phases in a row")
	}
	same := func(a, b []float64) bool {
		return slices.EqualFunc(a, b, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) })
	}
	for i, phase := range t.Phases {
		part := whole.Phase(i)
		stated := osscp.Trajectory{States: phase.States, Controls: phase.Controls}
		differs := func(s osscp.Series) bool { return !same(s.Values, stated.Values(s.Name)) }
		if !same(part.Time, phase.Time) || slices.ContainsFunc(slices.Concat(part.States, part.Controls), differs) {
			return fmt.Errorf("the phase %s differs from its part of the top-level time, states and controls",
				document.Quote(phase.Name))
		}
	}
	return nil
}
