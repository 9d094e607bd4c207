package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

const checkHelp = `Validate a problem file, or re-simulate a result against it.

Usage:
  osscp check [flags] PROBLEM [RESULT]    either one may be -, for standard input

Examples:
  osscp check landing.yaml
  osscp solve landing.yaml --json | osscp check landing.yaml -

Exit codes:
  0  the problem is valid, and the result is feasible within 1% of any cost that it states
  1  the result does not hold
  2  bad input or usage
`

func (c console) check(args []string) (int, error) {
	flags := newFlags("check")
	addProblemFlags(flags)
	flags.Bool("strict", false, "judge the result by the strict rule, and not by the loose one")
	if err := c.parseFlags(flags, args, checkHelp, 1, 2); err != nil {
		return exitOK, err
	}
	if flags.Arg(0) == "-" && flags.Arg(1) == "-" {
		return exitBadInput, errors.New("only one of the problem and the result can be standard input")
	}
	in, err := c.load(flags)
	if err != nil {
		return exitBadInput, err
	}
	if err := in.Problem.Validate(); err != nil {
		return exitBadInput, in.blame(err)
	}
	if flags.NArg() == 1 {
		resolved, err := in.Problem.Resolve() // which counts each element of a vector
		if err != nil {
			return exitBadInput, in.blame(err)
		}
		return exitOK, c.print(fmt.Sprintf("%s is valid: %s\n", printable(in.name), contents(resolved)))
	}
	return c.checkResult(in, flags.Arg(1))
}

// checkRule returns the rule of a check, which is the loose one unless the option strict is set.
func (in *input) checkRule() osscp.Rule {
	if strict := in.Options.Strict; strict != nil && *strict {
		return osscp.Strict
	}
	return osscp.Loose
}

// A stated cost may be off by this share, since other tools integrate it in other ways, and by the floor.
const costShare, costFloor = 0.01, 1e-10

func (c console) checkResult(in *input, path string) (int, error) {
	source, err := c.open(path)
	if err != nil {
		return exitBadInput, err
	}
	defer func() { _ = source.Close() }()
	name := nameOf(path)
	result, err := problems.ReadResult(name, source)
	if err != nil {
		return exitBadInput, err
	}
	verdict, err := in.Problem.CheckBy(context.Background(), result.Trajectory, in.checkRule())
	switch {
	case err != nil:
		return exitBadInput, fmt.Errorf("%s does not fit the problem: %w", name, err)
	case !verdict.Feasible:
		c.warnf("osscp: %s is not feasible\n%s", printable(name), violationList(verdict.Violations))
		return exitInfeasible, nil
	case math.Abs(verdict.Cost-result.Cost) > costShare*math.Abs(verdict.Cost)+costFloor:
		// false where no cost is stated
		c.warnf("osscp: %s is feasible, but its cost is %.7g, not the stated %.7g\n", printable(name),
			verdict.Cost, result.Cost)
		return exitInfeasible, nil
	}
	return exitOK, c.print(fmt.Sprintf("%s is feasible, at a cost of %.7g\n%s", printable(name), verdict.Cost,
		looseNote(verdict, result)+feedbackNote(verdict)+concessionTable(verdict.Concessions)+
			marginTable(verdict.Margins)+extrapolationList(verdict.Extrapolations)))
}

// looseNote explains why a check passes a result that its solve has refused.
func looseNote(verdict osscp.Verdict, result *osscp.Result) string {
	if verdict.Rule == osscp.Loose && result.Rule == osscp.Strict && !result.Feasible {
		return "That is by the loose rule. Its solve refused it by the strict one, which --strict applies.\n"
	}
	return ""
}

func contents(p *osscp.Problem) string {
	text := counted(len(p.States), "state") + ", " + counted(len(p.Controls), "control")
	if len(p.Vehicles) > 0 {
		text = counted(len(p.Vehicles), "vehicle")
	}
	for _, part := range []struct {
		count int
		noun  string
	}{{len(p.Unknowns), "unknown"}, {len(p.Tables), "table"}, {len(p.Phases), "phase"}, {p.Time.Steps, "step"},
		{len(p.Constraints), "constraint"}, {len(p.World.Obstacles), "obstacle"},
		{len(p.Scenarios.Cases) + p.Scenarios.Samples, "scenario"}} {
		if part.count > 0 {
			text += ", " + counted(part.count, part.noun)
		}
	}
	return text
}
