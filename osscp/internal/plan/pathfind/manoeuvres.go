package pathfind

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010), with a tree from each end, since a way is
// far easier to find out of a tight place than into it. Where the body is confined, a move goes as
// far as it can and the cells shrink with it, which makes many-point turns.

// vertex is a pose that a tree has reached.
type vertex struct {
	pose
	// move leads here from the parent, which is −1 at a root.
	move            arc
	parent          int32
	clearance, cost float64
	key             uint64
	// signature is that of the way here, and gears holds its last few gears, in two bits each.
	signature Signature
	gears     uint16
}

// arcTree grows from one end. That from the goal drives against time.
type arcTree struct {
	// side is that of the survey's tree that leads to the other end.
	side     int
	target   End
	vertices []vertex
	open     num.Heap
	// best holds the cheapest vertex in each cell.
	best table
	// connected holds the least cost of each roughKind of way that has reached the other end.
	connected map[uint64]float64
}

type hybridSearch struct {
	driver
	trees [2]arcTree
	// offset shifts the cells, so that searches with different seeds differ.
	offset pose
	// found holds the quickest path of each kind, and cheapest the least cost of any.
	found    map[uint64]Path
	cheapest float64
}

// manoeuvres is Survey.Manoeuvres for one leg.
func (l *Leg) manoeuvres(ctx context.Context, count int, effort float64, random *rand.Rand) []Path {
	v := &l.Vehicle
	if !v.Steered || l.CutOff {
		return nil
	}
	m := hybridSearch{found: map[uint64]Path{}, cheapest: math.Inf(1)}
	m.driver = driver{leg: l, body: l.World.NewRigid(v.Body), visited: pose{x: math.Inf(1)}, radius: 1 / v.Curvature}
	if m.spins() { // then its arcs are as wide as it can take at half speed
		m.radius = max(v.Forward/v.TurnRate/2, v.Outer, l.grid.size)
	}
	m.step = stepTurn * m.radius * (0.8 + 0.4*random.Float64())
	corner := l.Start.Position.Add(m.step, geom.Vec{random.Float64(), random.Float64()})
	m.offset = pose{corner[0], corner[1], random.Float64()}
	m.plant(&m.trees[0], toGoal, l.Start, l.Goal)
	m.plant(&m.trees[1], toStart, l.Goal, l.Start)

	most := int(mostExpansions * max(effort, 1))
	for n := 0; n < most && len(m.trees[0].open)+len(m.trees[1].open) > 0 && !l.Interrupted(ctx); n++ {
		t, other := &m.trees[n%2], &m.trees[1-n%2]
		if len(t.open) == 0 {
			t, other = other, t
		}
		m.expand(t, other)
		if len(m.found) > 0 {
			most = min(most, expansionsAfterFirst(n, effort))
		}
	}
	paths := slices.SortedFunc(maps.Values(m.found), func(a, b Path) int {
		return cmp.Or(byCost(a, b), cmp.Compare(a.Signature, b.Signature), cmp.Compare(kindOf(&a), kindOf(&b)))
	})
	return paths[:min(count, len(paths))]
}

// spins reports whether the vehicle turns on the spot, or in a circle too small to matter.
func (m *hybridSearch) spins() bool {
	return m.leg.Vehicle.Curvature*max(m.leg.Vehicle.Outer, m.leg.grid.size) > spinRatio
}

// plant gives a tree its roots.
func (m *hybridSearch) plant(t *arcTree, side int, root, target End) {
	*t = arcTree{side: side, target: target, connected: map[uint64]float64{}}
	for _, heading := range headingsAt(&root, freeHeadings) {
		p := vertex{pose: pose{root.Position[0], root.Position[1], heading}, parent: -1}
		p.clearance = m.clearance(p.pose)
		// An end that is only just inside an obstacle, as a measured one may be, can be left.
		if p.clearance > -samplingShare*m.leg.Vehicle.Inner && !math.IsNaN(root.Heading) {
			m.least = min(m.least, 1.01*p.clearance)
		}
		if p.clearance >= m.least {
			m.offer(t, p, 0)
		}
	}
}

// keyOf returns the cell of a pose, with the cells halved level times.
func (m *hybridSearch) keyOf(s pose, level int, reverse bool) uint64 {
	size := m.step / cellsPerStep / float64(int(1)<<level)
	key := Hash(Hash(uint64(level+1)<<32, bin(s.x-m.offset.x, size)), bin(s.y-m.offset.y, size))
	key = Hash(key, bin(wrapped(s.heading-m.offset.heading), size/m.radius))
	if reverse {
		return ^key
	}
	return key
}

// offer adds a vertex to a tree if it is the cheapest in its cell.
func (m *hybridSearch) offer(t *arcTree, p vertex, level int) {
	p.key = m.keyOf(p.pose, level, p.move.length < 0)
	if i := t.best.get(p.key); i >= 0 && t.vertices[i].cost <= p.cost {
		return
	}
	v := &m.leg.Vehicle
	left := m.leg.lengthTo(t.side, p.position()) / v.topSpeed()
	if !math.IsNaN(t.target.Heading) {
		left = max(left, v.turnTime(wrapped(t.target.Heading-p.heading)))
	}
	t.best.put(p.key, int32(len(t.vertices)))
	t.vertices = append(t.vertices, p)
	t.open.Push(num.Queued{Cost: p.cost + heuristicWeight*left, Index: int32(len(t.vertices) - 1)})
}

// moves returns the arcs that a tree tries from each vertex.
func (m *hybridSearch) moves(t *arcTree, moves []arc) []arc {
	turn := m.step / m.radius
	for _, gear := range [2]float64{1, -1} {
		if gear < 0 == (t.side == toStart) || m.leg.Vehicle.Reverse > 0 {
			moves = append(moves, arc{gear * m.step, 0}, arc{gear * m.step, turn}, arc{gear * m.step, -turn})
		}
	}
	if m.spins() {
		moves = append(moves, arc{0, turn}, arc{0, -turn})
	}
	return moves
}

// expand takes the best vertex of a tree, tries to end a way from it, and adds its moves.
func (m *hybridSearch) expand(t, other *arcTree) {
	i := t.open.Pop().Index
	p := t.vertices[i]
	if t.best.get(p.key) != i {
		return
	}
	m.connect(t, i)
	m.meet(t, i, other)
	var memory [8]arc
	var whole [len(memory)]bool
	moves, count := m.moves(t, memory[:0]), 0
	child := func(a arc) vertex {
		c := m.child(t, &p, a)
		c.parent = i
		return c
	}
	m.visit(p.pose)
	for j, a := range moves {
		// A test of the end alone settles most moves: it is blocked, or its cell has a cheaper vertex.
		next := child(a)
		next.clearance = m.clearance(next.pose)
		if next.clearance < m.least {
			continue
		}
		holder := t.best.get(m.keyOf(next.pose, 0, a.length < 0))
		if holder < 0 || t.vertices[holder].cost > next.cost {
			if p.clearance+next.clearance-2*m.least < m.sweep(a) {
				if share, _ := m.drive(p.pose, p.clearance, a); share < 1 {
					continue
				}
			}
			m.offer(t, next, 0)
		}
		whole[j], count = true, count+1
	}
	for j := 0; j < len(moves) && count <= confinedMoves; j++ {
		if whole[j] {
			continue
		}
		share, _ := m.drive(p.pose, p.clearance, moves[j])
		share = m.untilContact(p.pose, moves[j], share)
		if share > 0 {
			next := child(moves[j].scaled(share))
			next.clearance = m.least
			m.offer(t, next, min(3+int(-math.Log2(share)), finestLevel))
		}
	}
}

// connect tries the cheapest exact connection from a vertex to the other end (the analytic expansion).
func (m *hybridSearch) connect(t *arcTree, i int32) {
	p, backwards := &t.vertices[i], t.side == toStart
	target := pose{t.target.Position[0], t.target.Position[1], t.target.Heading}
	straight := distance(p.position(), target.position())
	shortest := m.leg.lengthTo(t.side, p.position())
	if shortest > costBound*straight+m.step && m.leg.slowness(p.position()) == 1 {
		return // there is a wall between
	}
	from, flip := p.pose, 0.0
	if backwards && m.leg.Vehicle.Reverse <= 0 {
		// Against time it only reverses, which is the same as going forwards when turned about.
		flip = math.Pi
	}
	from.heading += flip
	if math.IsNaN(target.heading) {
		target.heading = math.Atan2(target.y-p.y, target.x-p.x)
		if backwards {
			target.heading += math.Pi
		}
	}
	target.heading += flip
	var best connection
	least := costBound*m.cheapest - p.cost
	for s := range connections(from, target, m.radius, m.leg.Vehicle.Reverse > 0) {
		cost, before := 0.0, p.move
		for j := range s {
			s[j].length *= math.Cos(flip)
			cost, before = cost+m.cost(before, s[j], backwards), s[j]
		}
		if cost < least {
			best, least = s, cost
		}
	}
	if best == (connection{}) {
		return
	}
	// Most connections repeat a known way from a little further on, and are not worth testing and timing.
	kind, cost := m.roughKind(t, p, &best), p.cost+least
	if known, ok := t.connected[kind]; ok && cost > (1-leastGain)*known || !m.clears(p.pose, p.clearance, &best) {
		return
	}
	points, at := m.way(t, i), p.pose
	first := len(points)
	for _, a := range best {
		points, at = m.along(points, at, a), at.after(a)
	}
	delay := 0.0 // by slow zones, as a length
	for j := first; j < len(points); j++ {
		from, to := points[j-1].Position, points[j].Position
		delay += m.leg.slowedLength(from, to) - distance(from, to)
	}
	if delay > max(shortest-straight, 0)+m.step {
		return // the survey knows a quicker way round them
	}
	if backwards {
		points = reversed(points)
	}
	t.connected[kind] = cost + delay/m.leg.Vehicle.Forward
	m.keep(points, t.connected[kind])
}

// roughKind is like kindOf for the way through a vertex and on along a connection, and takes no time to find.
func (m *hybridSearch) roughKind(t *arcTree, p *vertex, c *connection) uint64 {
	end := *p
	for _, a := range c {
		end = m.child(t, &end, a)
	}
	return Hash(Hash(uint64(end.signature), int(end.gears)), int(math.Round(end.heading/math.Pi)))
}

// child returns the vertex that an arc leads to, but for its parent and its clearance.
func (m *hybridSearch) child(t *arcTree, p *vertex, a arc) vertex {
	c := vertex{pose: p.after(a), move: a, gears: p.gears}
	from, to := p.position(), c.position()
	c.cost = p.cost + m.leg.slowness(from)*m.cost(p.move, a, t.side == toStart)
	c.signature = p.signature + m.leg.Crossed(&from, &to)
	gear := uint16(1)
	if a.length < 0 {
		gear = 2
	}
	if a.length != 0 && gear != c.gears&3 {
		c.gears = c.gears<<2 | gear
	}
	return c
}

// meet joins a vertex to one of the other tree in the same cell, in the same gear. The optimizer closes the gap.
func (m *hybridSearch) meet(t *arcTree, i int32, other *arcTree) {
	p := &t.vertices[i]
	j := other.best.get(m.keyOf(p.pose, 0, p.move.length > 0))
	if j < 0 || p.parent < 0 {
		return
	}
	q := &other.vertices[j]
	gap := distance(p.position(), q.position()) + m.radius*math.Abs(wrapped(p.heading-q.heading))
	cost := p.cost + q.cost + m.cost(p.move, q.move.scaled(-gap/m.step), t.side == toStart)
	if gap > min(p.clearance, q.clearance)-m.least+m.step/4 || cost > costBound*m.cheapest {
		return
	}
	points := m.way(t, i)
	rest := reversed(m.way(other, j))
	rest[0].Reverse = p.move.length < 0
	points = append(points[:len(points)-1], rest...)
	if t.side == toStart {
		points = reversed(points)
	}
	m.keep(points, cost)
}

// way returns the points from a tree's root to a vertex.
func (m *hybridSearch) way(t *arcTree, i int32) []Point {
	p := &t.vertices[i]
	if p.parent < 0 {
		return []Point{{Position: p.position(), Heading: p.heading}}
	}
	return m.along(m.way(t, p.parent), t.vertices[p.parent].pose, p.move)
}

// along appends points along an arc.
func (m *hybridSearch) along(points []Point, from pose, a arc) []Point {
	const pointsPerStep = 3
	count := math.Ceil(pointsPerStep * max(math.Abs(a.length), m.radius*math.Abs(a.turn)) / m.step)
	for i := 1.0; i <= count; i++ {
		s := from.after(a.scaled(i / count))
		points = append(points, Point{Position: s.position(), Heading: s.heading, Reverse: a.length < 0})
	}
	return points
}

// reversed turns a way about in time.
func reversed(points []Point) []Point {
	slices.Reverse(points)
	for i := len(points) - 1; i > 0; i-- {
		points[i].Reverse = !points[i-1].Reverse
	}
	if len(points) > 1 {
		points[0].Reverse = points[1].Reverse
	}
	return points
}

// keep files a way under its kind, if it is the quickest there.
func (m *hybridSearch) keep(points []Point, cost float64) {
	if len(points) < 2 {
		return
	}
	path := m.leg.timedPath(points)
	if old, ok := m.found[kindOf(&path)]; !ok || path.Duration() < old.Duration() {
		m.found[kindOf(&path)] = path
	}
	m.cheapest = min(m.cheapest, cost)
}

// kindOf hashes what an optimizer will hardly change about a path: its route, the angle through which
// it turns, its first gear and its changes of gear.
func kindOf(p *Path) uint64 {
	cusps, first, last := 0, &p.Points[1], &p.Points[len(p.Points)-1]
	for i := 2; i < len(p.Points); i++ {
		if p.Points[i].Reverse != p.Points[i-1].Reverse {
			cusps++
		}
	}
	cusps = min(cusps, mostCusps)
	if first.Reverse {
		cusps = -1 - cusps
	}
	return Hash(Hash(uint64(p.Signature), cusps), int(math.Round((last.Heading-p.Points[0].Heading)/math.Pi)))
}
