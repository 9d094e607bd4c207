package geom

import "math"

// tree is a bounding volume hierarchy: the spatial index of a world's obstacles, and of an
// outline's edges. A query costs the logarithm of the number of items, plus the items near it.
type tree struct {
	nodes []node
	// items is ordered so that each node holds a range of it.
	items []item
}

type item struct {
	Bounds
	index int
}

// node is a leaf if right is zero. Otherwise its children are the next node and that one.
type node struct {
	Bounds
	first, end, right int32
}

// leafItems is the number of items that are quicker to scan than to divide.
const leafItems = 6

func newTree(items []item) tree {
	t := tree{items: items, nodes: make([]node, 0, 2*len(items)/3+1)}
	if len(items) > 0 {
		t.divide(0, len(items))
	}
	return t
}

// middle returns the center of an item along an axis, or zero if it has no ends.
func (it *item) middle(axis int) float64 {
	if m := it.Low[axis]/2 + it.High[axis]/2; math.Abs(m) <= math.MaxFloat64 {
		return m
	}
	return 0
}

// divide adds the node for a range of items, and splits them across the middle of the
// axis along which their centers spread most.
func (t *tree) divide(first, end int) {
	items, self := t.items[first:end], len(t.nodes)
	n := node{Bounds: items[0].Bounds, first: int32(first), end: int32(end)}
	centers := Bounds{Everywhere.High, Everywhere.Low}
	for i := range items {
		it := &items[i]
		n.Include(it.Low)
		n.Include(it.High)
		centers.Include(Vec{it.middle(0), it.middle(1), it.middle(2)})
	}
	t.nodes = append(t.nodes, n)
	if len(items) <= leafItems {
		return
	}
	axis, spread := 0, centers.High.Sub(centers.Low)
	for i := range spread {
		if spread[i] > spread[axis] {
			axis = i
		}
	}
	cut, below := centers.Low[axis]+spread[axis]/2, 0
	for i := range items {
		if items[i].middle(axis) < cut {
			items[i], items[below] = items[below], items[i]
			below++
		}
	}
	if below == 0 || below == len(items) { // the centers coincide
		below = len(items) / 2
	}
	t.divide(first, first+below)
	t.nodes[self].right = int32(len(t.nodes))
	t.divide(first+below, end)
}

// overlapping appends the items that overlap b to list.
func (t *tree) overlapping(b *Bounds, list []int) []int {
	var memory [32]int32
	for open := memory[:min(len(t.nodes), 1)]; len(open) > 0; {
		at := open[len(open)-1]
		n := &t.nodes[at]
		open = open[:len(open)-1]
		switch {
		case !n.overlaps(b):
		case n.right > 0:
			open = append(open, n.right, at+1)
		default:
			for i := n.first; i < n.end; i++ {
				if t.items[i].overlaps(b) {
					list = append(list, t.items[i].index)
				}
			}
		}
	}
	return list
}

// least returns the item of the least signed distance below limit, and that distance; or
// −1 and limit. An item's distance plus slack must be at least that between its bounds and b,
// where those are apart. distance also gets the least so far, above which it need not be exact.
func (t *tree) least(b *Bounds, slack, limit float64, distance func(index int, limit float64) float64) (int, float64) {
	type branch struct {
		at    int32
		apart float64
	}
	var memory [32]branch
	best, reach := -1, max(limit+slack, 0)
	for open := memory[:min(len(t.nodes), 1)]; len(open) > 0; {
		top := open[len(open)-1]
		n := &t.nodes[top.at]
		open = open[:len(open)-1]
		switch {
		case top.apart > reach*reach:
		case n.right > 0:
			near := branch{top.at + 1, t.nodes[top.at+1].apart(b)}
			far := branch{n.right, t.nodes[n.right].apart(b)}
			if far.apart < near.apart {
				near, far = far, near
			}
			open = append(open, far, near)
		default:
			for i := n.first; i < n.end; i++ {
				if it := &t.items[i]; it.apart(b) <= reach*reach {
					if d := distance(it.index, limit); d < limit {
						best, limit, reach = it.index, d, max(d+slack, 0)
					}
				}
			}
		}
	}
	return best, limit
}
