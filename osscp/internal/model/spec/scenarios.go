package spec

// Scenarios mirrors osscp.Scenarios.
type Scenarios struct {
	Until   Value
	Cases   []Scenario
	Samples int
}

// Given reports whether s is other than the zero value.
func (s *Scenarios) Given() bool { return len(s.Cases) > 0 || s.Samples != 0 || s.Until.Given() }

// Scenario mirrors osscp.Scenario.
type Scenario struct {
	Name       string
	Weight     Value
	Parameters []Parameter
}

// ScenarioTrajectory mirrors osscp.ScenarioTrajectory.
type ScenarioTrajectory struct {
	Name       string
	Parameters map[string]float64
	Cost       float64
	Trajectory
}
