package expr

// index finds a node by its operation and operands. It is a hash table with linear probing, and stores
// only the nodes' numbers. Building a graph is mostly lookups, which take longer in a map: see
// BenchmarkIndex.
type index struct {
	// slots holds a Node plus one, or zero where it is empty. Its length is a power of two.
	slots []Node
}

// slot returns the place that holds e among nodes, or else the empty one where it belongs.
func (x *index) slot(nodes []node, e node) *Node {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, which spreads near keys widely
	hash := ((uint64(uint32(e.a))<<6^uint64(e.op))*golden + uint64(uint32(e.b))) * golden
	for i := hash >> 32; ; i++ {
		if slot := &x.slots[i&uint64(len(x.slots)-1)]; *slot == 0 || nodes[*slot-1] == e {
			return slot
		}
	}
}

func (x *index) find(nodes []node, e node) (Node, bool) {
	n := *x.slot(nodes, e)
	return n - 1, n > 0
}

// add takes in the last of the nodes at its slot, and keeps at least half of the slots empty.
func (x *index) add(nodes []node, slot *Node) {
	if 2*len(nodes) <= len(x.slots) {
		*slot = Node(len(nodes))
		return
	}
	x.slots = make([]Node, 4*len(x.slots))
	for n, e := range nodes {
		*x.slot(nodes, e) = Node(n + 1)
	}
}

func newIndex() index { return index{make([]Node, 512)} }
