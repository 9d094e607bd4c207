package model

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// probe is the machines that hold a batch of points between nodes.
type probe struct{ rows, lazy *expr.Machine }

// eachWatch visits the watches from first on: those at nodes with a
// lane of −1, and then those between nodes with their lane of a probe.
func (n *NLP) eachWatch(z []float64, first int, slopes bool, visit func(index int, at probe, lane int)) {
	n.batch = n.batch[:0]
	for i := first; i < len(n.watches); i++ {
		if n.watches[i].fraction > 0 {
			n.batch = append(n.batch, i)
		} else {
			visit(i, probe{}, -1)
		}
	}
	for batch := n.batch; len(batch) > 0; {
		lanes := min(len(batch), expr.Width)
		for lane, i := range batch[:lanes] {
			n.load(z, n.watches[i].k, lane)
			n.extra(inLength)[lane] = n.watches[i].fraction
		}
		rows, lazy := n.groups[0].value, n.lazy.value
		if slopes {
			n.flowWithSlopes(lanes)
			rows, lazy = n.groups[0].jacobian, n.lazy.jacobian
		} else {
			n.flow(lanes, n.substeps)
		}
		n.interpolateControls()
		at := probe{n.run(rows, lanes), n.run(lazy, lanes)}
		for lane, i := range batch[:lanes] {
			visit(i, at, lane)
		}
		batch = batch[lanes:]
	}
}

// watchedPose returns the pose of a watched pair's part, until the next call.
func (n *NLP) watchedPose(p *Point, w *watch, at probe, lane int) *geom.Pose {
	if lane < 0 {
		n.pose(w.a, p.lazy[w.k*n.lazy.outputs():], &n.watched)
	} else {
		n.lanePose(w.a, at.lazy, lane, &n.watched)
	}
	return &n.watched
}

// listSites gives rows to the watches from first on, and evaluates them.
func (n *NLP) listSites(p *Point, first int) {
	n.eachWatch(p.Z, first, false, func(index int, at probe, lane int) {
		w := &n.watches[index]
		n.contacts = append(n.contacts[:0], geom.Contact{})
		if w.kind == watchPair {
			pose := n.watchedPose(p, w, at, lane)
			n.contacts = n.World.Contacts(w.a, pose, w.b, n.travel(p, w), n.Sideways, n.contacts[:0])
		}
		old, oldY := n.oldSites[w.first:][:w.count], n.oldY[w.first:]
		w.first, w.count = len(n.sites), len(n.contacts)
		for i := range n.contacts {
			n.sites = append(n.sites, site{index, n.contacts[i]})
			n.addSiteRow(w)
			for j := range old {
				if old[j].contact.Feature == n.contacts[i].Feature {
					n.Y[len(n.Y)-1] = oldY[j]
				}
			}
		}
		p.C = append(p.C[:n.fixedRows+w.first], make([]float64, w.count)...)
		n.evaluateWatch(p, w, at, lane)
	})
}

// travel returns the direction in which a watched part moves.
func (n *NLP) travel(p *Point, w *watch) (travel geom.Vec) {
	if w.fraction > 0 {
		return w.travel
	}
	before, after := p.lazy[max(w.k-1, 0)*n.lazy.outputs():], p.lazy[min(w.k+1, n.Steps)*n.lazy.outputs():]
	for axis := range n.World.Dim {
		travel[axis] = after[n.poseAt[w.a]+axis] - before[n.poseAt[w.a]+axis]
	}
	return travel
}

func (n *NLP) addSiteRow(w *watch) {
	var support []entry
	row := Row{Kind: Inequality}
	switch w.kind {
	case watchPair:
		row.Family, support = n.contactFamily(), n.poseSupport(w.a)
	case watchImplied:
		row.Family, support = n.constraintFamily(n.implied[w.a].constraint), n.lazy.support(n.impliedAt+w.a)
	case watchRow:
		row.Family = n.constraintFamily(n.groups[0].rows[w.a].constraint)
	case watchBound:
		row.Family = n.variableFamily(w.a)
	}
	n.local = resize(n.local, n.NV)
	clear(n.local)
	for _, slope := range support {
		n.local[slope.col] = 1
	}
	for j, used := range n.local {
		if used != 0 || w.fraction > 0 {
			n.put(n.Column(w.k, j), 0)
		}
	}
	n.endRow(row, math.Inf(-1), 0)
}

func (n *NLP) evaluateSites(p *Point) {
	n.eachWatch(p.Z, 0, false, func(i int, at probe, lane int) {
		n.evaluateWatch(p, &n.watches[i], at, lane)
	})
}

func (n *NLP) evaluateWatch(p *Point, w *watch, at probe, lane int) {
	c := p.C[n.fixedRows+w.first:][:w.count]
	switch w.kind {
	case watchPair:
		pose := n.watchedPose(p, w, at, lane)
		for i := range c {
			c[i] = -n.World.Gap(&n.sites[w.first+i].contact, pose, &n.slopes)
		}
	case watchImplied:
		c[0] = p.lazy[w.k*n.lazy.outputs()+n.impliedAt+w.a]
	case watchRow:
		c[0] = at.rows.Out(w.a)[lane]
	case watchBound:
		if v := n.state[w.a][lane]; w.b > 0 {
			c[0] = v - n.Ranges[w.a].Max
		} else {
			c[0] = n.Ranges[w.a].Min - v
		}
	}
}

// lazyWeights returns the derivatives of a site's row by the lazy function's
// outputs, and the first output that they are for.
func (n *NLP) lazyWeights(p *Point, s *site, at probe, lane int) (from int, weights []float64) {
	w := &n.watches[s.watch]
	if w.kind == watchImplied {
		n.gradient = append(n.gradient[:0], 1)
		return n.impliedAt + w.a, n.gradient
	}
	pose := n.watchedPose(p, w, at, lane)
	n.World.Gap(&s.contact, pose, &n.slopes)
	n.gradient = append(n.gradient[:0], n.slopes.Center[:n.World.Dim]...)
	for i := range n.Parts[w.a].Axes {
		n.gradient = append(n.gradient, n.slopes.Axes[i][:n.World.Dim]...)
	}
	for i := range n.gradient {
		n.gradient[i] = -n.gradient[i]
	}
	return n.poseAt[w.a], n.gradient
}

// linearizeSites differentiates the rows of the watches from first on.
func (n *NLP) linearizeSites(p *Point, first int) {
	n.point = resize(n.point, n.NV)
	n.eachWatch(p.Z, first, true, func(index int, at probe, lane int) {
		w := &n.watches[index]
		for i := w.first; i < w.first+w.count; i++ {
			n.pointGradient(p, &n.sites[i], at, lane)
			columns, values := n.Jacobian.Column(n.fixedRows + i)
			if lane >= 0 {
				n.throughFlow(w.fraction, lane, values)
				continue
			}
			for s, column := range columns {
				values[s] = orZero(n.point[min(column-w.k*n.NZ, n.NV-1)])
			}
			if last := len(columns) - 1; last >= 0 && columns[last] == n.Size()-1 {
				values[last] = orZero(n.point[n.NV-1])
			}
		}
	})
}

// pointGradient differentiates a site's row by the variables at its own point.
func (n *NLP) pointGradient(p *Point, s *site, at probe, lane int) {
	clear(n.point)
	switch w := &n.watches[s.watch]; w.kind {
	case watchBound:
		n.point[w.a] = float64(w.b)
	case watchRow:
		f := n.groups[0].function
		for i := f.start[w.a]; i < f.start[w.a+1]; i++ {
			n.point[f.slopes[i].col] = at.rows.Out(f.outputs() + i)[lane]
		}
	default:
		f := n.lazy
		from, weights := n.lazyWeights(p, s, at, lane)
		for i := f.start[from]; i < f.start[from+len(weights)]; i++ {
			slope := 0.0
			if lane < 0 {
				slope = n.lazySlopes[w.k*len(f.slopes)+i]
			} else {
				slope = at.lazy.Out(f.outputs() + i)[lane]
			}
			n.point[f.slopes[i].col] += weights[f.slopes[i].row-from] * slope
		}
	}
}

// throughFlow carries the point's gradient back to the variables of its step.
func (n *NLP) throughFlow(fraction float64, lane int, values []float64) {
	clear(values)
	copy(values[n.NX:], n.point[n.NX:])
	for j := n.NX; n.LinearHold && j < n.NZ; j++ {
		values[j], values[j+n.NU] = (1-fraction)*n.point[j], fraction*n.point[j]
	}
	for i, slope := range n.point[:n.NX] {
		for _, j := range n.closure[i] {
			values[j] += slope * n.sensitivity[i*n.NV+j][lane]
		}
	}
	for j, v := range values {
		values[j] = orZero(v)
	}
}

// curveSites adds the curvature of the rows at nodes. That of rows between nodes is
// left out: their worst point slides along the path, which cancels most of it.
func (n *NLP) curveSites(p *Point) {
	f := n.lazy
	n.weights = resize(n.weights, f.outputs())
	for first := 0; first <= n.Steps; first += expr.Width {
		lanes, weighted := min(expr.Width, n.Steps+1-first), false
		clear(n.weights)
		for lane := range lanes {
			for i := n.heads[first+lane]; i >= 0; i = n.watches[i].next {
				w := &n.watches[i]
				for s := w.first; s < w.first+w.count && w.fraction == 0; s++ {
					if y := n.Y[n.fixedRows+s]; y != 0 {
						from, weights := n.lazyWeights(p, &n.sites[s], probe{}, -1)
						for j, weight := range weights {
							n.weights[from+j][lane] += y * weight
						}
						n.bend(p, s, y)
						weighted = true
					}
				}
			}
		}
		if weighted && len(f.curvatures) > 0 {
			n.loadNodes(p.Z, first, n.Steps)
			n.addCurvature(n.run(f.hessian, lanes, n.weights), 0, f.curvatures, first, lanes, n.Curvature)
		}
	}
}

// bend adds the curvature of the distance between two balls: −y·(I − nnᵀ)/r about
// the part's center, with n in n.gradient.
func (n *NLP) bend(p *Point, index int, y float64) {
	s, f := &n.sites[index], n.lazy
	w := &n.watches[s.watch]
	if w.kind != watchPair {
		return
	}
	pose := n.watchedPose(p, w, probe{}, -1)
	curvature, from := y*n.World.Bend(&s.contact, pose), n.poseAt[w.a]
	slopes, block := n.lazySlopes[w.k*len(f.slopes):], n.Curvature[w.k*n.NV*n.NV:]
	for i := f.start[from]; i < f.start[from+n.World.Dim] && curvature != 0; i++ {
		for j := f.start[from]; j < f.start[from+n.World.Dim]; j++ {
			if a, b := f.slopes[i], f.slopes[j]; a.col <= b.col {
				across := -n.gradient[a.row-from] * n.gradient[b.row-from]
				if a.row == b.row {
					across++
				}
				block[a.col*n.NV+b.col] -= orZero(curvature * across * slopes[i] * slopes[j])
			}
		}
	}
}
