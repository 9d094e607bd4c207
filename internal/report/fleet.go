package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// mostFleetVariables limits the panels of a fleet whose vehicles name their variables differently.
const mostFleetVariables = 24

// fleetScene is a fleet and its result, ready to be drawn.
type fleetScene struct {
	// world is what the vehicles share, within the widest of their bounds.
	world    *Scene
	vehicles []vehicleScene
	result   *osscp.Result
}

type vehicleScene struct {
	*Scene
	trace
	name    string
	moments []moment
	// violations are those that it takes part in. Its own have their plain names.
	violations []osscp.Violation
}

// vehicleColor goes round the palette, since a fleet has no ranks.
func vehicleColor(i int) color.NRGBA { return Color(i % len(palette)) }

func newFleetScene(p *osscp.Problem, r *osscp.Result) (*fleetScene, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	s, frames := &fleetScene{result: r}, 0
	for i := range p.Vehicles {
		alone := p.Vehicle(i)
		scene, err := NewScene(alone)
		if err != nil {
			return nil, err
		}
		v := vehicleScene{Scene: scene, name: printable(alone.Name), violations: violationsOf(alone.Name, r.Violations)}
		route := Route{Style: Style{Color: vehicleColor(i), Width: 1.8}}
		if i < len(r.Vehicles) {
			route.Trajectory = r.Vehicles[i].Trajectory
			route.Smooth = !slices.ContainsFunc(v.violations, func(v osscp.Violation) bool {
				return strings.HasPrefix(v.Name, "dynamics")
			})
		}
		frames = cmp.Or(frames, scene.frameCount(len(p.Vehicles)))
		v.trace, v.moments = scene.trace(route), scene.moments(route.Trajectory, r.Duration, frames)
		if last := len(v.moments) - 1; last > 0 { // at other times, bodies would seem to overlap
			v.trace.bodies = [][]solid{v.moments[0].body, v.moments[last].body}
		}
		s.vehicles = append(s.vehicles, v)
	}
	s.world = s.shared()
	return s, nil
}

func violationsOf(vehicle string, all []osscp.Violation) (own []osscp.Violation) {
	for _, v := range all {
		if name, found := strings.CutPrefix(v.Name, vehicle+": "); found {
			v.Name = name
			own = append(own, v)
		} else if isSeparation(v) &&
			(strings.Contains(v.Name, " of "+vehicle+" and ") || strings.HasSuffix(v.Name, " and "+vehicle)) {
			own = append(own, v)
		}
	}
	return own
}

func isSeparation(v osscp.Violation) bool { return strings.HasPrefix(v.Name, "separation of ") }

func (s *fleetScene) shared() *Scene {
	world, problem := *s.vehicles[0].Scene, *s.vehicles[0].problem
	problem.States, problem.Phases = nil, nil
	for axis, name := range problem.World.Position {
		var hull span
		for _, v := range s.vehicles {
			own := allowed(v.state(axis), between(-math.MaxFloat32, math.MaxFloat32))
			hull.add(own.lo, own.hi)
		}
		problem.States = append(problem.States,
			osscp.Variable{Name: name, Min: osscp.Num(hull.lo), Max: osscp.Num(hull.hi)})
	}
	world.problem = &problem
	return &world
}

// together returns a trace of no path, whose body is that of all vehicles. It places the obstacles that move.
func (s *fleetScene) together() (t trace) {
	for _, v := range s.vehicles {
		if t.moments == nil {
			t.moments = slices.Clone(v.moments)
		} else if len(v.moments) == len(t.moments) {
			for i, m := range v.moments {
				t.moments[i].body = slices.Concat(t.moments[i].body, m.body)
			}
		}
	}
	t.path = make([][]float64, len(s.world.axes))
	if len(t.moments) > 0 {
		t.encounters = s.world.encounters(t.moments)
	}
	return t
}

// views returns the map with every path, and the bodies at their starts and goals.
func (s *fleetScene) views() []*Panel {
	together := s.together()
	traces, violations := []trace{together}, []osscp.Violation(nil)
	for _, v := range s.vehicles {
		traces, violations = append(traces, v.trace), append(violations, v.violations...)
	}
	views, extent := s.world.Views(Map{Violations: violations}), s.world.extent(traces, nil)
	for i, view := range s.world.planes() {
		p := views[i]
		p.x.span, p.y.span = extent[view.across], extent[view.up]
		p.curves = func(f frame) {
			s.world.drawMovers(f, view, together, violations)
			for _, v := range s.vehicles {
				v.draw(f, view)
			}
		}
		p.marks = func(f frame) {
			for _, v := range s.vehicles {
				v.drawCollisions(f, view)
			}
			for _, v := range s.vehicles {
				v.drawMarks(f, view, []trace{v.trace}, v.violations)
			}
		}
	}
	return views
}

// drawCollisions outlines the body where it overlaps another.
func (v vehicleScene) drawCollisions(f frame, view plane) {
	for _, violation := range v.violations {
		if !isSeparation(violation) {
			continue
		}
		if at, err := v.problem.Snapshots(v.Trajectory, []float64{violation.Time}); err == nil {
			for _, part := range v.bodyAt(at[0].Parts) {
				part.draw(f, view, paint{Fade(v.Style.Color, 0.2), Style{Color: alarm, Width: 1.6}})
			}
		}
	}
}

// variableNames returns those of the states of all vehicles, and then of their controls.
func (s *fleetScene) variableNames() []string {
	var states, controls []osscp.Variable
	for _, v := range s.vehicles {
		states = append(states, v.problem.States...)
		controls = append(controls, v.problem.Controls...)
	}
	var names []string
	for _, v := range append(states, controls...) {
		if len(names) < mostFleetVariables && !slices.Contains(names, v.Name) {
			names = append(names, v.Name)
		}
	}
	return names
}

// variablePanels plots each variable, for all the vehicles that have one of its name.
func (s *fleetScene) variablePanels() (panels []*Panel) {
	for _, name := range s.variableNames() {
		chart := Chart{Title: name, XLabel: "time"}
		for _, v := range s.vehicles {
			line := timeline(v.Trajectory, name)
			line.Style = Style{Color: v.Style.Color, Width: 1.2}
			chart.Lines = append(chart.Lines, line)
		}
		p := chart.Panel()
		p.Height, p.x.span = 105, between(0, s.result.Duration).padded(0.025)
		p.marks = func(f frame) {
			for i, v := range s.vehicles {
				for _, violation := range v.violations {
					if xs, ys := chart.Lines[i].points(); !isSeparation(violation) && concerns(violation, name) {
						f.mark(violation.Time, valueAt(xs, ys, violation.Time), violationGlyph)
					}
				}
			}
		}
		panels = append(panels, p)
	}
	return panels
}

// fleetPicture is Picture for a fleet.
func fleetPicture(p *osscp.Problem, r *osscp.Result) (Figure, error) {
	s, err := newFleetScene(p, r)
	if err != nil {
		return Figure{}, err
	}
	views, variables := s.views(), s.variablePanels()
	for i := 0; i < len(s.vehicles) && len(s.vehicles) <= len(palette); i++ {
		views[len(views)-1].addKey(s.vehicles[i].name, lineGlyph(s.vehicles[i].Style))
	}
	f := Figure{Title: title(p), Subtitle: subtitle(r), Width: 900, warnings: warnings(r.Violations)}
	f.Rows = append([][]*Panel{views}, Grid(variables, columnsFor(len(variables)))...)
	return f, nil
}

// vehicleRow is a row of a page's table of vehicles.
type vehicleRow struct {
	osscp.VehicleTrajectory
	Color string
}

// drawFleet fills the page of a fleet. Its vehicles are selected as the alternatives of one vehicle are.
func (pg *page) drawFleet(p *osscp.Problem) error {
	s, err := newFleetScene(p, pg.Result)
	if err != nil {
		return err
	}
	agents := Agents(pg.Result)
	if err := pg.place(s.views(), s.variablePanels(), progressPanels(agents)); err != nil {
		return err
	}
	on, together := stage{s.world, pg.Views, pg.Variables}, s.together()
	pg.Player = player{Alternatives: []playerCurves{}, Agents: []playerAgent{}}
	film := &pg.Player.Film
	for _, m := range together.moments {
		film.Times = append(film.Times, m.time)
	}
	if len(s.world.movers) > 0 {
		film.Layers = append(film.Layers, on.layer(hex(solidGrey), together.moments, func(m moment) []solid {
			return m.movers
		}))
	}
	for i, own := range pg.Result.Vehicles {
		v := s.vehicles[i]
		color, paths := hex(v.Style.Color), on.viewPaths(v.trace.path, 2*mostNodes)
		for j, name := range s.variableNames() {
			paths = append(paths, svgPath(pg.Variables[j].frame, timeline(v.Trajectory, name), 2*mostNodes))
		}
		pg.Vehicles = append(pg.Vehicles, vehicleRow{own, color})
		pg.Player.Alternatives = append(pg.Player.Alternatives, playerCurves{color, paths})
		if len(v.moments) == len(together.moments) {
			film.Layers = append(film.Layers, on.layer(color, v.moments, func(m moment) []solid { return m.body }))
		}
	}
	return nil
}
