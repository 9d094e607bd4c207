package route

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// ending is a route: the way to a merge, if there is one, and on from it to an arrival.
type ending struct {
	arrival
	merge     int
	signature Signature
}

// routes returns the cheapest ending for each signature.
func (f *forward) routes() []Route {
	// best holds, for each node, the cheapest arrival that descends from it.
	best := slices.Repeat([]arrival{{-1, math.Inf(1)}}, len(f.nodes))
	endings := map[Signature]ending{}
	offer := func(e ending) {
		e.signature += f.nodes[e.node].signature + f.Survey.Crossed(f.place(&f.nodes[e.node]), f.Survey.Goal.Position)
		if old, ok := endings[e.signature]; !ok || e.total < old.total {
			endings[e.signature] = e
		}
	}
	for _, a := range f.arrivals {
		offer(ending{a, -1, 0})
		for i := a.node; i >= 0 && a.total < best[i].total; i = f.nodes[i].parent {
			best[i] = a
		}
	}
	for i, m := range f.merges {
		if a, into := best[m.into], &f.nodes[m.into]; a.node >= 0 {
			parent := &f.nodes[m.parent]
			signature := parent.signature + f.Survey.Crossed(f.place(parent), f.place(into)) - into.signature
			offer(ending{arrival{a.node, a.total + m.cost - into.cost}, i, signature})
		}
	}
	ranked := slices.SortedFunc(maps.Values(endings), func(a, b ending) int {
		return cmp.Or(cmp.Compare(a.total, b.total), cmp.Compare(a.signature, b.signature))
	})
	var routes []Route
	for _, e := range ranked[:min(len(ranked), f.Count)] {
		route := Route{Sketch: f.sketch(e), Signature: e.signature}
		if len(f.World.Moving()) > 0 { // the search tells ways apart only by what stands still
			route.Signature = f.Signature(f.Instance, route.Z)
		}
		routes = append(routes, route)
	}
	return routes
}

// sketch turns an ending into a trajectory on the problem's grid.
func (f *forward) sketch(e ending) guess.Sketch {
	var path []node
	for i := e.node; i >= 0; i = path[len(path)-1].parent {
		n := f.nodes[i]
		if e.merge >= 0 && f.merges[e.merge].into == i {
			n.parent, n.control = f.merges[e.merge].parent, f.merges[e.merge].control
		}
		path = append(path, n)
	}
	slices.Reverse(path)
	layers := f.OnGrid(len(path)-1, false)
	z := make([]float64, layers.Mesh.Size)
	for k := range path {
		copy(layers.Mesh.Node(z, k), path[k].state[:f.NX])
		copy(layers.Mesh.Node(z, k)[f.NX:], f.controls[path[min(k+1, layers.Mesh.Steps)].control])
	}
	layers.Align(z, f.reference)
	// With a fixed duration, the last layer may be cut short.
	whole := float64(layers.Mesh.Steps*f.stride) / float64(f.Mesh.Steps)
	layers.Mesh.SetDuration(z, f.Duration*whole)
	copy(layers.Mesh.Unknowns(z), f.Mesh.Unknowns(f.reference))
	end := 1.0
	for j := range f.NX {
		if last, before := layers.Mesh.Node(z, layers.Mesh.Last), layers.Mesh.Node(z, layers.Mesh.Last-1); !f.FreeTime() && whole > 1 {
			end = 1 / whole
			last[j] += (last[j] - before[j]) * (float64(f.stride)/float64(f.Mesh.Steps%f.stride) - 1)
		}
	}
	sketch := guess.Sketch{Z: layers.Window(z, f.Instance, 0, end), Weights: slices.Repeat([]float64{guess.Loose}, f.NZ)}
	for j := range f.NX { // spread the miss over the way
		off := f.FinalValue(sketch.Z, j) - sketch.Z[f.Mesh.Index(f.Mesh.Last, j)]
		for k := 0; k <= f.Mesh.Last && !math.IsNaN(off); k++ {
			sketch.Z[f.Mesh.Index(k, j)] += off * math.Pow(f.Mesh.Progress(sketch.Z, k), 8)
		}
	}
	for _, j := range f.Position {
		sketch.Weights[j] = guess.Firm
	}
	return sketch
}
