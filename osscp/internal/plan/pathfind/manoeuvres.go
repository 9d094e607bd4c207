package pathfind

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010), with a tree from each end, since a way is
// far easier to find out of a tight place than into it. Where the body is hemmed in, a move goes as
// far as it can and the cells shrink with it, which makes many-point turns.

const (
	// stepTurn is the angle through which one move turns at most.
	stepTurn = 0.3
	// cellsPerStep is the number of cells that a move crosses, and that its turn does.
	cellsPerStep = 1.5
	// finestLevel is the number of times that the cells may be halved.
	finestLevel = 6
	// hemmedIn is the most whole moves that a pose has, the way back among them, if it also tries the others as far as they go.
	hemmedIn = 2
	// greed weights the estimate of the cost to go, which finds ways sooner.
	greed = 1.3
	// The search makes leastExpansions, or half as many again as the first way took, at an effort of one.
	leastExpansions = 1200
	mostExpansions  = 100_000
	// mostCusps is the number of changes of gear up to which ways are told apart by them.
	mostCusps = 4
)

// pose is a stance that a tree has reached.
type pose struct {
	stance
	// move leads here from the parent, which is −1 at a root.
	move       arc
	parent     int32
	room, cost float64
	key        uint64
}

// poseTree grows from one end. That from the goal drives against time.
type poseTree struct {
	// side is that of the survey's tree that leads to the other end.
	side   int
	target End
	poses  []pose
	open   num.Heap
	// best holds the cheapest pose in each cell.
	best table
}

type manoeuvring struct {
	driver
	trees [2]poseTree
	// offset shifts the cells, so that searches with different seeds differ.
	offset stance
	// found holds the quickest path of each kind, and cheapest the least cost of any.
	found    map[uint64]Path
	cheapest float64
}

// Manoeuvres returns the quickest few ways for a steered vehicle that differ in their route, their
// changes of gear or their whole turns, best first.
func (s *Survey) Manoeuvres(ctx context.Context, count int, effort float64, random *rand.Rand) []Path {
	v := &s.Vehicle
	if !v.Steered || s.CutOff {
		return nil
	}
	m := manoeuvring{driver: driver{survey: s, body: s.World.NewRigid(v.Body), visited: stance{x: math.Inf(1)}, radius: 1 / v.Curvature}, found: map[uint64]Path{}, cheapest: math.Inf(1)}
	if m.spins() { // then its arcs are as wide as it can take at half speed
		m.radius = max(v.Forward/v.TurnRate/2, v.Outer, s.grid.size)
	}
	m.step = stepTurn * m.radius * (0.8 + 0.4*random.Float64())
	m.offset = stance{s.Start.Position[0] + m.step*random.Float64(), s.Start.Position[1] + m.step*random.Float64(), random.Float64()}
	m.plant(&m.trees[0], toGoal, s.Start, s.Goal)
	m.plant(&m.trees[1], toStart, s.Goal, s.Start)

	most := int(mostExpansions * max(effort, 1))
	for n, first := 0, true; n < most && len(m.trees[0].open)+len(m.trees[1].open) > 0 && !s.Interrupted(ctx); n++ {
		t, other := &m.trees[n%2], &m.trees[1-n%2]
		if len(t.open) == 0 {
			t, other = other, t
		}
		if m.expand(t, other); first && len(m.found) > 0 {
			first, most = false, min(most, n+int(effort*float64(max(n/2, leastExpansions))))
		}
	}
	paths := slices.SortedFunc(maps.Values(m.found), func(a, b Path) int {
		return cmp.Or(cmp.Compare(a.Duration(), b.Duration()), cmp.Compare(a.Signature, b.Signature), cmp.Compare(kindOf(&a), kindOf(&b)))
	})
	return paths[:min(count, len(paths))]
}

// spins reports whether the vehicle turns on the spot, or in a circle too small to matter.
func (m *manoeuvring) spins() bool {
	return m.survey.Vehicle.Curvature*max(m.survey.Vehicle.Outer, m.survey.grid.size) > 4
}

// freeHeadings is the number of headings that are tried at an end that has none.
const freeHeadings = 8

func (m *manoeuvring) plant(t *poseTree, side int, root, target End) {
	*t = poseTree{side: side, target: target}
	for i := range freeHeadings {
		p := pose{stance: stance{root.Position[0], root.Position[1], root.Heading}, parent: -1}
		if math.IsNaN(root.Heading) {
			p.heading = 2 * math.Pi * float64(i) / freeHeadings
		} else if i > 0 {
			return
		}
		// An end that is only just inside an obstacle, as a measured one may be, can be left.
		if p.room = m.room(p.stance); p.room > -blindShare*m.survey.Vehicle.Inner && !math.IsNaN(root.Heading) {
			m.least = min(m.least, 1.01*p.room)
		}
		if p.room >= m.least {
			m.offer(t, p, 0)
		}
	}
}

// keyOf returns the cell of a stance, with the cells halved level times.
func (m *manoeuvring) keyOf(s stance, level int, reverse bool) uint64 {
	size := m.step / cellsPerStep / float64(int(1)<<level)
	key := hash(hash(uint64(level+1)<<32, bin(s.x-m.offset.x, size)), bin(s.y-m.offset.y, size))
	if key = hash(key, bin(wrapped(s.heading-m.offset.heading), size/m.radius)); reverse {
		return ^key
	}
	return key
}

// offer adds a pose to a tree if it is the cheapest in its cell.
func (m *manoeuvring) offer(t *poseTree, p pose, level int) {
	p.key = m.keyOf(p.stance, level, p.move.length < 0)
	if i := t.best.get(p.key); i >= 0 && t.poses[i].cost <= p.cost {
		return
	}
	left := m.survey.lengthTo(t.side, p.position()) / max(m.survey.Vehicle.Forward, m.survey.Vehicle.Reverse)
	if !math.IsNaN(t.target.Heading) {
		left = max(left, math.Abs(wrapped(t.target.Heading-p.heading))/min(m.survey.Vehicle.TurnRate, m.survey.Vehicle.Forward*m.survey.Vehicle.Curvature))
	}
	t.best.put(p.key, int32(len(t.poses)))
	t.poses = append(t.poses, p)
	t.open.Push(num.Queued{Cost: p.cost + greed*left, Index: int32(len(t.poses) - 1)})
}

// moves returns the arcs that a tree tries from each pose.
func (m *manoeuvring) moves(t *poseTree, moves []arc) []arc {
	turn := m.step / m.radius
	for _, gear := range [2]float64{1, -1} {
		if gear < 0 == (t.side == toStart) || m.survey.Vehicle.Reverse > 0 {
			moves = append(moves, arc{gear * m.step, 0}, arc{gear * m.step, turn}, arc{gear * m.step, -turn})
		}
	}
	if m.spins() {
		moves = append(moves, arc{0, turn}, arc{0, -turn})
	}
	return moves
}

// expand takes the best pose of a tree, tries to end a way from it, and adds its moves.
func (m *manoeuvring) expand(t, other *poseTree) {
	i := t.open.Pop().Index
	p := t.poses[i]
	if t.best.get(p.key) != i {
		return
	}
	m.shoot(t, i)
	m.meet(t, i, other)
	var memory [8]arc
	var whole [len(memory)]bool
	moves, count := m.moves(t, memory[:0]), 0
	child := func(a arc) pose {
		return pose{stance: p.after(a), move: a, parent: i, cost: p.cost + m.cost(p.move, a, t.side == toStart)}
	}
	m.visit(p.stance)
	for j, a := range moves {
		// A look at the end alone settles most moves: it is blocked, or its cell has a cheaper pose.
		next := child(a)
		if next.room = m.room(next.stance); next.room < m.least {
			continue
		}
		if holder := t.best.get(m.keyOf(next.stance, 0, a.length < 0)); holder < 0 || t.poses[holder].cost > next.cost {
			if p.room+next.room-2*m.least < m.sweep(a) {
				if share, _ := m.drive(p.stance, p.room, a); share < 1 {
					continue
				}
			}
			m.offer(t, next, 0)
		}
		whole[j], count = true, count+1
	}
	for j := 0; j < len(moves) && count <= hemmedIn; j++ {
		if whole[j] {
			continue
		}
		share, _ := m.drive(p.stance, p.room, moves[j])
		if share = m.creep(p.stance, moves[j], share); share > 0 {
			next := child(moves[j].scaled(share))
			next.room = m.least
			m.offer(t, next, min(3+int(-math.Log2(share)), finestLevel))
		}
	}
}

// dearest is the cost, as a multiple of the least so far, above which a way is not worth a look.
const dearest = 1.3

// shoot tries the cheapest shots from a pose to the other end.
func (m *manoeuvring) shoot(t *poseTree, i int32) {
	p, backwards := &t.poses[i], t.side == toStart
	target := stance{t.target.Position[0], t.target.Position[1], t.target.Heading}
	if m.survey.lengthTo(t.side, p.position()) > dearest*distance(p.position(), target.position())+m.step {
		return // there is a wall between
	}
	from, flip := p.stance, 0.0
	if backwards && m.survey.Vehicle.Reverse <= 0 { // against time it only reverses, which is forwards when turned about
		flip = math.Pi
	}
	if from.heading += flip; math.IsNaN(target.heading) {
		target.heading = math.Atan2(target.y-p.y, target.x-p.x)
		if backwards {
			target.heading += math.Pi
		}
	}
	target.heading += flip
	var best shot
	least := dearest*m.cheapest - p.cost
	for s := range shots(from, target, m.radius, m.survey.Vehicle.Reverse > 0) {
		cost, before := 0.0, p.move
		for j := range s {
			s[j].length *= math.Cos(flip)
			cost, before = cost+m.cost(before, s[j], backwards), s[j]
		}
		if cost < least {
			best, least = s, cost
		}
	}
	if best == (shot{}) || !m.clears(p.stance, p.room, &best) {
		return
	}
	points, at := m.way(t, i), p.stance
	for _, a := range best {
		points, at = m.along(points, at, a), at.after(a)
	}
	if backwards {
		points = reversed(points)
	}
	m.keep(points, p.cost+least)
}

// meet joins a pose to one of the other tree in the same cell, in the same gear. The optimizer closes the gap.
func (m *manoeuvring) meet(t *poseTree, i int32, other *poseTree) {
	p := &t.poses[i]
	j := other.best.get(m.keyOf(p.stance, 0, p.move.length > 0))
	if j < 0 || p.parent < 0 {
		return
	}
	q := &other.poses[j]
	gap := distance(p.position(), q.position()) + m.radius*math.Abs(wrapped(p.heading-q.heading))
	cost := p.cost + q.cost + m.cost(p.move, q.move.scaled(-gap/m.step), t.side == toStart)
	if gap > min(p.room, q.room)-m.least+m.step/4 || cost > dearest*m.cheapest {
		return
	}
	points := m.way(t, i)
	if points = append(points[:len(points)-1], reversed(m.way(other, j))...); t.side == toStart {
		points = reversed(points)
	}
	m.keep(points, cost)
}

// way returns the points from a tree's root to a pose.
func (m *manoeuvring) way(t *poseTree, i int32) []Waypoint {
	p := &t.poses[i]
	if p.parent < 0 {
		return []Waypoint{{Position: p.position(), Heading: p.heading}}
	}
	return m.along(m.way(t, p.parent), t.poses[p.parent].stance, p.move)
}

// along appends points along an arc.
func (m *manoeuvring) along(points []Waypoint, from stance, a arc) []Waypoint {
	const pointsPerStep = 3
	count := math.Ceil(pointsPerStep * max(math.Abs(a.length), m.radius*math.Abs(a.turn)) / m.step)
	for i := 1.0; i <= count; i++ {
		s := from.after(a.scaled(i / count))
		points = append(points, Waypoint{Position: s.position(), Heading: s.heading, Reverse: a.length < 0})
	}
	return points
}

// reversed turns a way about in time.
func reversed(points []Waypoint) []Waypoint {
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
func (m *manoeuvring) keep(points []Waypoint, cost float64) {
	if len(points) < 2 {
		return
	}
	path := m.survey.paced(m.survey.withEnds(points))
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
	if cusps = min(cusps, mostCusps); first.Reverse {
		cusps = -1 - cusps
	}
	return hash(hash(uint64(p.Signature), cusps), int(math.Round((last.Heading-p.Points[0].Heading)/math.Pi)))
}
