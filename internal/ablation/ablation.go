// Package ablation switches off parts of the method explore, so that the benchmark can
// show what each one adds.
package ablation

import "sync/atomic"

// The parts of explore.
const (
	Timed        = "search in time"
	Manoeuvres   = "manoeuvres"
	Direct       = "direct way"
	Roadmap      = "roadmap"
	Forward      = "forward search"
	Perturbation = "perturbations"
	Flips        = "side changes"
	Consensus    = "consensus"
	Standstill   = "standing still"
	Constant     = "constant controls"
	Shortening   = "one cycle fewer"
	Pruning      = "early dropping"
)

// The parts of a fleet's solve.
const (
	// FleetConsensus is its consensus. Without it, the search plans one vehicle after another.
	FleetConsensus = "consensus of a fleet"
	// FleetRoundabout is the guess in which vehicles that would all meet in one place go round it.
	FleetRoundabout = "roundabout"
)

// Parts lists those of explore.
var Parts = []string{
	Timed, Manoeuvres, Roadmap, Direct, Forward, Perturbation, Flips, Consensus, Standstill, Constant, Shortening,
	Pruning,
}

// Agents holds the first word in the names of a part's agents, for the parts that start any.
var Agents = map[string]string{Timed: "timed", Manoeuvres: "manoeuvre", Roadmap: "route", Direct: "direct",
	Forward:      "search",
	Perturbation: "random", Flips: "flip", Consensus: "agreement",
	Standstill: "standstill", Constant: "constant", Shortening: "shortened"}

var off atomic.Pointer[[]string]

// SwitchOff makes the solves that start after it, in the whole process, do without the given parts.
func SwitchOff(parts ...string) { off.Store(&parts) }

// Off returns the parts that are switched off.
func Off() []string {
	if parts := off.Load(); parts != nil {
		return *parts
	}
	return nil
}
