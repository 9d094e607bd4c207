package fleet

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// timetable is an A* search in space and time, for a way to follow a route among other vehicles. In
// each tick the vehicle goes on along the route, waits or backs up, and may shift its whole body by
// a cell. That keeps the route's manoeuvres and knows nothing of the dynamics, so it serves any
// model; a consensus then makes the outline into a trajectory.
//
// Running into another vehicle has a price and is not ruled out, since that one may give way.
type timetable struct {
	vehicle *vehicle
	costs   moveCosts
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

	// known holds, for each position, zero or where its entries of cheapest begin; or blocked.
	known []int32
	// cheapest holds the cost of the cheapest way to a position, for each tick.
	cheapest []float32
	stops    []stop
	open     num.Heap
	near     []int
}

// occupant is a part of another vehicle at one tick.
type occupant struct {
	center geom.Vec
	// reach is the distance beyond which no part of the vehicle touches it, and price is that of a
	// tick spent deep inside it.
	reach, price, berth float64
	pair                *traffic.Pair
	part                int
	pose                geom.Pose
}

// moveCosts are what a search pays, beside one for each tick.
type moveCosts struct {
	// shift is for a shift while going on, and sidestep for one while standing, which most vehicles
	// need a manoeuvre for. side is added for a shift on the left of the route, and taken off on its right.
	shift, sidestep, side float64
	// cell is the length of a shift, as a share of the size of a pair.
	cell float64
}

// position is a place of the search: the ticks gone along the route, and the cells shifted from there.
type position struct {
	along int16
	shift [3]int16
}

// stop is a position that the search has reached at a tick. One that has arrived stays there.
type stop struct {
	position
	tick, parent int32
	cost         float32
	arrived      bool
}

// rival is another vehicle, with the price of running into it.
type rival struct {
	*vehicle
	path  *traffic.Path
	price float64
	// berth is a share of the pair's size to keep clear besides.
	berth float64
}

// The longest trip has from leastTicks to mostTicks, which limits the work.
const leastTicks, mostTicks = 16, 64

// reset turns to a vehicle's route among some rivals.
func (t *timetable) reset(v *vehicle, route *traffic.Path, rivals []rival, costs moveCosts) {
	last := route.Arrival()
	for _, r := range rivals {
		last = max(last, r.path.Arrival())
	}
	t.vehicle, t.costs, t.tick = v, costs, num.Clamp(costs.cell*v.leastSize/v.speed, last/mostTicks, last/leastTicks)
	ticks := math.Round(route.Arrival() / t.tick)
	if ticks > 0 {
		t.tick = route.Arrival() / ticks
	}
	t.route, t.cell, t.deadline = make([][]geom.Pose, int(max(ticks, 1))+1), v.speed*t.tick, 0
	for tick := range t.route {
		for part := range route.Poses {
			t.route[tick] = append(t.route[tick], route.At(part, float64(tick)*t.tick))
		}
	}
	if most := v.Instance.Duration.Max / t.tick; most < 4*mostTicks {
		t.deadline = max(int(most+0.5), len(t.route)-1)
	}
	t.occupy(rivals, int(math.Ceil(last/t.tick)))
	t.parking, t.arriving = num.Zeroed(t.parking, t.still()+2), num.Zeroed(t.arriving, t.still()+2)
	t.arriving[t.still()+1] = math.Inf(1)
	for tick := t.still(); tick >= 0; tick-- {
		t.parking[tick] = t.parking[tick+1] + t.collisions(position{along: t.end()}, tick+1)
		t.arriving[tick] = min(t.parking[tick], 1+t.arriving[tick+1])
	}
}

func (t *timetable) occupy(rivals []rival, ticks int) {
	t.occupants = slices.Grow(t.occupants[:0], ticks+1)[:ticks+1]
	for tick := range t.occupants {
		t.occupants[tick] = t.occupants[tick][:0]
	}
	swept := geom.Around(t.route[0][0].Center)
	for _, pose := range slices.Concat(t.route...) {
		swept.Include(pose.Center)
	}
	for _, r := range rivals {
		pair := traffic.NewPair(&t.vehicle.Instance.World, &r.Instance.World)
		for part := 0; part < len(r.path.Poses) && pair.Size > 0; part++ {
			o := occupant{reach: t.vehicle.reach() + r.path.Shapes[part].Reach() + r.Instance.World.Margin/2 + r.berth*pair.Size,
				price: r.price, berth: r.berth, pair: pair, part: part}
			near := swept.Grown(o.reach + float64(t.widest())*t.cell)
			for tick := range t.occupants {
				if o.pose = r.path.At(part, float64(tick)*t.tick); near.Holds(o.pose.Center) {
					o.center = o.pose.Center
					t.occupants[tick] = append(t.occupants[tick], o)
				}
			}
		}
	}
}

// widest returns the most cells that the body shifts by, along each axis.
func (t *timetable) widest() int16 { return [...]int16{0, 0, 9, 4}[len(t.vehicle.Instance.Position)] }

func (t *timetable) still() int { return len(t.occupants) - 1 }

func (t *timetable) end() int16 { return int16(len(t.route) - 1) }

func (t *timetable) offset(p position) geom.Vec {
	return geom.Vec{float64(p.shift[0]) * t.cell, float64(p.shift[1]) * t.cell, float64(p.shift[2]) * t.cell}
}

func (t *timetable) pose(p position, part, tick int) geom.Pose {
	pose := t.route[p.along][part]
	pose.Center, pose.Time = pose.Center.Add(1, t.offset(p)), float64(tick)*t.tick
	return pose
}

// graze is the share of its thickness by which a part may cut an obstacle, as a cell is coarse.
const graze = 0.2

// free reports whether a position keeps the vehicle within its bounds, and out of the still obstacles.
func (t *timetable) free(p position) bool {
	own := t.vehicle.Instance
	for axis, j := range own.Position {
		if at := t.pose(p, 0, 0).Center[axis]; p.shift[axis] < 0 && at < own.Ranges[j].Min || p.shift[axis] > 0 && at > own.Ranges[j].Max {
			return false
		}
	}
	for part := 0; part < len(own.Parts) && p.shift != [3]int16{}; part++ {
		pose := t.pose(p, part, 0)
		w, shape := &own.World, &own.World.Parts[part]
		t.near = w.Near(geom.Around(pose.Center), shape.Reach(), t.near[:0])
		for _, o := range t.near {
			if w.Obstacles[o].Motion == nil && w.Distance(part, &pose, o) < -graze*shape.Thickness(w.Dim) {
				return false
			}
		}
	}
	return true
}

// obstaclePrice is that of a tick inside an obstacle that moves, which never gives way.
const obstaclePrice = 100

// collisions returns what the other vehicles, and the obstacles that move, cost at a position and a tick.
func (t *timetable) collisions(p position, tick int) (cost float64) {
	const touch = 0.25 // a slight overlap costs in proportion to its depth, and a deep one to its square
	w, offset, occupants := &t.vehicle.Instance.World, t.offset(p), t.occupants[min(tick, t.still())]
	for part := range w.Parts {
		center := t.route[p.along][part].Center.Add(1, offset)
		for i := range occupants {
			o := &occupants[i]
			if x, y, z := center[0]-o.center[0], center[1]-o.center[1], center[2]-o.center[2]; x*x+y*y+z*z < o.reach*o.reach {
				pose := t.pose(p, part, tick)
				depth := max(o.berth-o.pair.Distance(traffic.Parts{First: part, Second: o.part}, &pose, &o.pose)/o.pair.Size, 0)
				cost += o.price * depth * (touch + depth)
			}
		}
		for _, o := range w.Moving() {
			if pose := t.pose(p, part, tick); w.Distance(part, &pose, o) < 0 {
				cost += obstaclePrice
			}
		}
	}
	return cost
}

// remaining estimates the cost from a position at a tick to the end.
func (t *timetable) remaining(p position, tick int) float64 {
	shifts := 0
	for _, cells := range p.shift {
		shifts += int(max(cells, -cells))
	}
	ticks := max(int(t.end()-p.along), shifts)
	return float64(ticks) + t.arriving[min(tick+ticks, t.still())] + t.costs.shift*float64(shifts)
}

const blocked = -1

// cheapestAt returns the cost of the cheapest way that is known to a position at a tick, or nil if
// the position is not free. From the tick at which nothing moves any more, all are alike.
func (t *timetable) cheapestAt(p position, tick int) *float32 {
	index, widest := int(p.along), t.widest()
	for _, cells := range p.shift[:len(t.vehicle.Instance.Position)] {
		if max(cells, -cells) > widest {
			return nil
		}
		index = index*int(2*widest+1) + int(cells+widest)
	}
	if t.known[index] == 0 {
		if t.known[index] = blocked; t.free(p) {
			t.known[index] = int32(len(t.cheapest))
			for range t.occupants {
				t.cheapest = append(t.cheapest, math.MaxFloat32)
			}
		}
	}
	if t.known[index] == blocked {
		return nil
	}
	return &t.cheapest[int(t.known[index])+min(tick, t.still())]
}

// The estimate weighs firstGreed at first, which makes the search quicker and its way a little longer.
// It weighs twice as much after each stopsPerGreed stops, so that the search ends soon.
const firstGreed, stopsPerGreed, mostStops = 1.3, 800, 16_000

// search returns the position after each tick, or nil if it finds no way.
func (t *timetable) search() []position {
	t.known = num.Zeroed(t.known, len(t.route)*int(math.Pow(float64(2*t.widest()+1), float64(len(t.vehicle.Instance.Position)))))
	t.stops, t.open, t.cheapest = append(t.stops[:0], stop{parent: -1}), append(t.open[:0], num.Queued{}), append(t.cheapest[:0], 0)
	for taken, greed := 1, firstGreed; len(t.open) > 0 && taken < mostStops; taken++ {
		index := t.open.Pop().Index
		from := t.stops[index]
		if from.arrived {
			return t.wayTo(from.parent)
		}
		if from.position == (position{along: t.end()}) {
			t.offer(stop{parent: index, arrived: true, cost: from.cost + float32(t.parking[min(int(from.tick), t.still())])}, greed)
		}
		if from.cost <= *t.cheapestAt(from.position, int(from.tick)) {
			t.expand(index, greed)
		}
		if taken%stopsPerGreed == 0 {
			greed *= 2
			waiting := t.open
			t.open = t.open[:0]
			for _, entry := range waiting { // the heap grows no faster than it is read
				t.open.Push(t.rank(entry.Index, greed))
			}
		}
	}
	return nil
}

func (t *timetable) offer(s stop, greed float64) {
	t.stops = append(t.stops, s)
	t.open.Push(t.rank(int32(len(t.stops)-1), greed))
}

func (t *timetable) rank(index int32, greed float64) num.Queued {
	s := &t.stops[index]
	if s.arrived {
		return num.Queued{Cost: float64(s.cost), Index: index}
	}
	return num.Queued{Cost: float64(s.cost + float32(greed*t.remaining(s.position, int(s.tick)))), Index: index}
}

const (
	// backing and hurrying are what it costs to go back a tick along the route, or on by two. A vehicle
	// hurries only to make up for lost time, where its duration is limited.
	backing, hurrying = 0.5, 2.5
	// fastest is the most cells that a move may cover: a shift across the route, but not along it.
	fastest = 1.6
)

// expand offers the positions that are a tick away from a stop.
func (t *timetable) expand(index int32, greed float64) {
	from := t.stops[index]
	tick := int(from.tick) + 1
	move := func(to position, price float64) {
		cost := from.cost + 1 + float32(price)
		if cheapest := t.cheapestAt(to, tick); cheapest != nil && cost < *cheapest {
			if cost += float32(t.collisions(to, tick)); cost < *cheapest {
				*cheapest = cost
				t.offer(stop{position: to, tick: int32(tick), parent: index, cost: cost}, greed)
			}
		}
	}
	for advance, price := range [...]float64{backing, 0, 0, hurrying} {
		to := from.position
		to.along += int16(advance - 1)
		if late := int(t.end()-to.along) > 2*(t.deadline-tick); to.along < 0 || to.along > t.end() || t.deadline > 0 && late || t.deadline == 0 && price == hurrying {
			continue
		}
		if move(to, price); price > 0 {
			continue
		}
		ahead := t.route[to.along][0].Center.Sub(t.route[from.along][0].Center).Scale(1 / t.cell)
		for i := range 2 * len(t.vehicle.Instance.Position) {
			shifted, by := to, ahead
			shifted.shift[i/2], by[i/2] = to.shift[i/2]+int16(i%2*2-1), by[i/2]+float64(i%2*2-1)
			switch left := ahead[0]*float64(shifted.shift[1]) - ahead[1]*float64(shifted.shift[0]); {
			case by.Dot(by) > fastest*fastest:
			case 4*ahead.Dot(ahead) < 1:
				move(shifted, t.costs.sidestep)
			default:
				move(shifted, t.costs.shift+math.Copysign(1, left)*t.costs.side)
			}
		}
	}
}

func (t *timetable) wayTo(index int32) (way []position) {
	for ; index >= 0; index = t.stops[index].parent {
		way = append(way, t.stops[index].position)
	}
	slices.Reverse(way)
	return way
}
