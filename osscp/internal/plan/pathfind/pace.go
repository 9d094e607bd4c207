package pathfind

import (
	"math"
	"slices"
)

// withEnds adds the turns on the spot that give points the trip's headings at their ends, and takes
// whole turns out of the headings.
func (s *Survey) withEnds(points []Waypoint) []Waypoint {
	if !s.Vehicle.Steered {
		return points
	}
	if first := points[0]; math.Abs(wrapped(s.Start.Heading-first.Heading)) > 0 {
		first.Heading = s.Start.Heading
		points = slices.Insert(points, 0, first)
	}
	if last := points[len(points)-1]; math.Abs(wrapped(s.Goal.Heading-last.Heading)) > 0 {
		last.Heading = s.Goal.Heading
		points = append(points, last)
	}
	for i := 1; i < len(points); i++ {
		points[i].Heading = points[i-1].Heading + wrapped(points[i].Heading-points[i-1].Heading)
	}
	return points
}

// steeringShare is the share of the time to change the curvature that is lost, if the vehicle moves on
// meanwhile, along a curve that blends the two.
const steeringShare = 0.5

// withPauses doubles each point at which a vehicle with slow steering stops, so that it has time to steer there.
func (s *Survey) withPauses(points []Waypoint) (paused []Waypoint) {
	for i, p := range points {
		stops := i == 0 && s.Start.Speed == 0 || i == len(points)-1 && s.Goal.Speed == 0 || 0 < i && i < len(points)-1 && p.Reverse != points[i+1].Reverse
		if paused = append(paused, p); stops && !math.IsInf(s.Vehicle.CurvatureRate, 1) {
			paused = append(paused, p)
		}
	}
	return paused
}

// paced returns the path through points, at the vehicle's Pace.
func (s *Survey) paced(points []Waypoint) Path {
	points = s.withPauses(points)
	s.Pace(points)
	return Path{points, s.Signature(points)}
}

// Pace gives points the earliest times that the vehicle's limits allow, and returns the last.
// The speeds come from a pass forwards and one backwards, at the greatest acceleration.
func (s *Trip) Pace(points []Waypoint) float64 {
	v, last := &s.Vehicle, len(points)-1
	lengths, tops, speeds := make([]float64, last+1), make([]float64, last+1), make([]float64, last+1)
	for i := 1; i <= last; i++ {
		if lengths[i], tops[i] = distance(points[i-1].Position, points[i].Position), v.Forward; points[i].Reverse {
			tops[i] = v.Reverse
		}
		if turn := math.Abs(points[i].Heading - points[i-1].Heading); turn > 0 {
			tops[i] = min(tops[i], v.TurnRate*lengths[i]/turn)
		}
	}
	speeds[0], speeds[last] = givenOr(s.Start.Speed, tops[1]), givenOr(s.Goal.Speed, tops[last])
	for i := 1; i < last; i++ {
		if speeds[i] = min(tops[i], tops[i+1]); points[i].Reverse != points[i+1].Reverse {
			speeds[i] = 0
		}
		turn := angleBetween(points[i].Position.Sub(points[i-1].Position), points[i+1].Position.Sub(points[i].Position))
		if !v.Steered && turn > 0 { // the acceleration bends the way
			speeds[i] = min(speeds[i], math.Sqrt(v.Acceleration*(lengths[i]+lengths[i+1])/2/turn))
		}
	}
	reachable := func(speed, length float64) float64 {
		if length == 0 {
			return speed
		}
		return math.Sqrt(speed*speed + 2*v.Acceleration*length)
	}
	for i := 1; i <= last; i++ {
		speeds[i] = min(speeds[i], reachable(speeds[i-1], lengths[i]))
	}
	for i := last; i > 0; i-- {
		speeds[i-1] = min(speeds[i-1], reachable(speeds[i], lengths[i]))
	}
	spans := make([]float64, last+1)
	for i := 1; i <= last; i++ {
		if spans[i] = math.Abs(points[i].Heading-points[i-1].Heading) / min(v.TurnRate, v.Forward*v.Curvature); lengths[i] > 0 {
			spans[i] = max(spans[i], travelTime(lengths[i], speeds[i-1], speeds[i], tops[i], v.Acceleration))
		}
	}
	if !math.IsInf(v.CurvatureRate, 1) {
		v.addSteering(points, lengths, spans)
	}
	for i := 1; i <= last; i++ {
		points[i].Time = points[i-1].Time + spans[i]
	}
	return points[last].Time
}

// addSteering adds the time for each change of curvature to the spans between points: all of it to a pause, or else
// a share to the way on either side. The steering is straight at the ends.
func (v *Vehicle) addSteering(points []Waypoint, lengths, spans []float64) {
	curvature, last := 0.0, len(points)-1
	for i := 1; i <= last+1; i++ {
		now := 0.0
		if i <= last && lengths[i] == 0 {
			continue
		} else if i <= last {
			if now = min(max((points[i].Heading-points[i-1].Heading)/lengths[i], -v.Curvature), v.Curvature); points[i].Reverse {
				now = -now
			}
		}
		time := math.Abs(now-curvature) / v.CurvatureRate
		if curvature = now; i > 1 && lengths[i-1] == 0 {
			spans[i-1] += time
			continue
		}
		first, end, length, blend := i, i, 0.0, 0.25/v.Curvature
		for ; first > 1 && lengths[first-1] > 0 && length < blend; first-- {
			length += lengths[first-1]
		}
		for before := length; end <= last && lengths[end] > 0 && length < before+blend; end++ {
			length += lengths[end]
		}
		for j := first; j < end; j++ {
			spans[j] += steeringShare * time * lengths[j] / length
		}
	}
}

// travelTime returns the least time for a length, between two speeds that the acceleration can join.
func travelTime(length, from, to, top, acceleration float64) float64 {
	peak := max(min(top, math.Sqrt((from*from+to*to)/2+acceleration*length)), from, to)
	return length/peak + ((peak-from)*(peak-from)+(peak-to)*(peak-to))/(2*acceleration*peak)
}

// givenOr returns the size of a speed, or otherwise if that is NaN.
func givenOr(speed, otherwise float64) float64 {
	if math.IsNaN(speed) {
		return otherwise
	}
	return math.Abs(speed)
}
