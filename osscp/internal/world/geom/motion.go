package geom

// Motion places an obstacle at each time. Several goroutines may call it at once.
type Motion interface {
	At(time float64) Placement
	// Bounds returns a box that holds the center from one time to another.
	Bounds(from, to float64) Bounds
	// Unresolved returns how far the center may move from one time to another, and the obstacle turn, in ways
	// that a few samples of that time would not show.
	Unresolved(from, to float64) (shift, turn float64)
}

// Placement is where an obstacle is, how it is turned about the third axis, and the rates of both.
type Placement struct {
	Center, Velocity Vec
	Angle, TurnRate  float64
}

// Steady is a motion at a constant velocity and rate of turn, from its Placement at time zero.
type Steady Placement

// At implements Motion.
func (s *Steady) At(time float64) (p Placement) {
	p.Velocity, p.Angle, p.TurnRate = s.Velocity, s.Angle+time*s.TurnRate, s.TurnRate
	for i := range p.Center {
		p.Center[i] = s.Center[i] + time*s.Velocity[i]
	}
	return p
}

// Unresolved implements Motion.
func (*Steady) Unresolved(_, _ float64) (shift, turn float64) { return 0, 0 }

// Bounds implements Motion.
func (s *Steady) Bounds(from, to float64) (b Bounds) {
	for i := range s.Center {
		first, last := s.Center[i]+from*s.Velocity[i], s.Center[i]+to*s.Velocity[i]
		b.Low[i], b.High[i] = first, last
		if last < first {
			b.Low[i], b.High[i] = last, first
		}
	}
	return b
}
