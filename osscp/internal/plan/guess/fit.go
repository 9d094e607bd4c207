package guess

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/internal/spare"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

const (
	// A fit ends after mostFitIterations, or once one gains less than settledShare of the misfit.
	mostFitIterations, settledShare = 8, 0.1
	// constraintWeight is that of a constraint's scaled excess at every node, against the dynamics at one.
	constraintWeight = 3
)

// Options are those of one call that integrates the dynamics.
type Options struct {
	// Meter is charged with the work. It may be nil.
	Meter *work.Meter
	// ExplicitOnly is that of integrate.Accuracy.
	ExplicitOnly bool
}

// interrupted charges a unit of work, and reports whether the context has ended.
func (o Options) interrupted(ctx context.Context) bool {
	o.Meter.Charge()
	return ctx.Err() != nil
}

// Fitter completes sketches. It is one goroutine's memory.
type Fitter struct {
	normal skyline.Matrix
	first  []int
	// scale, hold and target have an entry for each of z, and weight for each row.
	scale, hold, target, weight []float64
	step, row                   []float64
	point, trial                nlp.Point
}

var spareBuffers spare.Pool

func (f *Fitter) buffers() []spare.Buffer {
	return []spare.Buffer{
		spare.Of(&f.normal.Values), spare.Of(&f.first), spare.Of(&f.scale), spare.Of(&f.hold), spare.Of(&f.target),
		spare.Of(&f.weight), spare.Of(&f.step),
		spare.Of(&f.point.Z), spare.Of(&f.point.C), spare.Of(&f.trial.Z), spare.Of(&f.trial.C),
	}
}

// Complete returns the trajectory that best fits the sketch, the dynamics and the constraints at nodes, by
// Gauss–Newton steps within the bounds. It uses n, which must be bound to the sketch's instance and have its Scale
// set. A sketch at and near which the problem is not defined comes back as it is, and so does one with no time left.
func (f *Fitter) Complete(ctx context.Context, n *nlp.NLP, s Sketch, options Options) ocp.Trajectory {
	p := n.Instance
	s = s.Clone(s.Name)
	if ctx.Err() != nil {
		return p.At(s.Z)
	}
	if !slices.ContainsFunc(n.Model.TiedAngles, func(pair [2]int) bool { return s.Weights[pair[1]] == Exact }) {
		p.TurnTogether(s.Z, n.Model.TiedAngles)
	}
	spareBuffers.Take(f.buffers()...)
	defer spareBuffers.Leave(f.buffers()...)
	s, defined := inDomain(ctx, n, s, &f.point, options)
	if !defined {
		return p.At(s.Z)
	}
	f.prepare(n, s)
	for i := 0; i < mostFitIterations && !options.interrupted(ctx) && f.findStep(n); i++ {
		before := f.misfit(&f.point)
		if f.descend(n, before) > (1-settledShare)*before {
			break
		}
	}
	z := slices.Clone(f.point.Z)
	for k, node := range p.Mesh.Nodes(z) {
		for j := range node {
			if s.Weights[j] == Exact {
				node[j] = s.Z[p.Mesh.Index(k, j)]
			}
		}
	}
	p.Normalise(z)
	return p.At(z)
}

func (f *Fitter) prepare(n *nlp.NLP, s Sketch) {
	m := n.Mesh
	f.first = n.Profile(f.first)
	f.scale = num.Resize(f.scale, m.Size)
	f.hold = num.Resize(f.hold, m.Size)
	f.normal.Reset(f.first)
	f.target = append(f.target[:0], f.point.Z...)
	m.Spread(f.scale, n.Scale)
	m.Spread(f.hold, append(slices.Clone(s.Weights), slices.Repeat([]float64{Exact}, len(m.Border))...))
	for p, phase := range m.Phases {
		for j := range m.NZ {
			for _, k := range [...]int{phase.First, m.LastNode(p, j)} {
				if !math.IsNaN(n.Instance.Given(k, j)) {
					f.hold[m.Index(k, j)] = Exact
				}
			}
		}
	}
	for i, unknown := range n.Instance.Unknowns {
		if hold := &f.hold[m.Unknown(i)]; unknown.Hidden {
			*hold = Free
		} else {
			*hold = Loose * float64(m.Steps)
		}
	}
}

// weighRows turns each defect into an error in a scaled rate, and each constraint into a scaled
// distance. One that holds at few nodes counts as much as one that holds at all. The other rows are
// met by projection, and get no weight.
func (f *Fitter) weighRows(n *nlp.NLP) {
	steps := float64(n.Mesh.Steps)
	f.weight = num.Zeroed(f.weight, len(n.Rows))
	steepest, count := make([]float64, n.Families()), make([]float64, n.Families())
	for row := n.DefectRows(); row < len(n.Rows); row++ {
		if n.Rows[row].Kind != nlp.Equality {
			continue
		}
		columns, values := n.Jacobian.Column(row)
		family := n.Rows[row].Family
		for at, j := range columns {
			steepest[family] = max(steepest[family], math.Abs(values[at])*f.scale[j])
		}
		count[family]++
	}
	for i, row := range n.Rows {
		if row.Kind == nlp.Dynamics {
			f.weight[i] = steps / n.Scale[row.Family]
		} else if row.Kind == nlp.Equality && steepest[row.Family] > 0 {
			f.weight[i] = math.Sqrt(constraintWeight*steps/count[row.Family]) / steepest[row.Family]
		}
	}
}

// misfit returns the weighted squares at a point that has been evaluated.
func (f *Fitter) misfit(p *nlp.Point) (sum float64) {
	for row, c := range p.C {
		sum += c * f.weight[row] * c * f.weight[row]
	}
	for i, v := range p.Z {
		off := (v - f.target[i]) / f.scale[i]
		sum += f.hold[i] * off * off
	}
	return sum
}

// findStep solves the normal equations, in scaled units.
func (f *Fitter) findStep(n *nlp.NLP) bool {
	n.Linearize(&f.point, nlp.NoHessian)
	f.weighRows(n)
	clear(f.normal.Values)
	f.step = f.step[:0]
	for i, v := range f.point.Z {
		f.normal.Values[f.normal.Index(i, i)] = f.hold[i]
		f.step = append(f.step, f.hold[i]*(f.target[i]-v)/f.scale[i])
	}
	for row, weight := range f.weight {
		if weight == 0 {
			continue
		}
		columns, values := n.Jacobian.Column(row)
		f.row = num.Resize(f.row, len(columns))
		normal, scaled, residual := f.normal.Values, f.row[:len(columns)], weight*f.point.C[row]
		for a, i := range columns {
			derivative, start := weight*values[a]*f.scale[i], f.normal.Index(i, 0)
			scaled[a], f.step[i] = derivative, f.step[i]-derivative*residual
			if derivative == 0 { // as most are in a long chain of states
				continue
			}
			for b, j := range columns[:a+1] {
				normal[start+j] += derivative * scaled[b]
			}
		}
	}
	if !f.normal.Factor() {
		return false
	}
	f.normal.Solve(f.step)
	return true
}

// descend moves along the step, shortened until that lowers the misfit, which it returns.
func (f *Fitter) descend(n *nlp.NLP, misfit float64) float64 {
	const shortest, shortening = 0.01, 3
	for length := 1.0; length > shortest; length /= shortening {
		f.trial.Z = append(f.trial.Z[:0], f.point.Z...)
		for i, d := range f.step {
			if f.hold[i] != Exact {
				f.trial.Z[i] += length * d * f.scale[i]
			}
		}
		n.Instance.Project(f.trial.Z, true)
		if n.Evaluate(&f.trial) {
			if lower := f.misfit(&f.trial); lower < misfit {
				f.point, f.trial = f.trial, f.point
				return lower
			}
		}
	}
	return misfit
}
