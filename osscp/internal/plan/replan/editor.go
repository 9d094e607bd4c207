package replan

import (
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Editor changes the numbers of a compiled problem. A setter that fails changes nothing.
type Editor struct {
	problem  *spec.Problem
	compiled *setup.Problem
	// stale says that a setter has changed what was compiled.
	stale bool
}

// variable returns the state or control with the given name, and its path.
func (e *Editor) variable(name string) (*spec.Variable, spec.Path, error) {
	names := spec.NamesOf(e.problem.Variables(), func(v spec.Variable) string { return v.Name })
	j, err := spec.Find(nil, name, "a state or a control", names)
	if err != nil {
		return nil, nil, err
	}
	if states := len(e.problem.States); j >= states {
		return &e.problem.Controls[j-states], e.problem.PathOf(j), nil
	}
	return &e.problem.States[j], e.problem.PathOf(j), nil
}

// set makes a Value the given number, if that is finite.
func (e *Editor) set(v *spec.Value, at spec.Path, number float64) error {
	if !num.Finite(number) {
		return at.Errorf("cannot be %v", number)
	}
	e.replace(v, number)
	return nil
}

// replace makes a Value a number. A formula of unknowns, of a phase's parameters or of the duration was compiled.
func (e *Editor) replace(v *spec.Value, number float64) {
	formula, _, _ := v.Element()
	mayBeCompiled := len(e.problem.Unknowns)+len(e.problem.Phases) > 0 || strings.Contains(formula, "duration")
	e.stale = e.stale || formula != "" && mayBeCompiled
	*v = spec.Num(number)
}

// SetInitial sets the initial value of a state or a control.
func (e *Editor) SetInitial(name string, value float64) error {
	v, at, err := e.variable(name)
	if err != nil {
		return err
	}
	return e.set(&v.Initial, at, value)
}

// SetFinal sets the final value of a state or a control.
func (e *Editor) SetFinal(name string, value float64) error {
	v, at, err := e.variable(name)
	if err != nil {
		return err
	}
	return e.set(&v.Final, at, value)
}

// SetBounds sets the bounds of a state, a control or an unknown. An infinite one is no bound.
func (e *Editor) SetBounds(name string, least, most float64) error {
	var low, high *spec.Value
	v, at, err := e.variable(name)
	if err == nil {
		low, high = &v.Min, &v.Max
	} else if i := slices.IndexFunc(e.problem.Unknowns, func(u spec.Unknown) bool { return u.Name == name }); i >= 0 {
		low = &e.problem.Unknowns[i].Min
		high = &e.problem.Unknowns[i].Max
		at = spec.Path{"unknowns", name}
	} else {
		return err
	}
	if !(least <= most) || math.IsInf(least, 1) || math.IsInf(most, -1) {
		return at.Errorf("the bounds are crossed: min is %v and max is %v", least, most)
	}
	e.replace(low, least)
	e.replace(high, most)
	return nil
}

// SetParameter sets a parameter.
func (e *Editor) SetParameter(name string, value float64) error {
	names := spec.NamesOf(e.problem.Parameters, func(p spec.Parameter) string { return p.Name })
	i, err := spec.Find(spec.Path{"parameters"}, name, "a parameter", names)
	if err != nil {
		return err
	}
	return e.set(&e.problem.Parameters[i].Value, spec.Path{"parameters", name}, value)
}

// SetTable replaces the table of the same name, by one with as many arguments.
func (e *Editor) SetTable(table spec.Table) error {
	names := spec.NamesOf(e.problem.Tables, func(t spec.Table) string { return t.Name })
	i, err := spec.Find(spec.Path{"tables"}, table.Name, "a table", names)
	if err != nil {
		return err
	}
	tables := slices.Clone(e.problem.Tables)
	tables[i] = table
	if err := compile.CheckTables(tables); err != nil {
		return err
	}
	if want := len(e.problem.Tables[i].Grid); len(table.Grid) != want {
		at := spec.Path{"tables", table.Name, "grid"}
		return at.Errorf("has %d arguments, but the problem calls it with %d", len(table.Grid), want)
	}
	e.problem.Tables, e.stale = tables, true
	return nil
}

// SetObstacles replaces the obstacles, in any number.
func (e *Editor) SetObstacles(obstacles []spec.Obstacle) error {
	world := e.problem.World
	world.Obstacles = obstacles
	return e.setWorld(world)
}

// SetMap replaces the map. Nil takes it away.
func (e *Editor) SetMap(m *spec.Map) error {
	world := e.problem.World
	world.Map = m
	return e.setWorld(world)
}

func (e *Editor) setWorld(world spec.World) error {
	changed := *e.problem
	changed.World = world
	rebound, err := e.compiled.Rebound(&changed)
	if err != nil {
		return err
	}
	e.problem = rebound.Expanded
	return nil
}
