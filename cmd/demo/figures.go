package main

import (
	"bytes"
	"context"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
)

// figure is a picture and its file's name, without the extension.
type figure struct {
	name string
	report.Figure
}

func newFigure(name, title, subtitle string, panels ...*report.Panel) figure {
	width := 700.0
	if len(panels) > 1 {
		width = 900
	}
	return figure{name, report.Figure{Title: title, Subtitle: subtitle, Width: width, Rows: [][]*report.Panel{panels}}}
}

func (e *experiments) figures() ([]figure, error) {
	obstacles, err := newSheet(e.obstacles, 10)
	if err != nil {
		return nil, err
	}
	terrain, err := newSheet(e.terrain, 10)
	if err != nil {
		return nil, err
	}
	forest, err := newSheet(e.forest, forestLength)
	if err != nil {
		return nil, err
	}
	fleet, err := fleetFigure(e.fleet)
	if err != nil {
		return nil, err
	}
	fourth := newFigure("terrain-scp-4", "SCP with a fourth guess", cost(e.fourth),
		terrain.view(terrain.converged(e.fourth)))
	return slices.Concat(obstacles.figures(), terrain.figures(),
		[]figure{fourth, terrain.comparison(), forest.explored(), fleet}), nil
}

// sheet draws one study. Its maps share their extent, and a guess keeps its colour.
type sheet struct {
	study
	scene *report.Scene
	reach []osscp.Trajectory
}

// newSheet takes the goal's x, which a problem has only in its terminal cost.
func newSheet(s study, goal float64) (sheet, error) {
	unnamed := *s.problem // the paths would cross the obstacles' names
	unnamed.World.Obstacles = slices.Clone(unnamed.World.Obstacles)
	for i := range unnamed.World.Obstacles {
		unnamed.World.Obstacles[i].Name = ""
	}
	scene, err := report.NewScene(&unnamed)
	if err != nil {
		return sheet{}, err
	}
	scene.Goal = []float64{goal, 0}
	out := sheet{study: s, scene: scene}
	if s.osscp != nil {
		for _, it := range s.osscp.History {
			out.reach = append(out.reach, it.Trajectory)
		}
	}
	return out, nil
}

func (s sheet) figures() []figure {
	name := s.problem.Name
	residuals := report.Residuals(report.Agents(s.osscp))
	residuals.Title = ""
	return []figure{
		newFigure(name+"-scene", "The scene: "+name, "A unicycle at constant speed steers from the start to the goal.",
			s.view(nil)),
		newFigure(name+"-guesses", "The three guesses", "None of them follows the dynamics.",
			s.view(s.guesses(s.scp, true))),
		newFigure(name+"-scp", "SCP from three guesses", cost(s.scp), s.view(s.converged(s.scp))),
		newFigure(name+"-osscp", "OS-SCP from three guesses", cost(s.osscp), s.view(s.trails())),
		s.rounds(),
		newFigure(name+"-residuals", "Residuals of OS-SCP", "Scene: "+name, residuals.Panel()),
	}
}

func cost(r *osscp.Result) string { return "Best cost " + decimals(r.Cost) }

func decimals(v float64) string { return strings.Replace(fmt.Sprintf("%.4f", v), "-", "−", 1) }

func (s sheet) view(routes []report.Route) *report.Panel {
	return s.scene.Views(report.Map{Routes: routes, Reach: s.reach})[0]
}

// color follows the order of the problem's guesses, with the fourth guess last.
func (s sheet) color(guess string) color.NRGBA {
	i := slices.IndexFunc(s.problem.Guesses, func(g osscp.Guess) bool { return g.Name == guess })
	if i < 0 {
		i = len(s.problem.Guesses)
	}
	return report.Color(i)
}

// agents returns those of r that started from a guess.
func agents(r *osscp.Result) []report.Agent {
	return slices.DeleteFunc(report.Agents(r), func(a report.Agent) bool { return a.Name == osscp.ConsensusAgent })
}

// guesses returns where r's agents started, dashed.
func (s sheet) guesses(r *osscp.Result, labeled bool) []report.Route {
	var routes []report.Route
	for _, a := range agents(r) {
		route := report.Route{Trajectory: a.Iterates[0].Trajectory,
			Style: report.Style{Color: s.color(a.Name), Width: 1.1, Dashed: true}}
		if labeled {
			route.Label = a.Name
		}
		routes = append(routes, route)
	}
	return routes
}

// converged returns where SCP took each guess, over the guesses.
func (s sheet) converged(r *osscp.Result) []report.Route {
	var routes []report.Route
	for _, c := range r.Candidates {
		style := report.Style{Color: s.color(c.Name), Width: 2.2}
		routes = append(routes, report.Route{Label: c.Name + ": " + decimals(c.Cost), Trajectory: c.Trajectory,
			Style: style})
	}
	return append(append(routes, s.guesses(r, false)...), guessKey())
}

// guessKey is an empty route, which explains the dashes in the legend.
func guessKey() report.Route {
	return report.Route{Label: "guess", Style: report.Style{Width: 1.1, Dashed: true}}
}

// trails returns the consensus of OS-SCP, over every iterate of its agents.
func (s sheet) trails() []report.Route {
	label := "consensus: " + decimals(s.osscp.Cost)
	routes := append([]report.Route{{Label: label, Trajectory: s.osscp.Trajectory, Style: report.Style{Width: 2.6}}},
		s.guesses(s.osscp, false)...)
	for _, a := range agents(s.osscp) {
		for _, it := range a.Iterates[1:] {
			style := report.Style{Color: report.Fade(s.color(a.Name), 0.45), Width: 0.8}
			routes = append(routes, report.Route{Trajectory: it.Trajectory, Style: style})
		}
	}
	return append(routes, report.Route{Label: "agents' iterates", Style: report.Style{Width: 0.5}}, guessKey())
}

// rounds shows the agents and their consensus at the start of OS-SCP, and after
// rounds that double up to the last.
func (s sheet) rounds() figure {
	const shown = 6
	var panels []*report.Panel
	for i := range shown {
		round := s.osscp.Iterations >> (shown - 1 - i)
		if i == 0 {
			round = 0
		}
		var routes []report.Route
		for _, it := range s.osscp.History {
			if it.Iteration != round {
				continue
			}
			route := report.Route{Label: it.Agent, Trajectory: it.Trajectory,
				Style: report.Style{Color: s.color(it.Agent), Width: 1.8}}
			if it.Agent == osscp.ConsensusAgent {
				route.Style = report.Style{Dashed: true}
				routes = slices.Insert(routes, 0, route)
			} else {
				routes = append(routes, route)
			}
		}
		panel := s.view(routes)
		panel.Title = fmt.Sprintf("Round %d", round)
		panels = append(panels, panel)
	}
	f := newFigure(s.problem.Name+"-consensus", "The agents' way to consensus", "Scene: "+s.problem.Name, panels...)
	f.Rows = report.Grid(panels, shown/2)
	return f
}

// comparison puts SCP beside OS-SCP.
func (s sheet) comparison() figure {
	scp, consensus := s.view(s.converged(s.scp)), s.view(s.trails())
	scp.Title = "SCP, each guess on its own: " + decimals(s.scp.Cost)
	consensus.Title = "OS-SCP, from the same guesses: " + decimals(s.osscp.Cost)
	return newFigure(s.problem.Name, "", "", scp, consensus)
}

// explored shows the distinct routes that explore found.
func (s sheet) explored() figure {
	subtitle := fmt.Sprintf("%s, of %d distinct routes", cost(s.explore), len(s.explore.Candidates))
	f := newFigure(s.problem.Name, "explore in a forest, with no guess", subtitle,
		s.scene.Views(report.Ranked(s.explore))...)
	f.Width = 900
	return f
}

// save writes each figure into dir, as PNG and as SVG.
func save(ctx context.Context, dir string, figures []figure) error {
	for _, f := range figures {
		for _, format := range []string{"png", "svg"} {
			if err := ctx.Err(); err != nil {
				return err
			}
			var picture bytes.Buffer
			if err := f.Write(&picture, format); err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join(dir, f.name+"."+format), picture.Bytes(), 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}
