package pathfind

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// motion is the state of the stand-in, apart from its position.
type motion struct {
	velocity geom.Vec
	// heading and speed are those of a steered vehicle. Its speed is negative backwards.
	heading, speed float64
	// penalty adds up a small charge for each turn so far.
	penalty float64
}

// timedMoves is the stand-in's Moves. Each state tries a few accelerations and turns, standing still among them. So
// waiting, and passing behind an obstacle, are ways like any other. A node's Cost is its time to the goal plus its
// penalty.
type timedMoves struct {
	leg      *Leg
	beam     Beam[motion]
	collider *Collider
	// dt is the time of a layer, cell the side of a cell, and origin where the cells start.
	dt, cell float64
	origin   geom.Vec
	// turns holds the shares of the greatest rate of turn that are tried.
	turns []float64
	// passing holds the moving obstacles whose rays a move from the current node could cross.
	passing []*obstacle
	// order and places are memory for Rank.
	order  []num.Queued
	places table
}

// timed is Survey.Timed for one leg.
func (l *Leg) timed(ctx context.Context, count int, effort, overlap float64, random *rand.Rand) (paths []Path) {
	v, w := &l.Vehicle, l.World
	if l.CutOff || len(w.Moving()) == 0 {
		return nil
	}
	smallest := math.Inf(1)
	for _, i := range w.Moving() {
		smallest = min(smallest, v.Inner+w.Margin+max(w.Obstacles[i].Thickness(w.Dim), w.Obstacles[i].Reach()/4))
	}
	length := max(l.Remaining(l.Start.Position), smallest)
	stride := timedStride(length, smallest) * (0.9 + 0.2*random.Float64())
	gentle := 0.25 + 0.25*random.Float64()
	t := &timedMoves{
		leg:      l,
		collider: l.NewCollider(overlap, stride),
		dt:       stride / v.Forward,
		cell:     stride / 2,
		origin:   l.Start.Position.Add(stride, geom.Vec{random.Float64(), random.Float64(), random.Float64()}),
		turns:    []float64{0, gentle, -gentle, 1, -1},
	}
	t.beam = Beam[motion]{
		Leg:   l,
		Width: int(math.Ceil(effort * timedWidth)),
		Layers: mostDelay*int(length/stride+fewestLayers) +
			int(min(max(l.Stay-l.departure, 0)/t.dt, mostDelay*mostLayers)),
		Lateness: timedLateness,
	}
	for way := range t.beam.Search(ctx, t, t.roots()) {
		path := t.path(way)
		if !slices.ContainsFunc(paths, func(p Path) bool { return p.Signature == path.Signature }) {
			paths = append(paths, path)
		}
		if len(paths) >= count || l.Interrupted(ctx) {
			break
		}
	}
	slices.SortStableFunc(paths, byCost)
	return paths
}

func (t *timedMoves) roots() []Node[motion] {
	start := &t.leg.Start
	root := Node[motion]{Position: start.Position, State: motion{velocity: start.Velocity, heading: start.Heading}}
	if !t.leg.Vehicle.Steered {
		return []Node[motion]{root}
	}
	root.State.speed = num.OrZero(start.Speed)
	var roots []Node[motion]
	for _, heading := range headingsAt(start, 2*freeHeadings) {
		root.State.heading = heading
		roots = append(roots, root)
	}
	return roots
}

// Expand implements Moves.
func (t *timedMoves) Expand(ctx context.Context, layer int, nodes []Node[motion]) {
	const nodesPerCheck = 64 // of the context
	v := &t.leg.Vehicle
	now := t.leg.departure + float64(layer)*t.dt
	t.collider.During(now, now+t.dt)
	for i := range nodes {
		if i%nodesPerCheck == nodesPerCheck-1 && t.leg.Interrupted(ctx) {
			return
		}
		parent := &nodes[i]
		t.focus(parent.Position, t.dt*max(v.topSpeed(), parent.State.velocity.Norm()))
		if v.Steered {
			t.steer(parent, int32(i))
		} else {
			t.thrust(parent, int32(i))
		}
	}
}

// focus prepares for moves from a position, of up to a given length.
func (t *timedMoves) focus(at geom.Vec, length float64) {
	t.collider.Focus(at, length+t.leg.Vehicle.Outer)
	t.passing = t.passing[:0]
	for i := range t.collider.moving {
		o := &t.collider.moving[i]
		for axis := range t.leg.World.Dim - 1 {
			if math.Abs(at[axis]-o.center[axis]) <= length+math.Abs(o.shift[axis]) {
				t.passing = append(t.passing, o)
				break
			}
		}
	}
}

// speedChange returns the change of speed in one layer. One that could be more is held to half the top speed,
// so that there are slow states too.
func (t *timedMoves) speedChange() float64 {
	return min(t.leg.Vehicle.Acceleration*t.dt, t.leg.Vehicle.Forward/2)
}

// speedLimit returns the greatest speed after a layer, for a vehicle that has the given one at a position. It brakes
// once it is in a slow zone.
func (t *timedMoves) speedLimit(at geom.Vec, speed float64) float64 {
	return max(t.leg.Zones.speedAt(at), speed-t.speedChange())
}

// steer offers the moves of a steered vehicle.
func (t *timedMoves) steer(parent *Node[motion], index int32) {
	v, from, before := &t.leg.Vehicle, &parent.State, math.NaN()
	limit := t.speedLimit(parent.Position, math.Abs(from.speed))
	for _, change := range [3]float64{1, 0, -1} {
		speed := num.Clamp(num.Clamp(from.speed+change*t.speedChange(), -limit, limit), -v.Reverse, v.Forward)
		if speed == before {
			continue
		}
		before = speed
		length := t.dt * (speed + from.speed) / 2
		most := min(v.TurnRate*t.dt, mostTurn)
		if !math.IsInf(v.Curvature, 1) {
			most = min(most, v.Curvature*math.Abs(length))
		}
		for _, share := range t.turns {
			to := pose{parent.Position[0], parent.Position[1], from.heading}.after(arc{length, share * most})
			child := Node[motion]{Position: to.position(), Parent: index}
			child.State = motion{heading: to.heading, speed: speed,
				penalty: from.penalty + turnPenalty*t.dt*share*share}
			t.offer(parent, &child, Hash(Hash(0, bin(wrapped(to.heading), mostTurn/2)), bin(speed, t.speedChange())))
		}
	}
}

// thrust offers the moves of a vehicle that accelerates in any direction.
func (t *timedMoves) thrust(parent *Node[motion], index int32) {
	s, change := t.leg, t.speedChange()
	top := min(s.Vehicle.Forward, t.speedLimit(parent.Position, parent.State.velocity.Norm()))
	for i := range 1 + 2*s.World.Dim*s.World.Dim { // none, and along the axes and the diagonals between two of them
		to := motion{velocity: parent.State.velocity, penalty: parent.State.penalty}
		if i > 0 {
			to.velocity = to.velocity.Add(change, s.grid.moves[i-1].direction())
			to.penalty += turnPenalty * t.dt
		}
		if speed := to.velocity.Norm(); speed > top {
			to.velocity = to.velocity.Scale(top / speed)
		}
		position := parent.Position.Add(t.dt/2, parent.State.velocity.Add(1, to.velocity))
		t.offer(parent, &Node[motion]{State: to, Position: position, Parent: index}, hashCube(0, to.velocity, change))
	}
}

// offer passes a move on to the beam if it is free. key is the cell of its velocity.
func (t *timedMoves) offer(parent, child *Node[motion], key uint64) {
	from, to := parent.Position, child.Position
	if !t.leg.Region.Holds(to) || t.collider.blocks(from, to) {
		return
	}
	for _, o := range t.passing {
		child.Signature += t.leg.marks.passed(o.index, from.Sub(o.center), to.Sub(o.center).Sub(o.shift))
	}
	child.Cost = t.timeLeft(child) + child.State.penalty
	t.beam.Offer(hashCube(key, to.Sub(t.origin), t.cell), child)
}

// timeLeft estimates the time to the goal, if nothing moved. The speed towards the goal is measured over half a layer.
func (t *timedMoves) timeLeft(n *Node[motion]) float64 {
	s, v, velocity := t.leg, &t.leg.Vehicle, n.State.velocity
	if v.Steered {
		sin, cos := math.Sincos(n.State.heading)
		velocity = geom.Vec{n.State.speed * cos, n.State.speed * sin}
	}
	length := s.Remaining(n.Position)
	towards := (length - s.Remaining(n.Position.Add(t.dt/2, velocity))) / (t.dt / 2)
	return timeToArrive(length, num.Clamp(towards, -v.Forward, v.Forward), givenOr(s.Goal.Speed, v.Forward), v)
}

// Rank implements Moves. It adds to the cost a penalty for each better node at the same position.
func (t *timedMoves) Rank(ctx context.Context, _ int, nodes []Node[motion]) {
	if ctx.Err() != nil {
		return
	}
	t.order = t.order[:0]
	for i := range nodes {
		t.order = append(t.order, num.Queued{Cost: nodes[i].Cost, Index: int32(i)})
	}
	slices.SortFunc(t.order, func(a, b num.Queued) int { return cmp.Compare(a.Cost, b.Cost) })
	t.places.clear()
	for _, o := range t.order {
		n := &nodes[o.Index]
		place := hashCube(0, n.Position.Sub(t.origin), t.cell)
		better := t.places.get(place) + 1
		t.places.put(place, better)
		n.Rank = n.Cost + crowding*t.dt*float64(better)
	}
}

// Arrival implements Moves. A way ends at a node from which the vehicle can go straight on to the goal, and stay there.
// Its cost is the time that it takes to get there.
func (t *timedMoves) Arrival(layer int, n *Node[motion]) (float64, bool) {
	s, goal := t.leg, t.leg.Goal.Position
	if distance(n.Position, goal) > 2*t.cell {
		return 0, false
	}
	now := s.departure + float64(layer)*t.dt
	end := now + n.Cost - n.State.penalty
	if s.Vehicle.Steered && !math.IsNaN(s.Goal.Heading) {
		end += s.Vehicle.turnTime(wrapped(s.Goal.Heading - n.State.heading))
	}
	return end - s.departure, t.allows(n.Position, goal, now, end) && t.allows(goal, goal, end, s.Stay)
}

// allows reports whether a straight move between two times is free. It tests about a layer's time at once.
func (t *timedMoves) allows(from, to geom.Vec, start, end float64) bool {
	stretches := min(math.Ceil((end-start)/t.dt), mostDelay*mostLayers)
	for i := 0.0; i < stretches; i++ {
		a, b := between(from, to, i/stretches), between(from, to, (i+1)/stretches)
		t.collider.During(start+(end-start)*i/stretches, start+(end-start)*(i+1)/stretches)
		t.collider.Focus(a, distance(a, b)+t.leg.Vehicle.Outer)
		if t.collider.blocks(a, b) {
			return false
		}
	}
	return true
}

// path returns the points of a way, and on to the goal.
func (t *timedMoves) path(way Way[motion]) Path {
	s := t.leg
	points := make([]Point, 0, len(way.Nodes)+1)
	for layer, n := range way.Nodes {
		points = append(points, Point{n.Position, n.State.heading, float64(layer) * t.dt, n.State.speed < 0})
	}
	last := points[len(points)-1]
	last.Position, last.Time = s.Goal.Position, way.Total
	if !math.IsNaN(s.Goal.Heading) {
		last.Heading = s.Goal.Heading
	}
	points = s.withEnds(append(points, last))
	return Path{Points: points, Signature: s.Signature(points), cost: way.Total}
}
