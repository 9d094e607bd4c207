package pathfind

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Zones holds the limits that depend on the position: where it may not be, and how fast it may move. Unlike obstacles
// they apply to the position and not to the body. They are known only from samples over a box, beyond which there are
// none. A nil *Zones has no limits.
type Zones struct {
	// speed is the speed limit, and nil if that is nowhere below the top speed. clearance is the signed distance from
	// the keep-out zones, and nil if there are none.
	speed, clearance *Field
	// marks holds a point inside each zone that can be passed on either side.
	marks []geom.Vec
	// thinnest is the radius of the largest ball that fits into every zone.
	thinnest float64
}

// SampleZones returns the zones of a speed limit within a box. The limit is zero where the position may not be. It
// returns nil if nothing there limits the trip's vehicle, or once the context has ended.
func (t *Trip) SampleZones(ctx context.Context, box geom.Bounds, limits Sampler) *Zones {
	samples, top := zoneSamplesPlane, t.Vehicle.Forward
	if t.World.Dim == 3 {
		samples = zoneSamplesSpace
	}
	speed := t.SampleField(ctx, box, samples, limits)
	if speed == nil {
		return nil
	}
	keepOut := make([]bool, len(speed.values))
	for i, limit := range speed.values {
		keepOut[i] = limit <= 0
		if keepOut[i] { // so that it does not slow the way beside it
			limit = top
		}
		speed.values[i] = num.Clamp(limit, slowestShare*top, top)
	}
	z := &Zones{thinnest: math.Inf(1)}
	if edge := speed.edge(keepOut); len(edge) > 0 && t.sharpen(ctx, speed, edge, limits) {
		z.clearance = speed.signedDistance(keepOut, edge)
		z.addPieces(z.clearance)
	}
	if least, _ := speed.Extremes(); least < slowShare*top {
		// A slow zone grows by a sample, so that a path round it does not cut its edge at full speed.
		z.speed = speed.eroded()
		slow := make([]bool, len(speed.values))
		for i, limit := range z.speed.values {
			slow[i] = limit < slowShare*top
		}
		z.addPieces(speed.signedDistance(slow, speed.edge(slow)))
		z.thinnest = 0 // the grid's points do not move into the gaps between slow zones, so it must be fine
	}
	if z.speed == nil && z.clearance == nil {
		return nil
	}
	return z
}

// sharpen moves the crossings of the keep-out zones' edge onto it, by bisection. So a gap between a zone and an
// obstacle is judged far more finely than the samples lie. It reports false once the context has ended.
func (t *Trip) sharpen(ctx context.Context, f *Field, edge []crossing, limits Sampler) bool {
	values := make([]float64, len(edge))
	for halving, share := 0, 0.25; halving < edgeHalvings; halving, share = halving+1, share/2 {
		if !t.sampleAt(ctx, limits, func(i int) geom.Vec { return edge[i].at }, values) {
			return false
		}
		for i := range edge {
			c := &edge[i]
			outwards := f.place(c.outer).Sub(f.place(c.inner))
			if values[i] <= 0 {
				c.at = c.at.Add(share, outwards)
			} else {
				c.at = c.at.Add(-share, outwards)
			}
		}
	}
	return true
}

// addPieces notes the connected pieces in which a signed distance is negative.
func (z *Zones) addPieces(distance *Field) {
	seen := make([]bool, len(distance.values))
	for first, d := range distance.values {
		if d >= 0 || seen[first] {
			continue
		}
		seen[first] = true
		deepest, island := first, true
		for open := []int{first}; len(open) > 0; open = open[1:] {
			i := open[0]
			if distance.values[i] < distance.values[deepest] {
				deepest = i
			}
			island = island && !distance.atSide(i)
			for j := range distance.neighbours(i) {
				if distance.values[j] < 0 && !seen[j] {
					seen[j] = true
					open = append(open, j)
				}
			}
		}
		z.thinnest = min(z.thinnest, -distance.values[deepest])
		if island {
			z.marks = append(z.marks, distance.place(deepest))
		}
	}
}

// clearanceAt returns the signed distance of a position from the keep-out zones.
func (z *Zones) clearanceAt(p geom.Vec) float64 {
	if z == nil || z.clearance == nil || !z.clearance.covers(p) {
		return math.Inf(1)
	}
	return z.clearance.At(p)
}

// uncertainty returns how far the edge of a keep-out zone may be from where its samples put it.
func (z *Zones) uncertainty() float64 {
	if z == nil || z.clearance == nil {
		return 0
	}
	return z.clearance.spacing / 4
}

// speedAt returns the speed limit at a position.
func (z *Zones) speedAt(p geom.Vec) float64 {
	if z == nil || z.speed == nil || !z.speed.covers(p) {
		return math.Inf(1)
	}
	return z.speed.At(p)
}

// slowness returns how many times longer a unit of length takes at a position than at top speed.
func (t *Trip) slowness(p geom.Vec) float64 {
	if limit := t.Zones.speedAt(p); limit < t.Vehicle.Forward {
		return t.Vehicle.Forward / limit
	}
	return 1
}

// slowedLength returns the length that takes as long at top speed as a short straight move does.
func (t *Trip) slowedLength(from, to geom.Vec) float64 {
	return distance(from, to) * t.slowness(between(from, to, 0.5))
}

// ZonesMatter reports whether the zones give the trip a choice of ways: one of them can be passed on either side, or
// the straight way leads through one.
func (t *Trip) ZonesMatter() bool {
	const samples = 256
	z := t.Zones
	if z == nil {
		return false
	}
	for i := range samples {
		p := between(t.Start.Position, t.Goal.Position, (float64(i)+0.5)/samples)
		if z.clearanceAt(p) < -2*z.uncertainty() || t.slowness(p) > 1/slowShare {
			return true
		}
	}
	return len(z.marks) > 0
}
