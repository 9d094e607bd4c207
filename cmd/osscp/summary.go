package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/osscp/osscp-go/osscp"
)

// mostListed bounds the alternatives, margins and violations that are printed. A JSON
// result holds them all.
const mostListed = 8

// summary is a result for a person to read.
func summary(in *input, r *osscp.Result) string {
	verdict := "feasible"
	if !r.Feasible {
		verdict = "NOT FEASIBLE"
	}
	text := fmt.Sprintf("%s: %s (%s)\n", printable(cmp.Or(in.Problem.Name, in.name)), verdict, stopReason(r.Status))
	facts := [][]string{
		{"cost", fmt.Sprintf("%.7g", r.Cost)},
		{"duration", duration(r.Trajectory)},
		{"solver", fmt.Sprintf("%s on %s: %s, %s, %v", r.Method, r.Backend,
			counted(r.Iterations, "iteration"), counted(r.QPSolves, "QP"), rounded(r.Elapsed))},
	}
	if cost, known := r.RelaxedCost.Float(); known {
		facts = slices.Insert(facts, 1, []string{"relaxed", fmt.Sprintf("%.7g, with fractions allowed", cost)})
	}
	if residual, known := r.Stationarity.Float(); known && r.Status == osscp.Stalled {
		facts = append(facts, []string{"stationarity", fmt.Sprintf("%.2g", residual)})
	}
	if r.Feasible && r.Rule == osscp.Loose {
		facts = append(facts, []string{"rule", "loose: a limit may be exceeded by its allowance"})
	}
	text += table(facts) + feedbackNote(r.Verdict)
	if len(r.Vehicles) > 0 {
		text += "\n" + vehicleTable(r.Vehicles)
	} else {
		text += "\n" + variableTable(r.Trajectory) + unknownTable(in.Problem, r.Trajectory) + phaseTable(r.Trajectory)
	}
	text += scenarioTable(r.Scenarios)
	if r.Feasible {
		text += concessionTable(r.Concessions) + marginTable(r.Margins)
	}
	text += sensitivityTable(r.Sensitivities) + noteList(r.Notes) + extrapolationList(r.Extrapolations)
	if len(r.Candidates) > 1 {
		text += "\n" + candidateTable(r.Candidates)
	}
	return text
}

// feedbackNote is a line for a feasible plan that cannot be flown without feedback.
func feedbackNote(v osscp.Verdict) string {
	if !v.Feasible || v.Replay != osscp.Stepwise {
		return ""
	}
	return "  The dynamics are unstable, so each step was replayed from its own node: the plan needs feedback.\n"
}

func duration(t osscp.Trajectory) string {
	if len(t.Vehicles) > 0 {
		return fmt.Sprintf("%.7g, to the last arrival", t.Duration)
	}
	return fmt.Sprintf("%.7g, in %s", t.Duration, counted(steps(t), "step"))
}

func steps(t osscp.Trajectory) int { return max(len(t.Time)-max(len(t.Phases), 1), 0) }

func vehicleTable(vehicles []osscp.VehicleTrajectory) string {
	rows := [][]string{{"vehicle", "cost", "duration", "steps"}}
	for _, v := range vehicles {
		rows = append(rows, []string{v.Name, fmt.Sprintf("%.7g", v.Cost), fmt.Sprintf("%.7g", v.Duration),
			fmt.Sprint(steps(v.Trajectory))})
	}
	return table(rows)
}

// scenarioTable lists the first of the cases.
func scenarioTable(cases []osscp.ScenarioTrajectory) string {
	const most = 3 * mostListed
	if len(cases) == 0 {
		return ""
	}
	rows := [][]string{{"scenario", "cost", "duration"}}
	for _, c := range cases[:min(len(cases), most)] {
		rows = append(rows, []string{c.Name, fmt.Sprintf("%.7g", c.Cost), fmt.Sprintf("%.7g", c.Duration)})
	}
	note := "  The variables above are those of the first scenario.\n"
	if len(cases) > most {
		note = fmt.Sprintf("  and %d more\n", len(cases)-most) + note
	}
	return "\n" + table(rows) + note
}

func stopReason(status osscp.Status) string {
	return cmp.Or(map[osscp.Status]string{
		osscp.Infeasible:       "the violations could not be reduced any further",
		osscp.IterationLimit:   "stopped at the iteration limit",
		osscp.Deadline:         "stopped at the deadline",
		osscp.Canceled:         "interrupted",
		osscp.NumericalFailure: "stopped by a numerical failure",
		osscp.Stalled:          "stalled: it may not be an optimum",
		osscp.Diverged:         "diverged: the cost may have no lower bound",
	}[status], string(status))
}

func variableTable(t osscp.Trajectory) string {
	rows := [][]string{{"variable", "initial", "final", "min", "max"}}
	for _, series := range slices.Concat(t.States, t.Controls) {
		v := series.Values
		if len(v) == 0 {
			continue
		}
		row, low, high := []string{series.Name}, slices.Min(v), slices.Max(v)
		for _, value := range []float64{v[0], v[len(v)-1], low, high} {
			if math.Abs(value) < 1e-6*(high-low) {
				value = 0 // rounding, next to the variable's range
			}
			row = append(row, fmt.Sprintf("%.*g", digitsFor(low, high), value))
		}
		rows = append(rows, row)
	}
	return table(rows)
}

// digitsFor returns six, unless a range lies so far from zero that six digits would hide it. Then it returns enough
// for two digits of its width. A width that is only the solver's rounding stays hidden.
func digitsFor(low, high float64) int {
	const usual = 6
	width, size := high-low, max(math.Abs(low), math.Abs(high))
	if !(width > max(1e-6, 1e-10*size)) {
		return usual
	}
	shared := int(math.Floor(math.Log10(size)) - math.Floor(math.Log10(width)))
	if shared < usual {
		return usual
	}
	return shared + 2
}

// extrapolationList follows an empty line, if any table is read beyond its grid.
func extrapolationList(points []osscp.Violation) (text string) {
	for i, v := range points[:min(len(points), mostListed)] {
		if i == 0 {
			text = "\n"
		}
		text += fmt.Sprintf("  %s is read beyond its grid, by %.3g at t = %.4g\n", printable(v.Name), v.Amount, v.Time)
	}
	return text + leftOut(len(points))
}

func unknownTable(p *osscp.Problem, t osscp.Trajectory) string {
	if len(p.Unknowns) == 0 {
		return ""
	}
	rows := [][]string{{"unknown", "value"}}
	for _, u := range p.Unknowns {
		for _, name := range elementNames(u.Name, u.Size) {
			rows = append(rows, []string{name, fmt.Sprintf("%.7g", t.Unknowns[name])})
		}
	}
	return "\n" + table(rows)
}

// elementNames returns the name of each element of a vector, or that of a number.
func elementNames(name string, size int) []string {
	if size == 0 {
		return []string{name}
	}
	names := make([]string, size)
	for i := range names {
		names[i] = fmt.Sprintf("%s[%d]", name, i)
	}
	return names
}

func phaseTable(t osscp.Trajectory) string {
	if len(t.Phases) == 0 {
		return ""
	}
	rows := [][]string{{"phase", "start", "length", "steps"}}
	for _, span := range t.Phases {
		start := t.Time[span.First]
		rows = append(rows, []string{span.Name, fmt.Sprintf("%.6g", start),
			fmt.Sprintf("%.6g", t.Time[span.Last]-start), fmt.Sprint(span.Last - span.First)})
	}
	return "\n" + table(rows)
}

func candidateTable(candidates []osscp.Candidate) string {
	rows := [][]string{{"rank", "alternative", "cost", "iterations", ""}}
	for i, c := range candidates[:min(len(candidates), mostListed)] {
		note := ""
		if !c.Feasible {
			note = "not feasible"
		}
		rows = append(rows, []string{fmt.Sprint(i + 1), c.Name, fmt.Sprintf("%.7g", c.Cost),
			fmt.Sprint(c.Iterations), note})
	}
	return table(rows) + leftOut(len(candidates))
}

// marginTable follows an empty line, if there is any margin.
func marginTable(margins []osscp.Margin) string {
	if len(margins) == 0 {
		return ""
	}
	margins = mergeScenarios(margins)
	rows := [][]string{{"tightest limits", "room", "at t", "allowed excess"}}
	for _, m := range margins[:min(len(margins), mostListed)] {
		if math.Abs(m.Room) < 1e-3*m.Allowed {
			m.Room = 0 // rounding
		}
		rows = append(rows, []string{m.Name, fmt.Sprintf("%.3g", m.Room), fmt.Sprintf("%.4g", m.Time),
			fmt.Sprintf("%.2g", m.Allowed)})
	}
	return "\n" + table(withPrices(rows, margins)) + leftOut(len(margins))
}

// mergeScenarios keeps the first, and so the tightest, of the margins that several scenarios have of one limit.
func mergeScenarios(margins []osscp.Margin) (merged []osscp.Margin) {
	places, counts := map[string]int{}, map[string]int{}
	for _, m := range margins {
		_, limit, labelled := strings.Cut(m.Name, ": ")
		if !labelled || !strings.HasPrefix(m.Name, "scenario ") {
			merged = append(merged, m)
			continue
		}
		counts[limit]++
		if counts[limit] == 1 {
			places[limit] = len(merged)
			merged = append(merged, m)
			continue
		}
		merged[places[limit]].Name = fmt.Sprintf("%s (tightest of %d scenarios)", limit, counts[limit])
	}
	return merged
}

// concessionTable follows an empty line, if any soft limit gives way.
func concessionTable(concessions []osscp.Concession) string {
	if len(concessions) == 0 {
		return ""
	}
	rows := [][]string{{"soft limits broken", "by up to", "at t", "cost"}}
	for _, c := range concessions[:min(len(concessions), mostListed)] {
		amount := fmt.Sprintf("%.4g", c.Amount)
		time := fmt.Sprintf("%.4g", c.Time)
		cost := fmt.Sprintf("%.7g", c.Cost)
		rows = append(rows, []string{c.Name, amount, time, cost})
	}
	return "\n" + table(rows) + leftOut(len(concessions))
}

func violationList(violations []osscp.Violation) string {
	var text string
	for _, v := range violations[:min(len(violations), mostListed)] {
		if variable, ok := strings.CutPrefix(v.Name, "divergence of "); ok {
			text += fmt.Sprintf("  %s runs to a size of %.3g at t = %.4g; is a bound or a final value missing?\n",
				printable(variable), v.Amount, v.Time)
		} else if v.Name == "unfinished check" {
			text += "  the solve was stopped before its result could be checked\n"
		} else if math.IsInf(v.Amount, 1) {
			text += fmt.Sprintf("  %s has no finite value at t = %.4g\n", printable(v.Name), v.Time)
		} else {
			text += fmt.Sprintf("  %s is off by %.3g at t = %.4g\n", printable(v.Name), v.Amount, v.Time)
		}
	}
	return text + leftOut(len(violations))
}

func leftOut(count int) string {
	if count <= mostListed {
		return ""
	}
	return fmt.Sprintf("  and %d more\n", count-mostListed)
}

// table indents rows of equal length and aligns their columns.
func table(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		line := ""
		for j, cell := range row {
			line += fmt.Sprintf("  %-*s", widths[j], printable(cell))
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// rounded keeps three digits of d.
func rounded(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

// printable keeps a name from a file from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// adviceList says what a failed solve has tried, and what to try next.
func adviceList(r *osscp.Result) (text string) {
	if r.Tried != "" {
		text = "tried " + r.Tried + "\n"
	}
	if len(r.Advice) > 0 {
		text += "what to try next (see docs/infeasible.md):\n  " + strings.Join(r.Advice, "\n  ") + "\n"
	}
	return text
}
