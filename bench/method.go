package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/osscp/osscp-go/osscp"
)

// enough is the time after which a solve is not repeated.
const enough = 200 * time.Millisecond

// timeSolve returns a result, and the median time of whole solves, with their set-up.
func (c config) timeSolve(ctx context.Context, p *osscp.Problem,
	options osscp.Options) (r *osscp.Result, _ float64, err error) {
	var seconds []float64
	for spent := time.Duration(0); len(seconds) < c.repeats && spent < enough; spent += r.Elapsed {
		if r, err = solve(ctx, p, options); err != nil {
			return nil, 0, fmt.Errorf("%s: %w", p.Name, err)
		}
		seconds = append(seconds, r.Elapsed.Seconds())
	}
	return r, median(seconds), nil
}

// methodProblems returns the problems in --problems, or else the models of the race.
func (c config) methodProblems() (all []*osscp.Problem, _ error) {
	if len(c.problems) == 0 {
		return c.models()
	}
	for _, folder := range c.problems {
		some, err := readProblems(os.DirFS(folder), ".")
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return c.chosen(all), nil
}

// defaults measures what the default settings cost: the search over one local solve, and constraints
// between nodes over those at the nodes only.
func defaults(ctx context.Context, c config) error {
	all, err := c.methodProblems()
	if err != nil {
		return err
	}
	backend := c.backends()[0]
	t := table{{"", "`scp`, nodes only", "`scp`", "over nodes only", "`explore`", "over `scp`"}}
	var between, searching, finishing []float64
	for _, p := range all {
		atNodes := *p
		atNodes.NodesOnly, p.NodesOnly = true, false
		var results [3]*osscp.Result
		var seconds [3]float64
		for i, problem := range []*osscp.Problem{&atNodes, p, p} {
			method := [...]osscp.Method{osscp.SCP, osscp.SCP, osscp.Explore}[i]
			if results[i], seconds[i], err = c.timeSolve(ctx, problem,
				osscp.Options{Method: method, Backend: backend}); err != nil {
				return err
			}
		}
		_, loose, err := c.timeSolve(ctx, &atNodes,
			osscp.Options{Method: osscp.SCP, Backend: backend, Strict: new(false)})
		if err != nil {
			return err
		}
		if results[0].Feasible {
			finishing = append(finishing, seconds[0]/loose)
		}
		local, best := results[1], results[2]
		row := []string{p.Name, formatSeconds(seconds[0]), formatSeconds(seconds[1]), missing,
			formatSeconds(seconds[2]), ""}
		if results[0].Feasible && local.Feasible {
			row[3] = formatRatio(seconds[1] / seconds[0])
			between = append(between, seconds[1]/seconds[0])
		}
		switch {
		case !best.Feasible:
			row[5] = "INFEASIBLE"
		case local.Feasible && sameCost(local.Cost, best.Cost):
			row[5] = formatRatio(seconds[2] / seconds[1])
			searching = append(searching, seconds[2]/seconds[1])
		default:
			row[5] = "finds a better answer"
		}
		progress("%v", row)
		t.add(row...)
	}
	summary := table{{"On " + backendName(backend), "Problems", "Geometric mean", "Median", "Worst"},
		spreadOf("`explore` over `scp`, where both reach the same cost", searching),
		spreadOf("Constraints between nodes over nodes only", between),
		spreadOf("The strict rule over the loose one, for `scp` at the nodes only", finishing)}
	if err := c.writeBlock("defaults-each", t.String()); err != nil {
		return err
	}
	return c.writeBlock("defaults", summary.String())
}

func spreadOf(name string, ratios []float64) []string {
	if len(ratios) == 0 {
		return []string{name, "0", missing, missing, missing}
	}
	return []string{name, fmt.Sprint(len(ratios)), formatRatio(stat.GeometricMean(ratios, nil)),
		formatRatio(median(ratios)), formatRatio(slices.Max(ratios))}
}
