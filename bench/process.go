package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"time"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// command returns osscp solve --method scp, on a problem file's text.
func (c config) command(ctx context.Context, backend osscp.Backend, text []byte) (*exec.Cmd, *bytes.Buffer) {
	var output bytes.Buffer
	command := exec.CommandContext(ctx, c.osscp, "solve", "--method", "scp", "--backend", string(backend),
		"--deadline", raceLimit.String(), "--json", "-")
	command.Stdin, command.Stdout, command.Stderr = bytes.NewReader(text), &output, os.Stderr
	return command, &output
}

// outcome reads what a command printed. An infeasible result is one too.
func outcome(output *bytes.Buffer, exit error) (*osscp.Result, error) {
	r, err := problems.ReadResult("the command's output", output)
	if err != nil {
		return nil, errors.Join(exit, err)
	}
	return r, nil
}

func processOverhead(ctx context.Context, c config, backend osscp.Backend) (string, error) {
	text, err := problems.ExampleText("terrain")
	if err != nil {
		return "", err
	}
	var overheads []float64
	for range 3 * c.repeats {
		command, output := c.command(ctx, backend, text)
		start := time.Now()
		exit := command.Run()
		whole := time.Since(start)
		r, err := outcome(output, exit)
		if err != nil {
			return "", err
		}
		overheads = append(overheads, (whole - r.Elapsed).Seconds())
	}
	return formatSeconds(median(overheads)), nil
}

func peakMemory(ctx context.Context, c config, backend osscp.Backend) (string, error) {
	text, err := problems.ExampleText("mars-landing")
	if err != nil {
		return "", err
	}
	command, output := c.command(ctx, backend,
		regexp.MustCompile(`steps: \d+`).ReplaceAll(text, fmt.Appendf(nil, "steps: %d", longHorizon)))
	if err := command.Start(); err != nil {
		return "", err
	}
	peak, exit := waitWatchingMemory(command)
	r, err := outcome(output, exit)
	if err != nil {
		return "", err
	}
	size := missing
	if peak > 0 {
		size = fmt.Sprintf("%.0f MB", peak/1e6)
	}
	verdict := string(r.Status)
	if !r.Feasible {
		verdict += ", INFEASIBLE"
	}
	return fmt.Sprintf("%s (%s, %s)", size, verdict, formatSeconds(r.Elapsed.Seconds())), nil
}

// waitWatchingMemory returns the command's peak resident bytes, on Linux. It polls the
// kernel's high-water mark, since a child's resource usage starts at its parent's size.
func waitWatchingMemory(command *exec.Cmd) (peak float64, exit error) {
	status, done := fmt.Sprintf("/proc/%d/status", command.Process.Pid), make(chan error, 1)
	go func() { done <- command.Wait() }()
	for tick := time.Tick(2 * time.Millisecond); ; {
		select {
		case exit := <-done:
			return peak, exit
		case <-tick:
			var kibibytes float64
			if _, err := fmt.Sscan(procField(status, "VmHWM"), &kibibytes); err == nil {
				peak = 1024 * kibibytes
			}
		}
	}
}
