package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// WarmStart is the multipliers and the generated rows of a solved NLP, for a similar one.
type WarmStart struct {
	rows     []Row
	y        []float64
	samples  []sample
	contacts []geom.Contact
	schedule integrate.Schedule
}

// WarmStart returns a copy of the NLP's state.
func (n *NLP) WarmStart() WarmStart {
	return WarmStart{
		rows:     slices.Clone(n.Rows[:n.FixedRows()]),
		y:        slices.Clone(n.Y),
		samples:  slices.Clone(n.generated.samples.list),
		contacts: slices.Clone(n.generated.samples.contacts),
		schedule: n.Integrator.Schedule(),
	}
}

// Shift places the nodes of a mesh on an earlier one with as many: node k lies From + k·Ratio
// old steps in.
type Shift struct{ From, Ratio float64 }

// source returns the old node that is nearest to node k, up to last.
func (s Shift) source(k, last int) int { return min(int(s.From+float64(k)*s.Ratio+0.5), last) }

// Resume follows Reset. It takes in a WarmStart, as far as that fits the rows. The samples get
// their rows from the next UpdateRows.
func (n *NLP) Resume(w *WarmStart, shift Shift) {
	n.Integrator.SetSchedule(&w.schedule, func(k int) int { return shift.source(k, n.Mesh.Last-1) })
	if slices.Equal(w.rows, n.Rows) {
		n.resumeMultipliers(w, shift)
		n.generated.resume(w, shift)
	}
}

func (n *NLP) resumeMultipliers(w *WarmStart, shift Shift) {
	// Rows of one thing follow each other in time, except those of the constraints.
	for first, end := 0, 0; first < len(n.Rows); first = end {
		for end < len(n.Rows) && n.Rows[end] == n.Rows[first] {
			end++
		}
		for k := range end - first {
			n.Y[first+k] = w.y[first+shift.source(k, end-first-1)]
		}
	}
	for _, placed := range n.constraints.placed {
		width := len(placed.group.rows)
		for at, row := range placed.rows {
			if row < 0 {
				continue
			}
			n.Y[row] = w.y[row]
			if len(placed.group.at) == 0 {
				if from := placed.rows[shift.source(at/width, len(placed.nodes)-1)*width+at%width]; from >= 0 {
					n.Y[row] = w.y[from]
				}
			}
		}
	}
}

// resume moves each sample to the same moment of the new mesh, or to the nearest node if it
// was on one. Those of the first step are left to be found again, since a step can hardly
// change them.
func (g *generated) resume(w *WarmStart, shift Shift) {
	n, m := g.nlp, g.nlp.Mesh
	for _, s := range w.samples {
		phase, position := m.PhaseOf(s.k), (float64(s.k)+s.fraction-shift.From)/shift.Ratio
		if s.fraction == 0 {
			position = math.Round(position)
		}
		s.k, s.fraction = int(position), position-math.Floor(position)
		switch {
		case s.k < max(1, m.Phases[phase].First) || position > float64(m.Phases[phase].Last):
		case s.condition == domainGuard || s.condition == edgeRow:
		case s.condition == collision && s.b >= len(n.Instance.World.Obstacles):
		case s.condition == stateBound && !num.Finite(n.bound(s.k, s.a, s.b)):
		case s.fraction == 0 && (s.condition == pathRow || s.condition == stateBound):
		default:
			if s.closest { // it is free to move, since the obstacle may have
				s.idle, s.excess = max(s.idle, 1), math.Inf(-1)
			}
			g.samples.list = append(g.samples.list, s)
		}
	}
	g.samples.oldContacts = append(g.samples.oldContacts[:0], w.contacts...)
	g.samples.oldY = append(g.samples.oldY[:0], w.y[len(w.rows):]...)
	g.pending = true
}
