// Package osscp finds the best trajectory of a nonconvex problem, verified
// feasible, with no derivatives and no tuning from the user.
//
// State a [Problem] and call [Solve]; package problems reads one from a file. To
// solve again and again as things change, build a [Planner].
//
// These hold throughout:
//
//   - Success is [Verdict.Feasible], which comes from re-simulating the trajectory
//     on the nonlinear problem, in the user's units.
//   - An error means bad input, as an [*InputError], or a panic in a user's function.
//     No solution, a deadline and cancellation each give a [Result], with the best
//     trajectory so far.
//   - Without a deadline, one seed gives the same bits for any number of workers.
//   - Nothing here changes a Problem, prints or exits.
//   - No goroutine outlives a call, but for two that hold a [Planner]'s unfinished searches. Those
//     do no work between calls, and [Planner.Close] ends them.
package osscp
