package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/osscp/osscp-go/osscp"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// page is what the template shows.
type page struct {
	Title, Status, Explanation string
	Result                     *osscp.Result
	Facts                      []fact
	Alternatives               []alternative
	Vehicles                   []vehicleRow
	// Unlisted counts the candidates that are left out.
	Unlisted                   int
	Views, Variables, Progress []pagePanel
	// Legend names the agents that have a colour of their own.
	Legend []Agent
	Player player
	CSS    template.CSS
	Script template.JS
}

type fact struct{ Name, Value string }

type alternative struct {
	osscp.Candidate
	Rank  int
	Color string
}

// pagePanel is a panel as SVG, and the place of its data area, over which the
// script draws.
type pagePanel struct {
	Label string
	SVG   template.HTML
	// Left, Top, Width and Height are percentages of the SVG's size.
	Left, Top, Width, Height float64
	// Across and Down are the area's size, in the units of the player's paths.
	Across, Down int
	// X and Y hold the values at the area's edges, as logarithms where Log is set.
	X, Y [2]float64
	Log  bool

	frame frame
}

// WritePage writes a result as one HTML page that loads nothing else.
func WritePage(w io.Writer, p *osscp.Problem, r *osscp.Result) error {
	data, err := newPage(p, r)
	if err != nil {
		return err
	}
	t, err := template.New("page").Funcs(template.FuncMap{"number": number, "hex": hex,
		"verdict": verdict}).Parse(pageHTML)
	if err != nil {
		return err
	}
	return t.Execute(w, data)
}

func newPage(p *osscp.Problem, r *osscp.Result) (*page, error) {
	pg := &page{
		Title: title(p), Status: status(r), Explanation: explain(r), Result: r,
		Facts:    slices.Insert(facts(r), 2, unknowns(r.Trajectory)...),
		Unlisted: max(0, len(r.Candidates)-mostAlternatives),
		CSS:      template.CSS(pageCSS), Script: template.JS(pageJS),
	}
	if len(p.Vehicles) > 0 {
		return pg, pg.drawFleet(p)
	}
	s, err := NewScene(p)
	if err != nil {
		return nil, err
	}
	candidates := r.Candidates[:len(r.Candidates)-pg.Unlisted]
	for i, c := range candidates {
		pg.Alternatives = append(pg.Alternatives, alternative{c, i + 1, hex(Color(i))})
	}
	all := Agents(r)
	agents := all[:min(len(all), mostAgents)]
	for _, a := range agents {
		if a.leading() {
			pg.Legend = append(pg.Legend, a)
		}
	}
	if err := pg.drawPanels(s, agents); err != nil {
		return nil, err
	}
	pg.Player = newPlayer(stage{s, pg.Views, pg.Variables}, candidates, all)
	pg.Player.Film = stage{scene: s, views: pg.Views}.newFilm(r.Trajectory)
	return pg, nil
}

func (pg *page) drawPanels(s *Scene, agents []Agent) error {
	m := Ranked(pg.Result)
	var alternatives []osscp.Trajectory
	for i, route := range m.Routes {
		m.Routes[i].Label = "" // the table of alternatives is their legend
		if i < len(palette) && route.Smooth {
			alternatives = append(alternatives, route.Trajectory)
		}
	}
	for _, a := range pg.Legend {
		m.Reach = append(m.Reach, a.Iterates[0].Trajectory)
	}
	return pg.place(s.Views(m), s.variablePanels(m.Routes[0], m.Violations, alternatives), progressPanels(agents))
}

func (pg *page) place(views, variables, progress []*Panel) (err error) {
	for i, view := range views {
		width := 800.0
		if i > 0 {
			width /= 2
		}
		panel, err := newPagePanel(view, width, "Map of "+view.y.label+" against "+view.x.label)
		if err != nil {
			return err
		}
		pg.Views = append(pg.Views, panel)
	}
	if pg.Variables, err = newPagePanels(variables, 270); err != nil {
		return err
	}
	pg.Progress, err = newPagePanels(progress, 1080/float64(max(len(progress), 1)))
	return err
}

func newPagePanels(panels []*Panel, width float64) ([]pagePanel, error) {
	out := make([]pagePanel, len(panels))
	for i, p := range panels {
		var err error
		if out[i], err = newPagePanel(p, width, p.Title+" against "+p.x.label); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func newPagePanel(p *Panel, width float64, label string) (pagePanel, error) {
	figure := Figure{Width: width, Rows: [][]*Panel{{p}}, bare: true}
	svg, frames, err := figure.svg()
	if err != nil {
		return pagePanel{}, err
	}
	f, height := frames[0], float64(figure.height())
	return pagePanel{
		Label: label,
		SVG:   template.HTML(svg[strings.Index(svg, "<svg"):]), // the canvas has escaped its text
		Left:  100 * float64(f.Min.X) / width, Top: 100 * (1 - float64(f.Max.Y)/height),
		Width: 100 * float64(f.Size().X) / width, Height: 100 * float64(f.Size().Y) / height,
		Across: pathUnits(f.Size().X), Down: pathUnits(f.Size().Y),
		X: [2]float64{f.x.lo, f.x.hi}, Y: [2]float64{f.y.lo, f.y.hi}, Log: f.y.log,
		frame: f,
	}, nil
}

func facts(r *osscp.Result) []fact {
	return []fact{
		{"Cost", number(r.Cost, 6)},
		{"Duration", number(r.Duration, 5)},
		{"Method", string(r.Method)},
		{"Back end", string(r.Backend)},
		{"Iterations", strconv.Itoa(r.Iterations)},
		{"QP solves", strconv.Itoa(r.QPSolves)},
		{"Solve time", elapsed(r.Elapsed)},
	}
}

func elapsed(d time.Duration) string {
	if d < time.Second {
		return number(d.Seconds()*1000, 3) + " ms"
	}
	return number(d.Seconds(), 3) + " s"
}

// explain says why the solve stopped, and what its trajectory is worth.
func explain(r *osscp.Result) string {
	if len(r.Scenarios) > 0 {
		return explainStatus(r) + " The cost is the mean over the scenarios; " + shownScenario(r) + "."
	}
	return explainStatus(r)
}

func explainStatus(r *osscp.Result) string {
	var reason string
	switch r.Status {
	case osscp.Converged:
		reason = "The solve converged to a stationary point. "
	case osscp.Stalled:
		reason = "The solve stopped making progress, at a point that it cannot show to be an optimum. "
	case osscp.Infeasible:
		reason = "The violations could not be reduced any further. "
	case osscp.IterationLimit:
		reason = "The iterations ran out. "
	case osscp.Deadline:
		reason = "The time ran out. "
	case osscp.Canceled:
		reason = "The solve was canceled. "
	case osscp.NumericalFailure:
		reason = "No further step could be computed. "
	case osscp.Diverged:
		return "A variable ran away, as it does where the cost has no lower bound. This is the last iterate."
	}
	if r.Cause != "" {
		reason = "There is no solution: " + r.Cause + ". "
	}
	if r.Feasible {
		return reason + "The trajectory holds on the nonlinear problem."
	}
	return reason + "This is the best trajectory found, and it does not hold on the nonlinear problem."
}
