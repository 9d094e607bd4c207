package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

const (
	// firstPerturbations is the size of the first round, which is all that a plain problem gets.
	firstPerturbations = 4
	// A perturbation bends a variable by leastBend of its scale and up to bendRange more, times the amplitude.
	leastBend, bendRange = 0.2, 0.5
	// gentle divides the bend where something else is being tried: another way round, or a route.
	gentle = 4
)

// perturbedStarts are smooth random variations of the made-up sketch, the roadmap's ways and the best minima.
func perturbedStarts(_ context.Context, x *exploration) (starts []start, _ error) {
	count := x.settings.batchSize
	if x.facts.round == 0 {
		count = x.settings.scaled(firstPerturbations)
	}
	if x.world == nil {
		count = int(num.Clamp(x.settings.agentsLeft(&x.facts), 1, float64(count)))
	}
	for i := range count {
		starts = append(starts, start{Route: route.Route{Sketch: perturb(x, variation(i%variations))}, perturbed: true})
	}
	return starts, nil
}

// variation is a kind of perturbation. All of them vary the lengths of the phases and the unknowns.
type variation int

const (
	// otherWayRound turns the angles the other way round, in every second round.
	otherWayRound variation = iota
	// nearMinimum varies a known minimum.
	nearMinimum
	// randomControls lets the states follow from random controls, where there is no world.
	randomControls
	// plain bends the made-up sketch or, in a world, a known minimum.
	plain
	variations = iota
)

func perturb(x *exploration, kind variation) guess.Sketch {
	p, f := x.problem, &x.facts
	size := (leastBend + bendRange*x.random.Float64()) * float64(x.amplitude)
	sketch := sketchToPerturb(x, kind).Clone(x.name("random"))
	if kind == otherWayRound && f.round%2 == 0 && guess.Turn(sketch, f.round == 0, x.random) {
		size /= gentle
	}
	scale := slices.Clone(x.run.scale)
	if f.world {
		for _, j := range p.Position {
			scale[j] /= gentle
		}
	}
	if kind == randomControls && !f.world {
		sketch = guess.Drive(sketch, scale, x.random)
	} else {
		sketch = guess.Vary(sketch, scale, size, x.random)
	}
	if f.freeTime {
		p.Mesh.SetDuration(sketch.Z, randomDuration(x))
		guess.VaryLengths(sketch.Trajectory, size, x.random)
	}
	guess.VaryUnknowns(sketch.Trajectory, size, x.random)
	return sketch
}

func sketchToPerturb(x *exploration, kind variation) guess.Sketch {
	f := &x.facts
	switch {
	case f.feasible() && (kind == nearMinimum && (f.round > 0 || f.world) || kind == plain && f.world):
		o := x.optima[x.random.IntN(min(len(f.costs), 1+f.round, x.settings.followed))]
		return guess.Sketch{Trajectory: o.On(x.problem), Weights: slices.Repeat([]float64{guess.Loose}, x.problem.NZ)}
	case f.world && len(x.world.roadmap) > 0: // the shorter ways more often
		return x.world.roadmap[x.random.IntN(1+x.random.IntN(len(x.world.roadmap)))].Sketch
	}
	return x.base
}

// randomDuration draws a duration: mostly below that of the best minimum, since a solve lengthens more readily than
// it finds a quicker way; but a little above it in a world, whose other routes are longer. While nothing is feasible,
// it is from 0.6 to 2.7 times that of the shortest route, or up to 12 times that of the made-up sketch.
func randomDuration(x *exploration) float64 {
	f := &x.facts
	switch {
	case f.feasible() && !f.world:
		return f.duration * math.Exp(-0.25+0.35*x.random.NormFloat64())
	case f.feasible():
		return f.duration * math.Exp(0.1+0.25*x.random.NormFloat64())
	case f.world && len(x.world.roadmap) > 0:
		return x.world.roadmap[0].Duration() * math.Exp(1.5*x.random.Float64()-0.5)
	}
	return x.base.Duration() * math.Exp(2.5*x.random.Float64())
}

// A perturbation whose dynamics blow up keeps retreatShare of its distance from the best minimum, up to
// mostRetreats times.
const retreatShare, mostRetreats = 0.4, 3

func retreat(from, best ocp.Trajectory) []float64 {
	z := best.On(from.Instance).Z
	floats.Scale(1-retreatShare, z)
	floats.AddScaled(z, retreatShare, from.Z)
	from.Instance.Normalise(z)
	return z
}

// amplitude is a factor on the size of the perturbations.
type amplitude float64

// after returns a larger amplitude after an agent that came back to a known minimum, and a smaller one after an
// agent that led nowhere.
func (a amplitude) after(duplicate, feasible bool) amplitude {
	const step, least, most = 1.12, 0.5, 4
	switch {
	case duplicate:
		return min(a*step, most)
	case !feasible:
		return max(a/step, least)
	}
	return a
}
