// Package setup makes a problem ready to solve or to check. It adds to the compiler what needs the solver's evaluators:
// the programs, the user's guesses as sketches, and the messages that trace a number back to the user's expressions.
package setup

import (
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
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

// ForSolving compiles a problem that is not a fleet, with its derivatives.
func ForSolving(p *spec.Problem) (*Problem, error) {
	c, err := compile.New(p)
	if err != nil {
		return nil, err
	}
	model, err := agent.Compile(c.Instance.Problem)
	if err != nil {
		return nil, spec.Path{}.Errorf("%v", err)
	}
	return &Problem{Problem: c, Check: model.Check, Model: model}, nil
}

// ForChecking is ForSolving without the derivatives, which are most of its work.
func ForChecking(p *spec.Problem) (*Problem, error) {
	c, err := compile.New(p)
	if err != nil {
		return nil, err
	}
	check := verify.Compile(c.Instance.Problem)
	if c.Instance.Graph.Full() {
		return nil, spec.Path{}.Errorf("%v", expr.ErrTooLarge)
	}
	return &Problem{Problem: c, Check: check}, nil
}

// Rebound returns c with the numbers of p, which has the same structure.
func (c *Problem) Rebound(p *spec.Problem) (*Problem, error) {
	rebound, err := c.Problem.Rebound(p)
	if err != nil {
		return nil, err
	}
	return &Problem{Problem: rebound, Check: c.Check, Model: c.Model}, nil
}
