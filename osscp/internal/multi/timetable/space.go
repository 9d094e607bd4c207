package timetable

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// position is a place of the search: the ticks gone along the route, and the cells shifted from there.
type position struct {
	along int16
	shift [3]int16
}

// space tells where a vehicle may be at each tick, and what that costs.
type space struct {
	vehicle *ocp.Instance
	// route holds the poses of the parts after each tick along the route, and cell is the length of a shift.
	route      [][]geom.Pose
	tick, cell float64
	// deadline is the last tick, where the duration is limited, and otherwise zero.
	deadline int
	// occupants holds the parts of the other vehicles after each tick. From the last, none moves.
	occupants [][]occupant
	// parking holds what it costs to stand at the goal from each tick on, and arriving the least
	// that it costs to wait and then do so.
	parking, arriving []float64
	near              []int
}

// occupant is a part of another vehicle at one tick.
type occupant struct {
	pose geom.Pose
	// reach is the distance beyond which no part of the vehicle touches it.
	reach, price, padding float64
	pair                  *traffic.Pair
	part                  int
}

func (s *space) reset(r Request) {
	arrival := r.Path.Arrival()
	last := arrival
	for _, other := range r.Others {
		last = max(last, other.Path.Arrival())
	}
	s.vehicle = r.Instance
	s.tick = num.Clamp(r.Costs.Cell*r.Size/r.Speed, last/mostTicks, last/leastTicks)
	ticks := math.Round(arrival / s.tick)
	if ticks > 0 {
		s.tick = arrival / ticks
	}
	s.cell = r.Speed * s.tick
	s.route = make([][]geom.Pose, int(max(ticks, 1))+1)
	for tick := range s.route {
		for part := range r.Path.Poses {
			s.route[tick] = append(s.route[tick], r.Path.At(part, float64(tick)*s.tick))
		}
	}
	s.deadline = 0
	if most := r.Instance.Duration.Max / s.tick; most < 4*mostTicks {
		s.deadline = max(int(most+0.5), len(s.route)-1)
	}
	s.occupy(r.Others, int(math.Ceil(last/s.tick)))
	s.priceArrivals()
}

func (s *space) occupy(others []Other, ticks int) {
	s.occupants = slices.Grow(s.occupants[:0], ticks+1)[:ticks+1]
	for tick := range s.occupants {
		s.occupants[tick] = s.occupants[tick][:0]
	}
	swept := geom.Around(s.route[0][0].Center)
	for _, pose := range slices.Concat(s.route...) {
		swept.Include(pose.Center)
	}
	own := &s.vehicle.World
	for _, other := range others {
		pair := traffic.NewPair(own, &other.Instance.World)
		for part := 0; part < len(other.Path.Poses) && pair.Size > 0; part++ {
			o := occupant{price: other.Price, padding: other.Padding, pair: pair, part: part}
			o.reach = traffic.Reach(own) + other.Path.Shapes[part].Reach() + own.Margin/2 + other.Padding*pair.Size
			near := swept.Grown(o.reach + float64(s.widest())*s.cell)
			for tick := range s.occupants {
				o.pose = other.Path.At(part, float64(tick)*s.tick)
				if near.Holds(o.pose.Center) {
					s.occupants[tick] = append(s.occupants[tick], o)
				}
			}
		}
	}
}

func (s *space) priceArrivals() {
	still := s.still()
	s.parking, s.arriving = num.Zeroed(s.parking, still+2), num.Zeroed(s.arriving, still+2)
	s.arriving[still+1] = math.Inf(1)
	for tick := still; tick >= 0; tick-- {
		s.parking[tick] = s.parking[tick+1] + s.collisions(position{along: s.end()}, tick+1)
		s.arriving[tick] = min(s.parking[tick], 1+s.arriving[tick+1])
	}
}

// axes returns the number of those along which the body can shift.
func (s *space) axes() int { return len(s.vehicle.Position) }

// widest returns the most cells that the body shifts by, along each axis.
func (s *space) widest() int16 { return [...]int16{0, 0, widestInPlane, widestInSpace}[s.axes()] }

// still returns the tick from which no other vehicle moves.
func (s *space) still() int { return len(s.occupants) - 1 }

func (s *space) end() int16 { return int16(len(s.route) - 1) }

func (s *space) offset(p position) geom.Vec {
	return geom.Vec{float64(p.shift[0]) * s.cell, float64(p.shift[1]) * s.cell, float64(p.shift[2]) * s.cell}
}

func (s *space) pose(p position, part, tick int) geom.Pose {
	pose := s.route[p.along][part]
	pose.Center, pose.Time = pose.Center.Add(1, s.offset(p)), float64(tick)*s.tick
	return pose
}

// free reports whether a position keeps the vehicle within its bounds, and out of the still obstacles.
func (s *space) free(p position) bool {
	if p.shift == [3]int16{} {
		return true
	}
	center := s.pose(p, 0, 0).Center
	for axis, j := range s.vehicle.Position {
		bounds := &s.vehicle.Ranges[j]
		if p.shift[axis] < 0 && center[axis] < bounds.Min || p.shift[axis] > 0 && center[axis] > bounds.Max {
			return false
		}
	}
	w := &s.vehicle.World
	for part := range w.Parts {
		pose, shape := s.pose(p, part, 0), &w.Parts[part]
		s.near = w.Near(geom.Around(pose.Center), shape.Reach(), s.near[:0])
		for _, o := range s.near {
			if w.Obstacles[o].Motion == nil && w.Distance(part, &pose, o) < -graze*shape.Thickness(w.Dim) {
				return false
			}
		}
	}
	return true
}

// collisions returns what the other vehicles, and the obstacles that move, cost at a position and a tick.
func (s *space) collisions(p position, tick int) (cost float64) {
	w, offset, occupants := &s.vehicle.World, s.offset(p), s.occupants[min(tick, s.still())]
	for part := range w.Parts {
		center := s.route[p.along][part].Center.Add(1, offset)
		for i := range occupants {
			o := &occupants[i]
			x := center[0] - o.pose.Center[0]
			y := center[1] - o.pose.Center[1]
			z := center[2] - o.pose.Center[2]
			if x*x+y*y+z*z >= o.reach*o.reach {
				continue
			}
			pose := s.pose(p, part, tick)
			distance := o.pair.Distance(traffic.Parts{First: part, Second: o.part}, &pose, &o.pose)
			depth := max(o.padding-distance/o.pair.Size, 0)
			cost += o.price * depth * (touch + depth)
		}
		for _, o := range w.Moving() {
			if pose := s.pose(p, part, tick); w.Distance(part, &pose, o) < 0 {
				cost += obstaclePrice
			}
		}
	}
	return cost
}
