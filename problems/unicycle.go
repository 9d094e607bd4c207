package problems

import (
	"fmt"
	"math"

	"github.com/osscp/osscp-go/osscp"
)

// Unicycle is the paper's kind of scene: a vehicle at constant speed, steered by
// its rate of turn, that heads for a goal among discs and Gaussian terrain.
type Unicycle struct {
	// Start holds x, y and the heading, in radians.
	Start [3]float64
	// Goal is a position. The squared distance from it at the end is a cost.
	Goal [2]float64
	// Speed is 1 where zero.
	Speed float64
	// Duration is divided into Steps Euler steps. Both are required.
	Duration float64
	Steps    int
	// Obstacles are avoided at the nodes.
	Obstacles []Disc
	Terrain   []Gaussian
}

// Disc is a round obstacle. Its Name is optional.
type Disc struct {
	Name   string
	Center [2]float64
	Radius float64
}

// Gaussian is a field of terrain, as [osscp.Field] defines it: a cost where its
// Amplitude is positive, and a reward where it is negative.
type Gaussian struct {
	Center     [2]float64
	Covariance [2][2]float64
	Amplitude  float64
}

// Problem builds the scene, with the states x, y and theta, the control omega, and
// the parameters v, goal_x and goal_y. Each step costs omega², and the terrain.
func (u Unicycle) Problem() *osscp.Problem {
	if u.Speed == 0 {
		u.Speed = 1
	}
	return &osscp.Problem{
		Name: "unicycle",
		Parameters: []osscp.Parameter{
			{Name: "v", Value: osscp.Num(u.Speed)},
			{Name: "goal_x", Value: osscp.Num(u.Goal[0])},
			{Name: "goal_y", Value: osscp.Num(u.Goal[1])},
		},
		Time: osscp.Time{Steps: u.Steps, Duration: osscp.Num(u.Duration), Integrator: osscp.Euler},
		States: []osscp.Variable{
			{Name: "x", Initial: osscp.Num(u.Start[0])},
			{Name: "y", Initial: osscp.Num(u.Start[1])},
			{Name: "theta", Initial: osscp.Num(u.Start[2]), Angle: true},
		},
		Controls:  []osscp.Variable{{Name: "omega"}},
		Dynamics:  map[string]string{"x": "v*cos(theta)", "y": "v*sin(theta)", "theta": "omega"},
		Cost:      osscp.Cost{Stage: "omega^2", Terminal: "(x - goal_x)^2 + (y - goal_y)^2"},
		World:     u.world(),
		NodesOnly: true,
	}
}

func (u Unicycle) world() osscp.World {
	world := osscp.World{Position: []string{"x", "y"}}
	for _, disc := range u.Obstacles {
		world.Obstacles = append(world.Obstacles,
			osscp.Obstacle{Name: disc.Name, Center: osscp.Nums(disc.Center[:]...), Radius: osscp.Num(disc.Radius)})
	}
	for _, field := range u.Terrain {
		world.Terrain = append(world.Terrain, osscp.Field{
			Center:     osscp.Nums(field.Center[:]...),
			Covariance: [][]osscp.Value{osscp.Nums(field.Covariance[0][:]...), osscp.Nums(field.Covariance[1][:]...)},
			Amplitude:  osscp.Num(field.Amplitude),
		})
	}
	return world
}

// Arc returns a guess that runs from the start to the goal, and bulges to the left
// by the given distance, as half a sine wave. A negative distance is to the right.
func (u Unicycle) Arc(name string, bulge float64) osscp.Guess {
	dx, dy := u.Goal[0]-u.Start[0], u.Goal[1]-u.Start[1]
	length, heading := math.Hypot(dx, dy), math.Atan2(dy, dx)
	heading = u.Start[2] + math.Remainder(heading-u.Start[2], 2*math.Pi)
	return osscp.Guess{Name: name, Curves: map[string]string{
		"x":     fmt.Sprintf("%v + (%v)*s + (%v)*sin(pi*s)", u.Start[0], dx, -bulge*math.Sin(heading)),
		"y":     fmt.Sprintf("%v + (%v)*s + (%v)*sin(pi*s)", u.Start[1], dy, bulge*math.Cos(heading)),
		"theta": fmt.Sprintf("%v + atan2(%v*pi*cos(pi*s), %v)", heading, bulge, length),
	}}
}
