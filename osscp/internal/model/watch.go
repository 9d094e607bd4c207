package model

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

type watchKind uint8

const (
	watchPair    watchKind = iota // part a and obstacle b
	watchImplied                  // implied row a, at a node
	watchRow                      // row a of the first group, between nodes
	watchBound                    // state a between nodes, from above if b is 1 and from below at −1
)

// watchKey says what is watched, and in which step.
type watchKey struct {
	kind    watchKind
	k, a, b int
}

// watch is something that could be violated, and has rows for as long as it could.
type watch struct {
	watchKey
	// fraction is how far into step k it is. Zero is the node.
	fraction float64
	travel   geom.Vec
	// value is its largest excess, and idle counts the iterations since it last had
	// a multiplier.
	value float64
	idle  int
	// first and count give its sites, and next is another watch in the step, or −1.
	first, count, next int
}

// site is one row of a watch.
type site struct {
	watch   int
	contact geom.Contact
}

type watching struct {
	watches         []watch
	heads           []int // the first watch of each node, or −1
	sites           []site
	recalled        bool // the watches' sites are in oldSites, and have no rows yet
	oldSites        []site
	oldY            []float64
	contacts        []geom.Contact
	watched, slopes geom.Pose
	poses           []geom.Pose
	tolerance       []float64 // between nodes, for each constraint and then each state
	table           []float64
	batch           []int
	point           []float64
	local           []float64
	gradient        []float64
}

const (
	// patience is how many iterations a watch outlives its multiplier.
	patience = 3
	// strictness is the share of the tolerance between nodes that is left unwatched.
	strictness = 0.25
	// closest is the least distance between two watches of one thing, in steps.
	closest = 1.0 / 512
	// mostWatches limits the watches of one thing in one step.
	mostWatches = 12
	// stretch is the number of nodes that share one search for nearby obstacles.
	stretch = 4
)

func (n *NLP) forgetWatches() {
	n.watches, n.sites, n.recalled = n.watches[:0], n.sites[:0], false
	n.linkWatches()
}

func (n *NLP) linkWatches() {
	n.heads = resize(n.heads, n.Steps+1)
	for k := range n.heads {
		n.heads[k] = -1
	}
	for i := range n.watches {
		w := &n.watches[i]
		w.next, n.heads[w.k] = n.heads[w.k], i
	}
}

func (n *NLP) addWatch(key watchKey, fraction float64, travel geom.Vec) {
	n.watches = append(n.watches, watch{watchKey: key, fraction: fraction, travel: travel, next: n.heads[key.k]})
	n.heads[key.k] = len(n.watches) - 1
}

func (n *NLP) watchAtNode(key watchKey) {
	for i := n.heads[key.k]; i >= 0; i = n.watches[i].next {
		if n.watches[i].watchKey == key && n.watches[i].fraction == 0 {
			return
		}
	}
	n.addWatch(key, 0, geom.Vec{})
}

// Watch chooses the rows that follow the trajectory: obstacles within the Margin,
// implied rows that fail, and the worst violations between nodes. All of these are
// checked every time. It brings p.C, which must be evaluated, up to date.
func (n *NLP) Watch(p *Point) {
	if !n.recalled {
		n.ageWatches(p)
		n.oldSites, n.sites = n.sites, n.oldSites[:0]
		n.oldY = append(n.oldY[:0], n.Y[n.fixedRows:]...)
	}
	n.recalled = false
	n.linkWatches()
	n.searchNodes(p, n.Margin)
	if n.continuous(n.substeps) {
		n.searchSteps(p.Z)
	}
	n.truncate(n.fixedRows)
	p.C = p.C[:n.fixedRows]
	n.listSites(p, 0)
}

// Anticipate adds rows, linearised at p, for whatever fails at the nodes of trial
// and has none. It reports whether there were any.
func (n *NLP) Anticipate(p, trial *Point) bool {
	watches := len(n.watches)
	if n.searchNodes(trial, 0); len(n.watches) == watches {
		return false
	}
	n.listSites(p, watches)
	n.linearizeSites(p, watches)
	return true
}

func (n *NLP) ageWatches(p *Point) {
	for i := range n.watches {
		w := &n.watches[i]
		w.idle, w.value = w.idle+1, math.Inf(-1)
		for row := n.fixedRows + w.first; row < n.fixedRows+w.first+w.count; row++ {
			if w.value = max(w.value, p.C[row]); n.Y[row] != 0 || p.C[row] > 0 {
				w.idle = 0
			}
		}
	}
	n.watches = slices.DeleteFunc(n.watches, func(w watch) bool {
		return w.idle > patience && !n.KeepWatches && (w.kind != watchPair || w.fraction > 0 || w.value < -2*n.Margin)
	})
}

func (n *NLP) searchNodes(p *Point, margin float64) {
	width := n.lazy.outputs()
	for i := range n.implied {
		for k := 0; k <= n.Steps; k++ {
			if p.lazy[k*width+n.impliedAt+i] > 0 && !n.repeated(k, &n.implied[i]) && !n.decided(k, n.lazy.support(n.impliedAt+i)) {
				n.watchAtNode(watchKey{watchImplied, k, i, 0})
			}
		}
	}
	n.poses = resize(n.poses, n.Steps+1)
	for part := 0; part < len(n.Parts) && len(n.World.Obstacles) > 0; part++ {
		for k := range n.poses {
			n.pose(part, p.lazy[k*width:], &n.poses[k])
		}
		first, end := 0, n.Steps+1
		if n.decided(0, n.poseSupport(part)) {
			first++
		}
		if n.decided(n.Steps, n.poseSupport(part)) {
			end--
		}
		for ; first < end; first += stretch {
			poses := n.poses[first:min(first+stretch, end)]
			for _, o := range n.obstaclesNear(part, poses, 1, margin) {
				for i := range poses {
					if n.World.Distance(part, &poses[i], o) < margin {
						n.watchAtNode(watchKey{watchPair, first + i, part, o})
					}
				}
			}
		}
	}
}

// poseOutputs returns the range of a part among the lazy function's outputs.
func (m *Model) poseOutputs(part int) (from, to int) {
	return m.poseAt[part], m.poseAt[part] + len(m.Parts[part].Center)*(1+len(m.Parts[part].Axes))
}

func (m *Model) poseSupport(part int) []entry {
	from, to := m.poseOutputs(part)
	return m.lazy.slopes[m.lazy.start[from]:m.lazy.start[to]]
}

// variesWithin reports whether a row of the first group must be watched between nodes.
func (m *Model) variesWithin(row *rowSpec) bool {
	return !m.Constraints[row.constraint].Equality && (!row.controlsOnly || m.LinearHold && !row.linear)
}

func (n *NLP) searchSteps(z []float64) {
	var rows *function
	if slices.ContainsFunc(n.groups[0].rows, func(row rowSpec) bool { return n.variesWithin(&row) }) {
		rows = n.groups[0].function
	}
	bounded := slices.ContainsFunc(n.Ranges[:n.NX], func(r Range) bool { return finite(r.Min) || finite(r.Max) })
	if rows == nil && !bounded && len(n.World.Obstacles) == 0 {
		return
	}
	n.findTolerances(z, rows != nil)
	samples := max(n.Samples, n.substeps)
	if n.Integrator != RK4 && n.substeps > 1 {
		samples = n.substeps
	}
	for first := 0; first < n.Steps; first += expr.Width {
		lanes := min(expr.Width, n.Steps-first)
		n.sweepSteps(z, first, lanes, samples, rows)
		for lane := range lanes {
			n.searchStep(first+lane, lane)
		}
	}
}

func (n *NLP) findTolerances(z []float64, constraints bool) {
	count := len(n.Constraints)
	n.tolerance = resize(n.tolerance, count+n.NX)
	clear(n.tolerance)
	if constraints {
		n.table = n.tabulate(z, n.sides.value, 0, 2*count, n.table)
		for at, side := range n.table {
			i := at / 2 % count
			n.tolerance[i] = max(n.tolerance[i], math.Abs(orZero(side)))
		}
	}
	for i := range n.NX {
		n.tolerance[count+i] = n.Span(z, i)
	}
}

func (n *NLP) searchStep(k, lane int) {
	for i := range n.NX {
		r, scale := &n.Ranges[i], n.tolerance[len(n.Constraints)+i]
		for side, bound := range [2]float64{-r.Min, r.Max} {
			if sign := float64(2*side - 1); finite(bound) {
				series := n.swept(i, lane)
				fraction, top := peak(series, sign)
				ends := max(sign*series[0], sign*series[len(series)-1])
				n.consider(watchKey{watchBound, k, i, int(sign)}, fraction, top-bound, ends-bound, scale, geom.Vec{})
			}
		}
	}
	for i := range n.groups[0].rows {
		if row := &n.groups[0].rows[i]; n.variesWithin(row) {
			series := n.swept(n.NX+i, lane)
			fraction, top := peak(series, 1)
			ends := series[0]
			if !row.mixed || n.LinearHold { // else the next node has other controls
				ends = max(ends, series[len(series)-1])
			}
			n.consider(watchKey{watchRow, k, i, 0}, fraction, top, ends, n.tolerance[row.constraint], geom.Vec{})
		}
	}
	for part := 0; part < len(n.Parts) && len(n.World.Obstacles) > 0; part++ {
		poses := n.sweptPoses(lane, part)
		last := len(poses) - 1
		for _, o := range n.obstaclesNear(part, poses, 1, 0) {
			if at, distance := n.World.Deepest(part, poses, o); distance < 0 {
				ends := min(n.World.Distance(part, &poses[0], o), n.World.Distance(part, &poses[last], o))
				piece := min(int(at), last-1)
				travel := poses[piece+1].Center.Sub(poses[piece].Center)
				n.consider(watchKey{watchPair, k, part, o}, at/float64(last), -distance, -ends, n.World.Scale(part, o), travel)
			}
		}
	}
}

// consider watches a point between nodes, if it fails by clearly more than the ends
// of its step and the points that are watched already. Old points stay, so that
// the path cannot see-saw about the newest.
func (n *NLP) consider(key watchKey, fraction, excess, ends, scale float64, travel geom.Vec) {
	slack := strictness * BetweenNodes * scale * min(n.leniency(), 10)
	if !(excess > max(ends, 0)+slack) || fraction == 0 {
		return
	}
	count := 0
	for i := n.heads[key.k]; i >= 0; i = n.watches[i].next {
		if w := &n.watches[i]; w.watchKey == key && w.fraction > 0 {
			if count++; count == mostWatches || excess < w.value+slack || math.Abs(w.fraction-fraction) < closest {
				return
			}
		}
	}
	n.addWatch(key, fraction, travel)
}
