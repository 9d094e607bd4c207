package compile

import (
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// CheckTables returns the first mistake in a Problem's tables.
func CheckTables(tables []spec.Table) error {
	if len(tables) > limits.Tables {
		return spec.Path{"tables"}.Errorf("%d tables are beyond the limit of %d", len(tables), limits.Tables)
	}
	values := 0
	for _, t := range tables {
		values += len(t.Values)
		if values > limits.TableValues {
			return spec.Path{"tables", t.Name}.Errorf("the tables have more than the limit of %d values",
				limits.TableValues)
		}
		if err := checkTable(t); err != nil {
			return err
		}
	}
	return nil
}

func checkTable(t spec.Table) error {
	at := spec.Path{"tables", t.Name}
	if err := spec.OneOf(at.Key("interpolation"), t.Interpolation, spec.CubicTable, spec.LinearTable,
		spec.HoldTable); err != nil {
		return err
	}
	if expr.IsReserved(t.Name) {
		return at.Errorf("the name %q is already a function", t.Name)
	}
	if len(t.Grid) == 0 || len(t.Grid) > table.MostAxes {
		return at.Key("grid").Errorf("a table has from 1 to %d arguments, not %d", table.MostAxes, len(t.Grid))
	}
	count := 1.0
	for axis, grid := range t.Grid {
		where := at.Key("grid")
		count *= float64(len(grid))
		if len(t.Grid) > 1 {
			where = where.Index(axis)
		}
		if len(grid) == 0 || len(grid) == 1 && t.Interpolation != spec.HoldTable {
			return where.Errorf("needs at least two points, and has %d", len(grid))
		}
		for i, point := range grid {
			if !num.Finite(point) {
				return where.Index(i).Errorf("is %v, and must be finite", point)
			}
			if i > 0 && point <= grid[i-1] {
				return where.Index(i).Errorf("the grid is out of order: %v follows %v, and each point must be above the one before", point, grid[i-1])
			}
		}
	}
	if count != float64(len(t.Values)) {
		return at.Key("values").Errorf("has %d values, but the grid has %.0f points", len(t.Values), count)
	}
	if i := slices.IndexFunc(t.Values, func(v float64) bool { return !num.Finite(v) }); i >= 0 {
		return at.Key("values").Errorf("is %v at index %d, and must be finite", t.Values[i], i)
	}
	return nil
}

// defineTable makes a table that has passed its check a function of the graph.
func defineTable(g *expr.Graph, t spec.Table) {
	kinds := map[spec.Interpolation]table.Kind{"": table.Cubic, spec.CubicTable: table.Cubic,
		spec.LinearTable: table.Linear, spec.HoldTable: table.Hold}
	g.DefineTable(t.Name, table.New(kinds[t.Interpolation], t.Grid, t.Values))
}
