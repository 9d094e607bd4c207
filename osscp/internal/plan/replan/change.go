package replan

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

const (
	// A change is material, and calls for a new search, from these shares: of a number's own scale, and of the size
	// of an obstacle that the plan may pass on the other side.
	material, materialPassing = 0.05, 0.25
	// searchAfterShare is the share of a plan through a world after which its route is searched again.
	searchAfterShare = 0.25
)

// lastSearch is what the last search found, and what has happened since.
type lastSearch struct {
	// instance is nil if another search is due.
	instance *ocp.Instance
	// cost is that of the best route, and lead is how much dearer the next one was.
	cost, lead float64
	// passed is the share of a plan that has gone by, and since the time.
	passed, since float64
	// strayed adds up how far each start was from its plan, in multiples of a material change.
	strayed []float64
	// recompiled says that a table, a formula or the phases have changed, by an unknown amount.
	recompiled bool
}

// newLastSearch makes an instance the one that later changes are measured from.
func newLastSearch(p *ocp.Instance) lastSearch {
	return lastSearch{instance: p, lead: math.Inf(1), strayed: make([]float64, p.NZ)}
}

// note records that a plan has been followed for some time, and how far that has missed the new start.
func (l *lastSearch) note(s *solver, old *plan, elapsed float64, miss []float64) {
	l.passed += elapsed / old.Duration()
	l.since += elapsed
	for j := range l.strayed {
		l.strayed[j] += miss[j] / materialChange(s.compiled.Instance, s.scale, old.Trajectory, j)
	}
}

// problemChanged reports whether a change may have made another route better than the one continued.
func (l *lastSearch) problemChanged(s *solver, old *plan, warm *continued) bool {
	p := s.compiled.Instance
	switch {
	case l.instance == nil || limitsChanged(p, l.instance, s.scale, old.Trajectory):
		return true
	case obstaclesChanged(&p.World, &l.instance.World, l.since, old.Duration()):
		return true
	case l.passed == 0: // costs compare, and the next route's may have moved as far the other way
		return l.parametersChanged(p) || 2*math.Abs(warm.Cost-l.cost) > l.lead+sameCost*warm.CostSize()
	}
	// In a running loop parameters may change all the time, to follow a measurement.
	return warm.reshaped && l.parametersChanged(p)
}

// loopMovedOn reports the same of what happens in any running loop, sooner or later. It follows problemChanged.
func (l *lastSearch) loopMovedOn(p *ocp.Instance) bool {
	world := len(p.World.Obstacles)+len(p.Landmarks) > 0
	return slices.ContainsFunc(l.strayed, func(by float64) bool { return math.Abs(by) >= 1 }) ||
		l.passed >= searchAfterShare && (world || l.parametersChanged(p))
}

// parametersChanged reports whether the parameters or the terrain have changed materially.
func (l *lastSearch) parametersChanged(p *ocp.Instance) bool {
	alike := func(a, b float64) bool { return !differs(a, b, material*math.Abs(b)) }
	return l.recompiled || !slices.EqualFunc(p.Uniforms, l.instance.Uniforms, alike)
}

// materialChange returns the change of variable j that may make another route better than a plan.
func materialChange(p *ocp.Instance, scale []float64, t ocp.Trajectory, j int) float64 {
	change := material * max(scale[j], t.Instance.Mesh.Span(t.Z, j))
	if slices.Contains(p.Position, j) {
		for i := range p.World.Obstacles {
			change = min(change, max(materialPassing*p.World.Scale(0, i), material*material*scale[j]))
		}
	}
	return change
}

// differs reports whether two numbers, either of which may be missing, are apart by more than by.
func differs(a, b, by float64) bool {
	return a != b && !(math.IsNaN(a) && math.IsNaN(b)) && !(math.Abs(a-b) <= by)
}

// limitsChanged reports whether a final value or a bound has changed materially.
func limitsChanged(p, before *ocp.Instance, scale []float64, t ocp.Trajectory) bool {
	for j, r := range before.Ranges {
		now, by := p.Ranges[j], materialChange(p, scale, t, j)
		if differs(now.Final, r.Final, by) || differs(now.Min, r.Min, by) || differs(now.Max, r.Max, by) {
			return true
		}
	}
	return false
}

// obstaclesChanged reports the same of the obstacles. One that moves is compared with where it was to be so long
// after the earlier world: now, and halfway through a plan of the given duration.
func obstaclesChanged(world, before *geom.World, since, duration float64) bool {
	return !slices.EqualFunc(world.Obstacles, before.Obstacles, func(a, b geom.Obstacle) bool {
		by := materialPassing * b.Thickness(world.Dim)
		if b.Outline != nil { // whose thickness varies
			by += materialPassing * world.Parts[0].Thickness(world.Dim)
		}
		return a.Change(&b, 0, since) <= by && a.Change(&b, duration/2, since+duration/2) <= 2*by
	})
}
