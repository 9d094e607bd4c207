package model

import (
	"slices"
)

// Memory is the multipliers and watches of a solved NLP, to warm-start a similar one.
type Memory struct {
	rows     []Row
	y        []float64
	watches  []watch
	sites    []site
	substeps int
	samples  int
}

// Remember saves the NLP's state into m.
func (n *NLP) Remember(m *Memory) {
	m.rows, m.y = append(m.rows[:0], n.Rows[:n.fixedRows]...), append(m.y[:0], n.Y...)
	m.watches, m.sites = append(m.watches[:0], n.watches...), append(m.sites[:0], n.sites...)
	m.substeps, m.samples = n.substeps, n.Samples
}

// Recall follows Reset. It takes in a Memory, moved earlier by some nodes, as far as
// that fits the rows. The watches get their rows from the next Watch.
func (n *NLP) Recall(m *Memory, shift int) error {
	n.Samples = m.samples
	if !slices.Equal(m.rows, n.Rows) {
		return n.SetSubsteps(m.substeps)
	}
	// Rows of one thing follow each other in time, except those of the groups.
	for row := len(n.Rows) - 1; row >= 0; row-- {
		from := row
		for from < row+shift && from+1 < len(n.Rows) && n.Rows[from+1] == n.Rows[row] {
			from++
		}
		n.Y[row] = m.y[from]
	}
	for i, rows := range n.groupRows {
		for at, row := range rows {
			if from := at + shift*len(n.groups[i].rows); row >= 0 {
				if n.Y[row] = m.y[row]; i == 0 && from < len(rows) && rows[from] >= 0 {
					n.Y[row] = m.y[rows[from]]
				}
			}
		}
	}
	for _, w := range m.watches {
		if w.k -= shift; w.k < 0 || w.k == 0 && w.fraction == 0 || w.kind == watchPair && w.b >= len(n.World.Obstacles) ||
			w.kind == watchBound && !finite(n.Ranges[w.a].bound(w.b)) {
			continue
		}
		n.watches = append(n.watches, w)
	}
	n.oldSites, n.oldY = append(n.oldSites[:0], m.sites...), append(n.oldY[:0], m.y[len(m.rows):]...)
	n.recalled = true
	return n.SetSubsteps(m.substeps)
}

// bound returns the upper bound for the side 1, and the lower for −1.
func (r *Range) bound(side int) float64 {
	if side > 0 {
		return r.Max
	}
	return r.Min
}
