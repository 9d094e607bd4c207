package eval

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/spare"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// Blocks holds the upper triangle of an NV × NV matrix for each node. It stores only the entries that have
// been added to, each with its values at all nodes in a row.
type Blocks struct {
	// Entries lists those entries.
	Entries []Entry

	nv, stride int
	// places holds, for each entry of a matrix, one more than its place in Entries, or zero.
	places []int32
	values []float64
}

// Buffers lists the memory that Reset lays out anew.
func (b *Blocks) Buffers() []spare.Buffer {
	return []spare.Buffer{spare.Of(&b.Entries), spare.Of(&b.places), spare.Of(&b.values)}
}

// Reset makes every matrix zero.
func (b *Blocks) Reset(nv, nodes int) {
	b.nv, b.stride = nv, nodes+expr.Width
	b.Entries, b.places, b.values = b.Entries[:0], num.Zeroed(b.places, nv*nv), b.values[:0]
}

// Lanes returns the values of Entries[e], from a node on.
func (b *Blocks) Lanes(e, first int) *expr.Lanes { return (*expr.Lanes)(b.values[e*b.stride+first:]) }

// At returns an entry at node k.
func (b *Blocks) At(at Entry, k int) float64 {
	if place := int(b.places[at.Row*b.nv+at.Col]); place > 0 {
		return b.Lanes(place-1, k)[0]
	}
	return 0
}

// place returns that of an entry in Entries, and gives it one if need be.
func (b *Blocks) place(at Entry) int {
	place := &b.places[at.Row*b.nv+at.Col]
	if end := len(b.values); *place == 0 {
		b.Entries = append(b.Entries, at)
		b.values = slices.Grow(b.values, b.stride)[:end+b.stride]
		*place = int32(len(b.Entries))
		clear(b.values[end:])
	}
	return int(*place - 1)
}

// Add adds v to an entry at node k, unless it is not finite.
func (b *Blocks) Add(at Entry, k int, v float64) {
	if num.OrZero(v) != 0 {
		b.Lanes(b.place(at), k)[0] += v
	}
}

// AddLanes is Add for the nodes of a range.
func (b *Blocks) AddLanes(at Entry, r Range, v *expr.Lanes) {
	if finite := new(expr.Lanes); finite.SetFinite(v, r.N) {
		b.Lanes(b.place(at), r.First).Add(finite)
	}
}

// AddOutputs adds a machine's outputs, which are the given entries, at the nodes of a range.
func (b *Blocks) AddOutputs(m *expr.Machine, entries []Entry, r Range) {
	for i, at := range entries {
		b.AddLanes(at, r, m.Out(i))
	}
}
