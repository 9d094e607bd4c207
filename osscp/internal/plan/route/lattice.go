package route

import (
	"math"
	"math/rand/v2"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Limits of the forward search, whose cells multiply with each state and whose moves
// multiply with each control.
const (
	mostStates   = 5
	mostControls = 3
)

// CanSearchForward reports whether the problem is small enough for a forward search, and
// has a start to search from.
func CanSearchForward(p *ocp.Instance) bool {
	for _, r := range p.Ranges[:p.NX] {
		if math.IsNaN(r.Initial) {
			return false
		}
	}
	return len(p.Phases) == 1 && p.NX <= mostStates && 0 < p.NU && p.NU <= mostControls && len(p.Quaternions) == 0
}

// lattice is how a forward search divides time, controls and states.
type lattice struct {
	// A move holds one of the controls for a layer, which is stride steps of a grid of the
	// given duration.
	duration float64
	stride   int
	controls [][]float64
	// cell is the size of a cell along each state, and offset where the cells start.
	cell, offset []float64
	// speed is the most that the position moves in one step.
	speed float64
}

// levels holds the shares of its range that a control is tried at, for one, two and
// three controls. They crowd about the middle, where smooth optima spend their time.
var levels = [][]float64{{0, -0.13, 0.13, -0.42, 0.42, -1, 1}, {0, -0.4, 0.4, -1, 1}, {0, -1, 1}}

// newLattice sizes a lattice from how the vehicle moves.
func (s *Scene) newLattice(e *nlp.NLP, f *Forward) lattice {
	l, low, high := lattice{duration: f.Duration, controls: [][]float64{nil}}, f.Low, f.High
	layers := min(12+s.Survey.Clutter()/3, 30)
	shares := levels[s.NU-1]
	if s.FreeTime() { // the fastest way mostly uses the ends of the range
		inner := 0.1 + 0.4*f.Random.Float64()
		if layers, shares = 24+f.Random.IntN(24), []float64{0, -1, 1, -inner, inner}; s.NU > 2 || s.NU == 2 && !f.Fine {
			shares = shares[:3]
		}
	}
	l.stride = max((s.Mesh.Steps+layers/2)/layers, 1)
	for j := range s.NU {
		var product [][]float64
		middle := (low[j] + high[j]) / 2
		for _, before := range l.controls {
			for _, share := range shares {
				product = append(product, append(before[:j:j], middle+share*(high[j]-middle)))
			}
		}
		l.controls = product
	}
	l.measure(s, e, len(shares), f.Random)
	return l
}

// measure sizes the cells by trying every move from a batch of random states: a cell must
// tell moves apart, and a move must cross a few cells.
func (l *lattice) measure(s *Scene, e *nlp.NLP, levels int, random *rand.Rand) {
	r := newRollout(e, s.reference, l.duration)
	starts := make([]expr.Lanes, s.NX)
	for j := range starts {
		for lane := range starts[j] {
			v, bounds := s.reference[s.Mesh.Index(lane*s.Mesh.Last/expr.Width, j)], s.Ranges[j]
			if width := bounds.Max - bounds.Min; !math.IsInf(width, 0) {
				v = bounds.Min + width*random.Float64()
			} else if s.Angle[j] {
				v += random.Float64() - 0.5
			}
			starts[j][lane] = v
		}
	}
	lowest, highest := make([]expr.Lanes, s.NX), make([]expr.Lanes, s.NX)
	for c, control := range l.controls {
		copy(r.Point, starts)
		for j, u := range control {
			r.Point[s.NX+j].Fill(u)
		}
		for range l.stride {
			r.Step(expr.Width, 0, &expr.Lanes{})
		}
		for lane := range expr.Width {
			var moved geom.Vec
			for axis, j := range s.Position {
				moved[axis] = r.Point[j][lane] - starts[j][lane]
			}
			l.speed = math.Max(l.speed, moved.Norm()/float64(l.stride))
			for j := range starts {
				change := r.Point[j][lane] - starts[j][lane]
				if c == 0 || change < lowest[j][lane] {
					lowest[j][lane] = change
				}
				if c == 0 || change > highest[j][lane] {
					highest[j][lane] = change
				}
			}
		}
	}
	for j := range starts {
		cell := 1e-6 * e.Scale[j]
		for lane, low := range lowest[j] {
			high := highest[j][lane]
			cell = max(cell, 0.6*(high-low)/float64(levels-1), max(high, -low)/4)
		}
		if s.Angle[j] {
			cell = min(cell, 0.3)
		}
		l.cell, l.offset = append(l.cell, cell), append(l.offset, s.reference[j]-cell*random.Float64())
	}
	for _, j := range s.Position {
		l.cell[j] = l.speed * float64(l.stride) / 4
	}
}

// key hashes the cell of a state.
func (l *lattice) key(s *Scene, state []float64) uint64 {
	key := uint64(0)
	for j, v := range state {
		if v -= l.offset[j]; s.Angle[j] {
			v -= 2 * math.Pi * math.Floor(v/(2*math.Pi))
		}
		key = (key + uint64(int64(math.Floor(v/l.cell[j])))) * 0x9e3779b97f4a7c15
		key ^= key >> 29
	}
	return key
}

// miss returns how many cells a state is from the final values that are given.
func (l *lattice) miss(s *Scene, state []float64) float64 {
	sum := 0.0
	for j, v := range state {
		off := v - s.Ranges[j].Final
		if s.Angle[j] {
			off = math.Remainder(off, 2*math.Pi)
		}
		if off /= l.cell[j]; !math.IsNaN(off) {
			sum += off * off
		}
	}
	return math.Sqrt(sum)
}
