package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

const (
	forestSeed   = 1
	forestLength = 25
	forestWidth  = 10
	forestTrees  = 48
	forestFields = 6
)

// forest returns the paper's unicycle among random trees and terrain, with no guess.
func forest(seed uint64) *osscp.Problem {
	zero := osscp.Num(0)
	random := rand.New(rand.NewPCG(seed, 0))
	return &osscp.Problem{
		Name: "forest",
		Time: osscp.Time{Steps: 100, Duration: osscp.Num(1.065 * forestLength), Integrator: osscp.Euler},
		States: []osscp.Variable{{Name: "x", Initial: zero}, {Name: "y", Initial: zero},
			{Name: "theta", Initial: zero, Angle: true}},
		Controls:  []osscp.Variable{{Name: "omega"}},
		Dynamics:  map[string]string{"x": "cos(theta)", "y": "sin(theta)", "theta": "omega"},
		Cost:      osscp.Cost{Stage: "omega^2", Terminal: fmt.Sprintf("(x - %d)^2 + y^2", forestLength)},
		World:     osscp.World{Position: []string{"x", "y"}, Obstacles: trees(random), Terrain: fields(random)},
		NodesOnly: true,
	}
}

func uniform(random *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }

// trees plants discs that leave a gap between any two.
func trees(random *rand.Rand) []osscp.Obstacle {
	const gap = 0.3
	type tree struct{ x, y, radius float64 }
	var planted []tree
	var obstacles []osscp.Obstacle
	for len(planted) < forestTrees {
		t := tree{uniform(random, 2, forestLength-2), uniform(random, -forestWidth/2, forestWidth/2),
			uniform(random, 0.35, 0.9)}
		if !slices.ContainsFunc(planted,
			func(o tree) bool { return math.Hypot(t.x-o.x, t.y-o.y) < t.radius+o.radius+gap }) {
			planted = append(planted, t)
			obstacles = append(obstacles, osscp.Obstacle{Center: osscp.Nums(t.x, t.y), Radius: osscp.Num(t.radius)})
		}
	}
	return obstacles
}

// fields scatters hills and hollows, in turn.
func fields(random *rand.Rand) []osscp.Field {
	terrain := make([]osscp.Field, forestFields)
	for i := range terrain {
		terrain[i] = osscp.Field{
			Center: osscp.Nums(uniform(random, 4, forestLength-4),
				uniform(random, -0.35*forestWidth, 0.35*forestWidth)),
			Sigma:     osscp.Nums(uniform(random, 0.8, 1.5), uniform(random, 0.6, 1.2)),
			Amplitude: osscp.Num(float64(1-2*(i%2)) * uniform(random, 0.08, 0.18)),
		}
	}
	return terrain
}
