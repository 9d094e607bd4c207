package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// space measures the clearance of the vehicle's inner ball from the obstacles that stand still, and of its center from
// the keep-out zones, for a grid.
type space struct {
	trip *Trip
	// size is the side of the grid's cells.
	size float64
	// overlap is the depth that a path may have, and preferred the clearance that it keeps where it can.
	overlap, preferred float64
	// horizon is the clearance beyond which none is measured.
	horizon float64
}

func newSpace(t *Trip, size float64) space {
	v := &t.Vehicle
	return space{
		trip: t,
		size: size,
		// The grid's points move into gaps, so it needs no allowance for the length of its moves.
		overlap:   allowedOverlap(surveyOverlap, v.Inner+t.World.Margin, 0, 0),
		preferred: preferredClearance * size,
		horizon:   v.Outer - v.Inner + horizonCells*size,
	}
}

// sample is a position of the ball, and its clearance there: negative for a depth, and at most the horizon.
type sample struct {
	at        geom.Vec
	clearance float64
}

// keepOutZones stands for those zones, in place of the index of an obstacle.
const keepOutZones = math.MaxInt

// measure returns the sample at a position, and the nearest obstacle, or −1 if none is within the horizon.
func (s *space) measure(at geom.Vec) (p sample, nearest int) {
	radius := s.trip.Vehicle.Inner
	nearest, clearance := s.trip.World.Nearest(at, radius+s.horizon)
	if zones := s.trip.Zones.clearanceAt(at); zones < clearance-radius {
		return sample{at, zones}, keepOutZones
	}
	return sample{at, clearance - radius}, nearest
}

func (s *space) sample(at geom.Vec) sample {
	p, _ := s.measure(at)
	return p
}

func (s *space) free(p sample) bool { return p.clearance >= -s.overlap }

// gradient returns the direction in which the clearance from an obstacle grows, by finite differences.
func (s *space) gradient(p sample, obstacle int) (direction geom.Vec) {
	w, step, here := s.trip.World, s.size/1024, p.clearance+s.trip.Vehicle.Inner
	for axis := range w.Dim {
		moved := p.at.Add(step, geom.Upright[axis])
		if obstacle == keepOutZones {
			direction[axis] = s.trip.Zones.clearance.At(moved) - p.clearance
		} else {
			direction[axis] = w.ClearanceAt(moved, 0, obstacle, here+2*step) - here
		}
	}
	return direction.Unit()
}

// pushOut moves a point by at most reach along each axis, and within the region, towards the wanted
// clearance. In a gap it ends near the middle. So a coarse grid finds a gap that its centers all miss.
func (s *space) pushOut(at geom.Vec, reach, wanted float64) sample {
	dim, region := s.trip.World.Dim, &s.trip.Region
	confine := func(p geom.Vec) geom.Vec {
		for i := range dim {
			p[i] = num.Clamp(num.Clamp(p[i], at[i]-reach, at[i]+reach), region.Low[i], region.High[i])
		}
		return p
	}
	p, obstacle := s.measure(confine(at))
	if obstacle < 0 || p.clearance >= wanted || p.clearance < -reach*math.Sqrt(float64(dim)) {
		return p
	}
	direction, share := s.gradient(p, obstacle), 1.0
	for range mostPushes {
		target := wanted
		if !s.free(p) { // only just out at first, as the other side may be near
			target = min(wanted, s.overlap+wanted/16)
		}
		q, nearest := s.measure(confine(p.at.Add(share*(target-p.clearance), direction)))
		switch {
		case q.clearance <= p.clearance:
			share /= 2
		case q.clearance >= 0.9*wanted || nearest < 0:
			return q
		default:
			p, direction = q, s.gradient(q, nearest)
		}
	}
	return p
}

// covers reports whether the empty balls about two samples hold all that the ball sweeps between them.
func (s *space) covers(p, q sample) bool {
	swept := s.trip.Vehicle.Inner + s.trip.World.Margin - s.overlap
	covered := func(p sample) float64 {
		empty := p.clearance + s.overlap + swept
		return math.Sqrt(max(empty*empty-swept*swept, 0))
	}
	return covered(p)+covered(q) >= distance(p.at, q.at)
}

// passable reports whether the ball can go from one free sample to another. The way may bend, by
// halving it the given number of times.
func (s *space) passable(p, q sample, bends int) bool {
	if s.covers(p, q) {
		return true
	}
	if bends == 0 {
		return false
	}
	length := distance(p.at, q.at)
	middle := s.pushOut(between(p.at, q.at, 0.5), length/4, min(s.preferred, length/4))
	return s.free(middle) && s.passable(p, middle, bends-1) && s.passable(middle, q, bends-1)
}

// nearestFree returns a free sample near a point, which is the point itself if it can be. It
// looks along the axes and the diagonals, up to the given distance.
func (s *space) nearestFree(at geom.Vec, farthest float64) (sample, bool) {
	if p := s.sample(at); s.free(p) {
		return p, true
	}
	moves := movesIn(s.trip.World.Dim)
	for reach := 0.0; reach <= farthest; reach += max(s.size, reach/4) {
		for _, m := range moves {
			if p := s.pushOut(at.Add(reach, m.direction()), s.size, s.preferred); s.free(p) {
				return p, true
			}
		}
	}
	return sample{}, false
}

// mayHold reports whether a square or a cube may hold a free sample. It looks closer, by halving it so many times.
func (s *space) mayHold(center geom.Vec, side float64, halvings int) bool {
	p, dim := s.sample(center), s.trip.World.Dim
	if p.clearance < -side*math.Sqrt(float64(dim))/2-s.overlap {
		return false
	}
	if s.free(p) || halvings < 0 {
		return true
	}
	for corner := range 1 << dim {
		part := center
		for axis := range dim {
			part[axis] += side / 2 * (float64(corner>>axis&1) - 0.5)
		}
		if s.mayHold(part, side/2, halvings-1) {
			return true
		}
	}
	return false
}
