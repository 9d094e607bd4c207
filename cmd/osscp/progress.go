package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/osscp/osscp-go/osscp"
)

// iterationTable prints a row for each iteration of each agent.
type iterationTable struct {
	console
	started bool
}

func (t *iterationTable) add(it osscp.Iterate) {
	if !t.started {
		t.started = true
		t.warnf("%10s  %-16s %5s %14s %10s %9s %9s %9s %9s\n", "ms", "agent", "iter", "cost", "violation", "step",
			"proximal", "primal", "dual")
	}
	row := fmt.Sprintf("%10.1f  %-16s %5d %14.7g", it.Elapsed.Seconds()*1000, printable(it.Agent),
		it.Iteration, it.Cost)
	if it.Improved {
		t.warnf("%s  feasible, and the best so far\n", row)
		return
	}
	row += fmt.Sprintf(" %10.2e %9.2e %9.2e", it.Violation, it.Step, it.ProximalWeight)
	if it.Agent == osscp.ConsensusAgent {
		row += fmt.Sprintf(" %9.2e %9.2e", it.PrimalResidual, it.DualResidual)
	}
	t.warnf("%s\n", row)
}

// statusLine redraws one line of a terminal. A quick solve never shows it.
type statusLine struct {
	console
	width      int
	iterations int
	best       string
	drawnAt    time.Duration
}

const (
	redrawEvery = 100 * time.Millisecond
	eraseLine   = "\r\x1b[K"
)

func (s *statusLine) update(it osscp.Iterate) {
	if it.Improved {
		s.best = fmt.Sprintf("best cost %.7g", it.Cost)
	} else if it.Iteration > 0 {
		s.iterations++
	}
	if it.Elapsed < s.drawnAt+redrawEvery {
		return
	}
	s.drawnAt = it.Elapsed
	state := s.best
	if state == "" {
		state = fmt.Sprintf("cost %.4g, violation %.1e", it.Cost, it.Violation)
	}
	line := fmt.Sprintf("%.1f s, %s, %s (Ctrl-C stops)", it.Elapsed.Seconds(),
		counted(s.iterations, "iteration"), state)
	s.warnf("%s%.*s", eraseLine, s.width-1, line)
}

func (s *statusLine) clear() {
	if s.drawnAt > 0 {
		s.warnf(eraseLine)
	}
}

// terminalWidth returns the columns of w, if it is a terminal that can erase a line.
func terminalWidth(w io.Writer) (int, bool) {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return 0, false
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if width == 0 {
		width = 80
	}
	return width, err == nil
}
