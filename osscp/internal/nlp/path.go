package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// stateBounds imposes the bounds on the states between nodes.
type stateBounds struct{ generator }

func (b *stateBounds) canFailInSteps(phase int) bool {
	return slices.ContainsFunc(b.nlp.Instance.Limits[phase].Ranges[:b.nlp.Mesh.NX], func(r ocp.Range) bool {
		return num.Finite(r.Min) || num.Finite(r.Max)
	})
}

// bound returns the bound on variable j at node k: the upper for the side 1, and the lower for −1.
func (n *NLP) bound(k, j, side int) float64 {
	r := &n.Instance.Limits[n.Mesh.PhaseOf(k)].Ranges[j]
	if side > 0 {
		return r.Max
	}
	return r.Min
}

func (b *stateBounds) findInStep(k, lane int) {
	for i := range b.nlp.Mesh.NX {
		for _, side := range [2]int{-1, 1} {
			sign, bound := float64(side), b.nlp.bound(k, i, side)
			if !num.Finite(bound) {
				continue
			}
			series := b.sweep.series(i, lane)
			fraction, top := peak(series, sign)
			ends := max(sign*series[0], sign*series[len(series)-1])
			v := violation{sampleKey{stateBound, k, i, side}, fraction, top - sign*bound, ends - sign*bound, geom.Vec{}}
			if v.inside() {
				b.consider(v, b.sweep.allowed().BeyondBound(i))
			}
		}
	}
}

func (b *stateBounds) describe(s *sample) (Row, []eval.Entry) {
	return Row{Kind: Inequality, Family: b.nlp.quantityFamily(s.a)}, nil
}

func (b *stateBounds) evaluate(_ *Point, s *sample, at location, c []float64) {
	c[0] = float64(s.b) * (b.nlp.Integrator.State[s.a][at.lane] - b.nlp.bound(s.k, s.a, s.b))
}

func (*stateBounds) differentiate(_ *Point, s *sample, _ int, _ location, gradient []float64) {
	gradient[s.a] = float64(s.b)
}

// pathRows imposes between nodes the constraints that hold everywhere.
type pathRows struct{ generator }

func (r *pathRows) canFailInSteps(phase int) bool {
	return slices.ContainsFunc(r.nlp.Model.Phases[phase].groups[0].rows, r.variesInStep)
}

// variesInStep reports whether a row that holds at the nodes can fail between them.
func (r *pathRows) variesInStep(row rowSpec) bool {
	switch row.constraint.Softness {
	case ocp.SoftEquality:
		return false
	case ocp.SoftInequality: // the next node has another slack
		return !row.controlsOnly || r.nlp.Mesh.LinearHold
	default:
		return !row.constraint.Equality && (!row.controlsOnly || r.nlp.Mesh.LinearHold && !row.linear)
	}
}

// addStepEnds is for a problem in which nothing holds between nodes. A soft inequality still pays for the worse end of
// each step.
func (r *pathRows) addStepEnds() {
	for p, phase := range r.nlp.Mesh.Phases {
		for i, row := range r.nlp.Model.Phases[p].groups[0].rows {
			for k := phase.First; k < phase.Last && row.constraint.Softness != ocp.Hard && r.variesInStep(row); k++ {
				r.samples.addAt(sampleKey{pathRow, k, i, 0}, 1)
			}
		}
	}
}

func (r *pathRows) findInStep(k, lane int) {
	m := r.nlp.Mesh
	for i, row := range r.nlp.phaseAt(k).groups[0].rows {
		if !r.variesInStep(row) {
			continue
		}
		series := r.sweep.series(m.NX+i, lane)
		v := violation{sampleKey: sampleKey{pathRow, k, i, 0}, ends: series[0]}
		v.fraction, v.excess = peak(series, 1)
		if row.constraint.Softness == ocp.Hard && (!row.mixed || m.LinearHold) {
			// else the next node has other controls
			v.ends = max(v.ends, series[len(series)-1])
		}
		if v.inside() {
			r.consider(v, r.sweep.allowedInRow(i, k, v.fraction, lane))
		}
	}
}

func (r *pathRows) describe(s *sample) (Row, []eval.Entry) {
	id := r.nlp.phaseAt(s.k).groups[0].rows[s.a].constraint.ID
	return Row{Kind: Inequality, Family: r.nlp.pathFamily(id)}, nil
}

func (*pathRows) evaluate(_ *Point, s *sample, at location, c []float64) {
	c[0] = at.rows.Out(s.a)[at.lane]
}

func (r *pathRows) differentiate(_ *Point, s *sample, _ int, at location, gradient []float64) {
	f := r.nlp.phaseAt(s.k).groups[0].function
	addOutputGradient(gradient, 1, f, s.a, at.rows, at.lane)
	if s.stuck {
		r.tilt(s.k, f.Support(s.a, s.a+1), at.rows.Out(s.a)[at.lane], gradient)
	}
}

// tiltShare is a slope too small to mislead a step, as a share of a row's change over one scale.
const tiltShare = 1e-3

// tilt gives a row a slight slope in each variable that it depends on, but is level in. A path
// through the very middle of a zone is on a ridge, and would otherwise never leave it.
func (r *pathRows) tilt(k int, support []eval.Entry, value float64, gradient []float64) {
	change := math.Abs(value)
	for _, at := range support {
		change = max(change, math.Abs(gradient[at.Col])*r.nlp.ScaleOf(k, at.Col))
	}
	for _, at := range support {
		if gradient[at.Col] == 0 {
			gradient[at.Col] = -tiltShare * change / r.nlp.ScaleOf(k, at.Col)
		}
	}
}
