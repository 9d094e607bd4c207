package problems

import (
	"errors"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/sheet"
	"github.com/osscp/osscp-go/osscp"
)

func (r *reader) table(f field) osscp.Table {
	r.required(f)
	keys := r.record(f, "grid", "values", "interpolation", "file")
	t := osscp.Table{Name: f.key, Interpolation: osscp.Interpolation(r.choice(keys["interpolation"], "cubic",
		"linear", "hold"))}
	grid, values, file := keys["grid"], keys["values"], keys["file"]
	switch {
	case r.err != nil:
	case file.given() == grid.given() || grid.given() != values.given():
		r.fail(f, "a table needs a grid and values, or else a file")
	case file.given():
		if name := r.text(file); r.err == nil {
			var err error
			if t.Grid, t.Values, err = loadTable(document.Beside(file.File(), name)); err != nil {
				r.fail(file, "%v", err)
			}
		}
	case grid.is(document.List) && len(grid.Items) > 0 && grid.Items[0].Kind == document.List:
		t.Grid = listOf(r, grid, r.numbers)
		t.Values = r.tableValues(values, t.Grid, nil)
	default:
		t.Grid = [][]float64{r.numbers(grid)}
		t.Values = r.tableValues(values, t.Grid, nil)
	}
	r.tableSize += len(t.Values)
	if r.tableSize > limits.TableValues {
		r.fail(f, "the tables have more than the limit of %d values", limits.TableValues)
	}
	return t
}

func (r *reader) numbers(f field) []float64 {
	if f.DecimalCommas {
		r.fail(f, "only some commas have a space after them; %s, or put a space after every comma",
			document.CommaAdvice)
	}
	return listOf(r, f, func(item field) float64 {
		v, err := item.Float()
		if located := (*FileError)(nil); errors.As(err, &located) {
			r.fail(item, "%s", located.Cause)
		}
		return v
	})
}

// tableValues appends the numbers of lists that are nested one level for each of the grids.
func (r *reader) tableValues(f field, grids [][]float64, values []float64) []float64 {
	if len(grids) == 1 {
		values = append(values, r.numbers(f)...)
	} else {
		for _, row := range listOf(r, f, func(row field) field { return row }) {
			values = r.tableValues(row, grids[1:], values)
		}
	}
	if len(f.Items) != len(grids[0]) {
		r.fail(f, "has %d entries, but its grid has %d points", len(f.Items), len(grids[0]))
	}
	return values
}

// loadTable reads a table's CSV file.
func loadTable(path string) (grid [][]float64, values []float64, err error) {
	data, err := document.ReadFile(path, limits.TableBytes)
	if err != nil {
		return nil, nil, err
	}
	table, err := sheet.Parse(path, data, 3*limits.TableValues)
	return table.Grid, table.Values, err
}
