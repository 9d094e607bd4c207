package osscp

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// VehicleTrajectory is one vehicle's part of a fleet's [Trajectory]. After its Duration, the
// vehicle stays in its last state.
type VehicleTrajectory struct {
	Name string
	// Cost is the vehicle's own. [Problem.Check] works it out anew.
	Cost float64
	Trajectory
}

// Vehicle returns a copy of one of the Vehicles as a problem of its own: alone in the fleet's
// World, with the fleet's parameters, definitions and tables. It is nil if there is no such vehicle.
func (p *Problem) Vehicle(i int) *Problem {
	if p == nil || i < 0 || i >= len(p.Vehicles) {
		return nil
	}
	v := p.Vehicles[i].clone()
	v.Name, v.NodesOnly = p.vehicleName(i), v.NodesOnly || p.NodesOnly
	world, replaced := p.World.clone(), p.replacedBy(i)
	v.Parameters = layered(p.Parameters, v.Parameters, func(p Parameter) string { return p.Name })
	v.Definitions = layered(p.Definitions, v.Definitions, func(d Definition) string { return d.Name })
	if v.Tables = append(cloneEach(p.Tables, Table.clone), v.Tables...); len(replaced) > 0 { // the world keeps the fleet's values
		if shared, err := p.shared().Resolve(); err == nil {
			world = shared.World
		}
	}
	world.Position, world.Radius, world.Body = v.World.Position, v.World.Radius, v.World.Body
	v.World = world
	return v
}

// layered returns the fleet's entries, with a vehicle's own in place of those of the same name, or after them.
func layered[T any](shared, own []T, name func(T) string) []T {
	all, names := slices.Clone(shared), namesOf(shared, name)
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
func (p *Problem) replacedBy(i int) (replaced []string) {
	v := &p.Vehicles[i]
	for _, shared := range p.Parameters {
		if slices.ContainsFunc(v.Parameters, func(own Parameter) bool { return own.Name == shared.Name && own != shared }) || mentioned(shared.Value.formula, replaced) != "" {
			replaced = append(replaced, shared.Name)
		}
	}
	for _, shared := range p.Definitions {
		if slices.ContainsFunc(v.Definitions, func(own Definition) bool { return own.Name == shared.Name && own != shared }) || mentioned(shared.Expr, replaced) != "" {
			replaced = append(replaced, shared.Name)
		}
	}
	return replaced
}

// mentioned returns the first of the names that an expression uses, or "".
func mentioned(text string, names []string) string {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !expr.IsName("a" + string(r)) }) {
		if slices.Contains(names, word) {
			return word
		}
	}
	return ""
}

// vehicleName returns a vehicle's name, or else its index.
func (p *Problem) vehicleName(i int) string {
	if name := p.Vehicles[i].Name; name != "" {
		return name
	}
	return strconv.Itoa(i)
}

// shared returns a fleet without its vehicles.
func (p *Problem) shared() *Problem {
	shared := *p
	shared.Vehicles = nil
	return &shared
}

// checkFleet returns the first thing that stands on the wrong side between a fleet and its vehicles.
func (p *Problem) checkFleet() error {
	var check firstError
	if len(p.Vehicles) > limits.Vehicles {
		return path{"vehicles"}.errorf("%d vehicles are beyond the limit of %d", len(p.Vehicles), limits.Vehicles)
	}
	type part struct {
		at    path
		given bool
	}
	w := &p.World
	for _, own := range []part{
		{path{"states"}, len(p.States) > 0}, {path{"controls"}, len(p.Controls) > 0}, {path{"dynamics"}, len(p.Dynamics) > 0},
		{path{"time"}, p.Time != Time{}}, {path{"cost"}, p.Cost != Cost{}}, {path{"constraints"}, len(p.Constraints) > 0},
		{path{"quaternions"}, len(p.Quaternions) > 0}, {path{"functions"}, len(p.Functions) > 0},
		{path{"guesses"}, len(p.Guesses) > 0}, {path{"unknowns"}, len(p.Unknowns) > 0}, {path{"phases"}, len(p.Phases) > 0},
		{path{"world", "position"}, len(w.Position) > 0}, {path{"world", "radius"}, w.Radius.given}, {path{"world", "body"}, len(w.Body) > 0},
	} {
		if own.given {
			check.fail(own.at.errorf("belongs to each of the vehicles, and not to their fleet"))
		}
	}
	named := map[string]bool{}
	for i := range p.Vehicles {
		v, at, name := &p.Vehicles[i], path{"vehicles"}.index(i), p.vehicleName(i)
		for _, shared := range []part{
			{path{"vehicles"}, len(v.Vehicles) > 0}, {path{"world", "obstacles"}, len(v.World.Obstacles) > 0}, {path{"world", "terrain"}, len(v.World.Terrain) > 0},
			{path{"world", "map"}, v.World.Map != nil}, {path{"world", "unknown"}, v.World.UnknownFree},
			{path{"world", "margin"}, v.World.Margin.given}, {path{"world", "tolerance"}, v.World.Tolerance.given},
		} {
			if shared.given {
				check.fail(at.key(shared.at...).errorf("belongs to the fleet, and not to one vehicle"))
			}
		}
		switch dim, first := v.World.dim(), p.Vehicles[0].World.dim(); {
		case named[name]:
			check.fail(at.key("name").errorf("each vehicle needs a name of its own, and %q is taken", name))
		case dim == 0:
			check.fail(at.key("world", "position").errorf("must name the two or three states that place the vehicle"))
		case dim != first:
			check.fail(at.key("world", "position").errorf("has %d axes, but the first vehicle's has %d", dim, first))
		}
		named[name] = true
	}
	return check.err
}

// inVehicle leads the path of a mistake in [Problem.Vehicle] through the list of vehicles, unless
// the mistake is in what they share.
func (p *Problem) inVehicle(i int, err error) error {
	var mistake *InputError
	if !errors.As(err, &mistake) {
		return err
	}
	at, v := path(mistake.Path), &p.Vehicles[i]
	switch key := append(slices.Clone(at), "", ""); {
	case key[0] == "result":
		at = path{"result", "vehicles"}.index(i).key(at[1:]...)
	case key[0] == "solver", key[0] == "times",
		key[0] == "world" && !slices.Contains([]string{"position", "radius", "body"}, key[1]),
		key[0] == "parameters" && !slices.ContainsFunc(v.Parameters, func(own Parameter) bool { return own.Name == key[1] }),
		key[0] == "define" && !slices.ContainsFunc(v.Definitions, func(own Definition) bool { return own.Name == key[1] }),
		key[0] == "tables" && !slices.ContainsFunc(v.Tables, func(own Table) bool { return own.Name == key[1] }):
	default:
		at = path{"vehicles"}.index(i).key(at...)
	}
	return &InputError{Path: at, Cause: mistake.Cause}
}

// eachVehicle checks a fleet, and visits each of its vehicles as a problem of its own.
func (p *Problem) eachVehicle(visit func(i int, v *Problem) error) error {
	if err := p.checkFleet(); err != nil {
		return err
	}
	shared, err := p.shared().Resolve()
	if err != nil {
		return err
	}
	for i := range p.Vehicles {
		if err := shared.World.checkMotions(p.replacedBy(i), p.vehicleName(i)); err != nil {
			return err
		}
		if err := visit(i, p.Vehicle(i)); err != nil {
			return p.inVehicle(i, err)
		}
	}
	return nil
}

// resolveFleet is Resolve for a fleet.
func (p *Problem) resolveFleet() (*Problem, error) {
	var vehicles []Problem
	if err := p.eachVehicle(func(i int, alone *Problem) error {
		v, err := alone.Resolve()
		if err == nil {
			v.World, v.Tables = World{Position: v.World.Position, Radius: v.World.Radius, Body: v.World.Body}, v.Tables[len(p.Tables):]
			v.Name, v.NodesOnly, v.Definitions = p.Vehicles[i].Name, p.Vehicles[i].NodesOnly, slices.Clone(p.Vehicles[i].Definitions)
			vehicles = append(vehicles, *v)
		}
		return err
	}); err != nil {
		return nil, err
	}
	resolved, err := p.shared().Resolve()
	if err == nil {
		resolved.Vehicles = vehicles
	}
	return resolved, err
}

// checkMotions makes sure that a vehicle, which replaces some names, sees the obstacles of a resolved
// World move as the others do.
func (w *World) checkMotions(replaced []string, vehicle string) error {
	for i := 0; i < len(w.Obstacles) && len(replaced) > 0; i++ {
		for _, v := range append(slices.Clone(w.Obstacles[i].Center), w.Obstacles[i].Angle) {
			if name := mentioned(v.formula, replaced); name != "" {
				return inWorld("obstacles", i).errorf("moves by %q, which the vehicle %q changes; all must see it in the same place", name, vehicle)
			}
		}
	}
	return nil
}

func (p *Problem) isFleet() bool { return p != nil && len(p.Vehicles) > 0 }
