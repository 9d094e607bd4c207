package route

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Forward describes a search over the problem's own dynamics. It tries a few constant
// controls from each state, layer by layer in time, and merges the states in one cell.
type Forward struct {
	// Low and High hold the range of each control.
	Low, High []float64
	// Duration is about how long the way takes. If Unsure, the top speed decides.
	Duration float64
	Unsure   bool
	// Fine tries more levels of each control.
	Fine bool
	// Width limits the states in a layer, and Count the routes that are returned.
	Width, Count int
	// Price is the cost of missing the final values by one cell.
	Price  float64
	Random *rand.Rand
}

// node is a state that the search reached.
type node struct {
	state           [mostStates]float64
	cost            float64
	signature       Signature
	parent, control int32
	// rank is cost plus an estimate of the rest.
	rank float64
}

// merge is a move that lost its cell to a cheaper node. It is another way to that node.
type merge struct {
	parent, control, into int32
	cost                  float64
	signature             Signature
}

// arrival is a node at which a route may end, with that route's whole cost.
type arrival struct {
	node  int32
	total float64
}

type forward struct {
	// unlooked counts the steps since the last look at the context.
	unlooked int

	*Scene
	Forward
	lattice
	rollout rollout
	poses   []geom.Pose
	near    []int

	nodes    []node
	merges   []merge
	arrivals []arrival
	// A layer's nodes wait in fresh, with their cells in cells, until the best are chosen.
	fresh   []node
	cells   map[uint64]int32
	visited map[uint64]float64
	order   []int32
}

// Search returns the best route of each of the best few signatures, best first.
func (s *Scene) Search(ctx context.Context, e *nlp.NLP, options Forward) []Route {
	l := s.newLattice(e, &options)
	if quickest := s.remaining(s.Survey.Start.Position) / l.speed / float64(s.Mesh.Steps); s.FreeTime() && options.Unsure && quickest > 0.05 && quickest < 20 {
		options.Duration *= 1.5 * quickest
		l = s.newLattice(e, &options)
	}
	f := forward{Scene: s, Forward: options, lattice: l,
		rollout: newRollout(e, s.reference, options.Duration), poses: make([]geom.Pose, expr.Width*len(s.Parts)),
		cells: make(map[uint64]int32, 2*options.Width), visited: map[uint64]float64{}, nodes: make([]node, 1, min((s.Mesh.Steps/l.stride+2)*options.Width*9/8, 1<<20))}
	if !(f.speed > 0) || math.IsInf(f.speed, 1) {
		return nil
	}
	copy(f.nodes[0].state[:], s.reference[:s.NX])
	f.nodes[0].parent = -1
	last := s.Mesh.Steps
	if s.FreeTime() {
		last = int(min(4, s.Duration.Max/f.Duration) * float64(s.Mesh.Steps))
	}
	for step, first := 0, 0; step < last && first < len(f.nodes); step += f.stride {
		steps, parents, merges := min(f.stride, last-step), len(f.nodes), len(f.merges)
		if f.expand(ctx, first, step, steps); s.Survey.Interrupted(ctx) {
			return nil
		}
		f.estimate(step + steps)
		f.choose(merges)
		if first = parents; s.FreeTime() || step+steps == last {
			hadNone := len(f.arrivals) == 0
			if f.arrive(first); hadNone && len(f.arrivals) > 0 {
				last = min(last, step+step/4+4*f.stride) // time for slower routes to come in
			}
		}
	}
	return f.routes()
}

func (f *forward) place(n *node) (p geom.Vec) {
	for axis, j := range f.Position {
		p[axis] = n.state[j]
	}
	return p
}

// expand tries every move from the nodes from first on.
func (f *forward) expand(ctx context.Context, first, step, steps int) {
	f.fresh = f.fresh[:0]
	clear(f.cells)
	r, moves := f.rollout, len(f.controls)
	for at, end := first*moves, len(f.nodes)*moves; at < end; at += expr.Width {
		const stepsPerLook = 16 // at the context
		if f.unlooked += steps; f.unlooked >= stepsPerLook {
			if f.unlooked = 0; f.Survey.Interrupted(ctx) {
				return
			}
		}
		n := min(expr.Width, end-at)
		var cost expr.Lanes
		var broken [expr.Width]bool
		for lane := range n {
			parent := &f.nodes[(at+lane)/moves]
			for j, v := range parent.state[:f.NX] {
				r.Point[j][lane] = v
			}
			for j, u := range f.controls[(at+lane)%moves] {
				r.Point[f.NX+j][lane] = u
			}
			cost[lane] = parent.cost
		}
		for i := range steps {
			r.Step(n, step+i, &cost)
			if f.findCollisions(n, at, step+i+1, &broken); !slices.Contains(broken[:n], false) {
				break
			}
		}
		r.Breaks(n, 0.02, &broken)
		for lane := range n {
			if !broken[lane] && !math.IsNaN(cost[lane]) {
				child := node{cost: cost[lane], parent: int32((at + lane) / moves), control: int32((at + lane) % moves)}
				for j := range f.NX {
					child.state[j] = r.Point[j][lane]
				}
				f.offer(&child)
			}
		}
	}
}

// graze is how deep, as a share of a pair's scale, a rough path may cut an obstacle.
const graze = 0.08

// findCollisions marks the lanes that are well inside an obstacle at a node. They hold the moves from
// the given one on, and those of one parent share a search for obstacles.
func (f *forward) findCollisions(n, firstMove, node int, broken *[expr.Width]bool) {
	w, parts, time := &f.World, len(f.Parts), f.Duration*float64(node)/float64(f.Mesh.Steps)
	if len(w.Obstacles) == 0 {
		return
	}
	f.rollout.Poses(n, f.poses)
	for first, end := 0, 0; first < n; first = end {
		end = min(first+len(f.controls)-(firstMove+first)%len(f.controls), n)
		for part := range parts {
			bounds := geom.Around(f.poses[first*parts+part].Center)
			for lane := first + 1; lane < end; lane++ {
				bounds.Include(f.poses[lane*parts+part].Center)
			}
			f.near = w.NearDuring(bounds, time, time, w.Parts[part].Reach(), f.near[:0])
			for _, o := range f.near {
				deepest := -graze * w.Scale(part, o)
				for lane := first; lane < end; lane++ {
					pose := &f.poses[lane*parts+part]
					pose.Time = time
					broken[lane] = broken[lane] || w.Distance(part, pose, o) < deepest
				}
			}
		}
	}
}

// remaining estimates the length of the shortest way from a point to the goal. It leans
// to the short side of the survey's error.
func (s *Scene) remaining(p geom.Vec) float64 {
	return max(p.Sub(s.Survey.Goal.Position).Norm(), 0.95*s.Survey.Remaining(p)-s.Survey.Cell())
}

// offer gives a child its cell if it is the cheapest there.
func (f *forward) offer(child *node) {
	parent := &f.nodes[child.parent]
	child.signature = parent.signature + f.Survey.Crossed(f.place(parent), f.place(child))
	key := f.key(f.Scene, child.state[:f.NX])
	if f.FreeTime() && len(f.World.Moving()) == 0 { // a cell is worth one visit on each route, whatever the time
		key += uint64(child.signature)
		if cost, ok := f.visited[key]; ok && cost <= child.cost {
			return
		}
	}
	index, taken := f.cells[key]
	if !taken {
		f.cells[key], f.fresh = int32(len(f.fresh)), append(f.fresh, *child)
		return
	}
	holder := &f.fresh[index]
	if child.cost < holder.cost || child.cost == holder.cost && f.remaining(f.place(child)) < f.remaining(f.place(holder)) {
		*child, *holder = *holder, *child
	}
	if child.signature != holder.signature {
		f.merges = append(f.merges, merge{child.parent, child.control, index, child.cost, child.signature})
	}
}

// estimate ranks the fresh nodes. Each is taken to go on at full speed by the shortest
// way, and is charged the terminal cost of where and when that ends.
func (f *forward) estimate(step int) {
	r, dt := f.rollout, f.Duration/float64(f.Mesh.Steps)
	for nodes := f.fresh; len(nodes) > 0; nodes = nodes[min(len(nodes), expr.Width):] {
		n := min(len(nodes), expr.Width)
		var durations expr.Lanes
		f.standAt(r, f.Mesh.Last)
		for lane := range n {
			node := &nodes[lane]
			here := f.place(node)
			left, short := f.remaining(here), 0.0
			if durations[lane], node.rank = f.Duration, node.cost; f.FreeTime() {
				durations[lane] = dt * (float64(step) + left/f.speed)
				node.rank += max(node.cost, 0) / float64(step) * left / f.speed
			} else {
				short = max(left-f.speed*float64(f.Mesh.Steps-step), 0)
			}
			end := f.Survey.Goal.Position.Add(short, here.Sub(f.Survey.Goal.Position).Unit())
			for axis, j := range f.Position {
				if r.Point[j][lane] = end[axis]; !math.IsNaN(f.Ranges[j].Final) {
					node.rank += f.Price * math.Abs(end[axis]-f.Survey.Goal.Position[axis]) / f.cell[j]
				}
			}
			for j := 0; j < f.NX && !f.FreeTime() && step == f.Mesh.Steps; j++ {
				r.Point[j][lane] = node.state[j]
			}
		}
		for lane, cost := range r.TerminalCost(n, &durations) {
			if lane < n {
				nodes[lane].rank += cost
			}
		}
	}
}

// choose keeps the best of the fresh nodes, and the merges from first on that lead to them.
func (f *forward) choose(first int) {
	f.order = f.order[:0]
	limit := f.rankLimit()
	for i := range f.fresh {
		if f.order = append(f.order, -1); f.fresh[i].rank <= limit {
			f.order[i], f.nodes = int32(len(f.nodes)), append(f.nodes, f.fresh[i])
		}
	}
	kept := f.merges[:first]
	for _, m := range f.merges[first:] {
		if m.into = f.order[m.into]; m.into >= 0 {
			kept = append(kept, m)
		}
	}
	f.merges = kept
	if f.FreeTime() {
		for key, index := range f.cells {
			if f.order[index] >= 0 {
				f.visited[key] = f.fresh[index].cost
			}
		}
	}
}

// rankLimit returns the rank that about Width of the fresh nodes are within, from a sample.
func (f *forward) rankLimit() float64 {
	const samples = 512
	if len(f.fresh) <= f.Width {
		return math.Inf(1)
	}
	var ranks [samples]float64
	for i := range ranks {
		node := &f.fresh[f.Random.IntN(len(f.fresh))]
		ranks[i] = node.rank
	}
	slices.Sort(ranks[:])
	return ranks[samples*f.Width/len(f.fresh)]
}

// nearEnough is how many cells from the final values a route may end, with a free duration.
const nearEnough = 2.2

func (f *forward) arrive(first int) {
	for i := first; i < len(f.nodes); i++ {
		n := &f.nodes[i]
		if miss := f.miss(f.Scene, n.state[:f.NX]); !f.FreeTime() || miss <= nearEnough && f.place(n).Sub(f.Survey.Goal.Position).Norm() <= 2*nearEnough*f.cell[f.Position[0]] {
			f.arrivals = append(f.arrivals, arrival{int32(i), n.rank + f.Price*miss})
		}
	}
}
