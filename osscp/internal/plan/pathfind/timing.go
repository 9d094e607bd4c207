package pathfind

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// timedPath returns the path through points, as quick as the vehicle's limits allow.
func (l *Leg) timedPath(points []Point) Path {
	points = l.withPauses(l.withEnds(points))
	duration := l.SetTimes(points)
	return Path{Points: points, Signature: l.Signature(points), cost: duration}
}

// withEnds adds the turns on the spot that give points the trip's headings at their ends, and takes
// whole turns out of the headings.
func (t *Trip) withEnds(points []Point) []Point {
	if !t.Vehicle.Steered {
		return points
	}
	if first := points[0]; math.Abs(wrapped(t.Start.Heading-first.Heading)) > 0 {
		first.Heading = t.Start.Heading
		points = slices.Insert(points, 0, first)
	}
	if last := points[len(points)-1]; math.Abs(wrapped(t.Goal.Heading-last.Heading)) > 0 {
		last.Heading = t.Goal.Heading
		points = append(points, last)
	}
	for i := 1; i < len(points); i++ {
		points[i].Heading = points[i-1].Heading + wrapped(points[i].Heading-points[i-1].Heading)
	}
	return points
}

// withPauses doubles each point at which a vehicle with slow steering stops, so that it has time to steer there.
func (t *Trip) withPauses(points []Point) (paused []Point) {
	if math.IsInf(t.Vehicle.CurvatureRate, 1) {
		return points
	}
	for i, p := range points {
		var stops bool
		switch i {
		case 0:
			stops = t.Start.Speed == 0
		case len(points) - 1:
			stops = t.Goal.Speed == 0
		default:
			stops = p.Reverse != points[i+1].Reverse
		}
		paused = append(paused, p)
		if stops {
			paused = append(paused, p)
		}
	}
	return paused
}

// segment is the way from one point of a path to the next.
type segment struct {
	length, turn float64
	reverse      bool
	// top is the speed limit, and time how long the segment takes.
	top, time float64
}

// SetTimes gives points the earliest times that the vehicle's limits allow, and returns the last.
func (t *Trip) SetTimes(points []Point) float64 {
	v, segments := &t.Vehicle, t.segments(points)
	speeds := t.speeds(points, segments)
	for i := range segments {
		s := &segments[i]
		s.time = v.turnTime(s.turn)
		if s.length > 0 {
			s.time = max(s.time, travelTime(s.length, speeds[i], speeds[i+1], s.top, v.Acceleration))
		}
	}
	if !math.IsInf(v.CurvatureRate, 1) {
		v.addSteering(segments)
	}
	for i, s := range segments {
		points[i+1].Time = points[i].Time + s.time
	}
	return points[len(points)-1].Time
}

func (t *Trip) segments(points []Point) []segment {
	v, segments := &t.Vehicle, make([]segment, len(points)-1)
	for i := range segments {
		from, to := &points[i], &points[i+1]
		s := segment{length: distance(from.Position, to.Position), turn: to.Heading - from.Heading, top: v.Forward}
		if to.Reverse {
			s.reverse, s.top = true, v.Reverse
		}
		s.top = min(s.top, t.Zones.speedAt(between(from.Position, to.Position, 0.5)))
		if s.turn != 0 {
			s.top = min(s.top, v.TurnRate*s.length/math.Abs(s.turn))
		}
		segments[i] = s
	}
	return segments
}

// speeds returns the greatest speed at each point, from a pass forwards and one backwards at full acceleration.
func (t *Trip) speeds(points []Point, segments []segment) []float64 {
	v, last := &t.Vehicle, len(segments)
	speeds := make([]float64, last+1)
	speeds[0], speeds[last] = givenOr(t.Start.Speed, segments[0].top), givenOr(t.Goal.Speed, segments[last-1].top)
	for i := 1; i < last; i++ {
		in, out := &segments[i-1], &segments[i]
		if in.reverse != out.reverse {
			continue
		}
		speeds[i] = min(in.top, out.top)
		at := points[i].Position
		if bend := angleBetween(at.Sub(points[i-1].Position), points[i+1].Position.Sub(at)); !v.Steered && bend > 0 {
			speeds[i] = min(speeds[i], math.Sqrt(v.Acceleration*(in.length+out.length)/2/bend))
		}
	}
	reachable := func(speed, length float64) float64 {
		if length == 0 {
			return speed
		}
		return math.Sqrt(speed*speed + 2*v.Acceleration*length)
	}
	for i, s := range segments {
		speeds[i+1] = min(speeds[i+1], reachable(speeds[i], s.length))
	}
	for i, s := range slices.Backward(segments) {
		speeds[i] = min(speeds[i], reachable(speeds[i+1], s.length))
	}
	return speeds
}

// addSteering adds the time for each change of curvature to the segments: all of it to a pause, or else
// a share to the way on either side. The steering is straight at the ends.
func (v *Vehicle) addSteering(segments []segment) {
	before := 0.0
	for i := 0; i <= len(segments); i++ {
		curvature := 0.0
		if i < len(segments) {
			s := &segments[i]
			if s.length == 0 {
				continue
			}
			curvature = num.Clamp(s.turn/s.length, -v.Curvature, v.Curvature)
			if s.reverse {
				curvature = -curvature
			}
		}
		time := math.Abs(curvature-before) / v.CurvatureRate
		before = curvature
		if i > 0 && segments[i-1].length == 0 {
			segments[i-1].time += time
		} else {
			spread(segments, i, steeringShare*time, 0.25/v.Curvature)
		}
	}
}

// spread shares a time among the segments within reach of the start of segment i, by their lengths. It stops at a
// pause.
func spread(segments []segment, i int, time, reach float64) {
	first, end, behind, ahead := i, i, 0.0, 0.0
	for ; first > 0 && segments[first-1].length > 0 && behind < reach; first-- {
		behind += segments[first-1].length
	}
	for ; end < len(segments) && segments[end].length > 0 && ahead < reach; end++ {
		ahead += segments[end].length
	}
	for j := first; j < end; j++ {
		segments[j].time += time * segments[j].length / (behind + ahead)
	}
}

// givenOr returns the size of a speed, or otherwise if that is NaN.
func givenOr(speed, otherwise float64) float64 {
	if math.IsNaN(speed) {
		return otherwise
	}
	return math.Abs(speed)
}

// headingsAt returns the heading at an end, or if that is free, the given number of them all round.
func headingsAt(e *End, count int) []float64 {
	if !math.IsNaN(e.Heading) {
		return []float64{e.Heading}
	}
	headings := make([]float64, count)
	for i := range headings {
		headings[i] = 2 * math.Pi * float64(i) / float64(count)
	}
	return headings
}
