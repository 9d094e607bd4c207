package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/osscp/osscp-go/osscp"
)

var (
	overrunModels    = []string{"terrain", "cart-pole", "quadrotor", "mars-landing", "overtaking"}
	overrunDeadlines = []time.Duration{2 * time.Millisecond, 5 * time.Millisecond, 20 * time.Millisecond,
		100 * time.Millisecond}
)

// overrun measures how late the default method returns, on each grid and for each deadline.
func overrun(ctx context.Context, c config) error {
	if len(c.only) == 0 {
		c.only = overrunModels
	}
	all, err := c.models()
	if err != nil {
		return err
	}
	t := table{{"Latest return (runs within 10% or 1 ms)"}}
	for _, deadline := range overrunDeadlines {
		t[0] = append(t[0], "Deadline "+formatSeconds(deadline.Seconds()))
	}
	for _, backend := range c.backends() {
		for _, steps := range []int{40, 200, longHorizon} {
			row := []string{fmt.Sprintf("%s, %d steps", backendName(backend), steps)}
			for _, deadline := range overrunDeadlines {
				cell, err := timeDeadline(ctx, all, steps, osscp.Options{Backend: backend, Deadline: deadline})
				if err != nil {
					return err
				}
				row = append(row, cell)
			}
			t.add(row...)
		}
	}
	return c.writeBlock("overrun", t.String())
}

func timeDeadline(ctx context.Context, all []*osscp.Problem, steps int, options osscp.Options) (string, error) {
	const runs = 3
	var seconds []float64
	inTime := 0
	for _, p := range all {
		for range runs {
			p.Time.Steps, p.Guesses = steps, nil
			start := time.Now()
			if _, err := solve(ctx, p, options); err != nil {
				return "", fmt.Errorf("%s: %w", p.Name, err)
			}
			took := time.Since(start)
			seconds = append(seconds, took.Seconds())
			if took <= options.Deadline+max(options.Deadline/10, time.Millisecond) {
				inTime++
			}
		}
	}
	return fmt.Sprintf("%s (%d of %d)", formatSeconds(slices.Max(seconds)), inTime, len(seconds)), nil
}
