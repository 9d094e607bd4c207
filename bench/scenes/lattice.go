package scenes

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

const (
	// turnStep and turnSteps give the turn rates that are tried, either way.
	turnStep, turnSteps = 0.2, 6
	// cellSide is the size of a cell in position.
	cellSide = 0.2
	// beamWidth limits the states that are kept at each node.
	beamWidth = 6000
)

// lattice is a forward search over a scene's unicycle that keeps the cheapest state
// in each cell. It shares no code with the solver.
type lattice struct {
	Scene
	dt    float64
	discs []disc
}

// pose is a state that the search reached.
type pose struct {
	x, y float64
	// turns is the heading, in multiples of dt·turnStep.
	turns int
	// cost is paid so far. The estimate adds the least that missing the goal can cost.
	cost, estimate float64
	parent         *pose
}

func newLattice(s Scene) lattice {
	l := lattice{Scene: s, dt: constant(s.Problem.Time.Duration) / float64(s.Problem.Time.Steps)}
	for _, o := range s.Problem.World.Obstacles {
		l.discs = append(l.discs, disc{constant(o.Center[0]), constant(o.Center[1]), constant(o.Radius)})
	}
	return l
}

// search returns guesses on the cheapest distinct routes.
func (l lattice) search(routes int) []osscp.Guess {
	layer := []*pose{{}}
	for left := l.Problem.Time.Steps - 1; left >= 0; left-- {
		layer = l.advance(layer, float64(left)*l.dt)
	}
	var guesses []osscp.Guess
	seen := map[string]bool{}
	for _, end := range layer {
		path := l.trace(end)
		if route := l.sides(path); !seen[route] && len(guesses) < routes {
			seen[route] = true
			guesses = append(guesses, Guess(path))
		}
	}
	return guesses
}

// advance takes one step from each pose, and returns the best arrivals first.
func (l lattice) advance(layer []*pose, timeLeft float64) []*pose {
	var next []*pose
	cells := map[[3]int]*pose{}
	for _, from := range layer {
		sin, cos := math.Sincos(l.heading(from))
		x, y := from.x+l.dt*cos, from.y+l.dt*sin
		if l.blocked(x, y) {
			continue
		}
		paid := from.cost + l.terrain(from.x, from.y)
		miss := max(0, math.Hypot(x-l.Kind.Length, y)-timeLeft)
		for turn := -turnSteps; turn <= turnSteps; turn++ {
			omega := float64(turn) * turnStep
			to := pose{x: x, y: y, turns: from.turns + turn, cost: paid + omega*omega, parent: from}
			to.estimate = to.cost + miss*miss
			cell := [3]int{int(math.Floor(x / cellSide)), int(math.Floor(y / cellSide)), to.turns}
			holder := cells[cell]
			if holder == nil {
				holder = &pose{estimate: math.Inf(1)}
				cells[cell], next = holder, append(next, holder)
			}
			if to.estimate < holder.estimate {
				*holder = to
			}
		}
	}
	slices.SortFunc(next, func(a, b *pose) int { return cmp.Compare(a.estimate, b.estimate) })
	return next[:min(len(next), beamWidth)]
}

func (l lattice) heading(p *pose) float64 { return float64(p.turns) * l.dt * turnStep }

func (l lattice) blocked(x, y float64) bool {
	return slices.ContainsFunc(l.discs, func(d disc) bool {
		return (x-d.x)*(x-d.x)+(y-d.y)*(y-d.y) < d.radius*d.radius
	})
}

func (l lattice) terrain(x, y float64) float64 {
	total := 0.0
	for _, f := range l.Problem.World.Terrain {
		dx := (x - constant(f.Center[0])) / constant(f.Sigma[0])
		dy := (y - constant(f.Center[1])) / constant(f.Sigma[1])
		total += constant(f.Amplitude) * math.Exp(-(dx*dx+dy*dy)/2)
	}
	return total
}

// trace returns the way from the start to a pose at the last node.
func (l lattice) trace(end *pose) osscp.Trajectory {
	nodes := l.Problem.Time.Steps + 1
	x, y, theta := make([]float64, nodes), make([]float64, nodes), make([]float64, nodes)
	for k, p := nodes-1, end; p != nil; k, p = k-1, p.parent {
		x[k], y[k], theta[k] = p.x, p.y, l.heading(p)
	}
	return steered(constant(l.Problem.Time.Duration), x, y, theta)
}

// sides names a route by whether it first passes above or below each obstacle.
func (l lattice) sides(t osscp.Trajectory) string {
	x, y := t.Values("x"), t.Values("y")
	sides := make([]byte, len(l.discs))
	for i, d := range l.discs {
		if k := slices.IndexFunc(x, func(x float64) bool { return x >= d.x }); k >= 0 && y[k] > d.y {
			sides[i] = 1
		}
	}
	return string(sides)
}
