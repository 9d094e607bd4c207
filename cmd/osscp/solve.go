package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

const solveHelp = `Solve a problem file, or a Dynobench problem.

Usage:
  osscp solve [flags] FILE    flags may stand on either side; - reads standard input

Examples:
  osscp examples quadrotor | osscp solve -
  osscp solve landing.yaml --set g=1.62 -o landing.csv -o landing.html
  osscp solve forest.yaml --deadline 2s --json > forest.json
  osscp examples terrain | osscp solve - --method osscp --fixed-weights -v

Exit codes:
  0    the trajectory is feasible
  1    it is not, or it diverged; the causes are named, and the outputs are still written
  2    bad input or usage
  130  interrupted; the best trajectory so far is written
`

func (c console) solve(args []string) (int, error) {
	flags := solveFlags()
	if err := c.parseFlags(flags, args, solveHelp, 1, 1); err != nil {
		return exitOK, err
	}
	in, err := c.load(flags)
	if err != nil {
		return exitBadInput, err
	}
	outputs, err := prepareOutputs(in)
	if err != nil {
		return exitBadInput, err
	}
	ctx, stop := interruptible()
	defer stop()
	result, err := c.watchSolve(ctx, in)
	if err != nil {
		return exitBadInput, in.blame(err)
	}
	var failures []error
	for _, output := range outputs {
		failures = append(failures, output.write(in.Problem, result))
	}
	failures = append(failures, c.present(in, result))
	return exitCode(ctx, result), errors.Join(failures...)
}

// sameInterrupt is how long after a SIGINT another is taken for a copy of it. The
// timeout command, for one, signals both the process and its group.
const sameInterrupt = 250 * time.Millisecond

// interruptible returns a context that Ctrl-C or SIGTERM cancels. A second Ctrl-C ends
// the process. A second SIGTERM does not: those who send it follow with SIGKILL.
func interruptible() (context.Context, context.CancelFunc) {
	terminated, stopTerm := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	ctx, stopInterrupt := signal.NotifyContext(terminated, os.Interrupt)
	context.AfterFunc(ctx, func() { time.AfterFunc(sameInterrupt, stopInterrupt) })
	return ctx, stopTerm
}

func (c console) watchSolve(ctx context.Context, in *input) (*osscp.Result, error) {
	options := in.Options
	if in.Output.Verbose {
		options.Progress = (&iterationTable{console: c}).add
	} else if width, ok := terminalWidth(c.stderr); ok {
		line := &statusLine{console: c, width: width}
		defer line.clear()
		options.Progress = line.update
	}
	return osscp.Solve(ctx, in.Problem, options)
}

func (c console) present(in *input, result *osscp.Result) error {
	var err error
	if in.Output.JSON {
		err = problems.WriteResult(c.stdout, result)
	} else {
		err = c.print(summary(in, result))
	}
	if result.Status == osscp.Canceled {
		c.warnf("osscp: interrupted; this is the best trajectory so far\n")
	}
	if !result.Feasible {
		c.warnf("osscp: no feasible trajectory was found (%s)\n%s", cmp.Or(result.Cause, stopReason(result.Status)),
			violationList(result.Violations))
		c.warnf("%s", adviceList(result))
	}
	return err
}

func exitCode(ctx context.Context, result *osscp.Result) int {
	switch {
	case ctx.Err() != nil:
		return exitInterrupted
	case !result.Feasible:
		return exitInfeasible
	}
	return exitOK
}
