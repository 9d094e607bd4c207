package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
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
	// The amplitude changes by amplitudeStep for each agent, within limits.
	amplitudeStep, leastAmplitude, mostAmplitude = 1.12, 0.5, 4
)

// perturbations start from smooth random variations: of the straight sketch or a way on the
// grid, and of the best optima. They come in fours, of which the first turns the angles the
// other way round, the second varies an optimum, and the third has random controls. All
// vary the lengths of the phases and the unknowns.
func (x *exploration) perturbations(_ context.Context, round int) (starts []start, _ error) {
	p, count := x.problem, batchSize
	if round == 0 {
		count = x.scaled(firstPerturbations)
	}
	if x.scene == nil {
		count = int(num.Clamp(x.agentsLeft(), 1, float64(count)))
	}
	for i := range count {
		sketch, size := x.straight, (leastBend+bendRange*x.random.Float64())*x.amplitude
		switch feasible := x.optima.feasible(); {
		case feasible > 0 && (round > 0 || x.scene != nil) && (i%4 == 1 || i%4 == 3 && x.scene != nil):
			o := x.optima[x.random.IntN(min(feasible, 1+round, followed))]
			sketch = guess.Sketch{Z: o.Z, Weights: slices.Repeat([]float64{guess.Loose}, p.NZ)}
		case len(x.routes) > 0:
			sketch = x.routes[x.random.IntN(1+x.random.IntN(len(x.routes)))].Sketch
		}
		if sketch = sketch.Clone(x.name("random")); i%4 == 0 && round%2 == 0 && guess.Turn(p, sketch, round == 0, x.random) {
			size /= gentle
		}
		scale := slices.Clone(x.search.scale)
		for _, j := range p.Position {
			if x.scene != nil {
				scale[j] /= gentle
			}
		}
		if i%4 == 2 && x.scene == nil {
			sketch = guess.Drive(p, sketch, scale, x.random)
		} else {
			sketch = guess.Vary(p, sketch, scale, size, x.random)
		}
		if p.FreeTime() {
			p.Mesh.SetDuration(sketch.Z, x.randomDuration())
			guess.VaryLengths(p, sketch.Z, size, x.random)
		}
		guess.VaryUnknowns(p, sketch.Z, size, x.random)
		starts = append(starts, start{Route: route.Route{Sketch: sketch}, perturbed: true})
	}
	return starts, nil
}

// A perturbation whose dynamics blow up keeps retreatShare of its distance from the best optimum, up to
// mostRetreats times.
const retreatShare, mostRetreats = 0.4, 3

// retreat returns a sketch that is nearer to the best optimum.
func (x *exploration) retreat(sketch guess.Sketch) guess.Sketch {
	best := &x.optima[0]
	z := best.Instance.Resample(best.Z, x.problem)
	floats.Scale(1-retreatShare, z)
	floats.AddScaled(z, retreatShare, sketch.Z)
	x.problem.Normalise(z)
	sketch.Z = z
	return sketch
}

// adaptAmplitude follows one perturbation: larger after one that came back to a known
// optimum, and smaller after one that led nowhere.
func (x *exploration) adaptAmplitude(duplicate, feasible bool) {
	if duplicate {
		x.amplitude = min(amplitudeStep*x.amplitude, mostAmplitude)
	} else if !feasible {
		x.amplitude = max(x.amplitude/amplitudeStep, leastAmplitude)
	}
}

// randomDuration draws a duration: mostly below that of the best optimum, since a solve lengthens more readily than
// it finds a quicker way; but a little above it in a world, whose other routes are longer.
// While nothing is feasible, it is from 0.6 to 2.7 times that of the shortest route, or up to 12 times that of the
// straight sketch.
func (x *exploration) randomDuration() float64 {
	m := x.problem.Mesh
	if x.optima.feasible() > 0 {
		if x.scene == nil {
			return x.optima[0].Duration() * math.Exp(-0.25+0.35*x.random.NormFloat64())
		}
		return x.optima[0].Duration() * math.Exp(0.1+0.25*x.random.NormFloat64())
	}
	if len(x.routes) > 0 {
		return m.Duration(x.routes[0].Z) * math.Exp(1.5*x.random.Float64()-0.5)
	}
	return m.Duration(x.straight.Z) * math.Exp(2.5*x.random.Float64())
}
