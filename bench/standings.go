package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
)

// sameCost reports whether two costs agree within 0.1%.
func sameCost(a, b float64) bool { return math.Abs(a-b) <= 1e-3*max(math.Abs(a), math.Abs(b))+1e-6 }

// duel compares one of our runners with a peer.
type duel struct {
	// same and feasible hold the peer's time over ours: on the courses where both
	// converge to the same cost, and to any feasible one.
	same, feasible []float64
	// slower counts the courses of the same cost on which the peer is faster.
	slower int
	// better and worse count the courses on which our answer is cheaper or alone
	// feasible, and the reverse.
	better, worse int
}

func (s standings) duel(us, them int) duel {
	var d duel
	for _, row := range s.attempts {
		ours, theirs := row[us], row[them]
		both, ratio := ours.Feasible && theirs.Feasible, theirs.seconds/ours.seconds
		timed := both && ours.converged() && theirs.converged()
		if timed {
			d.feasible = append(d.feasible, ratio)
		}
		switch {
		case both && sameCost(ours.Cost, theirs.Cost):
			if !timed {
				continue
			}
			d.same = append(d.same, ratio)
			if ratio < 1 {
				d.slower++
			}
		case ours.Feasible && (!both || ours.Cost < theirs.Cost):
			d.better++
		case theirs.Feasible:
			d.worse++
		}
	}
	return d
}

func meanRatio(ratios []float64) string {
	if len(ratios) == 0 {
		return missing
	}
	return fmt.Sprintf("%s on %d", formatRatio(stat.GeometricMean(ratios, nil)), len(ratios))
}

func (s standings) ratios() table {
	t := table{{"", "Speed-up, same cost", "Slower on", "Speed-up, any feasible cost", "Better answer on",
		"Worse answer on"}}
	for us, ours := range s.runners {
		for them, theirs := range s.runners {
			if ours.ours && !theirs.ours {
				d := s.duel(us, them)
				t.add(ours.name+" against "+theirs.name, meanRatio(d.same), fmt.Sprint(d.slower),
					meanRatio(d.feasible), fmt.Sprint(d.better), fmt.Sprint(d.worse))
			}
		}
	}
	return t
}

// details gives every attempt, with the fastest of those at the lowest cost in bold.
func (s standings) details(withSetup bool) table {
	t := table{{"Time (iterations), cost"}}
	for _, r := range s.runners {
		t[0] = append(t[0], r.name)
	}
	for i, row := range s.attempts {
		cells, best := []string{s.courses[i].name}, winner(row)
		for j, a := range row {
			cell := a.String()
			if j == best {
				cell = "**" + cell + "**"
			}
			if withSetup {
				cell += "; set-up " + formatSeconds(a.setup)
			}
			cells = append(cells, cell)
		}
		t.add(cells...)
	}
	return t
}

// winner returns the fastest attempt of those at the lowest feasible cost, or -1.
func winner(row []attempt) int {
	lowest, best := math.Inf(1), -1
	for _, a := range row {
		if a.Feasible {
			lowest = min(lowest, a.Cost)
		}
	}
	for i, a := range row {
		if a.Feasible && sameCost(a.Cost, lowest) && (best < 0 || a.seconds < row[best].seconds) {
			best = i
		}
	}
	return best
}

func (a attempt) String() string {
	text := fmt.Sprintf("%s (%d)", formatSeconds(a.seconds), a.iterations)
	if num.Finite(a.Cost) {
		text += fmt.Sprintf(", %.5g", a.Cost)
	}
	if !a.Feasible {
		text += ", INFEASIBLE"
	}
	if len(a.Violations) > 0 {
		text += fmt.Sprintf(" (%s by %.1g)", a.Violations[0].Name, a.Violations[0].Amount)
	}
	if a.status != string(osscp.Converged) && a.status != string(osscp.Infeasible) {
		text += ", " + a.status
	}
	return text
}

// column returns a runner's set-up times, and the solve times of its feasible answers.
func (s standings) column(runner int) (setups, solved []float64) {
	for _, row := range s.attempts {
		setups = append(setups, row[runner].setup)
		if row[runner].Feasible {
			solved = append(solved, row[runner].seconds)
		}
	}
	return setups, solved
}

func (s standings) totals() table {
	t := table{{"", "Feasible", "Median set-up", "Longest set-up"}}
	for i, r := range s.runners {
		setups, solved := s.column(i)
		t.add(r.name, fmt.Sprintf("%d of %d", len(solved), len(setups)), formatSeconds(median(setups)),
			formatSeconds(slices.Max(setups)))
	}
	return t
}

func (s standings) figure() report.Figure {
	var curves []curve
	for i, r := range s.runners {
		_, solved := s.column(i)
		curves = append(curves, curve{r.name, solved})
	}
	panel := shareChart("", "feasible, % of problems", len(s.courses), 0, curves)
	return report.Figure{Title: "One local solve, on one thread", Width: 640, Rows: [][]*report.Panel{{panel}}}
}

// curve holds the times, in seconds, at which a solver succeeded.
type curve struct {
	name  string
	times []float64
}

// shareChart draws the share of all problems that each solver has done, against time,
// up to the last success or until, in seconds, whichever is later.
func shareChart(title, label string, problems int, until float64, curves []curve) *report.Panel {
	const margin = 1.2
	first, last := 0.1, until
	for _, c := range curves {
		for _, t := range c.times {
			first, last = min(first, t), max(last, margin*t)
		}
	}
	chart := report.Chart{Title: title, XLabel: "time, ms", YLabel: label, LogX: true}
	for i, c := range curves {
		line := report.Line{Label: c.name, Steps: true, Style: report.Style{Color: report.Color(i), Width: 1.8}}
		for done, t := range slices.Concat([]float64{first / margin}, slices.Sorted(slices.Values(c.times)),
			[]float64{last}) {
			line.X = append(line.X, 1000*t)
			line.Y = append(line.Y, 100*float64(min(done, len(c.times)))/float64(problems))
		}
		chart.Lines = append(chart.Lines, line)
	}
	return chart.Panel()
}
