// Package subproblem builds and solves the convex QP for one step from a point of an NLP.
// The adaptive method and the paper's two all take their steps from it.
//
// The QP is in scaled units: the step of z is Scale·Step, the cost is divided by CostScale,
// and each row by the scale of its family.
package subproblem

import (
	"context"
	"fmt"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Subproblem is one goroutine's QP, with its solver.
type Subproblem struct {
	// Scale holds the scale of each entry of z, and FamilyScale that of each family of rows.
	Scale, FamilyScale []float64
	CostScale          float64
	// Proximal holds the weight of the squared step in each entry of z.
	Proximal []float64
	// Weight holds the ℓ1 weight of each row, which is infinite for a hard one.
	Weight []float64

	// Step and Y are the last solution, with its multipliers.
	Step, Y []float64
	// Predicted holds the rows after the step, to first order and in their own units.
	Predicted []float64
	// Solves counts the QPs since Reset.
	Solves int
	// Failure says why the last QP gave no step, in the back end's words. It is nil if it gave one.
	Failure error

	// stepIsNear says that Step solves a QP at the same point, which had fewer rows or other weights.
	stepIsNear bool

	// shares and the limits on lengths of time are those of ShareScales and LimitLengths.
	shares                 []float64
	mostShrink, mostLength float64

	nlp     *nlp.NLP
	backend backend
	qp      cvx.QP
	// p is stored in full from the column first[i] of each row i. factor is where it is tested.
	p, factor skyline.Matrix
	first     []int
	a         rows
	hessian   hessian
	// If augmented is set, augmentation holds the weight of each row's squared residual in the cost, and
	// anchor the bound that the residual is from.
	augmented                bool
	augmentation, anchor     []float64
	zero, scratch, residuals []float64
	// inverses holds the inverse of each row's scale. Those of the generated rows may be out of date.
	rowShares, inverses []float64
}

// New returns the subproblem of an NLP. It owns the solver.
func New(n *nlp.NLP, solver cvx.Solver) *Subproblem {
	s := &Subproblem{nlp: n, backend: backend{Solver: solver}}
	if spare, found := spareBuffers.Get().(*buffers); found {
		spare.swap(s)
	}
	spareVectors.Take(s.vectors()...)
	return s
}

// Close frees the solver, and leaves its memory to a later Subproblem.
func (s *Subproblem) Close() {
	s.backend.Close()
	spare := &buffers{}
	spare.swap(s)
	spareBuffers.Put(spare)
	spareVectors.Leave(s.vectors()...)
}

// MostShrink is the usual share by which a free length of time may fall in one step. A shorter duration shrinks
// every defect, which tempts a poor guess to collapse.
const MostShrink = 0.5

// Reset fits the subproblem to the rows that its NLP has laid out. With keepSolver, the
// solver stays set up where the pattern allows, and what follows may depend on its past.
func (s *Subproblem) Reset(keepSolver bool) {
	s.Failure, s.stepIsNear = nil, false
	s.Solves = 0
	s.CostScale = 1
	s.mostShrink = MostShrink
	s.mostLength = math.Inf(1)
	s.shares, s.rowShares, s.inverses = s.shares[:0], s.rowShares[:0], s.inverses[:0]
	if s.a.fitFixed(s.nlp) && keepSolver && len(s.first) > 0 {
		return
	}
	n := s.nlp.Mesh.Size
	s.first, s.backend.ready = s.nlp.Profile(s.first), false
	s.p.Reset(s.first)
	s.hessian.exact.ResetLike(&s.p)
	// The kernels read Step and Q up to a whole tile.
	s.Step, s.qp.Q = num.Zeroed(s.Step, simd.Pad(n))[:n], num.Zeroed(s.qp.Q, simd.Pad(n))[:n]
	s.zero = num.Zeroed(s.zero, n)
	s.Proximal = num.Resize(s.Proximal, n)
	s.Scale = num.Resize(s.Scale, n)
	s.FamilyScale = num.Resize(s.FamilyScale, s.nlp.Families())
}

// LimitLengths sets the share by which a free length of time may fall in one step, and the most that it may grow to.
func (s *Subproblem) LimitLengths(mostShrink, mostLength float64) {
	s.mostShrink, s.mostLength = mostShrink, mostLength
}

// WeighRows follows FillRows, and sets the Weight of each row.
func (s *Subproblem) WeighRows(weightOf func(nlp.Row) float64) {
	last, weight := nlp.Row{Family: -1}, 0.0
	for i, row := range s.nlp.Rows {
		if row != last {
			last, weight = row, weightOf(row)
		}
		s.Weight[i] = weight
	}
}

// FillRows takes in the NLP's Jacobian and multipliers, with no augmentation.
func (s *Subproblem) FillRows() {
	if same := s.a.fitGenerated(&s.nlp.Jacobian); !same || !s.backend.ready {
		for _, v := range [...]*[]float64{&s.qp.Lower, &s.qp.Upper, &s.Weight, &s.Y, &s.Predicted,
			&s.augmentation, &s.anchor} {
			*v = num.Resize(*v, len(s.nlp.Rows))
		}
		s.qp.Weight, s.backend.ready = s.Weight, false
	}
	clear(s.augmentation)
	s.augmented = false
	s.a.LoadScaled(&s.nlp.Jacobian, s.InverseRowScales(), s.Scale)
	for i, y := range s.nlp.Y {
		s.Y[i] = y / (s.inverses[i] * s.CostScale)
	}
}

// outOfReach is the scaled distance from which a bound cannot bind in one step. The back ends lose digits to such
// a bound, so they do not get it.
const outOfReach = 1e6

// FillVectors sets the linear cost, and the bounds for rows that start from the values c.
func (s *Subproblem) FillVectors(c []float64) {
	n, inverses, perCost := s.nlp, s.inverses[:len(c)], 1/s.CostScale
	q, scale := s.qp.Q[:len(n.Gradient)], s.Scale[:len(n.Gradient)]
	for j, derivative := range n.Gradient {
		q[j] = derivative * scale[j] * perCost
	}
	lower := s.qp.Lower[:len(c)]
	upper := s.qp.Upper[:len(c)]
	least := n.Lower[:len(c)]
	most := n.Upper[:len(c)]
	for i, v := range c {
		lower[i], upper[i] = (least[i]-v)*inverses[i], (most[i]-v)*inverses[i]
		if lower[i] < -outOfReach && upper[i] > lower[i] {
			lower[i] = math.Inf(-1)
		}
		if upper[i] > outOfReach && lower[i] < upper[i] {
			upper[i] = math.Inf(1)
		}
	}
	if s.augmented {
		s.residuals = num.Zeroed(s.residuals, len(c))
		for i, weight := range s.augmentation[:len(c)] {
			if weight > 0 {
				s.residuals[i] = weight * (c[i] - s.anchor[i]) * inverses[i]
			}
		}
		s.a.AddTransposed(q, s.residuals)
	}
	for _, i := range n.Linear.LengthRows {
		s.qp.Lower[i] = num.Clamp(-s.mostShrink*c[i]/s.RowScale(i), s.qp.Lower[i], s.qp.Upper[i])
		s.qp.Upper[i] = num.Clamp((s.mostLength-c[i])/s.RowScale(i), s.qp.Lower[i], s.qp.Upper[i])
	}
}

// CenterProximal follows FillVectors. It centers the proximal term on a trajectory, in place
// of the point z that the step starts from.
func (s *Subproblem) CenterProximal(z, center []float64) {
	for j, v := range z {
		s.qp.Q[j] += s.Proximal[j] * (v - center[j]) / s.Scale[j]
	}
}

// Solve finds Step and Y, and from the rows c their Predicted values. It returns the QP's
// status, and an error only if the context ends the work.
func (s *Subproblem) Solve(ctx context.Context, c []float64, tolerance float64) (cvx.Status, error) {
	start := s.zero
	if s.stepIsNear {
		start = s.Step
	}
	status, err := s.solve(ctx, cvx.Everything, start, tolerance)
	s.stepIsNear = Usable(status)
	if Usable(status) {
		s.predict(c)
	}
	return status, err
}

func (s *Subproblem) predict(c []float64) {
	predicted, inverses := s.Predicted[:len(c)], s.inverses[:len(c)]
	s.a.Multiply(predicted, s.Step)
	for i, v := range c {
		predicted[i] = v + predicted[i]/inverses[i]
	}
}

// mostCorrection is the scaled violation beyond which the error of a step is not of the second order. The QP
// for its correction would be slow to solve, and of no use.
const mostCorrection = 1

// Correct is the second-order correction (Nocedal and Wright, section 18.5). It solves the
// QP again, from the step that led from the rows c to those of a trial point, with the error
// of their prediction taken in. It reports whether it found a Step.
func (s *Subproblem) Correct(ctx context.Context, c, trial, step []float64, tolerance float64) (bool, error) {
	_, worst := s.Violations(trial)
	_, expected := s.Violations(s.Predicted[:len(c)])
	if worst-expected > mostCorrection {
		return false, nil
	}
	s.scratch = num.Resize(s.scratch, len(c))
	for i, v := range c {
		s.scratch[i] = v + trial[i] - s.Predicted[i]
	}
	s.FillVectors(s.scratch)
	status, err := s.solve(ctx, cvx.Vectors, step, tolerance)
	return Usable(status), err
}

func (s *Subproblem) solve(ctx context.Context, changed cvx.Change, start []float64,
	tolerance float64) (cvx.Status, error) {
	s.backend.meter.Charge()
	err := s.update(changed)
	s.backend.ready = err == nil
	if s.backend.ready {
		err = s.backend.WarmStart(start, s.Y)
	}
	var solution *cvx.Solution
	if err == nil {
		s.Solves++
		solution, err = s.backend.Solve(ctx, tolerance)
		s.backend.meter.Charge()
	}
	if err != nil { // short of a cancellation, the numbers have overflowed
		s.backend.ready, s.Failure = false, fmt.Errorf("the QP back end refused a subproblem: %w", err)
		return cvx.NumericalFailure, ctx.Err()
	}
	if !Usable(solution.Status) {
		s.Failure = fmt.Errorf("the QP back end ended a subproblem with the status %q", solution.Status)
		return solution.Status, nil
	}
	s.Failure = nil
	copy(s.Step, solution.X)
	copy(s.Y, solution.Y)
	return solution.Status, nil
}

// Usable reports whether a solve that ended with the status gave a step.
func Usable(status cvx.Status) bool { return status == cvx.Solved || status == cvx.IterationLimit }

// StoreMultipliers hands Y to the NLP. A row that is further from its bounds than its
// multiplier is from zero gets exactly zero, which an interior point never has.
func (s *Subproblem) StoreMultipliers() {
	const rounding = 1e-12
	n, perStep := s.nlp, 1/float64(s.nlp.Mesh.Steps)
	for i, y := range s.Y {
		if y != 0 && n.Lower[i] < n.Upper[i] {
			room := s.Predicted[i] - n.Lower[i]
			if y > 0 {
				room = n.Upper[i] - s.Predicted[i]
			}
			if size := math.Abs(y); size < room*s.inverses[i]*perStep || size < rounding {
				y = 0
			}
		}
		n.Y[i] = y * s.CostScale * s.inverses[i]
	}
}

// Move returns from + length·step in the user's units, in the memory of to.
func (s *Subproblem) Move(to, from, step []float64, length float64) []float64 {
	to = num.Resize(to, len(from))
	for j, v := range from {
		to[j] = v + length*step[j]*s.Scale[j]
	}
	for j, share := range s.shares {
		if share < 1 {
			to[j] = from[j] * math.Exp(length*step[j])
		}
	}
	return to
}

// SetProximal sets the proximal weight of each entry of z.
func (s *Subproblem) SetProximal(weightOf func(place int) float64) {
	for j := range s.Proximal {
		s.Proximal[j] = weightOf(j)
	}
}

// SpreadProximal sets one proximal weight for the whole trajectory. The nodes share it, so
// that it means the same on any grid.
func (s *Subproblem) SpreadProximal(weight float64) {
	for j := range s.Proximal {
		s.Proximal[j] = weight / float64(s.nlp.Mesh.Steps)
	}
	for _, j := range s.nlp.Mesh.Border {
		s.Proximal[j] = weight
	}
}

// MostRowAdditions limits how often one step is solved again with the rows that its trial point
// violates. The next iteration gets whatever is left.
const MostRowAdditions = 4
