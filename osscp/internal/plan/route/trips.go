package route

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// builder describes the legs of a scene to package pathfind.
type builder struct {
	*Scene
	meter   *work.Meter
	rollout rollout
	model   *pathfind.Model
	standIn pathfind.StandIn
	// path holds the reference's position at each node, and lengths how far it has come there.
	path    []geom.Vec
	lengths []float64
	// solved says that the reference obeys the dynamics.
	solved bool
}

// trip returns the trip of one leg. It takes the zones and the running cost from the phase in which that goes farthest.
func (b *builder) trip(ctx context.Context, leg int) pathfind.Trip {
	p := b.reference.Instance
	nodes := b.legNodes(p.Mesh, leg)
	trip := pathfind.Trip{
		World:     &p.World,
		Vehicle:   b.standIn.Vehicle,
		Region:    geom.Everywhere,
		Start:     b.end(nodes.first),
		Goal:      b.end(nodes.last),
		Landmarks: p.Landmarks,
		Meter:     b.meter,
	}
	longest := slices.MaxFunc(nodes.byPhase(p.Mesh), func(x, y nodeRange) int {
		return cmp.Compare(x.change(b.lengths), y.change(b.lengths))
	})
	for axis, j := range p.Position {
		trip.Region.Low[axis], trip.Region.High[axis] = b.region(nodes, j)
	}
	if nodes.last == p.Mesh.Last {
		trip.Goal.Position = b.findGoal()
	}
	bounds := boundsOf(b.path[nodes.first : nodes.last+1])
	bounds.Include(trip.Goal.Position)
	trip.RunningCost = b.sampleCost(ctx, &trip, longest, bounds)
	trip.Zones = b.sampleZones(ctx, &trip, p.Mesh.PhaseOf(longest.first), bounds)
	if b.solved {
		b.calibrate(&trip, nodes)
	}
	if !p.FreeTime() {
		trip.Stay = p.Mesh.Time(b.reference.Z, nodes.last)
	}
	return trip
}

// region returns the widest bounds on variable j in any phase of a range of nodes.
func (b *builder) region(nodes nodeRange, j int) (low, high float64) {
	p := b.reference.Instance
	low, high = math.Inf(1), math.Inf(-1)
	for _, limits := range p.Limits[p.Mesh.PhaseOf(nodes.first) : p.Mesh.PhaseOf(nodes.last)+1] {
		low, high = min(low, limits.Ranges[j].Min), max(high, limits.Ranges[j].Max)
	}
	return low, high
}

// end returns the end of a trip at node k of the reference.
func (b *builder) end(k int) pathfind.End {
	p := b.reference.Instance
	e := pathfind.End{Position: b.path[k], Heading: math.NaN()}
	node, rates := p.Mesh.Node(b.reference.Z, k), make([]float64, p.NX)
	b.model.Rates(node, rates)
	for axis, j := range p.Position {
		e.Velocity[axis] = num.OrZero(rates[j])
	}
	e.Speed = e.Velocity.Norm()
	if b.standIn.Vehicle.Steered {
		e.Heading = b.heading.Heading(givenAt(p, k, b.heading.State))
		e.Speed = e.Velocity.Dot(geom.Turned(b.heading.Heading(node[b.heading.State]))[0])
	}
	return e
}

// calibrate slows the stand-in until it takes as long as the reference does along the same way, leaving out any phase
// in which that waits. This covers what the stand-in lacks: a cost of effort, a fixed duration, the limits of one
// phase, and dynamics of a higher order.
func (b *builder) calibrate(trip *pathfind.Trip, nodes nodeRange) {
	p, z, v := b.reference.Instance, b.reference.Z, &trip.Vehicle
	if v.Reverse < 0 { // it cannot go slowly
		return
	}
	var points []pathfind.Point
	duration := 0.0
	for _, piece := range nodes.byPhase(p.Mesh) {
		if waits(piece.change(b.lengths), nodes.change(b.lengths)) {
			continue
		}
		duration += p.Mesh.Time(z, piece.last) - p.Mesh.Time(z, piece.first)
		for k := piece.first + min(len(points), 1); k <= piece.last; k++ {
			point := pathfind.Point{Position: b.path[k]}
			if v.Steered {
				point.Heading = b.heading.Heading(z[p.Mesh.Index(k, b.heading.State)])
				point.Reverse = v.Reverse > 0 &&
					b.path[k].Sub(b.path[max(k-1, 0)]).Dot(geom.Turned(point.Heading)[0]) < 0
			}
			points = append(points, point)
		}
	}
	if len(points) < 2 {
		return
	}
	factor := slowdown(duration, trip.SetTimes(points), p.FreeTime())
	v.Forward = max(v.Forward/factor, math.Abs(trip.Start.Speed))
	v.Reverse /= factor
	v.Acceleration /= factor * factor
	v.TurnRate /= factor
	v.CurvatureRate /= factor
}

// findGoal starts from the reference's end, and moves it down the terminal cost along
// the axes that have no final value.
func (b *builder) findGoal() geom.Vec {
	p, r := b.reference.Instance, b.rollout
	var durations expr.Lanes
	durations.Fill(b.reference.Duration())
	goal := p.Place(b.reference.Z, p.Mesh.Last)
	for stride := b.extent / 8; stride > 1e-3*b.extent; stride /= 4 {
		for axis, j := range p.Position {
			limits := &p.Ranges[j]
			if !math.IsNaN(limits.Final) {
				goal[axis] = limits.Final
				continue
			}
			r.fill(p.Mesh.Node(b.reference.Z, p.Mesh.Last))
			for lane := range expr.Width { // 0, 1, −1, 2, … strides away; lane 0 wins a tie
				r.setPosition(lane, goal)
				r.point[j][lane] = num.Clamp(goal[axis]+stride*float64((lane+1)/2*(lane%2*2-1)), limits.Min, limits.Max)
			}
			costs, best := r.terminalCost(expr.Width, &durations), 0
			for lane, cost := range costs {
				if cost < costs[best] {
					best = lane
				}
			}
			goal[axis] = r.point[j][best]
		}
	}
	return goal
}

// sampleCost returns the running cost about a path, or nil if that is the same everywhere. The other variables are as
// in the middle of some nodes of the reference, which lie in one phase.
func (b *builder) sampleCost(ctx context.Context, trip *pathfind.Trip, nodes nodeRange,
	path geom.Bounds) *pathfind.Field {
	p, r := b.reference.Instance, b.rollout
	phase, middle := p.Mesh.PhaseOf(nodes.first), (nodes.first+nodes.last)/2
	if !r.nlp.Model.PositionUses[phase].Cost {
		return nil
	}
	box := path.Grown(costMargin * b.extent)
	field := trip.SampleField(ctx, box, costSamples, func(places []geom.Vec, values []float64) {
		r.fill(p.Mesh.Node(b.reference.Z, middle))
		for lane, at := range places {
			r.setPosition(lane, at)
		}
		var cost expr.Lanes
		r.step(phase, len(places), middle, 1, &cost)
		copy(values, cost[:])
	})
	if field == nil {
		return nil
	}
	if least, most := field.Extremes(); !(least < most) {
		return nil
	}
	return field
}
