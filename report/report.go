// Package report writes a result as a table, a picture or a page.
package report

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
)

// Write writes r, a result of solving p, in one of these formats:
//
//   - "csv": a row for each node, with the time, the states, the controls and any gains.
//   - "svg" or "png": a picture of the map with the ranked alternatives, and of the
//     states and controls against their bounds.
//   - "html": the same as one page that needs no network, with a slider that plays
//     the agents' iterations.
//
// For a fleet, the table has the rows of each vehicle in turn, and the map shows them all.
// With scenarios, the table has the rows of each in turn, and the pictures show the first.
//
// Iterations, costs and residuals are shown where the solve had
// [osscp.Options.Record] set. The result need not be feasible. Where the arguments
// are wrong, nothing is written.
func Write(w io.Writer, format string, p *osscp.Problem, r *osscp.Result) error {
	if err := checkArguments(w, p, r); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	var out bytes.Buffer
	if err := render(&out, format, p, r); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	_, err := out.WriteTo(w)
	return err
}

func render(w io.Writer, format string, p *osscp.Problem, r *osscp.Result) (err error) {
	if len(r.Scenarios) > 0 && format != "csv" {
		p, err = p.Scenario(0)
		if err != nil {
			return err
		}
	}
	switch format {
	case "csv":
		return report.WriteCSV(w, r.Trajectory, report.GainColumns(r)...)
	case "html":
		return report.WritePage(w, p, r)
	case "png", "svg":
		figure, err := report.Picture(p, r)
		if err != nil {
			return err
		}
		return figure.Write(w, format)
	}
	return fmt.Errorf("unknown format %q; use csv, svg, png or html", format)
}

func checkArguments(w io.Writer, p *osscp.Problem, r *osscp.Result) error {
	switch {
	case w == nil:
		return errors.New("the writer is nil")
	case p == nil:
		return errors.New("the problem is nil")
	case r == nil:
		return errors.New("the result is nil")
	}
	if err := checkTrajectory(p, r.Trajectory); err != nil {
		return fmt.Errorf("the result %w", err)
	}
	for _, c := range r.Candidates {
		if err := checkTrajectory(p, c.Trajectory); err != nil {
			return fmt.Errorf("candidate %q %w", c.Name, err)
		}
	}
	for _, it := range r.History {
		if err := checkTrajectory(p, it.Trajectory); err != nil {
			return fmt.Errorf("iteration %d of %q %w", it.Iteration, it.Agent, err)
		}
	}
	return nil
}

// checkTrajectory accepts an empty trajectory, or one with a value of each of p's
// variables at each node. Controls may leave out the last node.
func checkTrajectory(p *osscp.Problem, t osscp.Trajectory) error {
	if len(t.Vehicles) != len(p.Vehicles) && len(t.Vehicles)+len(t.Time) > 0 {
		return fmt.Errorf("has %d vehicles, but the problem has %d", len(t.Vehicles), len(p.Vehicles))
	}
	for i, v := range t.Vehicles {
		if err := checkTrajectory(&p.Vehicles[i], v.Trajectory); err != nil {
			return fmt.Errorf("of %q %w", v.Name, err)
		}
	}
	for _, s := range t.Scenarios {
		if err := checkTrajectory(p, s.Trajectory); err != nil {
			return fmt.Errorf("of %q %w", s.Name, err)
		}
	}
	nodes := len(t.Time)
	if nodes == 0 {
		return nil
	}
	for _, v := range slices.Concat(p.States, p.Controls) {
		last := v.Name
		if v.Size > 0 {
			last = fmt.Sprintf("%s[%d]", v.Name, v.Size-1)
		}
		if t.Values(last) == nil {
			return fmt.Errorf("has no values of the problem's %q", last)
		}
	}
	for i, s := range slices.Concat(t.States, t.Controls) {
		held := i >= len(t.States) && len(s.Values) == max(nodes-1, 1)
		if len(s.Values) != nodes && !held {
			return fmt.Errorf("has %d values of %q for %d times", len(s.Values), s.Name, nodes)
		}
	}
	return nil
}
