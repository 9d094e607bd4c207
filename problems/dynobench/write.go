package dynobench

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// Write writes r, a result of p, as a Dynobench trajectory: N + 1 rows of states and
// N of actions, at full precision, with angles wrapped to [−π, π) and quaternions
// normalised. It writes an infeasible result too, marked feasible: 0.
//
// For a fleet it writes a plan of db-CBS: the key result, with such a trajectory for each robot.
func Write(w io.Writer, p *osscp.Problem, r *osscp.Result) error {
	if p == nil || r == nil || len(r.Time)+len(r.Vehicles) == 0 {
		return errors.New("there is no trajectory to write")
	}
	if len(r.Vehicles) != len(p.Vehicles) {
		return fmt.Errorf("the result has %d vehicles, not %d", len(r.Vehicles), len(p.Vehicles))
	}
	feasible := 0
	if r.Feasible {
		feasible = 1
	}
	var text strings.Builder
	fmt.Fprintf(&text, "cost: %s\nfeasible: %d\n", formatNumber(r.Cost), feasible)
	if len(p.Vehicles) > 0 {
		text.WriteString("result:\n")
	} else if err := writeTrajectory(&text, "", p, r.Trajectory); err != nil {
		return err
	}
	for i, v := range r.Vehicles {
		fmt.Fprintf(&text, "  - cost: %s\n", formatNumber(v.Cost))
		if err := writeTrajectory(&text, "    ", &p.Vehicles[i], v.Trajectory); err != nil {
			return fmt.Errorf("%s: %w", v.Name, err)
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func writeTrajectory(text *strings.Builder, indent string, p *osscp.Problem, t osscp.Trajectory) error {
	if len(t.Time) == 0 {
		return errors.New("there is no trajectory to write")
	}
	if p.Time.Hold == osscp.LinearHold {
		return errors.New("a Dynobench trajectory cannot hold controls with a linear hold")
	}
	states, err := rows(t, p.States, len(t.Time))
	if err != nil {
		return err
	}
	actions, err := rows(t, p.Controls, len(t.Time)-1)
	if err != nil {
		return err
	}
	if err := canonicalise(p, states); err != nil {
		return err
	}
	writeRows(text, indent, "states", states)
	writeRows(text, indent, "actions", actions)
	return nil
}

// rows copies the variables' values into one row for each of n nodes.
func rows(t osscp.Trajectory, variables []osscp.Variable, n int) ([][]float64, error) {
	table := make([][]float64, n)
	for _, v := range variables {
		values := t.Values(v.Name)
		if len(values) != n {
			return nil, fmt.Errorf("the result has %d values of %s, not %d", len(values), v.Name, n)
		}
		for k, value := range values {
			table[k] = append(table[k], value)
		}
	}
	return table, nil
}

// canonicalise wraps the angles and normalises the quaternions of each state.
func canonicalise(p *osscp.Problem, states [][]float64) error {
	for _, names := range p.Quaternions {
		for _, name := range names {
			if stateIndex(p, name) < 0 {
				return fmt.Errorf("the quaternion's part %q is not a state", name)
			}
		}
	}
	for _, x := range states {
		for i, v := range p.States {
			if v.Angle {
				x[i] = wrap(x[i])
			}
		}
		for _, names := range p.Quaternions {
			normalise(p, names, x)
		}
	}
	return nil
}

// wrap brings an angle into [−π, π).
func wrap(angle float64) float64 {
	angle = math.Remainder(angle, 2*math.Pi)
	if angle >= math.Pi {
		return -math.Pi
	}
	return angle
}

func writeRows(text *strings.Builder, indent, key string, table [][]float64) {
	fmt.Fprintf(text, "%snum_%s: %d\n%s%s:\n", indent, key, len(table), indent, key)
	for _, row := range table {
		cells := make([]string, len(row))
		for i, v := range row {
			cells[i] = formatNumber(v)
		}
		fmt.Fprintf(text, "%s  - [%s]\n", indent, strings.Join(cells, ", "))
	}
}

// formatNumber writes a form that every YAML version reads as a number. YAML 1.1
// takes an exponent without a decimal point for a string.
func formatNumber(v float64) string {
	switch {
	case math.IsNaN(v):
		return ".nan"
	case math.IsInf(v, 1):
		return ".inf"
	case math.IsInf(v, -1):
		return "-.inf"
	}
	text := strconv.FormatFloat(v, 'g', -1, 64)
	if !strings.Contains(text, ".") {
		text = strings.Replace(text, "e", ".0e", 1)
	}
	return text
}
