package timetable

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
)

// search is the A* through a space.
type search struct {
	space *space
	costs Costs
	// weight is that of the heuristic.
	weight float64
	// known holds, for each position, zero or where its entries of cheapest begin; or blocked.
	known []int32
	// cheapest holds the cost of the cheapest way to a position, for each tick.
	cheapest []float32
	nodes    []node
	open     num.Heap
}

const blocked = -1

// node is a position that the search has reached at a tick. One that has arrived stays there.
type node struct {
	position
	tick, parent int32
	cost         float32
	arrived      bool
}

// run returns the position after each tick, or nil if it finds no way.
func (a *search) run(s *space, costs Costs) []position {
	a.space, a.costs, a.weight = s, costs, firstWeight
	a.known = num.Zeroed(a.known, len(s.route)*int(math.Pow(float64(2*s.widest()+1), float64(s.axes()))))
	a.nodes = append(a.nodes[:0], node{parent: -1})
	a.open = append(a.open[:0], num.Queued{})
	a.cheapest = append(a.cheapest[:0], 0)
	for taken := 1; len(a.open) > 0 && taken < mostNodes; taken++ {
		index := a.open.Pop().Index
		from := a.nodes[index]
		if from.arrived {
			return a.wayTo(from.parent)
		}
		if from.position == (position{along: s.end()}) {
			parking := float32(s.parking[min(int(from.tick), s.still())])
			a.offer(node{parent: index, arrived: true, cost: from.cost + parking})
		}
		if from.cost <= *a.cheapestAt(from.position, int(from.tick)) {
			a.expand(index)
		}
		if taken%nodesPerWeight == 0 {
			a.doubleWeight()
		}
	}
	return nil
}

func (a *search) doubleWeight() {
	a.weight *= 2
	waiting := a.open
	a.open = a.open[:0]
	for _, entry := range waiting { // the heap grows no faster than it is read
		a.open.Push(a.rank(entry.Index))
	}
}

func (a *search) offer(n node) {
	a.nodes = append(a.nodes, n)
	a.open.Push(a.rank(int32(len(a.nodes) - 1)))
}

func (a *search) rank(index int32) num.Queued {
	n := &a.nodes[index]
	if n.arrived {
		return num.Queued{Cost: float64(n.cost), Index: index}
	}
	return num.Queued{Cost: float64(n.cost + float32(a.weight*a.heuristic(n.position, int(n.tick)))), Index: index}
}

// heuristic estimates the cost from a position at a tick to the end.
func (a *search) heuristic(p position, tick int) float64 {
	s, shifts := a.space, 0
	for _, cells := range p.shift {
		shifts += int(max(cells, -cells))
	}
	ticks := max(int(s.end()-p.along), shifts)
	return float64(ticks) + s.arriving[min(tick+ticks, s.still())] + a.costs.Shift*float64(shifts)
}

// cheapestAt returns the cost of the cheapest way that is known to a position at a tick, or nil if
// the position is not free. From the tick at which nothing moves any more, all are alike.
func (a *search) cheapestAt(p position, tick int) *float32 {
	s := a.space
	index, widest := int(p.along), s.widest()
	for _, cells := range p.shift[:s.axes()] {
		if max(cells, -cells) > widest {
			return nil
		}
		index = index*int(2*widest+1) + int(cells+widest)
	}
	if a.known[index] == 0 {
		a.known[index] = blocked
		if s.free(p) {
			a.known[index] = int32(len(a.cheapest))
			for range s.occupants {
				a.cheapest = append(a.cheapest, math.MaxFloat32)
			}
		}
	}
	if a.known[index] == blocked {
		return nil
	}
	return &a.cheapest[int(a.known[index])+min(tick, s.still())]
}

// expand offers the positions that are a tick away from a node.
func (a *search) expand(index int32) {
	s, from := a.space, a.nodes[index]
	limited, ticksLeft := s.deadline > 0, s.deadline-int(from.tick)-1
	for _, m := range [...]struct {
		advance int16
		price   float64
	}{{-1, backing}, {0, 0}, {1, 0}, {2, doubling}} {
		to := from.position
		to.along += m.advance
		late := limited && int(s.end()-to.along) > 2*ticksLeft
		if to.along < 0 || to.along > s.end() || late || m.advance == 2 && !limited {
			continue
		}
		a.move(index, to, m.price)
		if m.price == 0 {
			a.shift(index, to)
		}
	}
}

// shift offers the moves from a node that end one cell aside from a position.
func (a *search) shift(index int32, to position) {
	s := a.space
	ahead := s.route[to.along][0].Center.Sub(s.route[a.nodes[index].along][0].Center).Scale(1 / s.cell)
	standing := 4*ahead.Dot(ahead) < 1
	for axis := range s.axes() {
		for _, cells := range [2]int16{-1, 1} {
			shifted, by := to, ahead
			shifted.shift[axis] += cells
			by[axis] += float64(cells)
			left := ahead[0]*float64(shifted.shift[1]) - ahead[1]*float64(shifted.shift[0])
			switch {
			case by.Dot(by) > fastest*fastest:
			case standing:
				a.move(index, shifted, a.costs.Sidestep)
			default:
				a.move(index, shifted, a.costs.Shift+math.Copysign(1, left)*a.costs.Left)
			}
		}
	}
}

// move offers a position one tick after a node, unless a cheaper way to it is known.
func (a *search) move(index int32, to position, price float64) {
	from := &a.nodes[index]
	tick, cost := from.tick+1, from.cost+1+float32(price)
	cheapest := a.cheapestAt(to, int(tick))
	if cheapest == nil || cost >= *cheapest {
		return
	}
	cost += float32(a.space.collisions(to, int(tick)))
	if cost < *cheapest {
		*cheapest = cost
		a.offer(node{position: to, tick: tick, parent: index, cost: cost})
	}
}

func (a *search) wayTo(index int32) (way []position) {
	for ; index >= 0; index = a.nodes[index].parent {
		way = append(way, a.nodes[index].position)
	}
	slices.Reverse(way)
	return way
}
