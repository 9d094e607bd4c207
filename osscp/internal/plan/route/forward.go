package route

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Forward describes a beam search over the problem's own dynamics, which tries a few constant controls from each state.
type Forward struct {
	// Low and High hold the range of each control.
	Low, High []float64
	// Duration is about how long the way takes.
	Duration float64
	// Fine tries more levels of each control.
	Fine bool
	// Width limits the states in a layer, and Count the routes that are returned.
	Width, Count int
	// Price is the cost of missing the final values by one cell.
	Price  float64
	Random *rand.Rand
}

// CanSearchForward reports whether the problem is small enough for a forward search, and
// has a start to search from.
func CanSearchForward(p *ocp.Instance) bool {
	if slices.ContainsFunc(p.Ranges[:p.NX], func(r ocp.Range) bool { return math.IsNaN(r.Initial) }) {
		return false
	}
	return len(p.Phases) == 1 && p.NX <= mostStates && 0 < p.NU && p.NU <= mostControls && len(p.Quaternions) == 0
}

type node = pathfind.Node[state]

// forward is the problem's pathfind.Moves. A node's Cost is the running cost so far.
type forward struct {
	*lattice
	scene   *Scene
	leg     *pathfind.Leg
	price   float64
	beam    pathfind.Beam[state]
	rollout rollout
	trail   *trail
	// free says that the duration is, and lastStep is the step at which the search ends at the latest.
	free     bool
	lastStep int
	// visited holds the least cost in each cell of the earlier layers. It is nil where the time of a visit matters.
	visited map[uint64]float64
}

// Search returns the best route of each of the best few signatures, best first. It finds none if there are waypoints.
func (s *Scene) Search(ctx context.Context, n *nlp.NLP, options Forward) (routes []Route) {
	if len(s.Survey.Legs) > 1 {
		return nil
	}
	p, r, leg := s.reference.Instance, newRollout(n, s.reference), s.Survey.Legs[0]
	l := s.newLattice(r, &options)
	if !(l.speed > 0) || math.IsInf(l.speed, 1) {
		return nil
	}
	f := &forward{lattice: l, scene: s, leg: leg, price: options.Price, rollout: r, free: p.FreeTime(),
		lastStep: p.Mesh.Steps}
	f.trail = newTrail(leg, l)
	if f.free {
		f.lastStep = int(min(longestSearch, p.Duration.Max/l.duration) * float64(p.Mesh.Steps))
	}
	if f.free && len(p.World.Moving()) == 0 {
		f.visited = map[uint64]float64{}
	}
	layers := (f.lastStep + l.stride - 1) / l.stride
	f.beam = pathfind.Beam[state]{Leg: leg, Width: options.Width, Layers: layers, Lateness: forwardLateness}
	root := node{Position: leg.Start.Position}
	copy(root.State[:], s.reference.Z[:p.NX])
	for way := range f.beam.Search(ctx, f, []node{root}) {
		routes = append(routes, f.route(way))
		if len(routes) >= options.Count || ctx.Err() != nil {
			break
		}
	}
	return routes
}

// stepOf returns the step of the problem's grid at which a layer lies.
func (f *forward) stepOf(layer int) int { return min(layer*f.stride, f.lastStep) }

// move is one of the lattice's controls, from one of a layer's nodes.
type move struct{ parent, control int32 }

// Expand implements pathfind.Moves.
func (f *forward) Expand(ctx context.Context, layer int, nodes []node) {
	const stepsPerCheck = 16 // of the context
	first, end := f.stepOf(layer), f.stepOf(layer+1)
	f.trail.begin(first, end)
	for i := 0; f.visited != nil && i < len(nodes); i++ {
		f.visited[f.key(&nodes[i].State)+uint64(nodes[i].Signature)] = nodes[i].Cost
	}
	batch, unchecked := make([]move, 0, expr.Width), 0
	for parent := range nodes {
		for control := range f.controls {
			batch = append(batch, move{int32(parent), int32(control)})
			if len(batch) == expr.Width {
				f.try(nodes, batch, first, end)
				batch = batch[:0]
				unchecked += end - first
			}
		}
		if unchecked >= stepsPerCheck {
			if f.leg.Interrupted(ctx) {
				return
			}
			unchecked = 0
		}
	}
	if len(batch) > 0 {
		f.try(nodes, batch, first, end)
	}
}

// try makes a batch of moves from one step to another, and offers the beam those that break no limit.
func (f *forward) try(nodes []node, batch []move, first, end int) {
	r, nx, n := f.rollout, f.problem.NX, len(batch)
	var cost expr.Lanes
	for lane, m := range batch {
		parent := &nodes[m.parent]
		for j, v := range parent.State[:nx] {
			r.point[j][lane] = v
		}
		for j, u := range f.controls[m.control] {
			r.point[nx+j][lane] = u
		}
		cost[lane] = parent.Cost
	}
	var broken [expr.Width]bool
	for step := first; step < end; step++ {
		stages := 0
		if step == (first+end)/2 { // the stage cost in the middle stands for all
			stages = end - first
		}
		r.step(0, n, step, stages, &cost)
		f.trail.record(r, n, step-first)
		if step == end-1 || f.leg.Zones != nil { // a move could jump a zone
			r.markViolations(n, forwardSlack, nil, &broken)
		}
	}
	f.trail.markCollisions(batch, &broken)
	var child node
	for lane, m := range batch {
		if broken[lane] || math.IsNaN(cost[lane]) {
			continue
		}
		child.Cost, child.Parent, child.Move = cost[lane], m.parent, m.control
		for j := range nx {
			child.State[j] = r.point[j][lane]
		}
		for axis, j := range f.problem.Position {
			child.Position[axis] = r.point[j][lane]
		}
		f.offer(&nodes[m.parent], &child)
	}
}

// offer passes a node on to the beam. If the time does not matter, a cell is worth one visit on each route.
func (f *forward) offer(parent, child *node) {
	key := f.key(&child.State)
	if f.visited != nil {
		key += uint64(parent.Signature + f.leg.Crossed(&parent.Position, &child.Position))
		if cost, ok := f.visited[key]; ok && cost <= child.Cost {
			return
		}
	}
	f.beam.Offer(key, child)
}

// remaining estimates the length of the shortest way from a point to the goal. It leans
// to the short side of the survey's error.
func remaining(leg *pathfind.Leg, p geom.Vec) float64 {
	return max(p.Distance(&leg.Goal.Position), 0.95*leg.Remaining(p)-leg.Cell())
}

// Rank implements pathfind.Moves. Each node is taken to go on at full speed by the shortest way, and is charged the
// terminal cost of where and when that ends.
func (f *forward) Rank(ctx context.Context, layer int, nodes []node) {
	p, r, step := f.problem, f.rollout, f.stepOf(layer)
	r.fill(p.Mesh.Node(f.scene.reference.Z, p.Mesh.Last))
	for batch := range slices.Chunk(nodes, expr.Width) {
		if ctx.Err() != nil {
			return
		}
		var durations expr.Lanes
		for lane := range batch {
			n := &batch[lane]
			var end geom.Vec
			end, durations[lane], n.Rank = f.extrapolate(n, step)
			r.setPosition(lane, end)
			for j := 0; j < p.NX && !f.free && step == f.lastStep; j++ {
				r.point[j][lane] = n.State[j]
			}
		}
		costs := r.terminalCost(len(batch), &durations)
		for lane := range batch {
			batch[lane].Rank += costs[lane]
		}
	}
}

// extrapolate returns where and when the way through a node at a step ends, and its cost but for the terminal one.
func (f *forward) extrapolate(n *node, step int) (end geom.Vec, duration, cost float64) {
	p, goal, left := f.problem, f.leg.Goal.Position, remaining(f.leg, n.Position)
	if f.free { // at the mean running cost so far
		steps := left / f.speed
		return goal, f.dt() * (float64(step) + steps), n.Cost + max(n.Cost, 0)/float64(step)*steps
	}
	short := left - f.speed*float64(f.lastStep-step)
	if short <= 0 {
		return goal, f.duration, n.Cost
	}
	end, cost = goal.Add(short, n.Position.Sub(goal).Unit()), n.Cost
	for axis, j := range p.Position {
		if !math.IsNaN(p.Ranges[j].Final) {
			cost += f.price * math.Abs(end[axis]-goal[axis]) / f.cell[j]
		}
	}
	return end, f.duration, cost
}

// Arrival implements pathfind.Moves. With a fixed duration every way ends in the last layer, and with a free one near
// the final values. It pays for missing those.
func (f *forward) Arrival(layer int, n *node) (float64, bool) {
	if !f.free && f.stepOf(layer) < f.lastStep {
		return 0, false
	}
	miss, away := f.miss(&n.State), n.Position.Distance(&f.leg.Goal.Position)
	near := miss <= arrivalCells && away <= 2*arrivalCells*f.cell[f.problem.Position[0]]
	return n.Rank + f.price*miss, near || !f.free
}
