package route

import (
	"math"
	"math/rand/v2"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// lattice is how a forward search divides time, controls and states.
type lattice struct {
	problem *ocp.Instance
	// A move holds one of the controls for a layer, which is stride steps of a grid of the given duration.
	duration float64
	stride   int
	controls [][]float64
	// cell is the size of a cell along each state, and offset where the cells start.
	cell, offset state
	// speed is the most that the position moves in one step.
	speed float64
}

// state holds the problem's states, and then zeros.
type state [mostStates]float64

// newLattice sizes a lattice from how the vehicle moves. It leaves the rollout at the lattice's duration.
func (s *Scene) newLattice(r rollout, f *Forward) *lattice {
	p := s.reference.Instance
	layers, levels := fixedLayers(s.Survey.Clutter()), controlLevels[p.NU-1]
	if p.FreeTime() { // the quickest way mostly uses the ends of the range
		gentle := 0.1 + 0.4*f.Random.Float64()
		layers, levels = freeLayers+f.Random.IntN(freeLayers), []float64{0, -1, 1}
		if p.NU == 1 || p.NU == 2 && f.Fine {
			levels = append(levels, -gentle, gentle)
		}
	}
	l := &lattice{problem: p, duration: f.Duration, stride: stepsPerLayer(p.Mesh.Steps, layers)}
	l.controls = combinations(f.Low, f.High, levels)
	r.setDuration(l.duration)
	lowest, highest := l.tryMoves(r, s.randomStates(f.Random))
	for j := range p.NX {
		l.cell[j] = 1e-6 * r.nlp.Scale[j]
		for lane := range expr.Width {
			l.cell[j] = max(l.cell[j], cellSize(lowest[j][lane], highest[j][lane], len(levels)))
		}
		if p.Angle[j] {
			l.cell[j] = min(l.cell[j], widestAngleCell)
		}
		l.offset[j] = s.reference.Z[j] - l.cell[j]*f.Random.Float64()
	}
	for _, j := range p.Position {
		l.cell[j] = l.moveLength() / cellsPerMove
	}
	return l
}

// moveLength returns the length of the longest move.
func (l *lattice) moveLength() float64 { return l.speed * float64(l.stride) }

// dt returns the time of one step.
func (l *lattice) dt() float64 { return l.duration / float64(l.problem.Mesh.Steps) }

// combinations returns every choice of a level for each control. A level of −1 is its low end, and 1 its high end.
func combinations(low, high, levels []float64) [][]float64 {
	controls := [][]float64{nil}
	for j := range low {
		var product [][]float64
		middle := (low[j] + high[j]) / 2
		for _, before := range controls {
			for _, level := range levels {
				product = append(product, append(before[:j:j], middle+level*(high[j]-middle)))
			}
		}
		controls = product
	}
	return controls
}

// randomStates returns a batch of states from along the reference. Those with bounds are anywhere between them.
func (s *Scene) randomStates(random *rand.Rand) []expr.Lanes {
	p := s.reference.Instance
	states := make([]expr.Lanes, p.NX)
	for j := range states {
		for lane := range states[j] {
			v := s.reference.Z[p.Mesh.Index(lane*p.Mesh.Last/expr.Width, j)]
			if span := s.spans[j]; span.bounded {
				v = span.low + (span.high-span.low)*random.Float64()
			} else if p.Angle[j] {
				v += random.Float64() - 0.5
			}
			states[j][lane] = v
		}
	}
	return states
}

// tryMoves makes every move from a batch of states. It sets the speed, and returns the extremes of each state's change.
func (l *lattice) tryMoves(r rollout, starts []expr.Lanes) (lowest, highest []expr.Lanes) {
	p := l.problem
	lowest, highest = make([]expr.Lanes, p.NX), make([]expr.Lanes, p.NX)
	for c, control := range l.controls {
		copy(r.point, starts)
		for j, u := range control {
			r.point[p.NX+j].Fill(u)
		}
		for range l.stride {
			r.step(0, expr.Width, 0, 0, &expr.Lanes{})
		}
		for lane := range expr.Width {
			var change state
			for j := range starts {
				change[j] = r.point[j][lane] - starts[j][lane]
				if c == 0 || change[j] < lowest[j][lane] {
					lowest[j][lane] = change[j]
				}
				if c == 0 || change[j] > highest[j][lane] {
					highest[j][lane] = change[j]
				}
			}
			l.speed = max(l.speed, l.position(&change).Norm()/float64(l.stride))
		}
	}
	return lowest, highest
}

func (l *lattice) position(x *state) (at geom.Vec) {
	for axis, j := range l.problem.Position {
		at[axis] = x[j]
	}
	return at
}

// key hashes the cell of a state.
func (l *lattice) key(x *state) (key uint64) {
	for j, angle := range l.problem.Angle[:l.problem.NX] {
		v := x[j] - l.offset[j]
		if angle {
			v -= 2 * math.Pi * math.Floor(v*(1/(2*math.Pi)))
		}
		key = pathfind.Hash(key, int(math.Floor(v/l.cell[j])))
	}
	return key
}

// miss returns how many cells a state is from the final values that are given.
func (l *lattice) miss(x *state) float64 {
	p, sum := l.problem, 0.0
	for j := range p.NX {
		off := x[j] - p.Ranges[j].Final
		if math.IsNaN(off) {
			continue
		}
		if p.Angle[j] {
			off = math.Remainder(off, 2*math.Pi)
		}
		sum += off * off / (l.cell[j] * l.cell[j])
	}
	return math.Sqrt(sum)
}
