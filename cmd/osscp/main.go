// Command osscp solves trajectory optimization problems that are written as files.
//
//	osscp examples quadrotor | osscp solve -
//
// Run osscp --help for its commands, or see docs/cli.md.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/pflag"

	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp"
)

// version is set by the linker in a release.
var version string

const (
	exitOK          = 0
	exitInfeasible  = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

const usage = `osscp finds optimal trajectories for problems written as YAML or JSON files.

Usage:
  osscp solve [flags] FILE        solve a problem; - reads standard input
  osscp check PROBLEM [RESULT]    validate a problem, or re-simulate a result
  osscp simulate PROBLEM RESULT   fly a result many times, under uncertain parameters
  osscp examples [NAME]           list the built-in problems, or print one
  osscp schema                    print the JSON Schema of a problem file
  osscp serve                     answer JSON requests, for other languages
  osscp --version

Examples:
  osscp examples quadrotor | osscp solve -
  osscp examples mars-landing > landing.yaml
  osscp solve landing.yaml -o landing.json -o landing.html
  osscp check landing.yaml landing.json

"osscp COMMAND --help" lists a command's flags.
`

// console is the standard streams of one run.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

func main() {
	os.Exit(console{os.Stdin, os.Stdout, os.Stderr}.run(os.Args[1:]))
}

// run returns the exit code.
func (c console) run(args []string) int {
	if len(args) == 0 {
		c.warnf("%s", usage)
		return exitBadInput
	}
	code, err := c.dispatch(args[0], args[1:])
	if err == nil || errors.Is(err, pflag.ErrHelp) {
		return code
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		c.warnf("osscp: %s\n", printable(line))
	}
	return exitBadInput
}

func (c console) dispatch(command string, args []string) (int, error) {
	switch command {
	case "solve":
		return c.solve(args)
	case "check":
		return c.check(args)
	case "simulate":
		return c.simulate(args)
	case "examples":
		return exitOK, c.examples(args)
	case "schema":
		return exitOK, c.schema(args)
	case "serve":
		return exitOK, c.serve(args)
	case "--version", "version":
		return exitOK, c.print(versionLine())
	case "--help", "-h", "help":
		if command == "help" && len(args) > 0 {
			return c.dispatch(args[0], []string{"--help"})
		}
		return exitOK, c.print(usage)
	}
	if _, err := os.Stat(command); err == nil || strings.HasPrefix(command, "-") {
		return exitBadInput, fmt.Errorf(`a command must come before %q, as in "osscp solve FILE"; see "osscp --help"`,
			command)
	}
	return exitBadInput, fmt.Errorf("unknown command %q%s", command,
		suggest.Hint(command, []string{"solve", "check", "simulate", "examples", "schema", "serve", "help", "version"}))
}

func (c console) print(text string) error {
	_, err := io.WriteString(c.stdout, text)
	return err
}

// warnf writes to standard error, where a failure has nowhere to be reported.
func (c console) warnf(format string, args ...any) { _, _ = fmt.Fprintf(c.stderr, format, args...) }

func versionName() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	if name == "" {
		name = "(devel)"
	}
	return name
}

func versionLine() string {
	var backends []string
	for _, backend := range osscp.Backends() {
		backends = append(backends, string(backend))
	}
	return fmt.Sprintf("osscp %s (back ends: %s)\n", versionName(), strings.Join(backends, ", "))
}
