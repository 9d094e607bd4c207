package finish

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/spare"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// All of these are in scaled units.
const (
	// The NLP's integration error may be firstError in the first round, and falls by errorFall in each later one,
	// to leastError. Only its change over a step matters, since the check's own defects correct it.
	firstError, errorFall, leastError = 1e-5, 10, 1e-8
	mostSubsteps                      = 1024
	// The iterations of the first round end at a violation of firstResidual. In later rounds that falls by
	// residualFall, to leastResidual, as it must where the dynamics amplify it.
	firstResidual, residualFall, leastResidual = 1e-10, 100, 1e-15
	mostIterations                             = 40
	// The derivatives are kept until the steps add up to linearReach.
	linearReach = 1e-3
	// The linearised flow stands in for a replay that differs from the nodes by up to mostDrift.
	mostDrift = 1e-5
	// No step is longer than longestStep, and one is halved up to mostHalvings times.
	longestStep, mostHalvings = 1, 4
	// A step that leaves more than fastShare of the violations calls for new derivatives. One that leaves more than
	// progressShare even with those ends the iterations.
	fastShare, progressShare = 0.1, 0.9
	// marginShare is the share of the path's extent within which obstacles get rows.
	marginShare = 2e-3
	// A state is wide if it keeps its sign, while its size spans more than this ratio.
	wideRatio = 1e3
)

// projection finds the point nearest to a trajectory at which the rows of the NLP hold, by Newton's method.
// Its defects are corrected by the difference from the check's (Stetter, "The defect correction principle
// and discretization methods", 1978).
type projection struct {
	model        *agent.Model
	nlp          *nlp.NLP
	point, trial nlp.Point
	options      nlp.RowOptions
	// scale holds that of each entry of z. The relative states have their own values as their scales.
	scale    []float64
	relative []int
	// correction is added to the defects.
	correction []float64
	rows       rows
	step       *leastStep
	// met says that the last run met the rows.
	met bool
	// travel adds up the scaled steps of all runs.
	travel float64
}

func newProjection(m *agent.Model, p *ocp.Instance) *projection {
	n := nlp.New(m.NLP, p)
	projection := &projection{model: m, nlp: n, rows: rows{nlp: n}, step: newLeastStep()}
	spareBuffers.Take(projection.buffers()...)
	return projection
}

var spareBuffers spare.Pool

func (p *projection) buffers() []spare.Buffer {
	return []spare.Buffer{
		spare.Of(&p.point.C), spare.Of(&p.trial.C), spare.Of(&p.scale), spare.Of(&p.correction),
		spare.Of(&p.rows.scale), spare.Of(&p.rows.bounds), spare.Of(&p.rows.aims),
	}
}

func (p *projection) close() {
	p.step.close()
	p.nlp.Release()
	spareBuffers.Leave(p.buffers()...)
}

// wideStates lists the states whose small values are lost beside their range.
func wideStates(t ocp.Trajectory) (states []int) {
	for j := range t.Instance.NX - t.Instance.Integrals {
		low, high := t.Instance.Mesh.Extremes(t.Z, j)
		if low > 0 && high > wideRatio*low || high < 0 && low < wideRatio*high {
			states = append(states, j)
		}
	}
	return states
}

// begin lays out the rows for a trajectory, chooses the scales and finds the derivatives. It reports whether the
// NLP is defined there.
func (p *projection) begin(t ocp.Trajectory, relative bool) bool {
	n := p.nlp
	n.Reset(t.Instance, t.Z)
	p.met = false
	estimator := p.model.Scales.NewEstimator(n.Batch)
	estimator.FindRadians(t.Z)
	estimator.Choose(t.Z, n.Scale)
	allowed := n.Checker.Allowed(t)
	for j := range n.Mesh.NZ { // the range of a variable that rests is noise
		n.Scale[j] = max(n.Scale[j], allowed.Size(j))
	}
	p.options = nlp.RowOptions{Margin: marginShare * scale.Extent(t.Instance, t.Z, n.Scale), PushAcross: true,
		KeepAll: true}
	p.scale, p.relative = num.Resize(p.scale, len(t.Z)), nil
	if relative {
		p.relative = wideStates(t)
	}
	if !p.evaluate(t.Z, firstError) {
		return false
	}
	p.linearize()
	return true
}

// flow implements verify.Flow, by the last derivatives.
func (p *projection) flow(k int, from, to []float64) {
	n := p.nlp
	first := n.Mesh.Index(k, 0)
	for j := range to {
		columns, values := n.Jacobian.Column(n.DefectRow(j, k))
		to[j] = 0
		for at, column := range columns {
			if state := column - first; 0 <= state && state < len(to) {
				to[j] -= values[at] * from[state]
			}
		}
	}
}

// removeDrift moves the states of a trajectory to where its defects lead, to first order. It reports whether that
// is near enough for the first order to hold.
func (p *projection) removeDrift(r *verify.Residuals) bool {
	m := p.nlp.Mesh
	drift, next := make([]float64, m.NX), make([]float64, m.NX)
	for k := range m.Last {
		p.flow(k, drift, next)
		for j := range drift {
			drift[j] = next[j] + r.Defects[k*m.NX+j]
			if !(math.Abs(drift[j]) <= mostDrift*p.scale[m.Index(k+1, j)]) {
				return false
			}
			r.Z[m.Index(k+1, j)] -= drift[j]
		}
	}
	return true
}

// run projects a trajectory whose residuals have been measured. It reports whether the NLP is defined there.
func (p *projection) run(ctx context.Context, from *verify.Residuals, round int) (_ ocp.Trajectory, defined bool) {
	n := p.nlp
	integrationError := max(firstError/math.Pow(errorFall, float64(round)), leastError)
	if !p.moveTo(from, round, integrationError) {
		return from.Trajectory, false
	}
	p.rows.backOff(p.point.C, excesses(&from.Verdict, p.met), round, integrationError)
	enough := max(firstResidual/math.Pow(residualFall, float64(round)), leastResidual)
	linearizedAt := p.travel
	for iteration := range mostIterations {
		before, _ := p.rows.violations(p.point.C)
		step := p.step.solve(ctx, &p.rows, p.point.C, p.scale)
		if step == nil {
			break
		}
		// The first step also backs the limits off, which the violations do not show.
		first, fresh := iteration == 0, p.travel == linearizedAt
		length, after, worst := p.searchLine(step, before, first)
		p.rows.dropAims()
		p.travel += length * num.MaxAbs(step)
		far := p.travel-linearizedAt > linearReach
		if worst <= enough || !first && fresh && after > progressShare*before {
			break
		}
		if far { // it may have come near other limits
			n.UpdateRows(&p.point, p.options)
		}
		if far || !first && after > fastShare*before {
			p.linearize()
			linearizedAt = p.travel
		}
	}
	_, worst := p.rows.violations(p.point.C)
	p.met = worst <= firstResidual
	return n.Instance.At(p.point.Z), true
}

// evaluate makes z the current point, with substeps for the given error. It reports whether the NLP is defined there.
func (p *projection) evaluate(z []float64, integrationError float64) bool {
	n := p.nlp
	p.point.Z = append(p.point.Z[:0], z...)
	accuracy := integrate.Accuracy{Cost: 1, Relative: p.relative, MostSubsteps: mostSubsteps}
	for _, size := range n.Scale[:n.Mesh.NX] {
		accuracy.Step = append(accuracy.Step, integrationError*size)
		accuracy.Sum = append(accuracy.Sum, math.Inf(1))
	}
	if n.Instance.Integrator == ocp.Continuous {
		n.Integrator.Refine(p.point.Z, accuracy)
	}
	return n.Integrator.Err == nil && n.Evaluate(&p.point)
}

// moveTo makes a trajectory the current point, with rows wherever the check has found an excess, and their
// derivatives. It reports whether the NLP is defined there.
func (p *projection) moveTo(from *verify.Residuals, round int, integrationError float64) bool {
	n, m := p.nlp, p.nlp.Mesh
	// The first round starts where begin did, but for the hidden values, which the check has worked out anew.
	moved := round > 0 || !slices.Equal(from.Z, p.point.Z)
	if moved && !p.evaluate(from.Z, integrationError) {
		return false
	}
	n.RequestRows(requests(m, from.InSteps))
	n.UpdateRows(&p.point, p.options)

	if moved || len(n.Rows) > n.FixedRows() {
		p.linearize()
	}

	p.correction = num.Resize(p.correction, n.DefectRows())
	for j := range m.NX {
		for k := range m.Last {
			row := n.DefectRow(j, k)
			p.correction[row] = from.Defects[k*m.NX+j] - p.point.C[row]
		}
	}
	p.correct(&p.point)
	return true
}

// towardsEnd is how much nearer to the end of a phase an extra row is than the excess that calls for it.
const towardsEnd = 30

// requests returns the places that need rows. A path that starts or ends on a limit can cross it at once. A row at
// the worst point would only halve that stretch, so such a point gets another row close to the end.
func requests(m *mesh.Mesh, inSteps []verify.Violation) (places []verify.Violation) {
	for _, v := range inSteps {
		if v.Equality {
			continue
		}
		v.Excess = 0 // it is deep only by the strict rule's measure
		places = append(places, v)
		switch phase := &m.Phases[m.PhaseOf(v.Node)]; {
		case v.Node == phase.First && v.Fraction < 0.5:
			v.Fraction /= towardsEnd
			places = append(places, v)
		case v.Node == phase.Last-1 && v.Fraction > 0.5 && v.Fraction < 1:
			v.Fraction = 1 - (1-v.Fraction)/towardsEnd
			places = append(places, v)
		}
	}
	return places
}

func (p *projection) correct(point *nlp.Point) {
	for row, by := range p.correction {
		point.C[row] += by
	}
}

func (p *projection) linearize() {
	n := p.nlp
	n.Mesh.Spread(p.scale, n.Scale)
	for _, j := range p.relative {
		for k := range n.Mesh.Last + 1 {
			if value := math.Abs(p.point.Z[n.Mesh.Index(k, j)]); value > 0 {
				p.scale[n.Mesh.Index(k, j)] = value
			}
		}
	}
	n.Linearize(&p.point, nlp.NoHessian)
	p.rows.measure(p.scale)
}

// searchLine moves along a step, as far as lowers the sum of the violations or, if forced, as far as the NLP
// is defined. It returns the share of the step that it took, and the sum and the largest of the violations.
func (p *projection) searchLine(step []float64, before float64, forced bool) (length, sum, worst float64) {
	length = min(1, longestStep/num.MaxAbs(step))
	for range mostHalvings + 1 {
		if p.try(step, length) {
			sum, worst = p.rows.violations(p.trial.C)
			if sum < before || forced && length*num.MaxAbs(step) <= linearReach {
				p.point, p.trial = p.trial, p.point
				return length, sum, worst
			}
		}
		length /= 2
	}
	sum, worst = p.rows.violations(p.point.C)
	return 0, sum, worst
}

// try evaluates a share of a step as the trial point, and reports whether the NLP is defined there.
func (p *projection) try(step []float64, length float64) bool {
	n, from := p.nlp, p.point.Z
	to := num.Resize(p.trial.Z, len(from))
	for i, v := range from {
		to[i] = v + length*step[i]*p.scale[i]
	}
	for _, j := range p.relative {
		for k := range n.Mesh.Last + 1 {
			if i := n.Mesh.Index(k, j); from[i] != 0 {
				to[i] = from[i] * math.Exp(to[i]/from[i]-1)
			}
		}
	}
	n.Instance.Project(to, false)
	p.trial.Z = to
	if !n.Evaluate(&p.trial) {
		return false
	}
	p.correct(&p.trial)
	return true
}
