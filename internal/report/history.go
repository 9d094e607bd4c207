package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

// Agent holds the iterates of one name in a result's history.
type Agent struct {
	Name string
	// Color is that of the candidate of the same name, if there is one.
	Color    color.NRGBA
	Iterates []osscp.Iterate
}

// Agents splits r's history. The agents that became candidates come first, by rank;
// then the consensus, and the others in the order of the history. An agent that
// starts again, as on a new grid, counts its iterations on from where it was.
func Agents(r *osscp.Result) []Agent {
	var agents []Agent
	index := map[string]int{}
	for _, it := range r.History {
		i, known := index[it.Agent]
		if known {
			it.Iteration = max(it.Iteration, agents[i].last().Iteration+1)
		} else {
			i, index[it.Agent] = len(agents), len(agents)
			agents = append(agents, Agent{Name: it.Agent})
		}
		agents[i].Iterates = append(agents[i].Iterates, it)
	}
	ranks := map[string]int{osscp.ConsensusAgent: len(r.Candidates)}
	for i, c := range slices.Backward(r.Candidates) {
		ranks[c.Name] = i
	}
	rank := func(a Agent) int {
		if i, ranked := ranks[a.Name]; ranked {
			return i
		}
		return math.MaxInt
	}
	slices.SortStableFunc(agents, func(a, b Agent) int { return cmp.Compare(rank(a), rank(b)) })
	spare := len(r.Candidates)
	for i, a := range agents {
		switch {
		case rank(a) < len(r.Candidates):
			agents[i].Color = Color(rank(a))
		case a.Name == osscp.ConsensusAgent:
			agents[i].Color = ink
		default:
			agents[i].Color = Color(spare)
			spare++
		}
	}
	return agents
}

func (a Agent) last() osscp.Iterate { return a.Iterates[len(a.Iterates)-1] }

// leading reports whether the agent has a colour of its own.
func (a Agent) leading() bool { return a.Color != faint }

// line returns a figure of the iterates, against the iteration. A grey agent's line
// is coarse, since there may be a hundred of them.
func (a Agent) line(figure func(osscp.Iterate) float64) Line {
	line, iterates := Line{Style: Style{Color: a.Color, Width: 1.4}}, a.Iterates
	if !a.leading() {
		line.Style, iterates = Style{Color: Fade(faint, 0.5), Width: 0.6}, thin(iterates, mostNodes)
	}
	for _, it := range iterates {
		line.X, line.Y = append(line.X, float64(it.Iteration)), append(line.Y, figure(it))
	}
	return line
}

// Residuals returns the chart of the consensus's primal and dual residuals. It has
// no lines where the agents formed no consensus.
func Residuals(agents []Agent) Chart {
	chart := Chart{Title: "Residuals", XLabel: "iteration", WholeX: true, LogY: true}
	hasResidual := func(it osscp.Iterate) bool { return it.PrimalResidual > 0 || it.DualResidual > 0 }
	for _, a := range agents {
		if slices.ContainsFunc(a.Iterates, hasResidual) {
			primal := a.line(func(it osscp.Iterate) float64 { return it.PrimalResidual })
			dual := a.line(func(it osscp.Iterate) float64 { return it.DualResidual })
			primal.Label, primal.Style = "primal", Style{}
			dual.Label, dual.Style = "dual", Style{Color: muted, Dashed: true}
			chart.Lines = append(chart.Lines, primal, dual)
		}
	}
	return chart
}

// progressPanels plots the agents' cost, violation and step, and the residuals
// of any consensus.
func progressPanels(agents []Agent) []*Panel {
	if len(agents) == 0 {
		return nil
	}
	// Zero has no place on a logarithmic axis, and rounding noise would stretch it.
	const floor = 1e-10
	chart := func(title string, log bool, figure func(osscp.Iterate) float64) *Panel {
		c := Chart{Title: title, XLabel: "iteration", WholeX: true, LogY: log}
		for _, a := range agents {
			c.Lines = append(c.Lines, a.line(figure))
		}
		return c.Panel()
	}
	panels := []*Panel{
		chart("Cost", false, func(it osscp.Iterate) float64 { return it.Cost }),
		chart("Largest violation", true, func(it osscp.Iterate) float64 { return max(it.Violation, floor) }),
		chart("Step", true, func(it osscp.Iterate) float64 {
			if it.Step == 0 { // no step was taken
				return math.NaN()
			}
			return max(it.Step, floor)
		}),
	}
	panels[0].y.span = costSpan(agents)
	if residuals := Residuals(agents); len(residuals.Lines) > 0 {
		panels = append(panels, residuals.Panel())
	}
	for _, p := range panels {
		p.Height = 130
	}
	return panels
}

// costSpan holds the costs of the leading agents, but for wild early ones.
func costSpan(agents []Agent) span {
	var costs []float64
	var shown span
	for _, a := range agents {
		if !a.leading() {
			continue
		}
		shown.add(a.last().Cost)
		for _, it := range a.Iterates {
			if drawable(it.Cost) {
				costs = append(costs, it.Cost)
			}
		}
	}
	if len(costs) == 0 {
		return shown.padded(0)
	}
	slices.Sort(costs)
	shown.add(costs[len(costs)/10], costs[len(costs)*9/10])
	near := shown.grown(2 * max(shown.size(), math.Abs(shown.middle())/10))
	shown.add(max(costs[0], near.lo), min(costs[len(costs)-1], near.hi))
	return shown.padded(0.06)
}
