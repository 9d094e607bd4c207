package main

import (
	"fmt"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// row is a line of a table.
type row struct {
	name   string
	result *osscp.Result
}

// tables returns the paper's three tables, and one each for the forest and the fleet.
func (e *experiments) tables() string {
	var guesses []row
	for i, guess := range e.obstacles.problem.Guesses {
		guesses = append(guesses, row{guess.Name, e.alone[i]})
	}
	return strings.Join([]string{
		fmt.Sprintf("Back end: %s\n", e.obstacles.scp.Backend),
		table("Table 1. Obstacles: SCP from each guess", "Guess", guesses),
		table("Table 2. Obstacles: the methods compared", "Method", []row{
			{"SCP, 3 guesses", e.obstacles.scp},
			{"OS-SCP, 3 guesses", e.obstacles.osscp},
			{"explore, no guess", e.obstacles.explore},
		}),
		table("Table 3. Terrain: the methods compared", "Method", []row{
			{"SCP, 3 guesses", e.terrain.scp},
			{"SCP, 4 guesses", e.fourth},
			{"OS-SCP, 3 guesses", e.terrain.osscp},
			{"explore, no guess", e.terrain.explore},
		}),
		table(fmt.Sprintf("Beyond the paper: a forest of %d trees", forestTrees), "Method", []row{
			{"SCP, no guess", e.forest.scp},
			{"explore, no guess", e.forest.explore},
		}),
		table(fmt.Sprintf("Beyond the paper: a fleet of %d", len(e.fleet.problem.Vehicles)), "Method", []row{
			{"one after another", e.fleet.scp},
			{"consensus", e.fleet.osscp},
			{"with a search", e.fleet.explore},
		}),
		"Iterations are those of the best guess or route, and rounds for OS-SCP and the fleet.\n" +
			"QP solves and times are totals over all agents.\n",
	}, "\n")
}

func table(title, heading string, rows []row) string {
	text := fmt.Sprintf("%s\n  %-18s %8s %11s %10s %11s\n", title, heading, "Cost", "Iterations", "QP solves", "Time")
	for _, row := range rows {
		r := row.result
		text += fmt.Sprintf("  %-18s %8.4f %11d %10d %8.1f ms", row.name, r.Cost, iterations(r), r.QPSolves,
			1000*r.Elapsed.Seconds())
		switch {
		case !r.Feasible:
			text += fmt.Sprintf("  NOT FEASIBLE (%s)", r.Status)
		case r.Status != osscp.Converged:
			text += fmt.Sprintf("  (%s)", r.Status)
		}
		text += "\n"
	}
	return text
}

// iterations counts as the paper does: those of the run that won.
func iterations(r *osscp.Result) int {
	if r.Method == osscp.OSSCP && len(r.Vehicles) == 0 || len(r.Candidates) == 0 {
		return r.Iterations
	}
	return r.Candidates[0].Iterations
}
