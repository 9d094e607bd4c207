package verify

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// The strict rule traces a pair that it cannot decide again, each time this much more closely. By the last
// time, what is left of the error is about the allowance.
const closerTrace, mostRetraces = 0.01, 2

// body is a vehicle in a check of pairs, with its paths from the roughest on.
type body struct {
	*Vehicle
	index int
	paths []tracedPath
}

// tracedPath follows a body to within strayed.
type tracedPath struct {
	*traffic.Path
	strayed float64
}

func newTracedPath(v *Vehicle, t trace, tick float64) tracedPath {
	return tracedPath{traffic.NewPath(v.Instance.World.Parts, t.poses, tick), t.strayed}
}

// path returns a body's path after the given number of retraces.
func (f *fleetCheck) path(ctx context.Context, b *body, retraces int) tracedPath {
	if retraces == len(b.paths) {
		tolerance := b.trace.tolerance * math.Pow(closerTrace, float64(retraces))
		closer := f.newChecker(b.Vehicle).trace(ctx, b.Trajectory, tolerance, f.options)
		b.paths = append(b.paths, newTracedPath(b.Vehicle, closer, f.tick))
	}
	return b.paths[retraces]
}

func (f *fleetCheck) checkPair(ctx context.Context, a, b *body) {
	first, second := &a.Instance.World, &b.Instance.World
	near := nearby * BetweenNodes * (traffic.Thickness(first) + traffic.Thickness(second))
	if near == 0 {
		return
	}
	pathA, pathB := a.paths[0], b.paths[0]
	f.slots = traffic.Encounters(pathA.Path, pathB.Path, near+first.Margin+pathA.strayed+pathB.strayed, f.slots[:0])
	if len(f.slots) == 0 {
		return
	}
	p := pairCheck{Pair: traffic.NewPair(first, second), a: a.Vehicle, b: b.Vehicle, rule: f.options.Rule, tick: f.tick}
	p.tolerance = traceShare * p.allowance(Loose, inStep)
	for retraces := 0; ; retraces++ {
		p.pathA, p.pathB, p.tally = f.path(ctx, a, retraces), f.path(ctx, b, retraces), newTally(Obstacle, 0, near)
		p.doubt = p.pathA.strayed + p.pathB.strayed + p.tolerance
		if retraces == mostRetraces {
			p.doubt = 0
		}
		for _, slot := range f.slots {
			p.search(slot)
		}
		worst := &p.tally.atNodes
		certain := worst.amount-p.doubt > p.allowance(p.rule, inStep)
		if p.rule == Loose || !worst.fails() || certain || retraces == mostRetraces || f.timer.stop() {
			break
		}
		p.tolerance *= closerTrace
	}
	p.report(&f.verdict, "separation of "+a.Name+" and "+b.Name, [2]int{a.index, b.index})
}

// pairCheck gathers the findings about two vehicles. A finding's Fraction is its time.
type pairCheck struct {
	*traffic.Pair
	a, b         *Vehicle
	pathA, pathB tracedPath
	rule         Rule
	tick         float64
	// tolerance is that of the search for a closest approach. doubt is what a measurement between nodes may be
	// off by in all, which is taken off its allowance.
	tolerance, doubt float64
	tally            tally
}

// allowance returns how deep the bodies may be in each other: a share of their thicknesses.
func (p *pairCheck) allowance(rule Rule, w where) float64 {
	if given := p.a.Instance.WorldTolerance; given > 0 {
		return given
	}
	s := &sharesOf[rule]
	return s.at[w]*p.Size + s.floor*min(p.a.floor, p.b.floor) + min(p.a.rounding, p.b.rounding)
}

// allowanceAt is allowance at a time. Vehicles may start against each other, and end so.
func (p *pairCheck) allowanceAt(time float64, w where) float64 {
	if time == 0 || time >= max(p.a.times[len(p.a.times)-2], p.b.times[len(p.b.times)-2]) {
		return max(p.allowance(p.rule, w), p.allowance(p.rule, atEnd))
	}
	return p.allowance(p.rule, w)
}

func (p *pairCheck) depth(parts traffic.Parts, time float64) float64 {
	first, second := p.pathA.At(parts.First, time), p.pathB.At(parts.Second, time)
	return -p.Distance(parts, &first, &second)
}

// search judges the pair in a slot of the clock: at the nodes of either vehicle, and between
// them unless both hold at their nodes alone.
func (p *pairCheck) search(slot int) {
	from, to := float64(slot)*p.tick, float64(slot+1)*p.tick
	for parts := range p.AllParts {
		for _, times := range [2][]float64{p.a.times, p.b.times} {
			for i, _ := slices.BinarySearch(times, from); i < len(times) && times[i] <= to*(1+timeRounding); i++ {
				time := times[i]
				allowed := p.allowanceAt(time, inStep) - p.doubt
				if p.a.standsAtNode(time) && p.b.standsAtNode(time) {
					allowed = p.allowanceAt(time, atNode)
				}
				p.see(time, p.depth(parts, time), allowed)
			}
		}
		if p.a.atNodesOnly() && p.b.atNodesOnly() {
			continue
		}
		exactBelow := max(-p.tally.cutoff(), 2*p.tolerance+p.doubt-p.allowance(p.rule, inStep))
		time, distance := p.Closest(parts, p.pathA.Path, p.pathB.Path, slot, exactBelow, p.tolerance)
		depth := -distance
		if p.rule == Strict && distance < exactBelow {
			time, depth = p.closeIn(parts, time, depth)
		}
		p.see(time, depth, p.allowanceAt(time, inStep)-p.doubt)
	}
}

// see takes in a depth. Where the doubt is above the allowance, even a pair that is apart may fail.
func (p *pairCheck) see(time, depth, allowed float64) {
	f := finding{Place: Place{Fraction: time}, amount: depth, allowed: allowed}
	p.tally.see(f, false)
	if f.fails() && !p.tally.atNodes.fails() {
		p.tally.atNodes = f
	}
}

// closeIn climbs from a time at which two parts are about deepest, in ever shorter strides. That finds the
// very moment at which one corner passes another.
func (p *pairCheck) closeIn(parts traffic.Parts, time, depth float64) (float64, float64) {
	const halvings = 24
	stride := deepestError * p.tick
	for range halvings {
		for _, t := range [2]float64{max(time-stride, 0), time + stride} {
			if d := p.depth(parts, t); d > depth {
				time, depth = t, d
			}
		}
		stride /= 2
	}
	return time, depth
}

func (p *pairCheck) report(to *Verdict, name string, pair [2]int) {
	if f := &p.tally.atNodes; f.fails() {
		to.Violations = append(to.Violations, Violation{Name: name, Kind: Obstacle, Time: f.Fraction, Pair: pair,
			Amount: f.amount, Allowed: f.allowed, Excess: math.Abs(f.excess())})
	}
	if f := &p.tally.tightest; f.amount >= -p.tally.near {
		allowed := f.allowed
		if p.rule == Strict {
			allowed = p.allowanceAt(f.Fraction, inStep)
		}
		to.Margins = append(to.Margins, Margin{Name: name, Room: 0 - f.amount, Time: f.Fraction, Allowed: allowed})
	}
}

// Ends holds the poses that a vehicle's initial values give its parts, and then its final ones.
// A part that they do not place has nil.
type Ends [2][]*geom.Pose

// Ends returns those of a problem. t must hold its initial and final values.
func (c *Checker) Ends(t ocp.Trajectory) (ends Ends) {
	p := t.Instance
	c.bind(context.Background(), t, Options{})
	for part, f := range c.subject.program.parts {
		poses := c.subject.appendNodePoses(nil, part)
		for end, k := range [2]int{0, p.Mesh.Last} {
			pose := &poses[k]
			if slices.ContainsFunc(f.inputs, func(j int) bool { return j >= p.NZ || math.IsNaN(p.Given(k, j)) }) {
				pose = nil
			}
			ends[end] = append(ends[end], pose)
		}
	}
	return ends
}

// Overlap returns how deep two vehicles are in each other at their starts, for the end 0, or at their
// goals, for the end 1. It is zero unless that rules out a solution.
func Overlap(a, b *ocp.Instance, endsA, endsB Ends, end int) (depth float64) {
	var pair *traffic.Pair
	for i, first := range endsA[end] {
		for j, second := range endsB[end] {
			if first == nil || second == nil ||
				first.Center.Sub(second.Center).Norm() >= a.World.Parts[i].Reach()+b.World.Parts[j].Reach()+
					a.World.Margin {
				continue
			}
			if pair == nil {
				pair = traffic.NewPair(&a.World, &b.World)
			}
			allowed := a.WorldTolerance
			if allowed == 0 {
				allowed = AtNodes*pair.Size + min(mostFloor, AtNodes*pair.Size)
			}
			if d := -pair.Distance(traffic.Parts{First: i, Second: j}, first, second); d > allowed {
				depth = max(depth, d)
			}
		}
	}
	return depth
}
