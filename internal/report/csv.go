package report

import (
	"encoding/csv"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/osscp/osscp-go/osscp"
)

// WriteCSV writes a row for each node: the time, the states and the controls, at
// full precision. With a zero hold, the last row repeats the last controls. A column
// for each unknown follows, then more columns, and then the name of the phase, where there are any.
func WriteCSV(w io.Writer, t osscp.Trajectory, more ...osscp.Series) error {
	if len(t.Vehicles) > 0 {
		return writeStackedCSV(w, "vehicle", t.Vehicles)
	}
	if len(t.Scenarios) > 0 {
		var cases []osscp.VehicleTrajectory
		for _, s := range t.Scenarios {
			cases = append(cases, osscp.VehicleTrajectory{Name: s.Name, Trajectory: s.Trajectory})
		}
		return writeStackedCSV(w, "scenario", cases)
	}
	columns := slices.Concat([]osscp.Series{{Name: "time", Values: t.Time}}, t.States, t.Controls)
	for _, name := range slices.Sorted(maps.Keys(t.Unknowns)) {
		columns = append(columns, osscp.Series{Name: name, Values: []float64{t.Unknowns[name]}})
	}
	columns = append(columns, more...)
	taken := func(name string) bool {
		return slices.ContainsFunc(columns[1:], func(s osscp.Series) bool { return s.Name == name })
	}
	if taken("time") {
		columns[0].Name = "t"
	}
	out := csv.NewWriter(w)
	row := make([]string, len(columns))
	for i, column := range columns {
		row[i] = inert(column.Name)
	}
	phases := t.Phases
	if len(phases) > 0 {
		row = append(row, "phase")
		if taken("phase") {
			row[len(columns)] = "phase name"
		}
	}
	if err := out.Write(row); err != nil {
		return err
	}
	for node := range t.Time {
		for len(phases) > 0 && node >= phases[0].First {
			row[len(columns)], phases = inert(phases[0].Name), phases[1:]
		}
		for i, column := range columns {
			row[i] = strconv.FormatFloat(column.Values[min(node, len(column.Values)-1)], 'g', -1, 64)
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// GainColumns returns a column for each entry of a result's gains, named as "gain of u on x". An entry that the result
// lacks is NaN.
func GainColumns(r *osscp.Result) (columns []osscp.Series) {
	for j := 0; j < len(r.Controls) && len(r.Gains) > 0; j++ {
		for i, state := range r.States {
			values := slices.Repeat([]float64{math.NaN()}, len(r.Gains))
			for k, gain := range r.Gains {
				if j < len(gain) && i < len(gain[j]) {
					values[k] = gain[j][i]
				}
			}
			columns = append(columns,
				osscp.Series{Name: "gain of " + r.Controls[j].Name + " on " + state.Name, Values: values})
		}
	}
	return columns
}

// inert keeps a spreadsheet from reading a name as a formula. A semicolon, a tab
// or a line break starts a new cell for some readers, so what follows one is
// guarded like the start.
func inert(name string) string {
	var out strings.Builder
	cellStart := true
	for _, r := range name {
		if cellStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		cellStart = strings.ContainsRune(";\t\r\n", r) || cellStart && (unicode.IsSpace(r) || r == '"')
	}
	return out.String()
}
