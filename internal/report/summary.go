package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// Limits on what a report shows.
const (
	mostAlternatives = 40
	mostAgents       = 120
	mostUnknowns     = 3
	mostWarnings     = 4
)

// Picture returns the figure of a result: the map, the states and controls, and the
// agents' progress where it was recorded.
func Picture(p *osscp.Problem, r *osscp.Result) (Figure, error) {
	if len(p.Vehicles) > 0 {
		return fleetPicture(p, r)
	}
	s, err := NewScene(p)
	if err != nil {
		return Figure{}, err
	}
	f := Figure{Title: title(p), Subtitle: subtitle(r), Width: 900, warnings: warnings(r.Violations)}
	m := Ranked(r)
	if views := s.Views(m); len(views) > 0 {
		f.Rows = append(f.Rows, views)
	}
	variables := s.variablePanels(m.Routes[0], r.Violations, nil)
	f.Rows = append(f.Rows, Grid(variables, columnsFor(len(variables)))...)
	agents := Agents(r)
	agents = agents[:min(len(agents), mostAgents)]
	if progress := progressPanels(agents); len(progress) > 0 {
		for _, a := range agents {
			if a.leading() {
				progress[0].addKey(a.Name, lineGlyph(Style{Color: a.Color}))
			}
		}
		f.Rows = append(f.Rows, progress)
	}
	return f, nil
}

// columnsFor returns the length of rows that leaves few gaps among n panels.
func columnsFor(n int) int {
	switch {
	case n <= 4:
		return max(n, 1)
	case (3-n%3)%3 <= (4-n%4)%4 && n <= 12:
		return 3
	}
	return 4
}

// Ranked returns the map of a result: its own trajectory, with the vehicle's body
// and the violations, over its alternatives. Infeasible alternatives are dashed.
func Ranked(r *osscp.Result) Map {
	broken := slices.ContainsFunc(r.Violations, func(v osscp.Violation) bool {
		return strings.HasPrefix(v.Name, "dynamics")
	})
	best := Route{Trajectory: r.Trajectory, Style: Style{Color: Color(0), Width: 2.6}, Smooth: !broken, Body: true}
	m := Map{Routes: []Route{best}, Violations: r.Violations}
	for i, c := range r.Candidates[:min(len(r.Candidates), mostAlternatives)] {
		label := fmt.Sprintf("%d. %s: %s", i+1, c.Name, number(c.Cost, 5))
		if !c.Feasible {
			label += ", infeasible"
		}
		route := Route{Label: label, Trajectory: c.Trajectory, Smooth: c.Feasible}
		route.Style = Style{Color: Fade(Color(i), 0.85), Width: 1.3, Dashed: !c.Feasible}
		switch {
		case i == 0:
			m.Routes[0].Label = label
			continue
		case i >= len(palette):
			route.Label, route.Style.Width = "lower ranks", 0.7
		}
		m.Routes = append(m.Routes, route)
	}
	return m
}

func title(p *osscp.Problem) string { return cmp.Or(printable(p.Name), "Trajectory") }

func verdict(feasible bool) string {
	if feasible {
		return "feasible"
	}
	return "not feasible"
}

func status(r *osscp.Result) string { return strings.ReplaceAll(string(r.Status), "_", " ") }

func subtitle(r *osscp.Result) string {
	values := number(r.Duration, 5)
	for _, unknown := range unknowns(r.Trajectory)[:min(len(r.Unknowns), mostUnknowns)] {
		values += "  ·  " + unknown.Name + " " + unknown.Value
	}
	cost := "cost " + number(r.Cost, 6)
	if len(r.Scenarios) > 0 {
		cost = fmt.Sprintf("mean %s  ·  %s", cost, shownScenario(r))
	}
	return fmt.Sprintf("%s  ·  %s  ·  duration %s  ·  status: %s  ·  %s on %s, %d iterations",
		verdict(r.Feasible), cost, values, status(r), r.Method, r.Backend, r.Iterations)
}

// shownScenario names the one case that the pictures draw.
func shownScenario(r *osscp.Result) string {
	first := r.Scenarios[0]
	return fmt.Sprintf("shown: scenario %s (1 of %d), cost %s", first.Name, len(r.Scenarios), number(first.Cost, 6))
}

func warnings(violations []osscp.Violation) []string {
	var lines []string
	for i, v := range violations {
		if i == mostWarnings {
			return append(lines, fmt.Sprintf("and %d more", len(violations)-i))
		}
		lines = append(lines, fmt.Sprintf("%s: violated by %s at t = %s", v.Name, number(v.Amount, 3),
			number(v.Time, 4)))
	}
	return lines
}
