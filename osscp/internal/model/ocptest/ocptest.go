// Package ocptest states small problems for the tests of the packages below osscp.
package ocptest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Fixture is a problem that a test builds up, with a trajectory of it.
type Fixture struct {
	*ocp.Instance
	Scope expr.Scope
	Z     []float64
	t     testing.TB
}

// New returns a problem with no dynamics yet, and with a phase for each grid, each of the given
// fixed length. Names are parted by spaces.
func New(t testing.TB, states, controls, unknowns string, length float64, grids ...mesh.Grid) *Fixture {
	g := expr.NewGraph()
	names := strings.Fields(states + " " + controls)
	nan := math.NaN()
	inf := math.Inf(1)
	p := &ocp.Problem{Graph: g, Names: names, Angle: make([]bool, len(names)), Phases: make([]ocp.Phase, len(grids)),
		Symbols: ocp.Symbols{Variables: g.Inputs(len(names)), Time: g.Input(), Duration: g.Input(), Length: g.Input(),
			Dt: g.Input(), Node: g.Input()}}
	p.Layout = mesh.Layout{NX: len(strings.Fields(states)), NU: len(strings.Fields(controls)), NZ: len(names),
		NP: len(strings.Fields(unknowns))}
	f := &Fixture{t: t, Instance: &ocp.Instance{Problem: p, Mesh: mesh.New(p.Layout, grids...)},
		Scope: expr.Scope{"t": expr.Scalar(p.Symbols.Time), "dt": expr.Scalar(p.Symbols.Dt),
			"duration": expr.Scalar(p.Symbols.Duration)}}
	for j, name := range names {
		f.Scope[name] = expr.Scalar(p.Symbols.Variables[j])
		f.Ranges = append(f.Ranges, ocp.Range{Initial: nan, Final: nan, Scale: nan, Min: -inf, Max: inf})
	}
	for _, name := range strings.Fields(unknowns) {
		f.Scope[name] = expr.Scalar(g.Input())
		p.Unknowns = append(p.Unknowns, ocp.Unknown{Name: name, Symbol: f.Scope[name].Nodes[0]})
		f.UnknownLimits = append(f.UnknownLimits, ocp.Interval{Min: -inf, Max: inf, Guess: nan, Scale: nan})
	}
	f.Duration = ocp.Interval{Max: inf, Guess: nan, Scale: nan}
	f.Z = make([]float64, f.Mesh.Size)
	for _, phase := range f.Mesh.Phases {
		f.Limits = append(f.Limits, ocp.Limits{Ranges: f.Ranges,
			Length: ocp.Interval{Min: length, Max: length, Guess: nan, Scale: nan}})
		f.Z[phase.Length] = length
	}
	f.Mesh.SumLengths(f.Z)
	return f
}

// Simple returns a problem of one phase, whose dynamics are parted by semicolons.
func Simple(t testing.TB, states, controls, dynamics string, duration float64, steps int) *Fixture {
	f := New(t, states, controls, "", duration, mesh.Grid{Steps: steps})
	f.Phases[0].Dynamics = f.List(dynamics)
	return f
}

// FreeLengths lets the solver choose the length of every phase.
func (f *Fixture) FreeLengths() {
	for i := range f.Phases {
		f.Phases[i].FreeLength, f.Limits[i].Length = true, f.Duration
	}
}

// Parse adds an expression to the problem's graph.
func (f *Fixture) Parse(text string) expr.Node {
	node, err := f.Graph.Parse(text, f.Scope)
	require.NoError(f.t, err)
	return node
}

// List parses expressions that are parted by semicolons.
func (f *Fixture) List(texts string) (nodes []expr.Node) {
	for text := range strings.SplitSeq(texts, ";") {
		nodes = append(nodes, f.Parse(text))
	}
	return nodes
}

// Range returns what is known of a variable, for the test to change.
func (f *Fixture) Range(name string) *ocp.Range { return &f.Ranges[slices.Index(f.Names, name)] }

// Join gives a variable an initial and a final value.
func (f *Fixture) Join(name string, initial, final float64) {
	f.Range(name).Initial, f.Range(name).Final = initial, final
}

// Constrain adds a constraint to the last phase.
func (f *Fixture) Constrain(name, text string, at ...int) {
	left, relation, right, err := f.Graph.ParseRelation(text, f.Scope)
	require.NoError(f.t, err)
	if relation == expr.AtLeast {
		left, right = right, left
	}
	phase := &f.Phases[len(f.Phases)-1]
	phase.Constraints = append(phase.Constraints,
		ocp.Constraint{Name: name, ID: f.Constraints, Left: left, Right: right,
			Equality: relation == expr.Equal, At: at})
	f.Constraints, f.Tolerances = f.Constraints+1, append(f.Tolerances, 0)
}

// Place makes the first two states a point among obstacles.
func (f *Fixture) Place(obstacles ...geom.Obstacle) {
	f.Position, f.Parts = []int{0, 1}, []ocp.Part{{Center: f.Symbols.Variables[:2]}}
	f.World = geom.NewWorld(2, []geom.Shape{{}}, obstacles, 0)
}

// Follow sets the variables at each node, from its time.
func (f *Fixture) Follow(variables func(t float64) []float64) *Fixture {
	for k, node := range f.Mesh.Nodes(f.Z) {
		copy(node, variables(f.Mesh.Time(f.Z, k)))
	}
	return f
}

// Ones returns a scale of one for each quantity.
func (f *Fixture) Ones() []float64 { return slices.Repeat([]float64{1}, f.Mesh.Quantities()) }
