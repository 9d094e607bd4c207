package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems/dynobench"
)

// task is a Dynobench problem, by its path under envs/.
type task struct {
	name string
	// published is the lowest median duration, in seconds, of iDb-A*, SST* and RRT*+TO in
	// the iDb-A* authors' extended results of November 2023 and August 2024, or zero.
	published float64
	drawn     bool
}

var tasks = []task{
	{"unicycle1_v0/bugtrap_0", 20.9, false},
	{"unicycle1_v0/kink_0", 13.2, false},
	{"unicycle1_v1/kink_0", 21.1, true},
	{"unicycle2_v0/bugtrap_0", 25.0, false},
	{"unicycle2_v0/parallelpark_0", 5.6, false},
	{"car1_v0/bugtrap_0", 19.0, true},
	{"car1_v0/parallelpark_0", 3.2, true},
	{"quad2d_v0/empty_0", 1.0, false},
	{"quad2d_v0/fall_through", 2.4, true},
	{"quad2d_v0/quad2d_recovery_wo_obs", 3.1, false},
	{"quad2d_v0/quad_bugtrap", 5.0, true},
	{"quadrotor_v0/empty_0_easy", 1.0, false},
	{"quadrotor_v0/quad_one_obs", 3.2, false},
	{"quadrotor_v0/recovery", 2.6, false},
	{"quadrotor_v0/window", 2.4, false},
	{"acrobot_v0/swing_down_easy", 2.2, false},
	{"acrobot_v0/swing_up_empty", 3.4, false},
	{"acrobot_v0/swing_up_obs_hard", 3.2, true},
}

// plan is what became of a task. It has no result where the file could not be read.
type plan struct {
	task
	problem *osscp.Problem
	result  *osscp.Result
	// failure is empty for a solution that passed the check.
	failure string
	// first is the time to the first solution, in seconds.
	first float64
}

// matched reports whether the plan is within 5% of the published duration, which is
// rounded to 0.1 s.
func (p plan) matched() bool {
	return p.failure == "" && p.published > 0 && p.result.Duration <= 1.05*p.published+0.05
}

func runDynobench(ctx context.Context, c config) error {
	c.backend = string(c.backends()[0])
	all, err := c.dynobenchTasks()
	if err != nil {
		return err
	}
	var plans []plan
	for _, t := range limited(c, all) {
		p, err := c.plan(ctx, t)
		if err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
		progress("%s", strings.Join(p.row(), "  "))
		plans = append(plans, p)
	}
	t := table{{"Problem", "Published duration", "Ours", "Ours over published", "First solution after",
		"Stopped after"}}
	for _, p := range plans {
		t.add(p.row()...)
	}
	paragraphs := []string{c.summarise(plans), t.String()}
	if c.deadline == 0 {
		return c.writeBlock("dynobench-unlimited-"+c.backend, paragraphs...)
	}
	if panels, err := drawPlans(plans); err != nil {
		return err
	} else if len(panels) > 0 && c.backend == string(osscp.Builtin) {
		picture, err := c.writeFigure("dynobench", "Solved problems, with the body along the path",
			report.Figure{Width: 960, Rows: report.Grid(panels, 3)})
		if err != nil {
			return err
		}
		paragraphs = append(paragraphs, picture)
	}
	return c.writeBlock("dynobench-"+c.backend, paragraphs...)
}

func (c config) dynobenchTasks() ([]task, error) {
	envs := filepath.Join(c.dynobench, "envs")
	if _, err := os.Stat(envs); c.dynobench == "" || err != nil {
		return nil, errors.New("name a copy of Dynobench, with envs/ and models/: make bench-dynobench DYNOBENCH=DIR")
	}
	all := slices.Clone(tasks)
	if !c.all {
		return all, nil
	}
	files, err := filepath.Glob(filepath.Join(envs, "*", "*.yaml"))
	for _, file := range files {
		name := filepath.Base(filepath.Dir(file)) + "/" + strings.TrimSuffix(filepath.Base(file), ".yaml")
		if !slices.ContainsFunc(tasks, func(t task) bool { return t.name == name }) {
			all = append(all, task{name: name})
		}
	}
	return all, err
}

func (c config) plan(ctx context.Context, t task) (plan, error) {
	p := plan{task: t, first: math.Inf(1)}
	data, err := os.ReadFile(filepath.Join(c.dynobench, "envs", t.name+".yaml"))
	if err == nil {
		p.problem, err = dynobench.Read(t.name+".yaml", data, filepath.Join(c.dynobench, "models"))
	}
	if err != nil {
		progress("%v", err)
		p.failure = "not read"
		return p, nil
	}
	p.result, err = solve(ctx, p.problem,
		osscp.Options{Backend: osscp.Backend(c.backend), Deadline: c.deadline, Seed: c.seed,
			Progress: func(it osscp.Iterate) {
				if it.Improved {
					p.first = min(p.first, it.Elapsed.Seconds())
				}
			}})
	if err != nil {
		return p, err
	}
	if !p.result.Feasible {
		p.failure = "FAILED: " + string(p.result.Status)
		return p, nil
	}
	p.first = min(p.first, p.result.Elapsed.Seconds())
	verdict, err := p.problem.Check(ctx, p.result.Trajectory)
	if !verdict.Feasible {
		p.failure = "FALSE SUCCESS"
	}
	return p, err
}

func (p plan) row() []string {
	published := missing
	ours := p.failure
	ratio := missing
	stopped := missing
	if p.published > 0 {
		published = fmt.Sprintf("%.1f s", p.published)
	}
	if p.result != nil {
		stopped = formatSeconds(p.result.Elapsed.Seconds())
	}
	if p.failure == "" {
		ours, ratio = fmt.Sprintf("%.2f s", p.result.Duration), formatRatio(p.result.Duration/p.published)
	}
	return []string{"`" + p.name + "`", published, ours, ratio, formatSeconds(p.first), stopped}
}

func (c config) summarise(plans []plan) string {
	var solved, compared, matched, shorter int
	var stopped []float64
	for _, p := range plans {
		if p.result != nil {
			stopped = append(stopped, p.result.Elapsed.Seconds())
		}
		if p.failure == "" {
			solved++
		}
		if p.published > 0 {
			compared++
		}
		if p.matched() {
			matched++
		}
		if p.matched() && p.result.Duration < p.published-0.05-1e-9 {
			shorter++
		}
	}
	deadline := "no deadline"
	if c.deadline > 0 {
		deadline = fmt.Sprint("a deadline of ", c.deadline)
	}
	return fmt.Sprintf("With %s and seed %d, %d of %d problems are solved. Of the %d with a published duration, "+
		"%d are at most 5%% above it, and %d of these are below it by more than its rounding. The median run stops after %s.",
		deadline, c.seed, solved, len(plans), compared, matched, shorter, formatSeconds(median(stopped)))
}

// drawPlans returns a map of each solved plan that is marked as drawn.
func drawPlans(plans []plan) ([]*report.Panel, error) {
	var panels []*report.Panel
	for _, p := range plans {
		if !p.drawn || p.failure != "" {
			continue
		}
		scene, err := report.NewScene(p.problem)
		if err != nil {
			return nil, err
		}
		route := report.Route{Trajectory: p.result.Trajectory,
			Style: report.Style{Color: report.Color(0), Width: 1.8}, Body: true}
		panel := scene.Views(report.Map{Routes: []report.Route{route}})[0]
		panel.Title, panel.Height = fmt.Sprintf("%s: %.2f s", p.name, p.result.Duration), 240
		panels = append(panels, panel)
	}
	return panels, nil
}
