package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/problems"
)

func newFlags(command string) *pflag.FlagSet {
	flags := pflag.NewFlagSet(command, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	flags.Usage = func() {}
	return flags
}

// addProblemFlags adds the flags that change what a problem file means.
func addProblemFlags(flags *pflag.FlagSet) {
	flags.StringArray("set", nil, "override a parameter, as `NAME=VALUE`; may be repeated")
	flags.String("models", "", "read the robots of a Dynobench problem from the model files in `DIR`")
}

// solveFlags takes values as text, for problems.File.Configure to read as it does
// those of a solver block.
func solveFlags() *pflag.FlagSet {
	flags := newFlags("solve")
	flags.StringArrayP("output", "o", nil,
		"write `FILE`: .json, .csv, .html, .svg, .png, or .yaml for a Dynobench trajectory; may be repeated")
	flags.Bool("json", false, "print the result as JSON, and nothing else, on standard output")
	flags.BoolP("verbose", "v", false, "print a table of the iterations on standard error")
	addProblemFlags(flags)
	flags.String("method", "", "`NAME` is explore (the default), osscp (the paper's consensus) or scp (each guess on its own)")
	flags.String("backend", "", "`NAME` is osqp (the default where it is linked) or builtin")
	flags.String("deadline", "", "stop after `TIME`, such as 250ms, with the best trajectory so far")
	flags.String("max-iterations", "", "stop each agent after `N` iterations")
	flags.String("effort", "", "search `X` times as widely as by default")
	flags.Bool("strict", false, "return a replay on which no limit is exceeded, as by default; --strict=false asks for the loose rule")
	flags.Bool("sensitivities", false,
		"add the cost's derivatives, the prices of limits, the costates, the Hamiltonian and the Jacobians")
	flags.StringArray("guess", nil, "use only the guess `NAME`, or start from the result in a .json file; may be repeated")
	flags.String("workers", "", "run `N` agents at once (default: one for each core)")
	flags.String("seed", "", "seed the random guesses with `N`; without a deadline, one seed gives one result")
	flags.Bool("fixed-weights", false, "run scp or osscp as in the paper: fixed weights, and no scaling")
	flags.StringArray("weight", nil,
		"set a fixed weight, as `NAME=VALUE`: dynamics, inequality, equality, proximal, consensus, projection, "+
			"primal-tolerance, dual-tolerance or cost-tolerance; implies --fixed-weights; may be repeated")
	flags.StringArray("consensus", nil, "make the agents of osscp agree on `NAMES` only, such as x,y")
	return flags
}

// parseFlags reads args, of which between least and most are not flags. Where help
// is asked for, it prints it and returns pflag.ErrHelp.
func (c console) parseFlags(flags *pflag.FlagSet, args []string, help string, least, most int) error {
	const width, optional = 100, "[=true|false]"
	err := flags.Parse(args)
	var unknown *pflag.NotExistError
	switch {
	case errors.Is(err, pflag.ErrHelp):
		if flags.HasFlags() {
			help += "\nFlags:\n" + strings.ReplaceAll(flags.FlagUsagesWrapped(width), optional,
				strings.Repeat(" ", len(optional)))
		}
		if failure := c.print(help); failure != nil {
			return failure
		}
		return err
	case errors.As(err, &unknown) && unknown.GetSpecifiedShortnames() == "":
		var known []string
		flags.VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
		return fmt.Errorf("%w%s", err, suggest.Hint("--"+unknown.GetSpecifiedName(), known))
	case err == nil && flags.NArg() < least:
		err = errors.New("the problem file is missing")
	case err == nil && flags.NArg() > most:
		err = fmt.Errorf("unexpected argument %q", flags.Arg(most))
	case err == nil:
		return nil
	}
	return fmt.Errorf(`%w; see "osscp %s --help"`, err, flags.Name())
}

// configure lays the flags that were given over the file's solver block, but for those that are the command's own.
func configure(file *problems.File, flags *pflag.FlagSet, own []string) error {
	var failure error
	flags.Visit(func(flag *pflag.Flag) {
		if flag.Name == "models" || slices.Contains(own, flag.Name) || failure != nil {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		if err := file.Configure(flag.Name, values...); err != nil {
			failure = fmt.Errorf("--%s: %w", flag.Name, err)
		}
	})
	return failure
}
