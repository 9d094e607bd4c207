package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// space is where a ball can go, among the obstacles that stand still.
type space struct {
	world  *geom.World
	region geom.Bounds
	radius float64
	// size is the scale of a search, such as the side of its cells.
	size float64
	// graze is the depth that a path may have, and comfort the room that it would like.
	graze, comfort float64
	// sight is the room beyond which none is measured.
	sight float64
}

const (
	// grazeShare is the share of its radius by which the ball may cut an obstacle, so that a
	// gap that fits exactly is found.
	grazeShare = 0.01
	// comfortShare is the share of a cell by which points keep off obstacles where they can, so
	// that the moves between them clear corners.
	comfortShare = 0.125
	// sightCells is how far room is measured, in cells: enough to vouch for the longest move.
	sightCells = 2
)

func newSpace(t *Trip, size float64) space {
	v := &t.Vehicle
	return space{world: t.World, region: t.Region, radius: v.Inner, size: size,
		graze: grazeShare * (v.Inner + t.World.Margin), comfort: comfortShare * size, sight: v.Outer - v.Inner + sightCells*size}
}

// spot is a place for the ball, and its clearance there: negative for a depth, and at most the sight.
type spot struct {
	at   geom.Vec
	room float64
}

func (s *space) measure(at geom.Vec) (p spot, nearest int) {
	nearest, clearance := s.world.Nearest(at, s.radius+s.sight)
	return spot{at, clearance - s.radius}, nearest
}

func (s *space) spot(at geom.Vec) spot {
	p, _ := s.measure(at)
	return p
}

func (s *space) free(p spot) bool { return p.room >= -s.graze }

// away returns the direction in which the clearance from an obstacle grows, by finite differences.
func (s *space) away(p spot, obstacle int) (direction geom.Vec) {
	step, clearance := s.size/1024, p.room+s.radius
	for axis := range s.world.Dim {
		direction[axis] = s.world.ClearanceAt(p.at.Add(step, geom.Upright[axis]), 0, obstacle, clearance+2*step) - clearance
	}
	return direction.Unit()
}

// nudges limits the moves that ease one point.
const nudges = 5

// ease moves a point by at most reach along each axis, and within the region, towards the wanted
// room. In a gap it ends near the middle. So a coarse grid finds a gap that its centers all miss.
func (s *space) ease(at geom.Vec, reach, wanted float64) spot {
	confine := func(p geom.Vec) geom.Vec {
		for i := range s.world.Dim {
			p[i] = min(max(min(max(p[i], at[i]-reach), at[i]+reach), s.region.Low[i]), s.region.High[i])
		}
		return p
	}
	p, obstacle := s.measure(confine(at))
	if obstacle < 0 || p.room >= wanted || p.room < -reach*math.Sqrt(float64(s.world.Dim)) {
		return p
	}
	direction, share := s.away(p, obstacle), 1.0
	for range nudges {
		step := share * (wanted - p.room)
		if !s.free(p) { // only just out at first, as the other side may be near
			step = share * (min(wanted, s.graze+wanted/16) - p.room)
		}
		q, nearest := s.measure(confine(p.at.Add(step, direction)))
		switch {
		case q.room <= p.room:
			share /= 2
		case q.room >= 0.9*wanted || nearest < 0:
			return q
		default:
			p, direction = q, s.away(q, nearest)
		}
	}
	return p
}

// vouch reports whether the empty balls about two spots cover all that the ball sweeps between
// them, with the given room to spare.
func (s *space) vouch(p, q spot, room float64) bool {
	swept := max(s.radius+s.world.Margin+room, 0)
	covered := func(p spot) float64 {
		empty := p.room - room + swept
		return math.Sqrt(max(empty*empty-swept*swept, 0))
	}
	return covered(p)+covered(q) >= distance(p.at, q.at)
}

// passable reports whether the ball can go from one free spot to another. The way may bend, by
// halving it the given number of times.
func (s *space) passable(p, q spot, halvings int) bool {
	if s.vouch(p, q, -s.graze) {
		return true
	}
	if halvings == 0 {
		return false
	}
	length := distance(p.at, q.at)
	middle := s.ease(between(p.at, q.at, 0.5), length/4, min(s.comfort, length/4))
	return s.free(middle) && s.passable(p, middle, halvings-1) && s.passable(middle, q, halvings-1)
}

// nearestFree returns a free spot near a point, which is the point itself if it can be. It
// looks along the axes and the diagonals, up to the given distance.
func (s *space) nearestFree(at geom.Vec, farthest float64) (spot, bool) {
	if p := s.spot(at); s.free(p) {
		return p, true
	}
	for reach := 0.0; reach <= farthest; reach += max(s.size, reach/4) {
		for _, m := range movesIn(s.world.Dim) {
			if p := s.ease(at.Add(reach, m.direction()), s.size, s.comfort); s.free(p) {
				return p, true
			}
		}
	}
	return spot{}, false
}
