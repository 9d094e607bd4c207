package dynobench

import (
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

func dimension(robot *osscp.Problem) int { return max(len(robot.World.Position), 2) }

// readBounds adds the box that bounds the position alone: the body may stick out of it.
func readBounds(p *osscp.Problem, environment field) {
	environment.allow("min", "max", "obstacles")
	low := environment.need("min").numbers(dimension(p))
	high := environment.need("max").numbers(dimension(p))
	for axis, name := range p.World.Position {
		if low[axis] > high[axis] {
			environment.key("min").fail("%g is above the max of %s, %g", low[axis], name, high[axis])
		}
		v := state(p, name)
		v.Min, v.Max = osscp.Num(low[axis]), osscp.Num(high[axis])
	}
}

func readObstacles(environment field, dimension int) (obstacles []osscp.Obstacle) {
	list := environment.key("obstacles")
	entries := list.items()
	if len(entries) > limits.Obstacles {
		list.fail("%d obstacles are more than the limit of %d", len(entries), limits.Obstacles)
		return nil
	}
	for _, entry := range entries {
		obstacles = append(obstacles, readObstacle(entry, dimension))
	}
	return obstacles
}

func readObstacle(entry field, dimension int) osscp.Obstacle {
	entry.allow("type", "center", "size")
	obstacle := osscp.Obstacle{Center: osscp.Nums(entry.need("center").numbers(dimension)...)}
	switch kind := entry.need("type"); strings.ToLower(kind.text()) {
	case "box":
		obstacle.Size = osscp.Nums(entry.need("size").positives(dimension)...)
	case "sphere":
		obstacle.Radius = osscp.Num(entry.need("size").first().positive())
	default:
		kind.fail("%q is neither box nor sphere", kind.text())
	}
	return obstacle
}

// readEnds fixes the initial and the final state.
func readEnds(p *osscp.Problem, robot field) {
	start, goal := readState(p, robot.need("start")), readState(p, robot.need("goal"))
	for i := range p.States {
		p.States[i].Initial, p.States[i].Final = osscp.Num(start[i]), osscp.Num(goal[i])
	}
}

// readState reads a complete state. It normalises a quaternion, and turns a trailer
// by whole revolutions to within π of its car, which the hitch limit relies on.
func readState(p *osscp.Problem, list field) []float64 {
	x := list.numbers(len(p.States))
	for _, names := range p.Quaternions {
		if !normalise(p, names, x) {
			list.fail("the quaternion is zero")
		}
	}
	if trailer := stateIndex(p, trailerHeading); trailer >= 0 {
		turns := math.Round((x[stateIndex(p, carHeading)] - x[trailer]) / (2 * math.Pi))
		x[trailer] += 2 * math.Pi * turns
	}
	return x
}

// normalise scales the named entries of the state x to unit length, if they have one.
func normalise(p *osscp.Problem, names [4]string, x []float64) bool {
	length := 0.0
	for _, name := range names {
		length = math.Hypot(length, x[stateIndex(p, name)])
	}
	if length == 0 {
		return false
	}
	for _, name := range names {
		x[stateIndex(p, name)] /= length
	}
	return true
}

func stateIndex(p *osscp.Problem, name string) int {
	return slices.IndexFunc(p.States, func(v osscp.Variable) bool { return v.Name == name })
}

func state(p *osscp.Problem, name string) *osscp.Variable { return &p.States[stateIndex(p, name)] }
