package model

import (
	"math"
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

// Shift places a grid on an earlier one: node k lies From + k·Ratio old steps in.
type Shift struct{ From, Ratio float64 }

// source returns the old node that is nearest to node k, up to last.
func (s Shift) source(k, last int) int { return min(int(s.From+float64(k)*s.Ratio+0.5), last) }

// Recall follows Reset. It takes in a Memory, as far as that fits the rows. The watches
// get their rows from the next Watch.
func (n *NLP) Recall(m *Memory, shift Shift) error {
	n.Samples = m.samples
	if slices.Equal(m.rows, n.Rows) {
		n.recallMultipliers(m, shift)
		n.recallWatches(m, shift)
	}
	return n.SetSubsteps(m.substeps)
}

func (n *NLP) recallMultipliers(m *Memory, shift Shift) {
	// Rows of one thing follow each other in time, except those of the groups.
	for first, end := 0, 0; first < len(n.Rows); first = end {
		for end < len(n.Rows) && n.Rows[end] == n.Rows[first] {
			end++
		}
		for k := range end - first {
			n.Y[first+k] = m.y[first+shift.source(k, end-first-1)]
		}
	}
	for i, rows := range n.groupRows {
		width := len(n.groups[i].rows)
		for at, row := range rows {
			if row < 0 {
				continue
			}
			if n.Y[row] = m.y[row]; i == 0 {
				if from := rows[shift.source(at/width, n.Steps)*width+at%width]; from >= 0 {
					n.Y[row] = m.y[from]
				}
			}
		}
	}
}

// recallWatches moves each watch to the same moment of the new grid, or to the nearest
// node if it was on one. Those of the first step are left to be found again, since a
// step can hardly change them.
func (n *NLP) recallWatches(m *Memory, shift Shift) {
	for _, w := range m.watches {
		position := (float64(w.k) + w.fraction - shift.From) / shift.Ratio
		if w.fraction == 0 {
			position = math.Round(position)
		}
		w.k, w.fraction = int(position), position-math.Floor(position)
		gone := w.kind == watchPair && w.b >= len(n.World.Obstacles) || w.kind == watchBound && !finite(n.Ranges[w.a].bound(w.b))
		onlyBetween := w.kind == watchRow || w.kind == watchBound
		if w.k >= 1 && position <= float64(n.Steps) && !gone && (w.fraction > 0 || !onlyBetween) {
			n.watches = append(n.watches, w)
		}
	}
	n.oldSites, n.oldY = append(n.oldSites[:0], m.sites...), append(n.oldY[:0], m.y[len(m.rows):]...)
	n.recalled = true
}

// DefectsPass reports whether the defects of a point are well within what Verify allows.
func (n *NLP) DefectsPass(p *Point) bool {
	for i := range n.NX {
		allowed := (AtNodes*n.Span(p.Z, i) + Floor) / 2
		for _, defect := range p.C[i*n.Steps:][:n.Steps] {
			if math.Abs(defect) > allowed {
				return false
			}
		}
	}
	return true
}

// bound returns the upper bound for the side 1, and the lower for −1.
func (r *Range) bound(side int) float64 {
	if side > 0 {
		return r.Max
	}
	return r.Min
}
