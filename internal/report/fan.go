package report

import (
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

//go:embed fan.html
var fanHTML string

// Fan returns the picture of a plan among the flights of its dispersion: the map, each variable against its bounds,
// and the deviation of each state.
func Fan(p *osscp.Problem, plan osscp.Trajectory, d *osscp.Dispersion) (Figure, error) {
	if len(p.Vehicles) > 0 {
		return Figure{}, errors.New("a fleet has no dispersion")
	}
	s, err := NewScene(p)
	if err != nil {
		return Figure{}, err
	}
	const flightLabel, width, columns = "flights", 1000, 4
	planned := Style{Color: ink, Width: 1.3}
	flown := Style{Color: Fade(Color(0), 0.22), Width: 0.7}
	m := Map{Routes: []Route{{Label: "plan", Trajectory: plan, Style: planned}}}
	for _, t := range d.Trajectories {
		m.Routes = append(m.Routes, Route{Trajectory: t, Style: flown})
	}
	panels := s.variablePanels(m.Routes[0], nil, d.Trajectories)
	for j, panel := range panels {
		drawPlan := panel.curves
		panel.curves = func(f frame) {
			for _, t := range d.Trajectories {
				line := timeline(t, s.variables()[j].Name)
				line.Style = flown
				line.draw(f)
			}
			drawPlan(f)
		}
	}
	var deviations []*Panel
	for _, state := range s.problem.States {
		deviations = append(deviations, deviationPanel(state.Name, plan, d.Trajectories, planned, flown))
	}
	last := deviations[len(deviations)-1]
	last.addKey("plan", lineGlyph(planned))
	last.addKey(flightLabel, lineGlyph(Style{Color: Color(0), Width: flown.Width}))
	figure := Figure{Title: title(p), Subtitle: fanSubtitle(d), Width: width}
	if views := s.Views(m); len(views) > 0 {
		figure.Rows = append(figure.Rows, views)
	}
	figure.Rows = slices.Concat(figure.Rows, Grid(panels, columns), Grid(deviations, columns))
	return figure, nil
}

// deviationPanel plots how far each flight's state is from the plan's, which its own panel may be too coarse to show.
func deviationPanel(name string, plan osscp.Trajectory, flights []osscp.Trajectory, planned, flown Style) *Panel {
	chart, reference := Chart{Title: name, XLabel: "time"}, plan.Values(name)
	chart.Lines = []Line{{X: plan.Time, Y: make([]float64, len(reference)), Style: planned}}
	for _, t := range flights {
		values := slices.Clone(t.Values(name))
		for k := range min(len(values), len(reference)) {
			values[k] -= reference[k]
		}
		chart.Lines = append(chart.Lines, Line{X: t.Time, Y: values, Style: flown})
	}
	panel := chart.Panel()
	panel.Height, panel.note = 105, "less the plan"
	return panel
}

func fanSubtitle(d *osscp.Dispersion) string {
	text := fmt.Sprintf("%d of %d flights, ", len(d.Trajectories), d.Samples)
	if d.Feedback {
		text += "with feedback"
	} else {
		text += "without feedback"
	}
	if d.Lost > 0 {
		text += fmt.Sprintf("; %d could not be flown to the end", d.Lost)
	}
	return text
}

// WriteFanPage writes the Fan of a dispersion, with its percentiles, as one HTML page that loads nothing else.
func WriteFanPage(w io.Writer, fan Figure, d *osscp.Dispersion) error {
	page := struct {
		*osscp.Dispersion
		Title, Subtitle string
		CSS             template.CSS
		SVG             template.HTML
	}{Dispersion: d, Title: fan.Title, Subtitle: fan.Subtitle, CSS: template.CSS(pageCSS)}
	fan.Title, fan.Subtitle = "", ""
	svg, _, err := fan.svg()
	if err != nil {
		return err
	}
	page.SVG = template.HTML(svg[strings.Index(svg, "<svg"):]) // the canvas has escaped its text
	t, err := template.New("fan").Funcs(template.FuncMap{"number": number}).Parse(fanHTML)
	if err != nil {
		return err
	}
	return t.Execute(w, page)
}
