package spec

// Trajectory mirrors osscp.Trajectory.
type Trajectory struct {
	Duration         float64
	Time             []float64
	States, Controls []Series
	Unknowns         map[string]float64
	Phases           []Span
	Vehicles         []VehicleTrajectory
	Scenarios        []ScenarioTrajectory
}

// VehicleTrajectory mirrors osscp.VehicleTrajectory.
type VehicleTrajectory struct {
	Name string
	Cost float64
	Trajectory
}

// Series mirrors osscp.Series.
type Series struct {
	Name   string
	Values []float64
}

// Span mirrors osscp.Span.
type Span struct {
	Name        string
	First, Last int
}

// Values returns the values of the named state or control, or nil if there is none.
func (t Trajectory) Values(name string) []float64 {
	for _, group := range [][]Series{t.States, t.Controls} {
		for _, series := range group {
			if series.Name == name {
				return series.Values
			}
		}
	}
	return nil
}

// Given reports whether t has any nodes, values or vehicles.
func (t Trajectory) Given() bool {
	return len(t.Time)+len(t.States)+len(t.Controls)+len(t.Vehicles) > 0
}

// End returns the time of the last node.
func (t Trajectory) End() float64 { return t.Time[len(t.Time)-1] }
