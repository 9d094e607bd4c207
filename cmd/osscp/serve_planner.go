package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// setter is a call that changes a planner. Its read function takes the keys of a
// request, and returns the change, which is made only if they hold no mistake.
type setter struct {
	keys []string
	read func(*request) change
}

type change func(*osscp.Planner) error

var setters = map[string]setter{
	"set_initial":   byName((*osscp.Planner).SetInitial),
	"set_final":     byName((*osscp.Planner).SetFinal),
	"set_parameter": byName((*osscp.Planner).SetParameter),
	"set_bounds": {[]string{"name", "min", "max"}, func(r *request) change {
		name := need[string](r, "name", "a name")
		least := get(r, "min", "a number", math.Inf(-1))
		most := get(r, "max", "a number", math.Inf(1))
		return func(p *osscp.Planner) error { return p.SetBounds(name, least, most) }
	}},
	"set_obstacles": {[]string{"obstacles"}, func(r *request) change {
		part := r.fragment(`"world": {"obstacles": %s}`, need[json.RawMessage](r, "obstacles", "a list"))
		return func(p *osscp.Planner) error { return p.SetObstacles(part.World.Obstacles) }
	}},
	"set_map": {[]string{"path", "cells", "columns", "rows", "resolution", "origin"}, func(r *request) change {
		m := r.occupancy()
		return func(p *osscp.Planner) error { return p.SetMap(m) }
	}},
	"set_table": {[]string{"name", "table"}, func(r *request) change {
		need[string](r, "name", "a name")
		part := r.fragment(`"tables": {%s: %s}`, r.keys["name"], need[json.RawMessage](r, "table", "an object"))
		return func(p *osscp.Planner) error { return p.SetTable(part.Tables[0]) }
	}},
	"shift": {[]string{"elapsed"}, func(r *request) change {
		elapsed := need[float64](r, "elapsed", "a number")
		return func(p *osscp.Planner) error { return p.Shift(elapsed) }
	}},
}

// byName takes any number of values in one request, since a control loop sets every state
// at every tick. It sets them in the order of their names, up to the first mistake.
func byName(set func(*osscp.Planner, string, float64) error) setter {
	return setter{[]string{"values"}, func(r *request) change {
		values := need[map[string]*float64](r, "values", "an object of name: number")
		return func(p *osscp.Planner) error {
			for _, name := range slices.Sorted(maps.Keys(values)) {
				if values[name] == nil {
					return badRequest("values."+name, "the value is missing")
				}
				if err := set(p, name, *values[name]); err != nil {
					return err
				}
			}
			return nil
		}
	}}
}

// occupancy reads a map from a file or from a grid. Neither gives no map.
func (r *request) occupancy() (m *osscp.Map) {
	if r.keys["cells"] == nil {
		if path := get(r, "path", "a path", ""); r.err == nil && r.keys["path"] != nil {
			m, r.warnings, r.err = problems.LoadMapWithWarnings(path)
		}
		return m
	}
	grid := osscp.Grid{
		Columns: need[int](r, "columns", "a whole number"), Rows: need[int](r, "rows", "a whole number"),
		Resolution: need[float64](r, "resolution", "a number"), Origin: get(r, "origin", "[x, y, yaw]", [3]float64{}),
	}
	for _, cell := range need[[]byte](r, "cells", "base64") {
		grid.Cells = append(grid.Cells, int8(cell))
	}
	if r.err == nil {
		m, r.err = osscp.NewMap(grid)
	}
	return m
}

// fragment reads a part of a problem file, by setting it in a file that is otherwise empty.
func (r *request) fragment(format string, values ...any) *osscp.Problem {
	if r.err != nil {
		return nil
	}
	text := `{"states": {}, "dynamics": {}, ` + fmt.Sprintf(format, values...) + "}"
	file, err := problems.Parse(unnamed, []byte(text))
	r.err = err
	if err != nil {
		return nil
	}
	return file.Problem
}

func (s setter) apply(r *request, planner *osscp.Planner) error {
	change := s.read(r)
	if r.err != nil {
		return r.err
	}
	return change(planner)
}

// applyChanges makes a problem what a planner's was after the setters that the request
// lists, so that a plan can be checked, sampled and drawn later and elsewhere.
func (r *request) applyChanges(in *input) error {
	changes := get[[]json.RawMessage](r, "changes", "a list", nil)
	if len(changes) == 0 {
		return r.err
	}
	planner, err := osscp.NewPlanner(in.Problem, osscp.Options{Backend: osscp.Builtin, Workers: 1})
	if err != nil {
		return in.Locate(err)
	}
	defer planner.Close()
	for _, line := range changes {
		c := parseRequest(line)
		setter, ok := setters[c.call]
		if c.err != nil {
			return c.err
		} else if !ok {
			return badRequest("changes", "%s is not a planner's setter", c.call)
		}
		if err := setter.apply(c, planner); err != nil {
			return err
		}
	}
	in.File = &problems.File{Problem: planner.Problem(), Options: in.Options, Output: in.Output}
	return nil
}

// dropPassedPhases leaves a problem the phases of a plan, which are its last ones.
func dropPassedPhases(p *osscp.Problem, plan osscp.Trajectory) {
	if passed := len(p.Phases) - len(plan.Phases); passed > 0 && len(plan.Phases) > 0 {
		p.Phases, p.Guesses = p.Phases[passed:], nil
		for i := range p.Phases {
			p.Phases[i].Name = plan.Phases[i].Name
		}
	}
}

func (s *server) openPlanner(r *request) (answer, error) {
	in, err := s.watched(r)
	if err != nil {
		return answer{}, err
	}
	if len(in.Output.Files) > 0 {
		return answer{}, &osscp.InputError{Path: []string{"solver", "output"},
			Cause: "a planner writes no files; save a plan"}
	}
	planner, err := osscp.NewPlanner(in.Problem, in.Options)
	if err != nil {
		return answer{}, in.Locate(err)
	}
	s.lastOpened++
	s.planners[s.lastOpened] = planner
	return answer{Planner: s.lastOpened, Shapes: shapesOf(planner.Problem())}, nil
}

// shapesOf returns the shapes of the vectors and matrices of a problem that lists their elements, in order.
func shapesOf(p *osscp.Problem) map[string][]int {
	shapes := map[string][]int{}
	note := func(element string) {
		name, subscript, found := strings.Cut(element, "[")
		var index []int
		if !found || json.Unmarshal([]byte("["+subscript), &index) != nil {
			return
		}
		for axis := range index {
			index[axis]++
		}
		shapes[name] = index
	}
	for _, v := range slices.Concat(p.States, p.Controls) {
		note(v.Name)
	}
	for _, u := range p.Unknowns {
		note(u.Name)
	}
	for _, parameter := range p.Parameters {
		note(parameter.Name)
	}
	return shapes
}

// planner returns the planner that a request names, and its number.
func (s *server) planner(r *request) (*osscp.Planner, int) {
	number := need[int](r, "planner", "the number of a planner")
	if s.planners[number] == nil && r.err == nil {
		r.err = badRequest("planner", "no planner %d is open", number)
	}
	return s.planners[number], number
}

func (s *server) set(r *request, setter setter) (answer, error) {
	planner, _ := s.planner(r)
	return answer{}, setter.apply(r, planner)
}

// noteMissedChange makes the next replan fail after a failure that its client may not notice: that of a request
// with no id which is, or may have been, a setter. If the request names no open planner, it concerns them all.
func (s *server) noteMissedChange(r *request, cause *failure) {
	if _, isOtherCall := calls[r.call]; r.id != nil || isOtherCall {
		return
	}
	named := get(r, "planner", "the number of a planner", 0)
	for number := range s.planners {
		if s.missed[number] == nil && (number == named || s.planners[named] == nil) {
			s.missed[number] = cause
		}
	}
}

func (s *server) replan(r *request) (answer, error) {
	planner, number := s.planner(r)
	packed := get(r, "packed", "true or false", false)
	if r.err != nil {
		return answer{}, r.err
	}
	if missed := s.missed[number]; missed != nil {
		delete(s.missed, number)
		const why = "no plan was made, since an earlier request failed and the planner may have missed a change: "
		refusal := *missed
		refusal.Message, refusal.Cause = why+missed.Message, why+missed.Cause
		return answer{}, &refusal
	}
	result, err := planner.Solve(r.ctx)
	if err != nil {
		return answer{}, err
	}
	return resultAnswer(result, packed)
}

func (s *server) closePlanner(r *request) (answer, error) {
	planner, number := s.planner(r)
	if r.err == nil {
		planner.Close()
		delete(s.planners, number)
		delete(s.missed, number)
	}
	return answer{}, r.err
}

func (s *server) closePlanners() {
	for _, planner := range s.planners {
		planner.Close()
	}
}
