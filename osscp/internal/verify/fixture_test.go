package verify

import (
	"context"
	"slices"
	"testing"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

// addFunction names the one output of a Go function.
func addFunction(f *ocptest.Fixture, name string, eval func(at ocp.Args) float64) {
	s := f.Symbols
	f.Scope[name] = expr.Scalar(f.Graph.Call(len(f.Functions), 1, slices.Concat(s.Variables, []expr.Node{s.Time, s.Dt}),
		[]expr.Node{s.Node})[0])
	f.Functions = append(f.Functions, ocp.Function{Outputs: 1, Eval: func(at ocp.Args, out []float64) {
		out[0] = eval(at)
	}})
}

func checkerOf(f *ocptest.Fixture) *Checker { return Compile(f.Problem).NewChecker() }

func check(f *ocptest.Fixture) *Verdict {
	return new(checkerOf(f).Check(context.Background(), f.At(f.Z), Options{}))
}

// failures returns the names of what fails.
func failures(f *ocptest.Fixture) (names []string) {
	for _, v := range check(f).Violations {
		names = append(names, v.Name)
	}
	return names
}

// line is a straight trip at a constant speed, in one unit of time.
func line(t testing.TB, x0, y0, dx, dy float64, steps int) *ocptest.Fixture {
	return ocptest.Simple(t, "x y", "u w", "u; w", 1, steps).Follow(func(t float64) []float64 {
		return []float64{x0 + dx*t, y0 + dy*t, dx, dy}
	})
}
