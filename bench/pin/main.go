// Command pin prints a fingerprint of the solver's behaviour: the cost, the iterations, the
// QP solves and a hash of the trajectory's bits, for each method on each back end. It covers
// the examples, the problem files that it is given, and a planner's loop.
//
// A change that is meant to alter no result leaves the output as it is, on one machine:
//
//	go run -tags osqp ./bench/pin problems/testdata/textbook/*.yaml > before.txt
//
// The flag -examples takes a regular expression, and keeps the examples whose names it matches.
package main

import (
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"hash/fnv"
	"log"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

func main() {
	pattern := flag.String("examples", "", "run only the examples whose names match this regular expression")
	flag.Parse()
	selected := must(regexp.Compile(*pattern))
	for _, backend := range osscp.Backends() {
		for _, name := range problems.Examples() {
			if !selected.MatchString(name) {
				continue
			}
			file := must(problems.Example(name))
			solve(name, file.Problem, backend)
			if len(file.Problem.World.Obstacles) > 0 && len(file.Problem.Vehicles) == 0 {
				replan(name, file.Problem, backend)
			}
		}
		for _, path := range flag.Args() {
			solve(filepath.Base(path), must(problems.Load(path)).Problem, backend)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// effort is low, so that a run takes seconds. Every part of explore still runs.
const effort = 0.2

func solve(name string, p *osscp.Problem, backend osscp.Backend) {
	for _, method := range []osscp.Method{osscp.SCP, osscp.OSSCP, osscp.Explore} {
		options := osscp.Options{Method: method, Backend: backend, Effort: effort, Workers: 1}
		report(name, must(osscp.Solve(context.Background(), p, options)))
		if method != osscp.Explore && len(p.Guesses) > 0 {
			options.Weights = &osscp.Weights{}
			report(name+",fixed", must(osscp.Solve(context.Background(), p, options)))
		}
	}
}

// replan follows a plan for a few ticks, each time from the state that it led to.
func replan(name string, p *osscp.Problem, backend osscp.Backend) {
	planner := must(osscp.NewPlanner(p, osscp.Options{Backend: backend, Effort: effort, Workers: 1}))
	defer planner.Close()
	for tick := range 8 {
		plan := must(planner.Solve(context.Background()))
		report(fmt.Sprint(name, ",tick", tick), plan)
		for _, state := range plan.States {
			must(0, planner.SetInitial(state.Name, state.Values[1]))
		}
		must(0, planner.Shift(plan.Time[1]))
	}
}

func report(name string, r *osscp.Result) {
	hash := fnv.New32a()
	for _, series := range slices.Concat(r.States, r.Controls) {
		must(0, binary.Write(hash, binary.LittleEndian, series.Values))
	}
	fmt.Printf("%-28s %-8s %-8s %-18s %-16.9g %6d %6d %08x\n", name, r.Backend, r.Method, r.Status, r.Cost,
		r.Iterations, r.QPSolves, hash.Sum32())
}
