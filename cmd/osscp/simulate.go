package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
	"github.com/osscp/osscp-go/report"
)

const simulateHelp = `Fly a result many times, with the problem's uncertain parameters drawn anew each time.

Usage:
  osscp simulate [flags] PROBLEM RESULT    either one may be -, for standard input

Examples:
  osscp simulate landing.yaml landing.json --samples 1000 -o fan.html
  osscp solve landing.yaml --json | osscp simulate landing.yaml - --open-loop

Exit codes:
  0    the flights were flown, whatever they missed or broke
  2    bad input or usage
  130  interrupted; the flights that were done are reported
`

func simulateFlags(o *osscp.SimulateOptions) *pflag.FlagSet {
	flags := newFlags("simulate")
	flags.IntVar(&o.Samples, "samples", 1000, "fly `N` times")
	flags.Uint64Var(&o.Seed, "seed", 0, "seed the draws with `N`")
	flags.BoolVar(&o.OpenLoop, "open-loop", false, "leave the result's gains out")
	flags.IntVar(&o.Workers, "workers", 0, "run `N` flights at once (default: one for each core)")
	flags.StringArrayP("output", "o", nil, "write `FILE`: .json, .html, .svg or .png; may be repeated")
	flags.Bool("json", false, "print the dispersion as JSON, and nothing else, on standard output")
	addProblemFlags(flags)
	return flags
}

func (c console) simulate(args []string) (int, error) {
	var options osscp.SimulateOptions
	flags := simulateFlags(&options)
	if err := c.parseFlags(flags, args, simulateHelp, 1, 2); err != nil {
		return exitOK, err
	}
	in, result, err := c.loadPlan(flags)
	if err == nil && options.Samples == 0 {
		err = errors.New("--samples: must be at least 1")
	}
	if err != nil {
		return exitBadInput, err
	}
	paths, _ := flags.GetStringArray("output")
	outputs, err := dispersionOutputs(in, paths, flags.Arg(1))
	if err != nil {
		return exitBadInput, err
	}
	ctx, stop := interruptible()
	defer stop()
	d, err := c.watchFlights(ctx, in, result, options)
	if err != nil {
		return exitBadInput, locate(in, err)
	}
	c.warnOfUnsuitablePlan(ctx, in, result)
	err = writeDispersion(outputs, in, result, d)
	if asJSON, _ := flags.GetBool("json"); asJSON {
		err = errors.Join(err, problems.WriteDispersion(c.stdout, d))
	} else {
		err = errors.Join(err, c.print(dispersionSummary(in, d)))
	}
	if ctx.Err() != nil {
		c.warnf("osscp: interrupted; these are the flights so far\n")
		return exitInterrupted, err
	}
	return exitOK, err
}

// warnOfUnsuitablePlan says so if the plan fails with no uncertainty at all. It is no error, since one may want to
// fly a plan on another model than its own.
func (c console) warnOfUnsuitablePlan(ctx context.Context, in *input, r *osscp.Result) {
	verdict, err := in.Problem.Check(ctx, r.Trajectory)
	if err != nil || len(verdict.Violations) == 0 {
		return
	}
	v := verdict.Violations[0]
	c.warnf("osscp: warning: the plan is infeasible even at the nominal parameters (%s, by %.3g); "+
		"its solve failed, or had another problem or other parameters\n", printable(v.Name), v.Amount)
}

// loadPlan reads the problem and the result. Of the flags, only those that change the problem are the file's concern.
func (c console) loadPlan(flags *pflag.FlagSet) (*input, *osscp.Result, error) {
	switch {
	case flags.NArg() < 2:
		return nil, nil, errors.New(`the result file is missing; see "osscp simulate --help"`)
	case flags.Arg(0) == "-" && flags.Arg(1) == "-":
		return nil, nil, errors.New("only one of the problem and the result can be standard input")
	}
	in, err := c.load(flags, "samples", "seed", "open-loop", "workers", "output", "json")
	if err != nil {
		return nil, nil, err
	}
	if err := in.Problem.Validate(); err != nil {
		return nil, nil, in.blame(err)
	}
	source, err := c.open(flags.Arg(1))
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = source.Close() }()
	result, err := problems.ReadResult(nameOf(flags.Arg(1)), source)
	return in, result, err
}

// dispersionOutputs makes sure that each file can be written, and is not that of the plan.
func dispersionOutputs(in *input, paths []string, planPath string) ([]output, error) {
	var outputs []output
	plan, noPlanFile := os.Stat(planPath)
	for _, path := range paths {
		o := newOutput(path)
		existing, absent := os.Stat(o.target)
		var err error
		switch {
		case o.format != "json" && o.format != "html" && o.format != "svg" && o.format != "png":
			err = errors.New("its extension must be .json, .html, .svg or .png")
		case noPlanFile == nil && absent == nil && os.SameFile(plan, existing):
			err = errors.New("it is the result file")
		default:
			err = o.checkTarget(in)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		}
		outputs = append(outputs, o)
	}
	return outputs, nil
}

func writeDispersion(outputs []output, in *input, r *osscp.Result, d *osscp.Dispersion) error {
	var failures []error
	for _, o := range outputs {
		err := o.replace(func(w io.Writer) error {
			if o.format == "json" {
				return problems.WriteDispersion(w, d)
			}
			return report.WriteDispersion(w, o.format, in.Problem, r, d)
		})
		if err != nil {
			failures = append(failures, fmt.Errorf("cannot write %s: %w", o.path, reason(err)))
		}
	}
	return errors.Join(failures...)
}

// watchFlights simulates, and counts the flights on a terminal.
func (c console) watchFlights(
	ctx context.Context, in *input, r *osscp.Result, o osscp.SimulateOptions,
) (*osscp.Dispersion, error) {
	if width, ok := terminalWidth(c.stderr); ok {
		line, start := &statusLine{console: c, width: width}, time.Now()
		defer line.clear()
		o.Progress = func(done int) {
			if elapsed := time.Since(start); elapsed >= line.drawnAt+redrawEvery {
				line.drawnAt = elapsed
				c.warnf("%s%.*s", eraseLine, width-1, fmt.Sprintf("%d of %d flights (Ctrl-C stops)", done, o.Samples))
			}
		}
	}
	return osscp.Simulate(ctx, in.Problem, r, o)
}

// dispersionSummary is a dispersion for a person to read.
func dispersionSummary(in *input, d *osscp.Dispersion) string {
	how := "without feedback"
	if d.Feedback {
		how = "with feedback"
	}
	text := fmt.Sprintf("%s: %s, %s\n", printable(cmp.Or(in.Problem.Name, in.name)), counted(d.Samples, "flight"), how)
	if d.Lost > 0 {
		text += fmt.Sprintf("  %d could not be flown to the end, and are in no percentile\n", d.Lost)
	}
	if d.Lost == d.Samples {
		return text
	}
	percentiles := func(name string, s osscp.Spread) []string {
		row := []string{name}
		for _, v := range []float64{s.Min, s.P5, s.Median, s.P95, s.Max} {
			row = append(row, fmt.Sprintf("%.4g", v))
		}
		return row
	}
	rows := [][]string{{"", "least", "5%", "median", "95%", "largest"}, percentiles("cost", d.Cost)}
	for _, s := range d.Misses {
		rows = append(rows, percentiles("miss of "+s.Name, s))
	}
	text += "\n" + table(rows)
	if len(d.Broken) == 0 && d.Lost == 0 {
		return text + "\n  no limit is broken\n"
	}
	rows = [][]string{{"limits broken", "flights", "median excess", "95%", "largest"}}
	share := func(n int) string { return fmt.Sprintf("%d (%.3g%%)", n, 100*float64(n)/float64(d.Samples)) }
	if d.Lost > 0 {
		rows = append(rows, []string{"lost: may break any limit", share(d.Lost), "unknown", "unknown", "unknown"})
	}
	for _, s := range d.Broken {
		rows = append(rows, append([]string{s.Name, share(s.Flights)}, percentiles("", s)[3:]...))
	}
	return text + "\n" + table(rows)
}
