package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// worldCount is the number of generated scenes of each kind.
const worldCount = 10

// journey is a checked solve, with the seconds to its first solution.
type journey struct {
	*osscp.Result
	first float64
}

// travelLimit cancels a solve. A deadline, even the context's, would make every search go on for that long.
const travelLimit = 10 * time.Second

// travel solves a scene with the default settings.
func (c config) travel(ctx context.Context, scene scenes.Scene) (journey, error) {
	j, err := journey{first: math.Inf(1)}, error(nil)
	running, cancel := context.WithCancel(ctx)
	defer cancel()
	defer time.AfterFunc(travelLimit, cancel).Stop()
	j.Result, err = osscp.Solve(running, scene.Problem,
		osscp.Options{Backend: c.backends()[0], Seed: c.seed, Progress: func(it osscp.Iterate) {
			if it.Improved {
				j.first = min(j.first, it.Elapsed.Seconds())
			}
		}})
	if err = errors.Join(err, ctx.Err()); err != nil || !j.Feasible {
		return j, err
	}
	j.first = min(j.first, j.Elapsed.Seconds())
	verdict, err := scene.Problem.Check(ctx, j.Trajectory)
	if err == nil && !verdict.Feasible {
		err = fmt.Errorf("%s: a false success: %+v", scene.Name, verdict)
	}
	return j, err
}

// ifSolved formats a figure of a feasible result.
func (j journey) ifSolved(format string, figure float64) string {
	if !j.Feasible {
		return "FAILED"
	}
	return fmt.Sprintf(format, figure)
}

// parking solves the cases in --tpcap, or else generated car parks.
func parking(ctx context.Context, c config) error {
	all, err := c.worldsIn(c.tpcap, "*.csv", scenes.CarParks, func(file string) (*osscp.Problem, error) {
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		return scenes.ParseTPCAP(string(text))
	})
	if err != nil {
		return err
	}
	t := table{{"Case", "Obstacles", "Cost", "Duration", "First solution after", "Stopped after"}}
	for _, scene := range all {
		j, err := c.travel(ctx, scene)
		if err != nil {
			return err
		}
		t.add(scene.Name, fmt.Sprint(len(scene.Problem.World.Obstacles)), j.ifSolved("%.0f", j.Cost),
			j.ifSolved("%.1f s", j.Duration),
			formatSeconds(j.first), formatSeconds(j.Elapsed.Seconds()))
	}
	return c.writeBlock("parking", t.String())
}

// worldsIn reads the files of a folder, in the order of their numbers, but for those of which read makes nothing.
// With no folder it generates scenes.
func (c config) worldsIn(folder, pattern string, instead scenes.World,
	read func(file string) (*osscp.Problem, error)) (all []scenes.Scene, _ error) {
	if folder == "" {
		all, err := instead.Generate(worldCount, c.seed)
		return limited(c, all), err
	}
	files, err := filepath.Glob(filepath.Join(folder, pattern))
	if err != nil || len(files) == 0 {
		return nil, errors.Join(err, fmt.Errorf("%s has no %s", folder, pattern))
	}
	slices.SortStableFunc(files, func(a, b string) int { return len(a) - len(b) })
	for _, file := range files {
		if p, err := read(file); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		} else if p != nil {
			all = append(all, scenes.Scene{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)),
				Problem: p})
		}
	}
	return limited(c, all), nil
}

// crossMaps solves the trips in --maps, or else generated mazes, and lets OMPL find a path for each.
func crossMaps(ctx context.Context, c config) error {
	all, err := c.worldsIn(c.maps, "*.yaml", scenes.Mazes, func(file string) (*osscp.Problem, error) {
		if _, err := problems.LoadMap(file); err == nil {
			return nil, nil
		}
		f, err := problems.Load(file)
		if err != nil {
			return nil, err
		}
		return f.Problem.Resolve()
	})
	if err != nil {
		return err
	}
	t := table{{"Trip", "Our first trajectory after", "Stopped after", "Its duration", "Its length",
		"RRT-Connect's path after", "Its length", "BIT*'s length, in our time"}}
	for _, scene := range all {
		j, err := c.travel(ctx, scene)
		if err != nil {
			return err
		}
		paths, err := c.askOMPL(ctx, scene.Problem, j.Elapsed)
		if err != nil {
			return fmt.Errorf("OMPL on %s (make bench-peers installs it): %w", scene.Name, err)
		}
		row := []string{scene.Name, formatSeconds(j.first), formatSeconds(j.Elapsed.Seconds()),
			j.ifSolved("%.1f s", j.Duration),
			j.ifSolved("%.1f m", pathLength(j.Trajectory, scene.Problem.World.Position)), missing, paths.First.String(),
			paths.Best.String()}
		if paths.First != nil {
			row[5] = formatSeconds(paths.First.Seconds)
		}
		t.add(row...)
	}
	return c.writeBlock("maps", t.String())
}

func pathLength(t osscp.Trajectory, position []string) (length float64) {
	xs, ys := t.Values(position[0]), t.Values(position[1])
	for k := 1; k < len(xs); k++ {
		length += math.Hypot(xs[k]-xs[k-1], ys[k]-ys[k-1])
	}
	return length
}

// omplPaths holds OMPL's first path, and its best in a given time. Either is nil if it found none.
type omplPaths struct{ First, Best *omplPath }

type omplPath struct{ Seconds, Length float64 }

func (p *omplPath) String() string {
	if p == nil {
		return "none"
	}
	return fmt.Sprintf("%.1f m", p.Length)
}

// omplLimit is the time that OMPL has for a first path.
const omplLimit = 10 * time.Second

func (c config) askOMPL(ctx context.Context, p *osscp.Problem, budget time.Duration) (paths omplPaths, _ error) {
	radius, _ := p.World.Radius.Float()
	if p.World.Map == nil || radius == 0 || len(p.World.Obstacles) > 0 {
		return paths, errors.New("the trip must be that of a disc, with a map and no other obstacle")
	}
	grid := p.World.Map.Grid()
	cells := make([]byte, len(grid.Cells))
	for i, cell := range grid.Cells {
		cells[i] = byte(cell)
	}
	place := func(end func(osscp.Variable) osscp.Value) [2]float64 {
		var at [2]float64
		for _, state := range p.States {
			if axis := slices.Index(p.World.Position, state.Name); axis >= 0 {
				value, _ := end(state).Float()
				at[axis] = (value - grid.Origin[axis]) / grid.Resolution
			}
		}
		sin, cos := math.Sincos(grid.Origin[2])
		return [2]float64{cos*at[0] + sin*at[1], cos*at[1] - sin*at[0]}
	}
	request, err := json.Marshal(map[string]any{"cells": cells, "rows": grid.Rows, "resolution": grid.Resolution,
		"radius": radius,
		"start": place(func(v osscp.Variable) osscp.Value {
			return v.Initial
		}), "goal": place(func(v osscp.Variable) osscp.Value { return v.Final }),
		"limit": omplLimit.Seconds(), "budget": budget.Seconds(), "seed": c.seed})
	if err != nil {
		return paths, err
	}
	command := exec.CommandContext(ctx, c.peer("ompl").python, "bench/python/with_ompl.py")
	command.Stdin, command.Stderr = bytes.NewReader(request), os.Stderr
	reply, err := command.Output()
	if err != nil {
		return paths, err
	}
	return paths, json.Unmarshal(reply, &paths)
}
