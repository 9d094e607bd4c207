package nlp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file searches the steps for violations between their nodes.

// betweenMemory holds a batch of steps, sampled evenly from end to end.
type betweenMemory struct {
	pieces int
	width  int          // of one point: the states, the rows that hold everywhere, and their edges
	values []expr.Lanes // point by point
	series []float64
	states []float64
	// z is the trajectory that is searched, until allowed answers for it.
	z       []float64
	allowed verify.Allowed
	// requested holds the violations that a check has found since the last search.
	requested []verify.Violation
}

const (
	// ignoredShare is the share of the check's allowance between nodes that gets no row, since
	// the rows that are there move as the trajectory does.
	ignoredShare = 0.25
	// Less is ignored where that much would save a cost worth having, by up to mostTightening.
	mostTightening = 20
	// coarseTolerance is the factor on it for a grid that stands in for that of a fixed step.
	coarseTolerance = 10
	// closestSamples is the least distance between two samples of one thing, in steps. Rows
	// that are closer are nearly parallel.
	closestSamples = 1.0 / 512
	// deepExcess is the multiple of what gets no row, beyond which a point is deep in a zone.
	deepExcess = 100
	// mostSamples limits the samples of one thing in one step.
	mostSamples = 12
)

// holdsBetweenNodes reports whether anything is enforced between nodes. A grid coarser than a
// fixed step has true nodes between its own.
func (n *NLP) holdsBetweenNodes() bool {
	p := n.Instance
	return !p.NodesOnly && p.Integrator != ocp.Discrete || p.Integrator != ocp.Continuous && n.Integrator.Substeps() > 1
}

// variesInStep reports whether a row that holds at the nodes can fail between them.
func (n *NLP) variesInStep(row *rowSpec) bool {
	return !row.constraint.Equality && (!row.controlsOnly || n.Mesh.LinearHold && !row.linear)
}

func (g *Generated) findBetweenNodes(z []float64) {
	n, b := g.nlp, &g.between
	if !n.holdsBetweenNodes() {
		return
	}
	if b.pieces = max(g.Pieces, firstPieces, n.Integrator.Pieces()); n.Instance.Integrator != ocp.Continuous && n.Integrator.Substeps() > 1 {
		b.pieces = n.Integrator.Substeps()
	}
	b.z = z
	for _, r := range n.Batch.Steps {
		rows := slices.ContainsFunc(n.Model.Phases[r.Phase].groups[0].rows, func(row rowSpec) bool { return n.variesInStep(&row) })
		bounds := slices.ContainsFunc(n.Instance.Limits[r.Phase].Ranges[:n.Mesh.NX], func(r ocp.Range) bool { return num.Finite(r.Min) || num.Finite(r.Max) })
		if !rows && !bounds && !n.hasObstacles() {
			continue
		}
		g.sweep(z, r, rows)
		for lane := range r.N {
			g.findInStep(r.First+lane, lane)
		}
	}
}

// RequestRows asks the next Update for rows at the points where a check has found violations. The
// check sees what an even sweep cannot, such as a zone that is far smaller than a step.
func (n *NLP) RequestRows(violations []verify.Violation) {
	g := &n.Generated
	g.between.requested = append(g.between.requested, violations...)
}

func (g *Generated) addRequested(p *Point) {
	n := g.nlp
	for _, v := range g.between.requested {
		add := func(c condition, a, b int, travel geom.Vec) {
			// The ends of a step have rows already, unless the controls jump there.
			if v.Fraction > 0 && (v.Fraction < 1 || c == pathRow && n.phaseAt(v.Node).groups[0].rows[a].mixed) {
				s := g.add(sampleKey{c, v.Node, a, b}, v.Fraction, travel)
				s.excess, s.stuck = v.Amount, v.Excess > deepExcess*ignoredShare
			}
		}
		switch v.Kind {
		case verify.Bound:
			add(stateBound, v.Index, v.Side, geom.Vec{})
		case verify.Constraint:
			for i, row := range n.phaseAt(v.Node).groups[0].rows {
				if row.constraint.ID == v.Index {
					add(pathRow, i, 0, geom.Vec{})
				}
			}
		case verify.Obstacle:
			var from, to geom.Pose
			n.Model.Body.readPose(v.Part, g.poseOutputs(p, v.Node), &from)
			n.Model.Body.readPose(v.Part, g.poseOutputs(p, v.Node+1), &to)
			add(collision, v.Part, v.Index, to.Center.Sub(from.Center))
		}
	}
	g.between.requested = g.between.requested[:0]
}

// allowed returns what the check allows a thing at a fraction of the step in one lane of the sweep.
func (g *Generated) allowed(key sampleKey, fraction float64, lane int) float64 {
	n, b := g.nlp, &g.between
	if b.z != nil {
		b.allowed = n.Checker.Allowed(n.Instance.At(b.z))
		b.z = nil
	}
	switch key.condition {
	case collision:
		return b.allowed.InObstacle(key.a, key.b) + g.collisions.standoff
	case stateBound:
		return b.allowed.BeyondBound(key.a)
	}
	position := fraction * float64(b.pieces)
	before := min(int(position), b.pieces-1)
	b.states = num.Resize(b.states, n.Mesh.NX)
	for i := range b.states {
		from, to := b.values[before*b.width+i][lane], b.values[(before+1)*b.width+i][lane]
		b.states[i] = from + (position-float64(before))*(to-from)
	}
	return b.allowed.InConstraint(n.phaseAt(key.k).groups[0].rows[key.a].constraint.ID, verify.Place{Node: key.k, Fraction: fraction}, b.states)
}

// sweep samples the steps of a range: the states, the poses and, if asked, the rows.
func (g *Generated) sweep(z []float64, r eval.Range, withRows bool) {
	n, b, nx := g.nlp, &g.between, g.nlp.Mesh.NX
	f := n.Model.Phases[r.Phase].groups[0].function
	edges := n.Model.Phases[r.Phase].edgeSides
	b.width = nx + f.Outputs() + edges.Outputs()
	b.values = num.Resize(b.values, (b.pieces+1)*b.width)
	g.collisions.swept = num.Resize(g.collisions.swept, expr.Width*len(n.Instance.Parts)*(b.pieces+1))
	n.Integrator.Sweep(z, r, b.pieces, func(point int) {
		values := b.values[point*b.width:][:b.width]
		if copy(values, n.Batch.In[:nx]); withRows {
			m := n.Batch.Run(f.Value, r.N)
			for i := range f.Outputs() {
				values[nx+i] = *m.Out(i)
			}
			m = n.Batch.Run(edges.Value, r.N)
			for i := range edges.Outputs() {
				values[nx+f.Outputs()+i] = *m.Out(i)
			}
		}
		if n.hasObstacles() {
			g.recordPoses(point, r.N)
		}
	})
}

// swept returns the samples of one value in one lane, until the next call.
func (b *betweenMemory) swept(value, lane int) []float64 {
	b.series = num.Resize(b.series, b.pieces+1)
	for i := range b.series {
		b.series[i] = b.values[i*b.width+value][lane]
	}
	return b.series
}

func (g *Generated) findInStep(k, lane int) {
	n, b := g.nlp, &g.between
	for i := range n.Mesh.NX {
		for _, side := range [2]int{-1, 1} {
			if sign, bound := float64(side), n.bound(k, i, side); num.Finite(bound) {
				series := b.swept(i, lane)
				fraction, top := peak(series, sign)
				ends := max(sign*series[0], sign*series[b.pieces])
				g.consider(sampleKey{stateBound, k, i, side}, lane, fraction, top-sign*bound, ends-sign*bound, geom.Vec{})
			}
		}
	}
	rows := n.phaseAt(k).groups[0].rows
	for i := range rows {
		if row := &rows[i]; n.variesInStep(row) {
			series := b.swept(n.Mesh.NX+i, lane)
			fraction, top := peak(series, 1)
			ends := series[0]
			if !row.mixed || n.Mesh.LinearHold { // else the next node has other controls
				ends = max(ends, series[b.pieces])
			}
			g.consider(sampleKey{pathRow, k, i, 0}, lane, fraction, top, ends, geom.Vec{})
		}
	}
	g.followEdges(k, lane, n.Mesh.NX+len(rows))
	if n.hasObstacles() {
		g.findCollisionsInStep(k, lane)
	}
}

// consider adds a sample between nodes, if it fails by clearly more than the ends of its step
// and the samples that are there. Old ones stay, so that the path cannot see-saw about the newest.
func (g *Generated) consider(key sampleKey, lane int, fraction, excess, ends float64, travel geom.Vec) {
	if !(excess > max(ends, 0)) || fraction == 0 {
		return
	}
	ignored := ignoredShare * g.allowed(key, fraction, lane)
	if g.nlp.Instance.Coarse() {
		ignored *= coarseTolerance
	} else if price := g.price(key); g.NegligibleCost > 0 && price*ignored > g.NegligibleCost {
		ignored = max(g.NegligibleCost/price, ignored/mostTightening)
	}
	if excess <= max(ends, 0)+ignored {
		return
	}
	count, stuck := 0, excess > deepExcess*ignored
	for i := g.heads[key.k]; i >= 0; i = g.samples[i].next {
		if s := &g.samples[i]; s.sampleKey == key && s.fraction > 0 {
			s.stuck = stuck
			if count++; count == mostSamples || excess < s.excess+ignored || math.Abs(s.fraction-fraction) < closestSamples {
				return
			}
		}
	}
	g.add(key, fraction, travel).stuck = count > 0 && stuck
}

// price returns the cost that one unit of a thing's excess saves in a step: the multipliers of its rows there.
func (g *Generated) price(key sampleKey) (sum float64) {
	for i := g.heads[key.k]; i >= 0; i = g.samples[i].next {
		if s := &g.samples[i]; s.sampleKey == key {
			sum += floats.Sum(g.oldY[s.first:][:s.count])
		}
	}
	return sum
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
