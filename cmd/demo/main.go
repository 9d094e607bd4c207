// Demo runs the experiments of the OS-SCP paper, prints their tables and draws
// their figures.
//
// Usage:
//
//	demo [--backend osqp|builtin] [--out DIR]
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/spf13/pflag"

	"github.com/osscp/osscp-go/osscp"
)

// Exit codes, as those of the osscp command.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	code := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	flags := pflag.NewFlagSet("demo", pflag.ContinueOnError)
	backend := flags.String("backend", "", "the QP solver, by `name`: osqp (the default where it is linked) or builtin")
	out := flags.String("out", "out", "the `folder` for the figures")
	flags.Usage = func() {
		_, _ = fmt.Fprintf(stdout, "Runs the paper's experiments, prints their tables and draws their figures.\n\n"+
			"Usage: demo [flags]\n\n%s", flags.FlagUsages())
	}
	fail := func(code int, err error) int {
		_, _ = fmt.Fprintln(stderr, "demo:", err)
		return code
	}
	switch err := flags.Parse(args); {
	case errors.Is(err, pflag.ErrHelp):
		return 0
	case err != nil:
		return fail(exitUsage, err)
	case flags.NArg() > 0:
		return fail(exitUsage, fmt.Errorf("unexpected argument %q; see demo --help", flags.Arg(0)))
	}
	if err := os.MkdirAll(*out, 0o755); err != nil {
		return fail(exitUsage, fmt.Errorf("--out: %w", err))
	}
	var badInput *osscp.InputError
	switch err := demo(ctx, osscp.Backend(*backend), *out, stdout); {
	case ctx.Err() != nil:
		return fail(exitInterrupted, errors.New("interrupted"))
	case errors.As(err, &badInput):
		return fail(exitUsage, badInput)
	case err != nil:
		return fail(exitFailure, err)
	}
	return 0
}

func demo(ctx context.Context, backend osscp.Backend, out string, stdout io.Writer) error {
	e, err := runExperiments(ctx, backend)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(stdout, e.tables()); err != nil {
		return err
	}
	figures, err := e.figures()
	if err != nil {
		return err
	}
	if err := save(ctx, out, figures); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(stdout, "Wrote %d figures to %s, as PNG and SVG.\n", len(figures), out); err != nil {
		return err
	}
	if e.infeasible > 0 {
		return fmt.Errorf("%d of the solves did not end feasible", e.infeasible)
	}
	return nil
}
