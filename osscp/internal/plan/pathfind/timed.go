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

// A beam search in layers of time. Every state of a layer tries a few accelerations and turns,
// standing still among them, and of those that end in one cell the most advanced goes on. So
// waiting, and passing behind, are ways like any other.

const (
	// strideShare is how far the vehicle goes in a layer, as a share of the smallest distance at which it
	// touches something that moves. That is within the limits on the layers that the shortest way takes.
	strideShare              = 0.7
	fewestLayers, mostLayers = 16, 120
	// slowest is the multiple of the shortest way's layers, and of fewestLayers, at which the search gives up.
	slowest = 4
	// beamWidth is the number of states in a layer, at an effort of one.
	beamWidth = 500
	// crowding is the handicap of a state, in layers, for each better one at its place. It leaves room
	// in the beam for states that lag, which may be the ones that get through.
	crowding = 0.7
	// lateShare is how much later than the first a way may arrive.
	lateShare = 0.12
)

// state is a position and a velocity that the search reached.
type state struct {
	at, velocity geom.Vec
	// heading and speed are those of a steered vehicle, whose velocity is not used.
	heading, speed float64
	// room is the clearance from what stands still, as far as it is known.
	room float64
	// left estimates the time to the goal, and effort is a small charge for each turn so far.
	left, effort float64
	signature    Signature
	parent       int32
}

func (s *state) rank() float64 { return s.left + s.effort }

// merge is a move that lost its cell to a state of another signature. It is another way to that state.
type merge struct {
	parent, into int32
	// signature is its own, less that of the state.
	signature Signature
}

// arrival is a state from which the goal is near, and the time at which it is reached.
type arrival struct {
	state int32
	time  float64
}

type beam struct {
	survey  *Survey
	traffic traffic
	// dt is the time of a layer, and cell the side of a cell.
	dt, cell float64
	offset   geom.Vec
	width    int
	// turns holds the shares of the greatest rate of turn that are tried.
	turns []float64

	states   []state
	merges   []merge
	arrivals []arrival
	// A layer's states wait in fresh, by their cells, until the best are chosen.
	fresh []state
	cells table
}

// Timed returns the quickest ways of the best few signatures among the obstacles that move, best first.
// They may come nearer to one by the share cut of the distance at which they touch.
func (s *Survey) Timed(ctx context.Context, count int, effort, cut float64, random *rand.Rand) []Path {
	v, w := &s.Vehicle, s.World
	smallest := math.Inf(1)
	for _, i := range w.Moving() {
		smallest = min(smallest, v.Inner+w.Margin+max(w.Obstacles[i].Thickness(w.Dim), w.Obstacles[i].Reach()/4))
	}
	length := max(s.Remaining(s.Start.Position), smallest)
	if s.CutOff || len(w.Moving()) == 0 {
		return nil
	}
	stride := min(max(strideShare*smallest, length/mostLayers), length/fewestLayers) * (0.9 + 0.2*random.Float64())
	inner := 0.25 + 0.25*random.Float64()
	b := beam{survey: s, traffic: traffic{survey: s, cut: cut}, dt: stride / v.Forward, cell: stride / 2, width: int(math.Ceil(effort * beamWidth)),
		offset: s.Start.Position.Add(stride, geom.Vec{random.Float64(), random.Float64(), random.Float64()}),
		turns:  []float64{0, inner, -inner, 1, -1}}
	b.start()
	last := slowest*int(length/stride+fewestLayers) + int(min(s.Stay/b.dt, slowest*mostLayers))
	for layer, first := 0, 0; layer < last && first < len(b.states); layer++ {
		if s.Interrupted(ctx) {
			return nil
		}
		next, none := len(b.states), len(b.arrivals) == 0
		b.advance(first, float64(layer)*b.dt)
		if first = next; b.arrive(first, float64(layer+1)*b.dt) && none {
			last = min(last, layer+3+int(lateShare*float64(layer)))
		}
	}
	return b.paths(count)
}

// start makes the first layer.
func (b *beam) start() {
	s := b.survey
	root := state{at: s.Start.Position, heading: s.Start.Heading, parent: -1}
	if !math.IsNaN(s.Start.Speed) && s.Vehicle.Steered {
		root.speed = s.Start.Speed
	}
	root.velocity = s.Start.Velocity
	for i := range 2 * freeHeadings {
		if s.Vehicle.Steered && math.IsNaN(s.Start.Heading) {
			root.heading = math.Pi * float64(i) / freeHeadings
		} else if i > 0 {
			return
		}
		b.states = append(b.states, root)
	}
}

// advance adds the layer that follows the states from first on, which are at the given time.
func (b *beam) advance(first int, time float64) {
	b.fresh = b.fresh[:0]
	b.cells.clear()
	merges := len(b.merges)
	b.traffic.watch(time, time+b.dt)
	for i := first; i < len(b.states); i++ {
		parent := &b.states[i]
		b.traffic.focus(parent.at, b.dt*max(b.survey.Vehicle.Forward, b.survey.Vehicle.Reverse))
		if b.survey.Vehicle.Steered {
			b.steer(parent, int32(i))
		} else {
			b.thrust(parent, int32(i))
		}
	}
	b.choose(merges)
}

// speedChange returns the change of speed in one layer. One that could be more is held to half the top speed,
// so that there are slow states too.
func (b *beam) speedChange() float64 {
	return min(b.survey.Vehicle.Acceleration*b.dt, b.survey.Vehicle.Forward/2)
}

// mostTurn limits the turn in one layer, beyond which a move is far from its chord.
const mostTurn = 0.8

// steer offers the moves of a steered vehicle.
func (b *beam) steer(parent *state, index int32) {
	v, before := &b.survey.Vehicle, math.NaN()
	for _, change := range [3]float64{1, 0, -1} {
		speed := min(max(parent.speed+change*b.speedChange(), -v.Reverse), v.Forward)
		if speed == before {
			continue
		}
		before = speed
		a := arc{length: b.dt * (speed + parent.speed) / 2}
		most := min(v.TurnRate*b.dt, mostTurn)
		if !math.IsInf(v.Curvature, 1) {
			most = min(most, v.Curvature*math.Abs(a.length))
		}
		for _, share := range b.turns {
			a.turn = share * most
			to := stance{parent.at[0], parent.at[1], parent.heading}.after(a)
			child := state{at: to.position(), heading: to.heading, speed: speed, parent: index, effort: parent.effort + wiggleShare*b.dt*share*share}
			b.offer(parent, &child, hash(hash(0, bin(wrapped(to.heading), mostTurn/2)), bin(speed, b.speedChange())))
		}
	}
}

// thrust offers the moves of a vehicle that accelerates in any direction.
func (b *beam) thrust(parent *state, index int32) {
	change, moves, dim := b.speedChange(), b.survey.grid.moves, b.survey.World.Dim
	for i := range 1 + 2*dim*dim { // none, and along the axes and the diagonals between two of them
		child := state{velocity: parent.velocity, parent: index, effort: parent.effort}
		if i > 0 {
			child.velocity, child.effort = child.velocity.Add(change, moves[i-1].direction()), child.effort+wiggleShare*b.dt
		}
		if child.speed = child.velocity.Norm(); child.speed > b.survey.Vehicle.Forward {
			child.velocity, child.speed = child.velocity.Scale(b.survey.Vehicle.Forward/child.speed), b.survey.Vehicle.Forward
		}
		child.at = parent.at.Add(b.dt/2, parent.velocity.Add(1, child.velocity))
		b.offer(parent, &child, hash(hash(hash(0, bin(child.velocity[0], change)), bin(child.velocity[1], change)), bin(child.velocity[2], change)))
	}
}

// place adds a position's cell to a key.
func (b *beam) place(key uint64, at *geom.Vec) uint64 {
	return hash(hash(hash(key, bin(at[0]-b.offset[0], b.cell)), bin(at[1]-b.offset[1], b.cell)), bin(at[2]-b.offset[2], b.cell))
}

// offer gives a move its cell if it is free, and the best there. key is the cell of its velocity.
func (b *beam) offer(parent, child *state, key uint64) {
	s := b.survey
	if !s.Region.Holds(child.at) {
		return
	}
	signature, clear := b.traffic.pass(parent.at, child.at)
	if !clear {
		return
	}
	if child.room = parent.room - distance(parent.at, child.at); child.room < 0 {
		here := s.grid.spot(child.at)
		if child.room = here.room; !s.grid.free(here) || !s.grid.passable(s.grid.spot(parent.at), here, 1) && parent.parent >= 0 {
			return
		}
	}
	child.signature, child.left = parent.signature+signature+s.marks.crossed(parent.at, child.at), b.timeLeft(child)
	key = b.place(key, &child.at)
	index := b.cells.get(key)
	if index < 0 {
		b.cells.put(key, int32(len(b.fresh)))
		b.fresh = append(b.fresh, *child)
		return
	}
	holder := &b.fresh[index]
	if child.rank() < holder.rank() {
		*child, *holder = *holder, *child
	}
	if child.signature != holder.signature {
		b.merges = append(b.merges, merge{child.parent, index, child.signature})
	}
}

// timeLeft estimates the time to the goal, if nothing moved: from where the state's speed takes it
// in half a layer, so that the direction counts.
func (b *beam) timeLeft(st *state) float64 {
	s, v := b.survey, &b.survey.Vehicle
	velocity := st.velocity
	if v.Steered {
		sin, cos := math.Sincos(st.heading)
		velocity = geom.Vec{st.speed * cos, st.speed * sin}
	}
	length := s.Remaining(st.at)
	toward := min(max((length-s.Remaining(st.at.Add(b.dt/2, velocity)))/(b.dt/2), -v.Forward), v.Forward)
	end := min(givenOr(s.Goal.Speed, v.Forward), math.Sqrt(toward*toward+2*v.Acceleration*length))
	if over := (toward*toward-end*end)/(2*v.Acceleration) - length; toward > 0 && over > 0 { // too fast to stop
		return (toward-end)/v.Acceleration + 2*math.Sqrt(over/v.Acceleration)
	}
	return travelTime(length+1e-9*b.cell, toward, end, v.Forward, v.Acceleration)
}

// choose keeps the best of the fresh states, and the merges from first on that lead to them.
func (b *beam) choose(first int) {
	order := make([]num.Queued, len(b.fresh))
	for i := range b.fresh {
		order[i] = num.Queued{Cost: b.fresh[i].rank(), Index: int32(i)}
	}
	byCost := func(a, b num.Queued) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Index, b.Index)) }
	slices.SortFunc(order, byCost)
	b.cells.clear()
	for i := range order {
		place := b.place(0, &b.fresh[order[i].Index].at)
		better := b.cells.get(place) + 1
		order[i].Cost += crowding * b.dt * float64(better)
		b.cells.put(place, better)
	}
	slices.SortFunc(order, byCost)
	kept := slices.Repeat([]int32{-1}, len(b.fresh))
	for _, o := range order[:min(b.width, len(order))] {
		kept[o.Index], b.states = int32(len(b.states)), append(b.states, b.fresh[o.Index])
	}
	merges := b.merges[:first]
	for _, m := range b.merges[first:] {
		if into := kept[m.into]; into >= 0 && m.signature != b.states[into].signature {
			merges = append(merges, merge{m.parent, into, m.signature - b.states[into].signature})
		}
	}
	b.merges = merges
}

// arrive notes the states from first on that can go straight on to the goal, and stay there. It
// reports whether there are any.
func (b *beam) arrive(first int, time float64) (found bool) {
	s := b.survey
	for i := first; i < len(b.states); i++ {
		st := &b.states[i]
		if distance(st.at, s.Goal.Position) > 2*b.cell {
			continue
		}
		end := time + st.left
		if turn := math.Abs(wrapped(s.Goal.Heading - st.heading)); s.Vehicle.Steered && turn > 0 {
			end += turn / min(s.Vehicle.TurnRate, s.Vehicle.Forward*s.Vehicle.Curvature)
		}
		if b.traffic.allows(st.at, s.Goal.Position, time, end, b.dt) && b.traffic.allows(s.Goal.Position, s.Goal.Position, end, s.Stay, b.dt) {
			b.arrivals, found = append(b.arrivals, arrival{int32(i), end}), true
		}
	}
	return found
}

// paths returns the quickest way of each signature: to an arrival, with at most one merge on the way.
func (b *beam) paths(count int) (paths []Path) {
	type ending struct {
		arrival
		merge     int
		signature Signature
	}
	slices.SortStableFunc(b.arrivals, func(p, q arrival) int { return cmp.Compare(p.time, q.time) })
	// best holds, for each state, the earliest arrival that descends from it.
	best := make(map[int32]arrival)
	var endings []ending
	for _, a := range b.arrivals {
		endings = append(endings, ending{a, -1, b.states[a.state].signature})
		for i := a.state; i >= 0; i = b.states[i].parent {
			if _, ok := best[i]; ok {
				break
			}
			best[i] = a
		}
	}
	for i, m := range b.merges {
		if a, ok := best[m.into]; ok {
			endings = append(endings, ending{a, i, b.states[a.state].signature + m.signature})
		}
	}
	slices.SortStableFunc(endings, func(p, q ending) int { return cmp.Compare(p.time, q.time) })
	tried, known := map[Signature]bool{}, map[Signature]bool{}
	for _, e := range endings {
		if len(paths) == count || tried[e.signature] {
			continue
		}
		tried[e.signature] = true
		var points []Waypoint
		for i := e.state; i >= 0; {
			st := &b.states[i]
			points = append(points, Waypoint{Position: st.at, Heading: st.heading, Reverse: st.speed < 0})
			if e.merge >= 0 && b.merges[e.merge].into == i {
				i = b.merges[e.merge].parent
			} else {
				i = st.parent
			}
		}
		slices.Reverse(points)
		for i := range points {
			points[i].Time = float64(i) * b.dt
		}
		last := points[len(points)-1]
		last.Position, last.Time = b.survey.Goal.Position, e.time
		if !math.IsNaN(b.survey.Goal.Heading) {
			last.Heading = b.survey.Goal.Heading
		}
		points = b.survey.withEnds(append(points, last))
		if signature := b.survey.Signature(points); !known[signature] {
			paths, known[signature] = append(paths, Path{points, signature}), true
		}
	}
	return paths
}
