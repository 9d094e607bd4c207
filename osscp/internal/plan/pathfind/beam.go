package pathfind

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Beam is a beam search in layers of time, over states of the type S. Each node of a layer tries a few moves. Of those
// that end in one cell the cheapest goes on, and of the cells the best few. A move that loses its cell to one on
// another route is kept as another way into that cell, so the search finds many routes at the price of one.
type Beam[S any] struct {
	Leg *Leg
	// Width limits the nodes in a layer, and Layers the layers.
	Width, Layers int
	// Lateness is how much later than the first a way may arrive, as a share of its time.
	Lateness float64

	// layers holds the nodes that were kept, and merges the other ways into them.
	layers   [][]Node[S]
	merges   [][]merge
	arrivals []arrival
	// The next layer's nodes wait in fresh, by their cells, until the best are chosen.
	fresh  []Node[S]
	losers []merge
	cells  table
	ranks  []float64
	kept   []int32
}

// Node is a state that a Beam has reached.
type Node[S any] struct {
	State    S
	Position geom.Vec
	// Cost decides between the nodes in one cell, and Rank between the cells. Less is better.
	Cost, Rank float64
	// Signature is that of the way here. In a node that is offered, it holds only what the move adds by passing
	// obstacles that move.
	Signature Signature
	// Parent is the node's parent in the layer before, and Move tells which move leads here from there.
	Parent, Move int32
}

// Moves is the dynamics that a Beam searches over. Layer zero holds the roots.
type Moves[S any] interface {
	// Expand gives the beam's Offer each free move from the nodes of a layer. It returns early if the context ends.
	Expand(ctx context.Context, layer int, nodes []Node[S])
	// Rank sets the Rank of the candidates for a layer. It too may return early.
	Rank(ctx context.Context, layer int, nodes []Node[S])
	// Arrival reports whether a way may end at a node of a layer, and its whole cost if so.
	Arrival(layer int, node *Node[S]) (total float64, ok bool)
}

// merge is a move that lost its cell to the node into.
type merge struct {
	parent, move, into int32
	// Until the layer is chosen these are the move's own. Afterwards they are what it adds to those of the node.
	cost      float64
	signature Signature
}

// arrival is a node at which a way may end.
type arrival struct {
	layer int
	node  int32
	total float64
}

// Way is a way from a root to an arrival, with a node for each layer.
type Way[S any] struct {
	Nodes []Node[S]
	// Total is what Arrival said of the last node.
	Total float64
	// Signature is that of the way, continued straight to the goal.
	Signature Signature
}

// Search yields the cheapest way of each signature, cheapest first. It yields none once the context has ended.
func (b *Beam[S]) Search(ctx context.Context, moves Moves[S], roots []Node[S]) iter.Seq[Way[S]] {
	b.layers, b.merges = [][]Node[S]{roots}, [][]merge{nil}
	for layer, last := 1, b.Layers; layer <= last && len(b.layers[layer-1]) > 0; layer++ {
		if !b.addLayer(ctx, moves) {
			return func(func(Way[S]) bool) {}
		}
		if len(b.arrivals) > 0 {
			last = min(last, layersAfterArrival(layer, b.Lateness))
		}
	}
	return func(yield func(Way[S]) bool) {
		for _, e := range b.endings() {
			if !yield(b.trace(e)) {
				return
			}
		}
	}
}

// addLayer makes the next layer, and notes its arrivals. It reports false once the context has ended.
func (b *Beam[S]) addLayer(ctx context.Context, moves Moves[S]) bool {
	layer := len(b.layers)
	b.fresh, b.losers = b.fresh[:0], b.losers[:0]
	b.cells.clear()
	moves.Expand(ctx, layer-1, b.layers[layer-1])
	moves.Rank(ctx, layer, b.fresh)
	if b.Leg.Interrupted(ctx) {
		return false
	}
	b.keepBest()
	for i := 0; i < len(b.layers[layer]) && ctx.Err() == nil; i++ {
		if total, ok := moves.Arrival(layer, &b.layers[layer][i]); ok {
			b.arrivals = append(b.arrivals, arrival{layer, int32(i), total})
		}
	}
	return ctx.Err() == nil
}

// Offer gives a node the cell with the given key, if it is the cheapest there. Of equals, that nearer the goal wins.
func (b *Beam[S]) Offer(cell uint64, n *Node[S]) {
	index := b.cells.getOrPut(cell, int32(len(b.fresh)))
	if index < 0 {
		b.fresh = append(b.fresh, *n)
		return
	}
	holder := &b.fresh[index]
	wins := n.Cost < holder.Cost ||
		n.Cost == holder.Cost && b.Leg.Remaining(n.Position) < b.Leg.Remaining(holder.Position)
	loser := n
	if wins {
		loser = holder
	}
	if n.Parent != holder.Parent {
		b.losers = append(b.losers, merge{loser.Parent, loser.Move, index, loser.Cost, loser.Signature})
	}
	if wins {
		*holder = *n
	}
}

// keepBest makes a layer of the best fresh nodes, with the merges into them that come by other routes.
func (b *Beam[S]) keepBest() {
	parents, marks := b.layers[len(b.layers)-1], b.Leg.marks
	limit, ties := b.rankLimit()
	nodes := make([]Node[S], 0, min(b.Width, len(b.fresh)))
	b.kept = b.kept[:0]
	for i := range b.fresh {
		n := &b.fresh[i]
		if n.Rank == limit {
			ties--
		}
		if !(n.Rank < limit || n.Rank == limit && ties >= 0) {
			b.kept = append(b.kept, -1)
			continue
		}
		parent := &parents[n.Parent]
		n.Signature += parent.Signature + marks.crossed(&parent.Position, &n.Position)
		b.kept = append(b.kept, int32(len(nodes)))
		nodes = append(nodes, *n)
	}
	merges := b.losers[:0]
	for _, m := range b.losers {
		m.into = b.kept[m.into]
		if m.into < 0 {
			continue
		}
		parent, into := &parents[m.parent], &nodes[m.into]
		m.cost -= into.Cost
		m.signature += parent.Signature + marks.crossed(&parent.Position, &into.Position) - into.Signature
		if m.signature != 0 {
			merges = append(merges, m)
		}
	}
	b.layers, b.merges = append(b.layers, nodes), append(b.merges, slices.Clone(merges))
}

// rankLimit returns the worst rank that is kept, and how many nodes of just that rank there is room for.
func (b *Beam[S]) rankLimit() (limit float64, ties int) {
	b.ranks = b.ranks[:0]
	for i := range b.fresh {
		if rank := b.fresh[i].Rank; !math.IsNaN(rank) {
			b.ranks = append(b.ranks, rank)
		}
	}
	if len(b.ranks) <= b.Width {
		return math.Inf(1), b.Width
	}
	limit, ties = nthSmallest(b.ranks, b.Width-1), b.Width
	for _, rank := range b.ranks {
		if rank < limit {
			ties--
		}
	}
	return limit, ties
}

// nthSmallest returns what would be values[n] if they were sorted, by Hoare's selection. It reorders them.
func nthSmallest(values []float64, n int) float64 {
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[n], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i++
				j--
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
	return values[n]
}

// ending is a way to an arrival, with at most one merge on it.
type ending struct {
	arrival
	// merge, if not nil, leads into a node of the layer mergeLayer.
	merge      *merge
	mergeLayer int
	cost       float64
	signature  Signature
}

// endings returns the cheapest ending of each signature, cheapest first.
func (b *Beam[S]) endings() []ending {
	endings := map[Signature]ending{}
	// best holds, for each node of a layer, the cheapest arrival that descends from it.
	best, arrivals := map[int32]ending{}, b.arrivals
	for layer := len(b.layers) - 1; layer > 0; layer-- {
		nodes := b.layers[layer]
		for ; len(arrivals) > 0 && arrivals[len(arrivals)-1].layer == layer; arrivals = arrivals[:len(arrivals)-1] {
			a := arrivals[len(arrivals)-1]
			n := &nodes[a.node]
			e := ending{arrival: a, cost: a.total}
			e.signature = n.Signature + b.Leg.Crossed(&n.Position, &b.Leg.Goal.Position)
			keepCheaper(endings, e.signature, e)
			keepCheaper(best, a.node, e)
		}
		for i := range b.merges[layer] {
			m := &b.merges[layer][i]
			if e, ok := best[m.into]; ok {
				e = ending{e.arrival, m, layer, e.cost + m.cost, e.signature + m.signature}
				keepCheaper(endings, e.signature, e)
			}
		}
		ofParents := make(map[int32]ending, len(best)/2)
		for i, e := range best {
			keepCheaper(ofParents, nodes[i].Parent, e)
		}
		best = ofParents
	}
	return slices.SortedFunc(maps.Values(endings), compareEndings)
}

func compareEndings(a, b ending) int {
	if a.cost != b.cost {
		return cmp.Compare(a.cost, b.cost)
	}
	return cmp.Or(cmp.Compare(a.layer, b.layer), cmp.Compare(a.node, b.node), cmp.Compare(a.signature, b.signature))
}

func keepCheaper[K comparable](best map[K]ending, key K, e ending) {
	if old, ok := best[key]; !ok || compareEndings(e, old) < 0 {
		best[key] = e
	}
}

// trace follows an ending back to its root.
func (b *Beam[S]) trace(e ending) Way[S] {
	nodes := make([]Node[S], e.layer+1)
	for layer, i := e.layer, e.node; layer >= 0; layer-- {
		n := &nodes[layer]
		*n = b.layers[layer][i]
		if e.merge != nil && layer == e.mergeLayer {
			n.Parent, n.Move = e.merge.parent, e.merge.move
		}
		i = n.Parent
	}
	return Way[S]{nodes, e.total, e.signature}
}
