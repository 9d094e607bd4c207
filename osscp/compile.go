package osscp

import (
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// compiled is a Problem that is ready to solve.
type compiled struct {
	*lowering
	// resolved is the Problem with its numbers worked out.
	resolved *Problem
	instance *ocp.Instance
	check    *verify.Program
	// model is nil where the problem is only to be checked.
	model *agent.Model
}

func compile(p *Problem) (*compiled, error) {
	c, err := newCompiled(p)
	if err != nil {
		return nil, err
	}
	if c.model, err = agent.Compile(&c.spec); err != nil {
		return nil, path{}.errorf("%v", err)
	}
	c.check = c.model.Check
	return c, nil
}

// compileCheck is compile without the derivatives, which are most of its work.
func compileCheck(p *Problem) (*compiled, error) {
	c, err := newCompiled(p)
	if err != nil {
		return nil, err
	}
	if c.check = verify.Compile(&c.spec); c.spec.Graph.Full() {
		return nil, path{}.errorf("%v", expr.ErrTooLarge)
	}
	return c, nil
}

func newCompiled(p *Problem) (*compiled, error) {
	resolved, err := p.Resolve()
	if err != nil {
		return nil, err
	}
	l, err := lower(resolved)
	if err != nil {
		return nil, err
	}
	instance, err := l.bind(resolved)
	if err != nil {
		return nil, err
	}
	return &compiled{lowering: l, resolved: resolved, instance: instance}, nil
}

// Validate returns the first mistake in p, as an *InputError, or nil.
func (p *Problem) Validate() error {
	if p.isFleet() {
		return p.eachVehicle(func(_ int, v *Problem) error { return v.Validate() })
	}
	c, err := compile(p)
	if err != nil {
		return err
	}
	return c.checkGuesses(nil)
}

// checkGuesses returns the first mistake in the guesses, or in a choice among them.
func (c *compiled) checkGuesses(only []string) error {
	p := c.instance
	_, err := c.resolved.sketches(p, guess.Straight(p, min(max(1, p.Duration.Min), p.Duration.Max)), only)
	return err
}

// rebound returns c with the numbers of p, which has the same structure.
func (c *compiled) rebound(p *Problem) (*compiled, error) {
	resolved, err := p.Resolve()
	if err != nil {
		return nil, err
	}
	instance, err := c.bind(resolved)
	if err != nil {
		return nil, err
	}
	return &compiled{c.lowering, resolved, instance, c.check, c.model}, nil
}
