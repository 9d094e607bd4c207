// Package mesh does all indexing of a trajectory: its phases, the times of its nodes, and
// the place of each number in the flat vector z.
//
// Nodes are numbered through all phases, so a joint between two phases has two nodes at
// one time. Each node holds the states and then the controls. With a zero hold, the last
// node of a phase repeats the controls of the node before it.
//
// The numbers that belong to no node form the border. With one phase, z is
//
//	nodes, length, unknowns
//
// and with several it is
//
//	nodes, length, start, nodes, length, start, …, duration, unknowns
//
// A phase's length and start follow its own nodes, so that the profile of a matrix in
// this order, and the work to factor it, are linear in the number of nodes and phases.
package mesh

import (
	"iter"
	"slices"
)

// Layout is the part of a Mesh that is the same on every grid.
type Layout struct {
	// NX, NU and NP count the states, the controls and the unknowns. NZ is NX + NU.
	NX, NU, NZ, NP int
	LinearHold     bool
	// Slacks counts the last controls, which are not the user's: each is the excess of a soft constraint. They are held
	// over each step whatever the hold.
	Slacks int
}

// Grid divides one phase into steps.
type Grid struct {
	Steps int
	// Shares holds the time of each node as a share of the phase, rising from 0 to 1. It is
	// nil for an even grid.
	Shares []float64
}

// Share returns the time of node i of the grid, as a share of the phase.
func (g Grid) Share(i int) float64 {
	if g.Shares == nil {
		return float64(i) / float64(g.Steps)
	}
	return g.Shares[i]
}

// Width returns the length of step i as a share of the phase. The last node has that of
// the last step.
func (g Grid) Width(i int) float64 {
	if g.Shares == nil {
		return 1 / float64(g.Steps)
	}
	i = min(i, g.Steps-1)
	return g.Shares[i+1] - g.Shares[i]
}

// Locate returns where a share of the phase lies: the number of whole steps before it,
// plus the fraction of the next. A share beyond 1 continues the last step.
func (g Grid) Locate(share float64) float64 {
	if g.Shares == nil {
		return share * float64(g.Steps)
	}
	i, _ := slices.BinarySearch(g.Shares, share)
	i = min(max(i-1, 0), g.Steps-1)
	return float64(i) + (share-g.Shares[i])/g.Width(i)
}

// Phase is a Grid at its place in a Mesh.
type Phase struct {
	Grid
	// First and Last are the numbers of its first and last node.
	First, Last int
	// Length and Start are the places in z of its length and of the time at which it
	// starts. Start is −1 in a Mesh of one phase.
	Length, Start int
}

// Mesh is the layout of trajectories on one grid for each phase. It never changes.
type Mesh struct {
	Layout
	Phases []Phase
	// Steps counts the steps of all phases, and Last is the number of the last node.
	Steps, Last int
	// Size is the length of z.
	Size int
	// Border lists the places in z that belong to no node, in order.
	Border []int
	// Total is the place in z of the whole duration. With one phase that is its length.
	Total int

	offsets, phaseOf []int // for each node
}

// New returns the mesh with the given grid in each phase.
func New(layout Layout, grids ...Grid) *Mesh {
	m := &Mesh{Layout: layout}
	nodes := len(grids)
	for _, grid := range grids {
		nodes += grid.Steps
	}
	m.offsets, m.phaseOf = make([]int, 0, nodes), make([]int, 0, nodes)
	border := func() int {
		m.Border, m.Size = append(m.Border, m.Size), m.Size+1
		return m.Size - 1
	}
	for p, grid := range grids {
		phase := Phase{Grid: grid, First: len(m.offsets), Last: len(m.offsets) + grid.Steps, Start: -1}
		for range grid.Steps + 1 {
			m.offsets = append(m.offsets, m.Size)
			m.phaseOf = append(m.phaseOf, p)
			m.Size = m.Size + m.NZ
		}
		phase.Length = border()
		if len(grids) > 1 {
			phase.Start = border()
		}
		m.Phases = append(m.Phases, phase)
		m.Steps = m.Steps + grid.Steps
		m.Last = phase.Last
		m.Total = phase.Length
	}
	if len(grids) > 1 {
		m.Total = border()
	}
	for range m.NP {
		border()
	}
	return m
}

// Grids returns the grid of each phase.
func (m *Mesh) Grids() []Grid {
	grids := make([]Grid, len(m.Phases))
	for p, phase := range m.Phases {
		grids[p] = phase.Grid
	}
	return grids
}

// Same reports whether two meshes of one Layout have the same grids.
func (m *Mesh) Same(other *Mesh) bool {
	return m == other || slices.EqualFunc(m.Phases, other.Phases, func(a, b Phase) bool {
		return a.Steps == b.Steps && slices.Equal(a.Shares, b.Shares)
	})
}

// PhaseOf returns the index of the phase that node k belongs to.
func (m *Mesh) PhaseOf(k int) int { return m.phaseOf[k] }

// Index returns the place in z of variable j at node k.
func (m *Mesh) Index(k, j int) int { return m.offsets[k] + j }

// Node returns the variables of node k, in the memory of z.
func (m *Mesh) Node(z []float64, k int) []float64 { return z[m.offsets[k]:][:m.NZ:m.NZ] }

// Nodes yields the number and the variables of each node, in the memory of z.
func (m *Mesh) Nodes(z []float64) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		for k, offset := range m.offsets {
			if !yield(k, z[offset:][:m.NZ:m.NZ]) {
				return
			}
		}
	}
}

// Unknown returns the place in z of unknown i.
func (m *Mesh) Unknown(i int) int { return m.Size - m.NP + i }

// Unknowns returns the unknowns, in the memory of z.
func (m *Mesh) Unknowns(z []float64) []float64 { return z[m.Size-m.NP:] }

// A quantity is a variable, at all its nodes, or one entry of the border. Quantities are
// numbered in that order, and whatever has one value for each, such as a scale, follows it.

// Quantities returns the number of quantities.
func (m *Mesh) Quantities() int { return m.NZ + len(m.Border) }

// Quantity returns the quantity that a place in z belongs to.
func (m *Mesh) Quantity(place int) int {
	before, onBorder := slices.BinarySearch(m.Border, place)
	if onBorder {
		return m.NZ + before
	}
	return (place - before) % m.NZ
}

// Spread gives each entry of z the value of its quantity.
func (m *Mesh) Spread(z, values []float64) {
	for _, offset := range m.offsets {
		copy(z[offset:], values[:m.NZ])
	}
	for b, place := range m.Border {
		z[place] = values[m.NZ+b]
	}
}

// LastNode returns the last node of a phase at which variable j has a value of its own.
func (m *Mesh) LastNode(phase, j int) int {
	if j >= m.NX && !m.LinearHold {
		return m.Phases[phase].Last - 1
	}
	return m.Phases[phase].Last
}

// RepeatControls gives the last node of each phase the controls of its last step, for a
// zero hold.
func (m *Mesh) RepeatControls(z []float64) {
	for p := 0; p < len(m.Phases) && !m.LinearHold; p++ {
		last := m.Phases[p].Last
		copy(m.Node(z, last)[m.NX:], m.Node(z, last-1)[m.NX:])
	}
}

// Extremes returns the least and the largest value of variable j along z.
func (m *Mesh) Extremes(z []float64, j int) (low, high float64) {
	low, high = z[j], z[j]
	for _, offset := range m.offsets {
		if v := z[offset+j]; v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return low, high
}

// Span returns the range of variable j along z.
func (m *Mesh) Span(z []float64, j int) float64 {
	low, high := m.Extremes(z, j)
	return high - low
}
