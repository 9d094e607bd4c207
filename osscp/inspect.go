package osscp

import (
	"cmp"
	"strconv"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// Resolve returns a copy of p in which every Value that is given is a constant. Only those
// stay formulas that have no one value: where they depend on an Unknown, on a free duration or on the Phase.
// Each element of a vector or a matrix becomes a parameter, a variable or an unknown of its own, such as
// r[0] or A[0,1]. Expressions still use the whole, so the copy is the same problem.
func (p *Problem) Resolve() (*Problem, error) {
	resolved, err := compile.Resolve(p.toSpec())
	if err != nil {
		return nil, publicError(err)
	}
	return fromSpec(resolved), nil
}

// Vehicle returns a copy of one of the Vehicles as a problem of its own: alone in the fleet's
// World, with the fleet's parameters, definitions and tables. It is nil if there is no such vehicle.
func (p *Problem) Vehicle(i int) *Problem {
	if p == nil || i < 0 || i >= len(p.Vehicles) {
		return nil
	}
	alone := *p // with one vehicle, so that the others are not copied
	alone.Vehicles = []Problem{p.Vehicles[i]}
	alone.Vehicles[0].Name = cmp.Or(p.Vehicles[i].Name, strconv.Itoa(i))
	return fromSpec(compile.Vehicle(alone.toSpec(), 0))
}

// Validate returns the first mistake in p, as an *InputError, or nil.
func (p *Problem) Validate() error {
	return p.inspect(func(c *setup.Problem) error { return c.CheckGuesses(nil) })
}

// CheckDerivatives compares the Jacobian of each Function with finite differences,
// along a seeded random trajectory within the bounds. The error names the first
// entry that differs, with both values.
func (p *Problem) CheckDerivatives() error { return p.inspect((*setup.Problem).CheckDerivatives) }

// inspect compiles p, or each of its vehicles, and returns the first mistake that this or a test finds.
func (p *Problem) inspect(test func(*setup.Problem) error) (err error) {
	defer exportError(&err)
	defer pool.Recover(&err)
	inspectOne := func(_ int, one *spec.Problem) error {
		c, err := setup.ForSolving(one)
		if err != nil {
			return err
		}
		return test(c)
	}
	if p.hasScenarios() {
		s, err := compileScenarios(p.toSpec(), setup.ForSolving)
		if err != nil {
			return err
		}
		if _, err := s.problem(nil); err != nil {
			return err
		}
		if splitAtUntil(p.toSpec()) == nil {
			err = s.checkLengths()
		}
		if err != nil {
			return err
		}
		return test(s.compiled[0])
	}
	if p.isFleet() {
		return compile.EachVehicle(p.toSpec(), inspectOne)
	}
	return inspectOne(0, p.toSpec())
}

func (p *Problem) isFleet() bool { return p != nil && len(p.Vehicles) > 0 }
