package compile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// A fleet compiles to one problem for each vehicle.

// Vehicle returns one of the Vehicles as a problem of its own: alone in the fleet's
// World, with the fleet's parameters, definitions and tables. It is nil if there is no such vehicle.
func Vehicle(p *spec.Problem, i int) *spec.Problem {
	if p == nil || i < 0 || i >= len(p.Vehicles) {
		return nil
	}
	v := new(p.Vehicles[i])
	v.Name, v.NodesOnly = p.VehicleName(i), v.NodesOnly || p.NodesOnly
	world, replaced := p.World, replacedBy(p, i)
	v.Parameters = layered(p.Parameters, v.Parameters, func(p spec.Parameter) string { return p.Name })
	v.Definitions = layered(p.Definitions, v.Definitions, func(d spec.Definition) string { return d.Name })
	v.Tables = slices.Concat(p.Tables, v.Tables)
	if len(replaced) > 0 { // the world keeps the fleet's values
		if shared, err := Resolve(withoutVehicles(p)); err == nil {
			world = shared.World
		}
	}
	v.Guesses = slices.Concat(v.Guesses, p.Guesses)
	for g := range v.Guesses {
		v.Guesses[g].Trajectory = trajectoryOf(v.Guesses[g].Trajectory, v.Name)
	}
	v.Guesses = slices.DeleteFunc(v.Guesses, func(g spec.Guess) bool { return len(g.Trajectory.Vehicles) > 0 })
	world.Position, world.Radius, world.Body = v.World.Position, v.World.Radius, v.World.Body
	v.World = world
	return v
}

// trajectoryOf returns a vehicle's part of a fleet's trajectory, or all of it if it has no such part.
func trajectoryOf(t spec.Trajectory, vehicle string) spec.Trajectory {
	for _, own := range t.Vehicles {
		if own.Name == vehicle {
			return own.Trajectory
		}
	}
	return t
}

// isFleetResult reports whether a guess is nothing but the trajectories of a fleet.
func isFleetResult(g spec.Guess) bool {
	return len(g.Trajectory.Vehicles) > 0 && len(g.Curves)+len(g.Samples)+len(g.Lengths) == 0 && !g.Duration.Given()
}

// layered returns the fleet's entries, with a vehicle's own in place of those of the same name, or after them.
func layered[T any](shared, own []T, name func(T) string) []T {
	all, names := slices.Clone(shared), spec.NamesOf(shared, name)
	for _, entry := range own {
		if at := slices.Index(names, name(entry)); at >= 0 {
			all[at], names[at] = entry, ""
		} else {
			all = append(all, entry)
		}
	}
	return all
}

// replacedBy returns the fleet's parameters and definitions that mean something else in a vehicle,
// which gives them, or something that they use, anew.
func replacedBy(p *spec.Problem, i int) (replaced []string) {
	v := &p.Vehicles[i]
	for _, shared := range p.Parameters {
		differs := func(own spec.Parameter) bool { return own.Name == shared.Name && own != shared }
		if slices.ContainsFunc(v.Parameters, differs) || mentioned(shared.Value.Formula(), replaced) != "" {
			replaced = append(replaced, arrayName(shared.Name))
		}
	}
	for _, shared := range p.Definitions {
		differs := func(own spec.Definition) bool { return own.Name == shared.Name && own != shared }
		if slices.ContainsFunc(v.Definitions, differs) || mentioned(shared.Expr, replaced) != "" {
			replaced = append(replaced, shared.Name)
		}
	}
	return replaced
}

// mentioned returns the first of the names that an expression uses, or "".
func mentioned(text string, names []string) string {
	if len(names) == 0 {
		return ""
	}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !expr.IsName("a" + string(r)) }) {
		if slices.Contains(names, word) {
			return word
		}
	}
	return ""
}

// withoutVehicles returns a fleet without its vehicles.
func withoutVehicles(p *spec.Problem) *spec.Problem {
	shared := *p
	shared.Vehicles, shared.Guesses = nil, nil
	return &shared
}

// checkFleet returns the first thing that stands on the wrong side between a fleet and its vehicles.
func checkFleet(p *spec.Problem) error {
	var check spec.FirstError
	if len(p.Vehicles) > limits.Vehicles {
		return spec.Path{"vehicles"}.Errorf("%d vehicles are beyond the limit of %d", len(p.Vehicles), limits.Vehicles)
	}
	type part struct {
		at    spec.Path
		given bool
	}
	w := &p.World
	for _, own := range []part{
		{spec.Path{"states"}, len(p.States) > 0}, {spec.Path{"controls"}, len(p.Controls) > 0},
		{spec.Path{"dynamics"}, len(p.Dynamics) > 0},
		{spec.Path{"time"}, p.Time != spec.Time{}}, {spec.Path{"cost"}, p.Cost != spec.Cost{}},
		{spec.Path{"constraints"}, len(p.Constraints) > 0},
		{spec.Path{"quaternions"}, len(p.Quaternions) > 0}, {spec.Path{"functions"}, len(p.Functions) > 0},
		{spec.Path{"guesses"}, slices.ContainsFunc(p.Guesses, func(g spec.Guess) bool {
			return !isFleetResult(g)
		})}, {spec.Path{"unknowns"}, len(p.Unknowns) > 0}, {spec.Path{"phases"}, len(p.Phases) > 0},
		{spec.Path{"world", "position"}, len(w.Position) > 0}, {spec.Path{"world", "radius"}, w.Radius.Given()},
		{spec.Path{"world", "body"}, len(w.Body) > 0},
	} {
		if own.given {
			check.Fail(own.at.Errorf("belongs to each of the vehicles, and not to their fleet"))
		}
	}
	for _, q := range append([]spec.Problem{*p}, p.Vehicles...) {
		if q.Feedback != nil {
			check.Fail(spec.Path{"feedback"}.Errorf("is for one vehicle, and not for a fleet"))
		}
		if q.Scenarios.Given() {
			check.Fail(spec.Path{"scenarios"}.Errorf("are for one vehicle, and not for a fleet"))
		}
		if len(q.Uncertain) > 0 {
			check.Fail(spec.Path{"uncertain"}.Errorf("is for one vehicle, and not for a fleet"))
		}
	}
	named := map[string]bool{}
	for i := range p.Vehicles {
		v, at, name := &p.Vehicles[i], spec.Path{"vehicles"}.Index(i), p.VehicleName(i)
		for _, shared := range []part{
			{spec.Path{"vehicles"}, len(v.Vehicles) > 0}, {spec.Path{"world", "obstacles"}, len(v.World.Obstacles) > 0},
			{spec.Path{"world", "terrain"}, len(v.World.Terrain) > 0},
			{spec.Path{"world", "map"}, v.World.Map != nil}, {spec.Path{"world", "unknown"}, v.World.UnknownFree},
			{spec.Path{"world", "margin"}, v.World.Margin.Given()},
			{spec.Path{"world", "tolerance"}, v.World.Tolerance.Given()},
		} {
			if shared.given {
				check.Fail(at.Key(shared.at...).Errorf("belongs to the fleet, and not to one vehicle"))
			}
		}
		if hasIntegers(v) {
			check.Fail(at.Key("controls").Errorf("the vehicles of a fleet cannot have integer controls"))
		}
		if named[name] {
			check.Fail(at.Key("name").Errorf("each vehicle needs a name of its own, and %q is taken", name))
		}
		named[name] = true
	}
	return check.Err
}

// InVehicle leads the path of a mistake in a [Vehicle] through the list of vehicles, unless
// the mistake is in what they share.
func InVehicle(p *spec.Problem, i int, err error) error {
	var mistake *spec.Error
	if !errors.As(err, &mistake) {
		return err
	}
	at := mistake.Path
	switch {
	case len(at) > 0 && at[0] == "result":
		at = spec.Path{"result", "vehicles"}.Index(i).Key(at[1:]...)
	case isOwn(&p.Vehicles[i], at):
		at = spec.Path{"vehicles"}.Index(i).Key(at...)
	}
	return &spec.Error{Path: at, Cause: mistake.Cause}
}

// isOwn reports whether a path leads to something that a vehicle gives itself, and not to what it has from its fleet.
func isOwn(v *spec.Problem, at spec.Path) bool {
	padded := at.Key("", "")
	section, name := padded[0], arrayName(padded[1])
	switch section {
	case "solver", "times":
		return false
	case "world":
		return name == "position" || name == "radius" || name == "body"
	case "parameters":
		return slices.ContainsFunc(v.Parameters, func(own spec.Parameter) bool { return arrayName(own.Name) == name })
	case "define":
		return slices.ContainsFunc(v.Definitions, func(own spec.Definition) bool { return own.Name == name })
	case "tables":
		return slices.ContainsFunc(v.Tables, func(own spec.Table) bool { return own.Name == name })
	}
	return true
}

// EachVehicle checks a fleet, and visits each of its vehicles as a problem of its own.
func EachVehicle(p *spec.Problem, visit func(i int, v *spec.Problem) error) error {
	if err := checkFleet(p); err != nil {
		return err
	}
	shared, err := Resolve(withoutVehicles(p))
	if err != nil {
		return err
	}
	axes := 0
	for i := range p.Vehicles {
		if err := checkMotions(&shared.World, replacedBy(p, i), p.VehicleName(i)); err != nil {
			return err
		}
		v, err := Expand(Vehicle(p, i))
		if err != nil {
			return InVehicle(p, i, err)
		}
		axes = cmp.Or(axes, v.World.Dim())
		switch at := (spec.Path{"vehicles"}).Index(i).Key("world", "position"); {
		case v.World.Dim() == 0:
			return at.Errorf("must name the two or three states that place the vehicle")
		case v.World.Dim() != axes:
			return at.Errorf("has %d axes, but the first vehicle's has %d", v.World.Dim(), axes)
		}
		if err := visit(i, v); err != nil {
			return InVehicle(p, i, err)
		}
	}
	return nil
}

// resolveFleet is Resolve for a fleet.
func resolveFleet(p *spec.Problem) (*spec.Problem, error) {
	var vehicles []spec.Problem
	if err := EachVehicle(p, func(i int, alone *spec.Problem) error {
		v, err := Resolve(alone)
		if err == nil {
			v.World = spec.World{Position: v.World.Position, Radius: v.World.Radius, Body: v.World.Body}
			v.Tables = v.Tables[len(p.Tables):]
			v.Name = p.Vehicles[i].Name
			v.NodesOnly = p.Vehicles[i].NodesOnly
			v.Definitions = slices.Clone(p.Vehicles[i].Definitions)
			vehicles = append(vehicles, *v)
		}
		return err
	}); err != nil {
		return nil, err
	}
	resolved, err := Resolve(withoutVehicles(p))
	if err == nil {
		resolved.Vehicles = vehicles
	}
	return resolved, err
}

// checkMotions makes sure that a vehicle, which replaces some names, sees the obstacles of a resolved
// World move as the others do.
func checkMotions(w *spec.World, replaced []string, vehicle string) error {
	for i := 0; i < len(w.Obstacles) && len(replaced) > 0; i++ {
		for _, v := range append(slices.Clone(w.Obstacles[i].Center), w.Obstacles[i].Angle) {
			if name := mentioned(v.Formula(), replaced); name != "" {
				return inWorld("obstacles",
					i).Errorf("moves by %q, which the vehicle %q changes; all must see it in the same place",
					name, vehicle)
			}
		}
	}
	return nil
}
