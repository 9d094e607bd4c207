package report

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

// writeStackedCSV writes the table of each vehicle in turn, after a column with its name. Columns of the
// same name are one, and a vehicle's cell is empty in a column that it does not have.
func writeStackedCSV(w io.Writer, kind string, vehicles []osscp.VehicleTrajectory) error {
	header, tables := []string{kind, "time"}, make([][][]string, len(vehicles))
	var names []string // of the columns after the time
	for i, v := range vehicles {
		var own bytes.Buffer
		err := WriteCSV(&own, v.Trajectory)
		if err == nil {
			tables[i], err = csv.NewReader(&own).ReadAll()
		}
		if err != nil {
			return err
		}
		for _, name := range tables[i][0][1:] {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for i, other := range []string{kind + " name", "t"} {
		if slices.Contains(names, header[i]) {
			header[i] = other
		}
	}
	rows := [][]string{slices.Concat(header, names)}
	for i, table := range tables {
		for _, own := range table[1:] {
			row := append([]string{inert(vehicles[i].Name), own[0]}, make([]string, len(names))...)
			for j, name := range table[0][1:] {
				row[len(header)+slices.Index(names, name)] = own[1+j]
			}
			rows = append(rows, row)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
