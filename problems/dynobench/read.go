// Package dynobench translates the files of Dynobench, the kinodynamic planning
// benchmark of Ortiz-Haro, Hönig and others, to and from the types of package osscp.
//
// A translated problem asks for the least duration on the robot's own time step,
// with the benchmark's discrete dynamics, bounds and collision shapes, enforced at
// the nodes. It is stricter than the benchmark's checker in two ways: the goal must
// be reached exactly, and a trailer must respect its hitch limit. It holds no
// guesses and no solver settings.
package dynobench

import (
	"fmt"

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
// The robot's model is the file <type>.yaml in modelsDir. Where modelsDir is empty
// it is one of the built-in models: unicycle1_v0, unicycle1_v1, unicycle1_v2,
// unicycle2_v0, car1_v0, integrator2_2d_v0, quad2d_v0, quad3d_v0 or acrobot_v0.
// The model's limits and physical constants become parameters of the Problem,
// under the names of their keys.
func Read(name string, data []byte, modelsDir string) (*osscp.Problem, error) {
	file, root := open(name, data)
	root.allow("name", "environment", "robots")
	entry := onlyRobot(root)
	kind := entry.need("type")
	robotType := kind.text()
	if file.err != nil {
		return nil, file.err
	}
	p, err := loadModel(robotType, modelsDir)
	if err != nil {
		return nil, kind.locate(err)
	}
	if label := root.key("name"); label.given() {
		p.Name = label.text()
	}
	readEnvironment(p, root.need("environment"))
	readEnds(p, entry)
	if file.err != nil {
		return nil, file.err
	}
	if err := p.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return p, nil
}

// onlyRobot returns the single entry of the list of robots.
func onlyRobot(root field) field {
	list := root.key("robots")
	robots := list.items()
	switch {
	case len(robots) == 0:
		root.fail("the problem has no robot; list one under robots, with a type, a start and a goal")
		return list
	case len(robots) > 1:
		robots[1].fail("the problem has %d robots, and only one is supported", len(robots))
	}
	robots[0].allow("type", "start", "goal")
	return robots[0]
}
