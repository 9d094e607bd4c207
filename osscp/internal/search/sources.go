package search

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/guess"
	"github.com/osscp/osscp-go/osscp/internal/route"
	"github.com/osscp/osscp-go/osscp/internal/scp"
)

// The sources of leads. Each is asked once in each round.

// scaled returns a number of agents or states, at the search's effort.
func (x *exploration) scaled(count int) int {
	return int(math.Ceil(float64(count) * min(x.Effort, 16)))
}

// routeCount returns how many routes a source offers, which grows with the obstacles.
func (x *exploration) routeCount() int {
	return x.scaled(4 + min(len(x.problem.World.Obstacles), 60)/4)
}

// roadmap leads along the shortest distinct ways on a grid.
func (x *exploration) roadmap(_ context.Context, round int) (leads []lead, err error) {
	if x.scene == nil || round > 0 {
		return nil, nil
	}
	err = x.each(1, func(w *worker, _ int) error {
		count := x.scaled(6)
		x.routes = x.scene.Roadmap(x.evaluator(w), x.straight, count+2)
		leads = x.untried(x.routes, "route", count, 2)
		return nil
	})
	return leads, err
}

// forward leads along the best routes of two searches over the dynamics, on different lattices.
func (x *exploration) forward(ctx context.Context, round int) ([]lead, error) {
	p := x.problem
	if x.scene == nil || !route.CanSearchForward(p) || round > 0 && x.Effort <= 1 && !hasDeadline(ctx) {
		return nil, nil
	}
	var searches [2]route.Forward
	var found [len(searches)][]route.Route
	count := x.routeCount()
	for i := range searches {
		searches[i] = x.planForward(i, round, 3*count)
	}
	if err := x.each(len(searches), func(w *worker, i int) error {
		found[i] = x.scene.Search(ctx, x.evaluator(w), searches[i])
		return nil
	}); err != nil {
		return nil, err
	}
	var routes []route.Route
	for i := range max(len(found[0]), len(found[1])) {
		for _, list := range found {
			routes = append(routes, list[min(i, len(list)):min(i+1, len(list))]...)
		}
	}
	if p.FreeTime { // one route has many manoeuvres
		return x.untried(routes, "search", count, math.MaxInt), nil
	}
	// The very best get an agent even on a known route, which may have several minima.
	top := min(2*len(searches), len(routes))
	return append(x.untried(routes[:top], "search", top, 4+2*round), x.untried(routes[top:], "search", count, 2)...), nil
}

func hasDeadline(ctx context.Context) bool {
	_, ok := ctx.Deadline()
	return ok
}

// planForward sizes a forward search from the optima that are known.
func (x *exploration) planForward(index, round, count int) route.Forward {
	p, best := x.problem, &x.optima[0]
	f := route.Forward{Count: count, Random: rand.New(rand.NewPCG(x.random.Uint64(), 0)), Duration: duration(&best.Outcome)}
	f.Width = x.scaled(200+20*min(len(p.World.Obstacles), 100)) * min(1+round, 3)
	if f.Price = x.spread() / 20; p.FreeTime {
		f.Width, f.Fine = f.Width<<max(p.NX-2, 0), index == 1
		if f.Unsure = !best.Feasible(); f.Unsure {
			f.Duration = x.straight.Z[len(best.Z)-1]
		}
		f.Price = max(math.Abs(best.Cost), 1e-9) * f.Duration / duration(&best.Outcome) / 50
	}
	for j := p.NX; j < p.NZ; j++ {
		low, high := math.Inf(1), math.Inf(-1)
		for _, o := range x.optima[:min(max(x.feasible(), 1), 3)] {
			for i := j; i < len(o.Z)-1; i += p.NZ {
				low, high = min(low, o.Z[i]), max(high, o.Z[i])
			}
		}
		// About the middle of the straight sketch, as far as good routes go.
		middle, r := min(max(x.straight.Z[j], low), high), p.Ranges[j]
		reach := max(high-middle, middle-low, x.scale[j]) * (0.8 + 0.4*float64(index) + 0.2*f.Random.Float64())
		if p.FreeTime && !math.IsInf(r.Max-r.Min, 0) {
			reach = math.Inf(1)
		}
		f.Low, f.High = append(f.Low, max(middle-reach, r.Min)), append(f.High, min(middle+reach, r.Max))
	}
	return f
}

// spread returns a difference in cost that is typical of distinct optima.
func (x *exploration) spread() float64 {
	best, other := x.optima[0].Cost, x.optima[min(max(x.feasible(), 1), followed)-1].Cost
	return max(other-best, 0.1*math.Abs(best), 1e-9)
}

// perturbations lead from smooth random variations: of the straight sketch or a way on the
// grid, and of the best optima.
func (x *exploration) perturbations(_ context.Context, round int) (leads []lead, _ error) {
	p, count := x.problem, batchSize
	if round == 0 {
		count = x.scaled(4)
	}
	for i := range count {
		sketch, size := x.straight, (0.2+0.5*x.random.Float64())*x.boldness
		switch feasible := x.feasible(); {
		case feasible > 0 && (round > 0 || x.scene != nil) && (i%4 == 1 || i%4 == 3 && x.scene != nil):
			o := x.optima[x.random.IntN(min(feasible, 1+round, followed))]
			sketch = guess.Sketch{Z: o.Z, Hold: slices.Repeat([]float64{guess.Loose}, p.NZ)}
		case len(x.routes) > 0:
			sketch = x.routes[x.random.IntN(1+x.random.IntN(len(x.routes)))].Sketch
		}
		if sketch = sketch.Clone(x.name("random")); i%4 == 0 && round%2 == 0 && guess.Turn(p, sketch, round == 0, x.random) {
			size /= 4
		}
		scale := slices.Clone(x.scale)
		for _, j := range p.Position {
			if x.scene != nil { // stay near the route
				scale[j] /= 4
			}
		}
		if i%4 == 2 && x.scene == nil {
			sketch = guess.Drive(p, sketch, scale, x.random)
		} else {
			sketch = guess.Vary(p, sketch, scale, size, x.random)
		}
		if p.FreeTime {
			sketch.Z[len(sketch.Z)-1] = x.randomDuration()
		}
		leads = append(leads, lead{Route: route.Route{Sketch: sketch}, random: true})
	}
	return leads, nil
}

// adaptBoldness follows one perturbation: bolder after one that came back to a known
// optimum, and less so after one that led nowhere.
func (x *exploration) adaptBoldness(known, feasible bool) {
	if known {
		x.boldness = min(1.12*x.boldness, 4)
	} else if !feasible {
		x.boldness = max(x.boldness/1.12, 0.5)
	}
}

// randomDuration draws a duration about that of the best optimum, or longer ones while
// nothing is feasible.
func (x *exploration) randomDuration() float64 {
	if x.feasible() > 0 {
		return duration(&x.optima[0].Outcome) * math.Exp(0.1+0.25*x.random.NormFloat64())
	}
	if len(x.routes) > 0 {
		return x.routes[0].Z[len(x.straight.Z)-1] * math.Exp(1.5*x.random.Float64()-0.5)
	}
	return x.straight.Z[len(x.straight.Z)-1] * math.Exp(2.5*x.random.Float64())
}

// flips lead past one obstacle on its other side, from the best optima.
func (x *exploration) flips(_ context.Context, round int) (leads []lead, _ error) {
	for i := 0; i < min(x.feasible(), 1+round, followed) && x.scene != nil && len(leads) == 0; i++ {
		if o := &x.optima[i]; !o.flipped {
			count := x.routeCount()
			o.flipped, leads = true, x.untried(x.scene.Flips(o.Z, count), "flip", count, 2)
		}
	}
	return leads, nil
}

// splices lead along one good optimum up to where it meets another.
func (x *exploration) splices(context.Context, int) ([]lead, error) {
	if x.scene == nil {
		return nil, nil
	}
	var routes []route.Route
	best := x.optima[:min(x.feasible(), 2*followed)]
	for j := range best {
		for i := range j {
			if !best[i].spliced || !best[j].spliced {
				routes = slices.Concat(routes, x.scene.Splices(best[i].Z, best[j].Z), x.scene.Splices(best[j].Z, best[i].Z))
			}
		}
	}
	for i := range best {
		best[i].spliced = true
	}
	return x.untried(routes, "splice", x.scaled(batchSize), 2), nil
}

// revisits lead from the most promising routes that agents passed through and left.
func (x *exploration) revisits(context.Context, int) ([]lead, error) {
	x.visited = slices.DeleteFunc(x.visited, func(l lead) bool { return x.tried[l.Signature] > 0 })
	slices.SortStableFunc(x.visited, func(a, b lead) int { return cmp.Compare(a.estimate, b.estimate) })
	var routes []route.Route
	for _, l := range x.visited {
		routes = append(routes, l.Route)
	}
	return x.untried(routes, "visit", x.scaled(4), 1), nil
}

// consensus runs a few rounds of OS-SCP between the best optimum and its nearest rivals. On
// their way to each other they cross obstacles, and the routes that they pass are archived.
func (x *exploration) consensus(ctx context.Context, _ int) ([]lead, error) {
	const agents, rounds = 3, 8
	p, best := x.problem, &x.optima[0]
	if x.feasible() < 2 || x.scene == nil || best.agreed {
		return nil, nil
	}
	best.agreed = true
	rivals := slices.Clone(x.optima[:min(x.feasible(), 2*followed)])
	slices.SortStableFunc(rivals, func(a, b optimum) int {
		return cmp.Compare(x.distance(p, best.Z, p, a.Z), x.distance(p, best.Z, p, b.Z))
	})
	rivals = rivals[:min(len(rivals), agents)]
	tasks, watchers := make([]scp.Task, len(rivals)+1), make([]watcher, len(rivals)+1)
	for i := range tasks {
		if i < len(rivals) {
			tasks[i] = x.task(x.name("agent"), p, rivals[i].Z)
		} else {
			tasks[i] = x.task(x.name("agreement"), p, nil)
		}
		watchers[i] = watcher{exploration: x, inner: tasks[i].Observe}
		tasks[i].Observe, tasks[i].MaxIterations, tasks[i].Remember = watchers[i].observe, min(rounds, x.MaxIterations), false
	}
	// The pull across the widest gap is worth a few times the difference in cost, and so is
	// a path through an obstacle.
	gap, steps := max(x.distance(p, best.Z, p, rivals[len(rivals)-1].Z), alike), float64(p.Steps)
	rho := 40 / (gap * gap * steps)
	crossing := 10 / (gap * steps)
	c := &scp.Consensus{Pool: x.pool, CostScale: x.spread(), Shared: make([]bool, p.NZ), Scaled: true,
		Weights: scp.Weights{Consensus: rho, Proximal: 1 / steps, Inequality: 3 * crossing, Equality: 1e3, Dynamics: 1e3, Projection: 100}}
	for _, j := range p.Position {
		c.Shared[j] = true
	}
	outcome, err := x.agree(ctx, c, tasks[len(rivals)], tasks[:len(rivals)])
	x.iterations, x.solves = x.iterations+outcome.Iterations, x.solves+outcome.Solves
	for i := range watchers {
		x.archive(watchers[i].seen)
	}
	return nil, err
}
