package osscp

import (
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// checkTables returns the first mistake in a Problem's tables.
func checkTables(tables []Table) error {
	if len(tables) > limits.Tables {
		return path{"tables"}.errorf("%d tables are beyond the limit of %d", len(tables), limits.Tables)
	}
	values := 0
	for _, t := range tables {
		if values += len(t.Values); values > limits.TableValues {
			return path{"tables", t.Name}.errorf("the tables have more than the limit of %d values", limits.TableValues)
		}
		if err := t.check(); err != nil {
			return err
		}
	}
	return nil
}

func (t Table) check() error {
	at := path{"tables", t.Name}
	if err := oneOf(at.key("interpolation"), t.Interpolation, CubicTable, LinearTable, HoldTable); err != nil {
		return err
	}
	if expr.IsFunction(t.Name) {
		return at.errorf("the name %q is already a function", t.Name)
	}
	if len(t.Grid) == 0 || len(t.Grid) > table.MostAxes {
		return at.key("grid").errorf("a table has from 1 to %d arguments, not %d", table.MostAxes, len(t.Grid))
	}
	count := 1.0
	for axis, grid := range t.Grid {
		where := at.key("grid")
		if count *= float64(len(grid)); len(t.Grid) > 1 {
			where = where.index(axis)
		}
		if len(grid) == 0 || len(grid) == 1 && t.Interpolation != HoldTable {
			return where.errorf("needs at least two points, and has %d", len(grid))
		}
		for i, point := range grid {
			if !num.Finite(point) {
				return where.index(i).errorf("is %v, and must be finite", point)
			}
			if i > 0 && point <= grid[i-1] {
				return where.index(i).errorf("the grid is out of order: %v follows %v, and each point must be above the one before", point, grid[i-1])
			}
		}
	}
	if count != float64(len(t.Values)) {
		return at.key("values").errorf("has %d values, but the grid has %.0f points", len(t.Values), count)
	}
	if i := slices.IndexFunc(t.Values, func(v float64) bool { return !num.Finite(v) }); i >= 0 {
		return at.key("values").errorf("is %v at index %d, and must be finite", t.Values[i], i)
	}
	return nil
}

// define makes a table that has passed its check a function of the graph.
func (t Table) define(g *expr.Graph) {
	kinds := map[Interpolation]table.Kind{"": table.Cubic, CubicTable: table.Cubic, LinearTable: table.Linear, HoldTable: table.Hold}
	g.DefineTable(t.Name, table.New(kinds[t.Interpolation], t.Grid, t.Values))
}
