package main

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/osscp"
)

const (
	shortHorizon, longHorizon = 100, 1000
	// watched is the number of iterations over which the cost of one is measured.
	watched = 8
)

// measure is a row of the table of scaling.
type measure struct {
	name string
	take func(context.Context, config, osscp.Backend) (string, error)
}

var measures = []measure{
	{"OS-SCP with 8 agents on `terrain`: speed-up of 2 workers over 1", workerSpeedUp},
	{"Mars landing: time of an iteration, 1,000 steps over 100", horizonTime("mars-landing")},
	{"Cart-pole: the same", horizonTime("cart-pole")},
	{"Quadrotor: the same", horizonTime("quadrotor")},
	{"`terrain`: the same", horizonTime("terrain")},
	{"A chain of masses: time of an iteration, 100 states over 10", statesTime},
	{"Mars landing: live Go heap in an iteration, 1,000 steps over 100", iterationMemory},
	{"Mars landing at 1,000 steps: peak memory of the process", peakMemory},
	{"Mars landing: heap allocations in each iteration after the first", iterationAllocations},
	{"`osscp solve --method scp` on `terrain`: the process beyond its solve", processOverhead},
}

func scaling(ctx context.Context, c config) error {
	t := table{{""}}
	for _, backend := range c.backends() {
		t[0] = append(t[0], backendName(backend))
	}
	for _, m := range measures {
		progress("%s", m.name)
		row := []string{m.name}
		for _, backend := range c.backends() {
			cell, err := m.take(ctx, c, backend)
			if err != nil {
				return fmt.Errorf("%s: %w", m.name, err)
			}
			row = append(row, cell)
		}
		t.add(row...)
	}
	return c.writeBlock("scaling", t.String())
}

// interleaved returns the median of each of two measurements, taken in turns.
func interleaved(repeats int, a, b int, take func(int) (float64, error)) (float64, float64, error) {
	values := map[int][]float64{}
	for range repeats {
		for _, setting := range []int{a, b} {
			value, err := take(setting)
			if err != nil {
				return 0, 0, err
			}
			values[setting] = append(values[setting], value)
		}
	}
	return median(values[a]), median(values[b]), nil
}

func workerSpeedUp(ctx context.Context, c config, backend osscp.Backend) (string, error) {
	const agents = 8
	p, err := example("terrain")
	if err != nil {
		return "", err
	}
	p.Guesses = nil
	for i := range agents {
		guess := scenes.Guess(scenes.Scene{Kind: scenes.Clutter, Problem: p}.Curve(-3 + 6*float64(i)/(agents-1)))
		guess.Name = fmt.Sprint("arc", i)
		p.Guesses = append(p.Guesses, guess)
	}
	one, two, err := interleaved(c.repeats, 1, 2, func(workers int) (float64, error) {
		r, err := solve(ctx, p, osscp.Options{Method: osscp.OSSCP, Backend: backend, Workers: workers,
			Weights: &osscp.Weights{}})
		if err != nil {
			return 0, err
		}
		return (r.Elapsed - r.Setup).Seconds(), nil
	})
	return fmt.Sprintf("%s (%s, %s)", formatRatio(one/two), formatSeconds(two), formatSeconds(one)), err
}

// onSteps returns a built-in problem on another grid, and without its guesses.
func onSteps(name string, steps int) (*osscp.Problem, error) {
	p, err := example(name)
	if err == nil {
		p.Time.Steps, p.Guesses = steps, nil
	}
	return p, err
}

func watchMars(ctx context.Context, backend osscp.Backend, steps int,
	read func(osscp.Iterate) float64) ([]float64, error) {
	p, err := onSteps("mars-landing", steps)
	if err != nil {
		return nil, err
	}
	return watchIterations(ctx, backend, p, read)
}

// watchIterations runs the first iterations of a problem on one core, and returns a
// reading taken at the end of each.
func watchIterations(ctx context.Context, backend osscp.Backend, p *osscp.Problem,
	read func(osscp.Iterate) float64) ([]float64, error) {
	defer useCores(1)()
	readings := make([]float64, 0, 4*watched)
	_, err := solve(ctx, p, osscp.Options{Method: osscp.SCP, Backend: backend, Workers: 1, MaxIterations: watched,
		Deadline: time.Minute,
		Progress: func(it osscp.Iterate) {
			if !it.Improved {
				readings = append(readings, read(it))
			}
		}})
	return readings, err
}

// differences returns the change from each reading to the next.
func differences(readings []float64) []float64 {
	var steps []float64
	for i := 1; i < len(readings); i++ {
		steps = append(steps, readings[i]-readings[i-1])
	}
	return steps
}

// iterationTimes compares the median time of an iteration at two sizes of a problem.
func (c config) iterationTimes(ctx context.Context, backend osscp.Backend, small, large int,
	sized func(int) (*osscp.Problem, error)) (string, error) {
	short, long, err := interleaved(min(c.repeats, 3), small, large, func(size int) (float64, error) {
		p, err := sized(size)
		if err != nil {
			return 0, err
		}
		readings, err := watchIterations(ctx, backend, p, func(it osscp.Iterate) float64 {
			return it.Elapsed.Seconds()
		})
		return median(differences(readings)), err
	})
	return fmt.Sprintf("%s (%s, %s)", formatRatio(long/short), formatSeconds(long), formatSeconds(short)), err
}

func horizonTime(name string) func(context.Context, config, osscp.Backend) (string, error) {
	return func(ctx context.Context, c config, backend osscp.Backend) (string, error) {
		return c.iterationTimes(ctx, backend, shortHorizon, longHorizon, func(steps int) (*osscp.Problem, error) {
			return onSteps(name, steps)
		})
	}
}

func statesTime(ctx context.Context, c config, backend osscp.Backend) (string, error) {
	c.repeats = 1 // the larger one takes seconds
	return c.iterationTimes(ctx, backend, 10, 100, func(states int) (*osscp.Problem, error) {
		return chain(states), nil
	})
}

func iterationMemory(ctx context.Context, _ config, backend osscp.Backend) (string, error) {
	var stats runtime.MemStats
	liveHeap := func(osscp.Iterate) float64 {
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	short, long, err := interleaved(1, shortHorizon, longHorizon, func(steps int) (float64, error) {
		for range 3 { // what a sync.Pool or a cleanup holds takes several collections to go
			runtime.GC()
		}
		before := liveHeap(osscp.Iterate{})
		readings, err := watchMars(ctx, backend, steps, liveHeap)
		return median(readings) - before, err
	})
	return fmt.Sprintf("%s (%.1f MB, %.1f MB)", formatRatio(long/short), long/1e6, short/1e6), err
}

func iterationAllocations(ctx context.Context, _ config, backend osscp.Backend) (string, error) {
	var stats runtime.MemStats
	readings, err := watchMars(ctx, backend, shortHorizon, func(osscp.Iterate) float64 {
		runtime.ReadMemStats(&stats)
		return float64(stats.Mallocs)
	})
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(differences(readings)), "[]"), " ", ", "), err
}
