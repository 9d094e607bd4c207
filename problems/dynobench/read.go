// Package dynobench translates the files of Dynobench, the kinodynamic planning
// benchmark of Ortiz-Haro, Hönig and others, to and from the types of package osscp. So it
// does those of db-CBS (Moldagalieva, Ortiz-Haro, Toussaint and Hönig), which have
// several robots.
//
// A translated problem asks for the least duration on the robot's own time step,
// with the benchmark's discrete dynamics, bounds and collision shapes, enforced at
// the nodes. It is stricter than the benchmark's checker in two ways: the goal must
// be reached exactly, and a trailer must respect its hitch limit. It holds no
// guesses and no solver settings.
package dynobench

import (
	"fmt"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

// Is reports whether data is a Dynobench problem file: a mapping that has the key
// environment or robots, and no states.
func Is(data []byte) bool {
	_, root := open("", data)
	return !root.key("states").given() && (root.key("environment").given() || root.key("robots").given())
}

// Read translates a Dynobench problem file. Errors begin with name and the line.
//
// A robot's model is the file <type>.yaml in modelsDir. Where modelsDir is empty
// it is one of the built-in models: unicycle1_v0, unicycle1_v1, unicycle1_v2,
// unicycle2_v0, car1_v0, integrator2_2d_v0, quad2d_v0, quad3d_v0 or acrobot_v0; or
// db-CBS's unicycle_first_order_0, unicycle_first_order_0_sphere,
// unicycle_second_order_0, double_integrator_0 or car_first_order_with_1_trailers_0.
// The model's limits and physical constants become parameters of the Problem,
// under the names of their keys.
//
// Several robots, or one of db-CBS's built-in types, make a fleet, whose vehicles
// are called "robot 0", "robot 1" and so on.
func Read(name string, data []byte, modelsDir string) (*osscp.Problem, error) {
	file, root := open(name, data)
	root.allow("name", "environment", "robots")
	entries, isFleet := robots(root), false
	var vehicles []osscp.Problem
	for _, entry := range entries {
		entry.allow("type", "start", "goal")
		kind := entry.need("type")
		robotType := kind.text()
		if file.err != nil {
			return nil, file.err
		}
		v, err := loadModel(robotType, modelsDir)
		if err != nil {
			return nil, kind.locate(err)
		}
		readBounds(v, root.need("environment"))
		readEnds(v, entry)
		vehicles, isFleet = append(vehicles, *v), len(entries) > 1 ||
			modelsDir == "" && fleetModels[strings.ToLower(robotType)] != ""
	}
	if file.err != nil {
		return nil, file.err
	}
	p := &vehicles[0]
	if isFleet {
		for i := range vehicles {
			vehicles[i].Name = fmt.Sprint("robot ", i)
		}
		p = &osscp.Problem{Vehicles: vehicles}
	}
	if label := root.key("name"); label.given() {
		p.Name = label.text()
	}
	p.World.Obstacles = readObstacles(root.need("environment"), dimension(&vehicles[0]))
	if file.err != nil {
		return nil, file.err
	}
	if err := p.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return p, nil
}

// robots returns the entries of the list of robots.
func robots(root field) []field {
	list := root.key("robots")
	entries := list.items()
	switch {
	case len(entries) == 0:
		root.fail("the problem has no robot; list one under robots, with a type, a start and a goal")
	case len(entries) > limits.Vehicles:
		list.fail("%d robots are more than the limit of %d", len(entries), limits.Vehicles)
	}
	return entries
}
