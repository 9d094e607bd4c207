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

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems/dynobench"
)

// The ablation has no deadline and limits iterations, so that its counts do not depend on the machine.

const (
	// ablationSeeds is the number of runs of each scene, and ablationCount that of the generated scenes of a kind.
	ablationSeeds, ablationCount = 3, 5
	// nearBest is the share by which a cost may exceed the best of the whole method, where none is known.
	nearBest = 0.01
	// Without a part, a run gets overtime times the iterations of the whole method, and spareIterations more.
	overtime, spareIterations = 2, 200
)

// trialSet is a column of the ablation.
type trialSet struct {
	name   string
	scenes []scenes.Scene
	// without is off in every row.
	without []string
}

// ablate counts the runs that reach the best cost: of Explore whole, and without each of its parts in turn.
func ablate(ctx context.Context, c config) error {
	sets, err := c.trialSets()
	if err != nil {
		return err
	}
	t := table{{""}, {"runs"}, {"all parts"}}
	for _, part := range ablation.Parts {
		t.add("without " + part)
	}
	for _, set := range sets {
		counts := make([]int, 1+len(ablation.Parts))
		for _, scene := range set.scenes {
			if err := c.ablateOn(ctx, scene, set.without, counts); err != nil {
				return fmt.Errorf("%s: %w", scene.Name, err)
			}
		}
		progress("%s: %v", set.name, counts)
		t[0], t[1] = append(t[0], set.name), append(t[1], fmt.Sprint(ablationSeeds*len(set.scenes)))
		for i, count := range counts {
			cell := fmt.Sprint(count)
			if count != counts[0] {
				cell = "**" + cell + "**"
			}
			t[2+i] = append(t[2+i], cell)
		}
	}
	return c.writeBlock("ablation", fmt.Sprintf("Runs that reach the best cost, with seeds %d to %d:", c.seed,
		c.seed+ablationSeeds-1), t.String())
}

// quadrotors are the Dynobench problems that have obstacles, and too many states for a forward search.
var quadrotors = []string{"quad2d_v0/fall_through", "quad2d_v0/quad_bugtrap", "quadrotor_v0/quad_one_obs",
	"quadrotor_v0/window"}

func (c config) trialSets() ([]trialSet, error) {
	forests, err := c.loadScenes(scenes.Forest)
	if err != nil {
		return nil, err
	}
	// A model with many states has no forward search, which hides the other parts.
	sets := []trialSet{{"forests, with no forward search", forests, []string{ablation.Forward}},
		{name: "forests", scenes: forests}}
	if c.dynobench != "" {
		set := trialSet{name: "quadrotors"}
		for _, name := range quadrotors {
			data, err := os.ReadFile(filepath.Join(c.dynobench, "envs", name+".yaml"))
			if err != nil {
				return nil, err
			}
			p, err := dynobench.Read(name+".yaml", data, filepath.Join(c.dynobench, "models"))
			if err != nil {
				return nil, err
			}
			set.scenes = append(set.scenes, scenes.Scene{Name: name, Problem: p})
		}
		sets = append(sets, set)
	}
	for _, world := range []scenes.World{scenes.Crowds, scenes.CarParks, scenes.Mazes} {
		all, err := world.Generate(ablationCount, c.seed)
		if err != nil {
			return nil, err
		}
		sets = append(sets, trialSet{name: world.Name, scenes: limited(c, all)})
	}
	return sets, nil
}

// ablateOn adds a scene's runs to the counts: of the whole method, and then for each part.
func (c config) ablateOn(ctx context.Context, scene scenes.Scene, without []string, counts []int) error {
	goal, known := math.Inf(-1), scene.Best != scenes.Best{}
	if known {
		goal = scene.Best.Cost + scene.Best.Within
	}
	var whole [ablationSeeds]effort
	best := math.Inf(1)
	for i := range whole {
		if err := c.strive(ctx, &whole[i], scene.Problem, i, without, goal, math.MaxInt); err != nil {
			return err
		}
		best = min(best, whole[i].cost)
	}
	if !known {
		goal = min(best+nearBest*math.Abs(best), math.MaxFloat64)
	}
	for seed, all := range whole {
		if all.cost <= goal {
			counts[0]++
		}
		for i, part := range ablation.Parts {
			run := all
			if all.used(part, goal) {
				if err := c.strive(ctx, &run, scene.Problem, seed, append(without, part), goal,
					overtime*all.iterations+spareIterations); err != nil {
					return err
				}
			}
			if run.cost <= goal {
				counts[1+i]++
			}
		}
	}
	return nil
}

// effort is what a run did.
type effort struct {
	cost       float64
	iterations int
	// before holds, for each kind of agent, the best cost at the time that the first one started.
	before map[string]float64
}

// used reports whether a part had a hand in the run before it reached a cost. If not, the run needs no repeating
// without it.
func (e *effort) used(part string, goal float64) bool {
	kind, startsAgents := ablation.Agents[part]
	cost, started := e.before[kind]
	return !startsAgents || started && cost > goal
}

// strive solves without some parts, until it has reached a cost or run a number of iterations.
func (c config) strive(ctx context.Context, e *effort, p *osscp.Problem, seed int, without []string, goal float64,
	iterations int) error {
	ablation.SwitchOff(slices.Concat(without, c.without)...)
	defer ablation.SwitchOff(c.without...)
	running, stop := context.WithCancel(ctx)
	defer stop()
	*e = effort{cost: math.Inf(1), before: map[string]float64{}}
	r, err := osscp.Solve(running, p,
		osscp.Options{Backend: osscp.Builtin, Seed: c.seed + uint64(seed), Progress: func(it osscp.Iterate) {
			kind, _, _ := strings.Cut(it.Agent, " ")
			if _, seen := e.before[kind]; !seen {
				e.before[kind] = e.cost
			}
			e.iterations++
			if it.Improved {
				e.cost = min(e.cost, it.Cost)
			}
			if e.cost <= goal || e.iterations > iterations {
				stop()
			}
		}})
	if err = errors.Join(err, ctx.Err()); err == nil && r.Feasible {
		e.cost = min(e.cost, r.Cost)
	}
	return err
}
