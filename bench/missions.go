package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

//go:embed missions/min-time-climb.yaml
var minTimeClimb []byte

// mission is a problem that is also one of YAPSS's examples.
type mission struct {
	name, example string
	load          func() (*problems.File, error)
}

var sharedMissions = []mission{
	{"Delta III ascent: final mass, kg", "delta_iii_ascent", func() (*problems.File, error) {
		return problems.Example("launch")
	}},
	{"Dynamic soaring: wind shear, 1/s", "dynamic_soaring", func() (*problems.File, error) {
		return problems.Example("soaring")
	}},
	{"Least time to climb, s", "minimum_time_to_climb", func() (*problems.File, error) {
		return problems.Parse("min-time-climb.yaml", minTimeClimb)
	}},
}

// timedAnswer is the objective that a solver reached, and the median time that it took.
type timedAnswer struct {
	Solved             bool
	Objective, Seconds float64
}

func (a timedAnswer) cells() []string {
	if !a.Solved {
		return []string{"failed", formatSeconds(a.Seconds)}
	}
	return []string{fmt.Sprintf("%.6g", math.Abs(a.Objective)), formatSeconds(a.Seconds)}
}

// missions times whole solves from no guess, beside YAPSS from its own.
func missions(ctx context.Context, c config) error {
	defer useCores(1)()
	results := table{{"Mission", "YAPSS, from its guess", "time", "`scp`, no guess", "time",
		"`explore`, no guess", "time"}}
	for _, m := range limited(c, sharedMissions) {
		peer, err := c.yapss(ctx, m.example)
		if err != nil {
			return err
		}
		row := append([]string{m.name}, peer.cells()...)
		for _, method := range []osscp.Method{osscp.SCP, osscp.Explore} {
			own, err := c.timeMission(ctx, m, method)
			if err != nil {
				return err
			}
			row = append(row, own.cells()...)
		}
		results.add(row...)
	}
	return c.writeBlock("missions", results.String(),
		fmt.Sprintf("Each time is the median of %d on one core, and includes compiling and differentiating the problem.", c.repeats))
}

func (c config) timeMission(ctx context.Context, m mission, method osscp.Method) (answer timedAnswer, _ error) {
	file, err := m.load()
	if err != nil {
		return answer, err
	}
	var seconds []float64
	for range c.repeats {
		r, err := solve(ctx, file.Problem, osscp.Options{Method: method, Backend: osscp.Builtin})
		if err != nil {
			return answer, err
		}
		seconds = append(seconds, r.Elapsed.Seconds())
		answer = timedAnswer{r.Feasible, r.Cost, median(seconds)}
	}
	return answer, nil
}

func (c config) yapss(ctx context.Context, example string) (answer timedAnswer, _ error) {
	command := exec.CommandContext(ctx, c.yapssPython, "bench/python/with_yapss.py", example, strconv.Itoa(c.repeats))
	command.Env = append(append(os.Environ(), "MPLBACKEND=agg"), oneThread...)
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		return answer, fmt.Errorf("running YAPSS (make bench-missions installs it): %w", err)
	}
	output = bytes.TrimSpace(output)
	return answer, json.Unmarshal(output[bytes.LastIndexByte(output, '\n')+1:], &answer)
}
