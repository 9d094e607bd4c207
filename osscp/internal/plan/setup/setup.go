// Package setup makes a problem ready to solve or to check. It adds to the compiler what needs the solver's evaluators:
// the programs, the user's guesses as sketches, and the messages that trace a number back to the user's expressions.
package setup

import (
	"cmp"
	"errors"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Problem is a compiled problem, with the programs that evaluate it.
type Problem struct {
	*compile.Problem
	Check *verify.Program
	// Model is nil where the problem is only to be checked.
	Model *agent.Model
}

// ForSolving compiles a problem that is not a fleet, with its derivatives. The integer controls of its Instance are
// relaxed, for the search. Package integer must then make them whole.
func ForSolving(p *spec.Problem) (*Problem, error) { return ForSolvingUntil(Never, p) }

// ForSolvingUntil is ForSolving, but may be stopped. Its error is then expr.ErrStopped, and beside that it returns the
// Problem without any programs, if it has come as far as that.
func ForSolvingUntil(stop Stop, p *spec.Problem) (*Problem, error) {
	return build(stop, p, func(c *Problem) (err error) {
		c.Model, err = agent.Compile(c.Instance.Problem)
		if err == nil {
			c.Check, c.Instance.Fractional = c.Model.Check, ocp.AllNodes
		}
		return err
	})
}

// ForChecking is ForSolving without the derivatives, which are most of its work.
func ForChecking(p *spec.Problem) (*Problem, error) {
	return build(Never, p, func(c *Problem) error {
		c.Check = verify.Compile(c.Instance.Problem)
		return nil
	})
}

func build(stop Stop, p *spec.Problem, addPrograms func(*Problem) error) (*Problem, error) {
	symbolic, err := compile.New(p, stop.after(freePollsOfSymbols))
	if err != nil {
		return nil, err
	}
	c := &Problem{Problem: symbolic}
	interruption := c.Instance.Graph.Interruptible(stop.after(freePollsOfPrograms), func() { err = addPrograms(c) })
	if errors.Is(interruption, expr.ErrStopped) {
		return c, interruption
	}
	if err := cmp.Or(interruption, err); err != nil {
		return nil, spec.Path{}.Errorf("%v", err)
	}
	return c, nil
}

// Rebound returns c with the numbers of p, which has the same structure.
func (c *Problem) Rebound(p *spec.Problem) (*Problem, error) {
	rebound, err := c.Problem.Rebound(p)
	if err != nil {
		return nil, err
	}
	rebound.Instance.Fractional = c.Instance.Fractional
	return &Problem{Problem: rebound, Check: c.Check, Model: c.Model}, nil
}
