package nlp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// sweep holds a batch of steps, sampled evenly from end to end, in which violations between nodes are looked for.
type sweep struct {
	nlp *NLP
	z   []float64
	// allowances is what the check allows along z, once it is known.
	allowances verify.Allowed
	known      bool
	pieces     int
	// values holds, point by point, the states, the rows that hold everywhere, and their edges: width in all.
	values []expr.Lanes
	width  int
	// poses holds those of the parts: by lane, then part, then point.
	poses []geom.Pose
	// oneSeries and onePoint are the memory of series and statesAt.
	oneSeries, onePoint []float64
}

// violation is where an inequality is worst within a step.
type violation struct {
	sampleKey
	// excess is its value at that fraction of the step, and ends the larger of those at the nodes.
	fraction, excess, ends float64
	travel                 geom.Vec
}

const (
	// leastPieces is enough to find one smooth peak in a step.
	leastPieces = 6
	// ignoredShare is the share of the check's allowance between nodes that gets no row, since
	// the rows that are there move as the trajectory does.
	ignoredShare = 0.25
	// Less is ignored where that much would save a cost worth having, by up to mostTightening.
	mostTightening = 20
	// coarseTolerance is the factor on it for a grid that stands in for that of a fixed step.
	coarseTolerance = 10
)

// holdsBetweenNodes reports whether anything is enforced between nodes. A grid coarser than a
// fixed step has true nodes between its own.
func (n *NLP) holdsBetweenNodes() bool {
	return !n.Instance.NodesOnly && n.Instance.Integrator != ocp.Discrete || n.skipsNodes()
}

// skipsNodes reports whether each step stands for several of a discrete scheme.
func (n *NLP) skipsNodes() bool {
	return n.Instance.Integrator != ocp.Continuous && n.Integrator.Substeps() > 1
}

// begin turns to a trajectory, whose steps are to be sampled in at least so many pieces.
func (w *sweep) begin(z []float64, pieces int) {
	w.z, w.known = z, false
	w.pieces = max(pieces, leastPieces, w.nlp.Integrator.Pieces())
	if w.nlp.skipsNodes() {
		w.pieces = w.nlp.Integrator.Substeps()
	}
}

// run samples the steps of a range: the states, the poses and, if asked, the rows.
func (w *sweep) run(r eval.Range, withRows bool) {
	n, nx := w.nlp, w.nlp.Mesh.NX
	rows, edges := n.Model.Phases[r.Phase].groups[0].function, n.Model.Phases[r.Phase].edgeSides
	w.width = nx + rows.Outputs() + edges.Outputs()
	w.values = num.Resize(w.values, (w.pieces+1)*w.width)
	w.poses = num.Resize(w.poses, expr.Width*len(n.Instance.Parts)*(w.pieces+1))
	record := func(f *eval.Function, values []expr.Lanes) {
		m := n.Batch.Run(f.Value, r.N)
		for i := range f.Outputs() {
			values[i] = *m.Out(i)
		}
	}
	n.Integrator.Sweep(w.z, r, w.pieces, func(point int) {
		values := w.values[point*w.width:][:w.width]
		copy(values, n.Batch.In[:nx])
		if withRows {
			record(rows, values[nx:])
			record(edges, values[nx+rows.Outputs():])
		}
		if n.hasObstacles() {
			w.recordPoses(point, r.N)
		}
	})
}

func (w *sweep) recordPoses(point, lanes int) {
	body := &w.nlp.Model.Body
	m := w.nlp.Batch.Run(body.Function.Value, lanes)
	for lane := range lanes {
		for part := range body.parts {
			body.ReadLane(part, m, lane, &w.posesOf(lane, part)[point])
		}
	}
}

func (w *sweep) posesOf(lane, part int) []geom.Pose {
	points := w.pieces + 1
	return w.poses[(lane*len(w.nlp.Model.Body.parts)+part)*points:][:points]
}

// across returns one value at both ends of a piece.
func (w *sweep) across(piece, value, lane int) (from, to float64) {
	return w.values[piece*w.width+value][lane], w.values[(piece+1)*w.width+value][lane]
}

// series returns the samples of one value in one lane, until the next call.
func (w *sweep) series(value, lane int) []float64 {
	w.oneSeries = num.Resize(w.oneSeries, w.pieces+1)
	for i := range w.oneSeries {
		w.oneSeries[i] = w.values[i*w.width+value][lane]
	}
	return w.oneSeries
}

// statesAt interpolates the states at a fraction of one lane's step. They last until the next call.
func (w *sweep) statesAt(fraction float64, lane int) []float64 {
	position := fraction * float64(w.pieces)
	piece := min(int(position), w.pieces-1)
	w.onePoint = num.Resize(w.onePoint, w.nlp.Mesh.NX)
	for i := range w.onePoint {
		from, to := w.across(piece, i, lane)
		w.onePoint[i] = from + (position-float64(piece))*(to-from)
	}
	return w.onePoint
}

// allowed returns what the check allows along the trajectory. Most sweeps never need it.
func (w *sweep) allowed() *verify.Allowed {
	if !w.known {
		w.allowances, w.known = w.nlp.Checker.Allowed(w.nlp.Instance.At(w.z)), true
	}
	return &w.allowances
}

// allowedInRow returns what the check allows a row that holds everywhere, at a fraction of step k.
func (w *sweep) allowedInRow(row, k int, fraction float64, lane int) float64 {
	spec := &w.nlp.phaseAt(k).groups[0].rows[row]
	if spec.triggered { // the check's allowance is in the units of the product
		return verify.BetweenNodes * num.MaxAbs(w.series(w.nlp.Mesh.NX+row, lane))
	}
	return w.allowed().InConstraint(spec.constraint.ID, verify.Place{Node: k, Fraction: fraction},
		w.statesAt(fraction, lane))
}

// inside reports whether the inequality fails, and by more within the step than at its ends.
func (v *violation) inside() bool { return v.excess > max(v.ends, 0) && v.fraction != 0 }

// consider adds a sample for a violation inside a step, unless it is small beside what the check allows.
func (g *generator) consider(v violation, allowed float64) {
	price := g.samples.price(v.sampleKey)
	g.samples.addInStep(v, ignoredExcess(allowed, price, g.options.NegligibleCost, g.nlp.Instance.Coarse()))
}

// ignoredExcess returns the excess between nodes that gets no row, given what the check allows and
// the cost that one unit of excess saves.
func ignoredExcess(allowed, price, negligibleCost float64, coarse bool) float64 {
	ignored := ignoredShare * allowed
	switch {
	case coarse:
		return ignored * coarseTolerance
	case negligibleCost > 0 && price*ignored > negligibleCost:
		return max(negligibleCost/price, ignored/mostTightening)
	}
	return ignored
}

// peak returns where sign·series is largest, as a fraction of the step, and its
// value there. A parabola through three samples finds a top between them.
func peak(series []float64, sign float64) (fraction, value float64) {
	last, best := len(series)-1, 0
	for i, v := range series {
		if sign*v > sign*series[best] {
			best = i
		}
	}
	at, value := float64(best), sign*series[best]
	if middle := min(max(best, 1), last-1); last > 1 {
		left, center, right := sign*series[middle-1], sign*series[middle], sign*series[middle+1]
		slope, bend := (right-left)/2, left-2*center+right
		if offset := -slope / bend; bend < 0 && -1 < offset && offset < 1 {
			at, value = float64(middle)+offset, center+slope*offset/2
		}
	}
	return at / float64(last), value
}
