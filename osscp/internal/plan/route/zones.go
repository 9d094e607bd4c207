package route

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/plan/pathfind"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// zoneSampler reads the zones off the path constraints of one phase. It needs no particular form of them: at each place
// it tries a few speeds, and finds the highest that they allow.
type zoneSampler struct {
	rollout rollout
	phase   int
	// points holds the variables at each of the speeds, which rise.
	points [speedLevels][]float64
	speeds [speedLevels]float64
	// excesses holds, for each speed and constraint, by how much that is exceeded at a batch of places.
	excesses [speedLevels][]expr.Lanes
}

// sampleZones returns the zones of a phase about a trip, or nil if it has none there.
func (b *builder) sampleZones(ctx context.Context, trip *pathfind.Trip, phase int, path geom.Bounds) *pathfind.Zones {
	p, use := b.reference.Instance, &b.rollout.nlp.Model.PositionUses[phase]
	if len(use.Alone)+len(use.Mixed) == 0 {
		return nil
	}
	z := zoneSampler{rollout: b.rollout, phase: phase}
	rates := make([]float64, p.NX)
	for level := range speedLevels {
		for j, slowest := range b.standIn.Slowest {
			z.points[level] = append(z.points[level],
				slowest+(b.standIn.Fastest[j]-slowest)*float64(level)/(speedLevels-1))
		}
		b.model.Rates(z.points[level], rates)
		for _, j := range p.Position {
			z.speeds[level] = math.Hypot(z.speeds[level], rates[j])
		}
		z.excesses[level] = make([]expr.Lanes, len(p.Phases[phase].Constraints))
	}
	return trip.SampleZones(ctx, zoneBox(path, trip.Region, b.extent, p.World.Dim), z.findLimits)
}

// findLimits writes the speed limit at each place. It is zero where a constraint on the position alone is broken.
func (z *zoneSampler) findLimits(places []geom.Vec, limits []float64) {
	const top = speedLevels - 1
	use := &z.rollout.nlp.Model.PositionUses[z.phase]
	z.evaluate(top, places)
	slowerKnown := false
	for lane := range limits {
		limits[lane] = math.Inf(1)
		for _, c := range use.Mixed {
			if !(z.excesses[top][c][lane] > 0) {
				continue
			}
			var excesses [speedLevels]float64
			for level := range excesses {
				if level < top && !slowerKnown {
					z.evaluate(level, places)
				}
				excesses[level] = z.excesses[level][c][lane]
			}
			slowerKnown = true
			limits[lane] = min(limits[lane], speedLimit(z.speeds[:], excesses[:]))
		}
		for _, c := range use.Alone {
			if z.excesses[top][c][lane] > 0 {
				limits[lane] = 0
			}
		}
	}
}

// evaluate finds the excesses at one of the speeds.
func (z *zoneSampler) evaluate(level int, places []geom.Vec) {
	r := z.rollout
	r.fill(z.points[level])
	for lane, at := range places {
		r.setPosition(lane, at)
	}
	m := r.nlp.Batch.Run(r.nlp.Model.Phases[z.phase].Sides.Value, len(places))
	for c := range z.excesses[level] {
		left, right, excess := m.Out(2*c), m.Out(2*c+1), &z.excesses[level][c]
		for lane := range excess {
			excess[lane] = left[lane] - right[lane]
		}
	}
}
