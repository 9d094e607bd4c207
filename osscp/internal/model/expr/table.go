package expr

import (
	"cmp"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// DefineTable makes a table a function that expressions may call.
func (g *Graph) DefineTable(name string, t *table.Table) { g.tables[name] = t }

// sharpLookup returns the value of a table, with sharp corners.
func (g *Graph) sharpLookup(t *table.Table, args ...Node) Node { return g.lookup(t, args, nil) }

// lookup calls a table, with a width for each axis to round its corners over, or with none.
func (g *Graph) lookup(t *table.Table, args, widths []Node) Node {
	point := make([]float64, len(args))
	for i, arg := range args {
		var constant bool
		point[i], constant = g.Constant(arg)
		if !constant {
			return g.result(g.invoke(call{table: t, outputs: 1, variables: len(args),
				args: slices.Concat(args, widths)}, 0), 0)
		}
	}
	var value [1]float64
	t.Eval(0, point, value[:])
	return g.Const(value[0])
}

// interpolate is sharpLookup with a uniform ε for each axis, which rounds its corners.
func (g *Graph) interpolate(t *table.Table, args []Node) Node {
	widths, sum := make([]Node, len(args)), Zero
	for axis, arg := range args {
		if len(t.Corners(axis)) > 0 && g.varying[arg] {
			distance := g.Sub(arg, g.sharpLookup(g.nearestCorner(t, axis), arg))
			widths[axis] = g.rounding(distance, distance)
			sum = g.Add(sum, widths[axis])
		}
		if t.Kind == table.Hold {
			args[axis] = g.selector(arg)
			g.roundingOf[args[axis]] = cmp.Or(widths[axis], g.roundingOf[args[axis]])
		}
	}
	switch {
	case sum == Zero:
		return g.sharpLookup(t, args...)
	case t.Kind == table.Hold:
		return g.Either(g.positive(sum), g.lookup(t, args, widths), g.sharpLookup(t, args...))
	}
	return g.lookup(t, args, widths)
}

type tableAxis struct {
	table *table.Table
	axis  int
}

// nearestCorner returns the table that gives the nearest corner along an axis of another.
func (g *Graph) nearestCorner(t *table.Table, axis int) *table.Table {
	key := tableAxis{t, axis}
	if g.nearest[key] == nil {
		g.nearest[key] = nearestOf(t.Corners(axis))
	}
	return g.nearest[key]
}

// nearestOf returns the table that gives the nearest of some rising points.
func nearestOf(points []float64) *table.Table {
	from := slices.Clone(points)
	for i := 1; i < len(from); i++ {
		from[i] = (points[i-1] + points[i]) / 2
	}
	return table.New(table.Hold, [][]float64{from}, points)
}

// TableCall is a place where an expression reads a table.
type TableCall struct {
	Name  string
	Table *table.Table
	Value Node
	Args  []Node
}

// TableCalls returns the calls of defined tables that roots depend on.
func (g *Graph) TableCalls(roots ...Node) (calls []TableCall) {
	names := map[*table.Table]string{}
	for name, t := range g.tables {
		names[t] = name
	}
	for _, n := range g.reach(roots...) {
		if e := g.nodes[n]; e.op == opResult {
			if c := g.calls[g.nodes[e.a].a]; names[c.table] != "" {
				calls = append(calls, TableCall{names[c.table], c.table, n, c.args[:c.variables]})
			}
		}
	}
	return calls
}
