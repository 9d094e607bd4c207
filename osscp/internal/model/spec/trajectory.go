package spec

// Trajectory mirrors osscp.Trajectory, for one vehicle.
type Trajectory struct {
	Duration         float64
	Time             []float64
	States, Controls []Series
	Unknowns         map[string]float64
	Phases           []Span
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
