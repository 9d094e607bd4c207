package search

// Scale returns the first scale of the agents of the last solve, for a fleet to go on with.
func (s *Search) Scale() []float64 { return s.scale }
