package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/ladder"
)

// This file holds the search's decisions, as pure functions of its settings and of the facts.

// facts is what the rules know of a problem, and of the search so far.
type facts struct {
	traits
	tally
	// round counts from zero.
	round int
	// costs holds those of the feasible minima, cheapest first, and failures counts the distinct infeasible ends.
	costs    []float64
	failures int
	// size is the CostSize of the best outcome, and duration its duration.
	size, duration float64
}

// traits are the facts that do not change.
type traits struct {
	// openEnded says that nothing is asked of where a trajectory ends.
	freeTime, openEnded bool
	// turns says that an angle can go round.
	turns bool
	// world says that there is one to search. The rest describes it.
	world, moving bool
	clutter       int
	// terrain says that the running cost depends on the place.
	terrain bool
	// simpleVehicle says that the states are no more than a place, a velocity and a steering angle, and that no
	// waypoint is passed so fast that the vehicle swings wide.
	simpleVehicle bool
	// steersBody says that the vehicle has a turning circle or a long body.
	steersBody bool
	// searchable says that the model is small enough for a forward search.
	searchable bool
}

// tally counts what the agents have done.
type tally struct {
	// The agents and their work: in all, and since the last improvement.
	agents, idleAgents int
	work, idleWork     float64
	// improvements counts the feasible outcomes that were noticeably better than all before them.
	improvements int
	// slowestSuccess is the most iterations that a converged agent took.
	slowestSuccess int
	// quickestPath is the stand-in's least time along a path that has had an agent, or zero.
	quickestPath float64
}

func (f *facts) feasible() bool { return len(f.costs) > 0 }

// guided reports whether a search for the stand-in has given paths, and something is feasible.
func (f *facts) guided() bool { return f.quickestPath > 0 && f.feasible() }

// thorough reports whether the user has asked for more than the usual search.
func (s *settings) thorough() bool { return s.patient || s.effort > 1 }

// scaled returns a number of agents or states, at the search's effort.
func (s *settings) scaled(count int) int {
	return int(math.Ceil(float64(count) * min(s.effort, s.mostWidening)))
}

// lastFollowed returns the cost of the dearest minimum that is worth following. One must be feasible.
func (s *settings) lastFollowed(f *facts) float64 { return f.costs[min(len(f.costs), s.followed)-1] }

// spread returns a difference in cost that is typical of distinct minima.
func (s *settings) spread(f *facts) float64 {
	spread := s.leastSpread * f.size
	if f.feasible() {
		spread = max(spread, s.lastFollowed(f)-f.costs[0])
	}
	return cmp.Or(spread, 1) // any unit will do for a problem with no cost
}

// oneCost reports whether every agent has ended feasible and at one cost: in one minimum, at its mirror image, or
// along a flat valley.
func (s *settings) oneCost(f *facts) bool {
	return f.feasible() && f.failures == 0 && f.costs[len(f.costs)-1]-f.costs[0] <= s.noticeable*f.size
}

// patience returns how many agents in a row may bring no improvement.
func (s *settings) patience(f *facts) float64 {
	var patience float64
	switch {
	case f.world && len(f.costs) == 1 && f.failures == 0:
		patience = s.singlePatience
	case s.patient && (f.world || !s.oneCost(f)):
		patience = s.usualPatience * s.deadlineFactor
	case s.firstFeasible && !f.world: // a running loop that has lost its plan is seldom saved by chance
		patience = s.plainPatience
	case f.world || !f.feasible():
		patience = s.usualPatience
	case f.improvements > 1:
		patience = s.blindPatience
	default:
		patience = min(s.patienceForMinima(f)+s.signPatience*float64(s.signsOfRivals(f)), s.blindPatience)
	}
	return patience * s.effort
}

// patienceForMinima grows with the number w of minima of different costs. After n random starts, Bayesian estimation
// expects w(n − 1)/(n − w − 2) of them, which is below w + ½ from n = 2w² + 3w + 2 on (Boender and Rinnooy Kan).
func (s *settings) patienceForMinima(f *facts) float64 {
	w := 1.0
	for i := 1; i < len(f.costs); i++ {
		if f.costs[i]-f.costs[i-1] > s.noticeable*f.size {
			w++
		}
	}
	if w == 1 {
		return s.plainPatience
	}
	return 2*w*w + 3*w + 2
}

// signsOfRivals counts the failures that agents have ended in, and the usual causes of a second
// minimum: an angle that can go round, and a free duration.
func (s *settings) signsOfRivals(f *facts) int {
	signs := f.failures
	if f.turns {
		signs = max(signs, 1)
	}
	if f.freeTime {
		signs++
	}
	return min(signs, s.mostSigns)
}

// affordable returns how many more agents, of the usual work, the search can afford.
func (s *settings) affordable(f *facts) float64 {
	limit := s.mostWork * s.effort
	switch {
	case s.firstFeasible && f.feasible():
		return 0
	case s.patient || f.agents == 0:
		return math.Inf(1)
	case !f.feasible():
		limit *= s.infeasibleFactor
	}
	agents := (limit - f.idleWork) / (f.work/float64(f.agents) + 1)
	if !f.world && f.feasible() { // a random guess is not worth going over the limit for
		return math.Floor(agents)
	}
	return math.Ceil(agents)
}

// agentsLeft returns how many more agents may run unless one brings an improvement.
func (s *settings) agentsLeft(f *facts) float64 {
	return min(math.Ceil(s.patience(f))-float64(f.idleAgents), s.affordable(f))
}

// stops reports whether the search ends before a round. A round may find no new agent, so rounds are limited too.
func (s *settings) stops(f *facts) bool {
	return f.round > 0 && (s.agentsLeft(f) <= 0 || float64(f.round) >= 2+2*s.patience(f) || s.pathsSuffice(f))
}

// pathsSuffice reports whether the best minimum takes about as long as the stand-in's quickest path, and its cost
// is about that of its time. Then the paths have been ranked well, and the slower sources are not needed.
func (s *settings) pathsSuffice(f *facts) bool {
	return f.guided() && f.freeTime && f.simpleVehicle && !f.terrain && !s.thorough() &&
		f.duration <= (1+s.paceError)*f.quickestPath
}

// pathIsTooSlow reports whether a path that takes the stand-in so long is not worth an agent.
func (s *settings) pathIsTooSlow(f *facts, pace float64) bool {
	return s.pathsSuffice(f) && pace > (1+s.slowerPace)*max(f.quickestPath, f.duration)
}

// repeatsPathSearch reports whether a search for paths runs in this round. Each adds less, so the pauses double.
func (s *settings) repeatsPathSearch(f *facts) bool {
	powerOfTwo := f.round&(f.round-1) == 0
	return f.round == 0 || powerOfTwo && (s.thorough() || !f.feasible())
}

// Each source of guesses has a rule that says whether it runs in a round.

func (s *settings) runsTimed(f *facts) bool { return f.moving && s.repeatsPathSearch(f) }

func (s *settings) runsManoeuvres(f *facts) bool {
	return f.steersBody && f.freeTime && !f.moving && s.repeatsPathSearch(f)
}

func (s *settings) runsRoadmap(f *facts) bool {
	return f.world && f.round == 0 && (!f.moving || !f.guided())
}

func (s *settings) runsForward(f *facts) bool {
	slow := f.freeTime && !f.terrain && (f.moving || f.clutter > s.mostForwardClutter)
	return f.searchable && (f.round == 0 || s.thorough()) && (!slow || !f.guided()) && !s.pathsSuffice(f)
}

func (s *settings) runsStandstill(f *facts) bool { return f.moving && f.openEnded && f.round == 0 }

func (s *settings) runsConstant(f *facts) bool { return !f.world && f.openEnded && f.round == 0 }

// beatsAllKnown reports whether a cost, which may be infinite, is noticeably below that of every minimum.
func (s *settings) beatsAllKnown(f *facts, cost float64) bool {
	if !f.feasible() {
		return !math.IsInf(cost, 1)
	}
	return cost < f.costs[0]-s.noticeable*f.size
}

func (s *settings) runsShortening(f *facts) bool { return !f.world && f.freeTime && f.feasible() }

func (s *settings) runsFlips(f *facts) bool { return f.world && f.feasible() && !s.pathsSuffice(f) }

func (s *settings) runsConsensus(f *facts) bool {
	return f.world && len(f.costs) >= 2 && !s.pathsSuffice(f)
}

func (s *settings) runsPerturbations(f *facts) bool { return !s.pathsSuffice(f) }

// drops reports whether an agent is unlikely to end among the best few.
func (s *settings) drops(f *facts, it *agent.Iterate) bool {
	pace := math.Abs(it.PredictedReduction)
	switch {
	case it.Iteration == 0:
		return !(it.Defect < s.absurdDefect)
	case !f.feasible():
		return it.Violation > s.clearViolation && it.Iteration > s.firstIterations+f.agents
	case it.Violation > s.slightViolation && it.Iteration > s.graceIterations+2*min(f.slowestSuccess, s.slowSuccess):
		return true
	case it.Iteration > s.graceIterations &&
		it.Lagrangian-float64(s.graceIterations)*pace > s.lastFollowed(f)+s.spread(f):
		return true // it crawls, and is judged by its pace even while there are few alternatives
	}
	return len(f.costs) >= s.followed && it.Iteration >= 2 && it.Lagrangian-2*pace > s.lastFollowed(f)
}

// settlesOn reports whether an agent is settling on a known minimum of the same route or, with no routes to tell
// apart, on its cost: in a flat valley, or at its mirror image. distance is called only if it is needed.
func (s *settings) settlesOn(f *facts, it *agent.Iterate, cost, size float64, distance func() float64) bool {
	pace := math.Abs(it.PredictedReduction)
	if it.Lagrangian+pace < cost-s.noticeable*size {
		return false
	}
	sameCost := it.Violation < s.clearViolation && math.Abs(it.Lagrangian-cost)+pace < s.sameCost*size
	return sameCost && !f.world || distance() < alike/2
}

// climb is the cost of one minimum on the search's grid and on the final one, where it has the given CostSize.
type climb struct {
	coarse, final, size float64
	converged           bool
}

// mayWinOnFinalGrid reports whether a minimum of some cost on the search's grid may beat those that have climbed.
// One that costs the same as they did is their mirror image. If none of them has converged, any may win.
func (s *settings) mayWinOnFinalGrid(cost float64, climbs []climb) bool {
	climbs = slices.DeleteFunc(slices.Clone(climbs), func(c climb) bool { return !c.converged })
	if len(climbs) == 0 {
		return true
	}
	best := slices.MinFunc(climbs, func(a, b climb) int { return cmp.Compare(a.final, b.final) })
	accuracy := ladder.Accuracy * best.size
	mirrored := slices.ContainsFunc(climbs, func(c climb) bool { return math.Abs(cost-c.coarse) <= accuracy/10 })
	return !mirrored && cost-s.rivalGain*math.Abs(best.coarse-best.final) < best.final-accuracy
}

// failure is where a solve with a free duration has ended, with its violations in multiples of their allowances.
type failure struct{ duration, excess float64 }

// lengthens reports whether a solve is tried again with more time, after a row of failures. A try is futile unless
// it leaves clearly less violation than any before it.
func (s *settings) lengthens(failures []failure) bool {
	least, futile := failures[0].excess, 0
	for _, f := range failures[1:] {
		if !(f.excess < s.helpedShare*least) {
			futile++
		}
		least = min(least, f.excess)
	}
	return futile < s.futileLengthenings && len(failures) <= s.mostLengthenings
}

// extension returns the share by which the last of some failures, which has many cycles, is to go on: to where the
// secant through the last two has no violation, and at least by one cycle.
func (s *settings) extension(failures []failure, cycles float64) float64 {
	share, last := max(1/cycles, s.leastExtension), failures[len(failures)-1]
	if len(failures) > 1 {
		if before := failures[len(failures)-2]; last.excess < before.excess {
			share = max(share, (1-before.duration/last.duration)*last.excess/(before.excess-last.excess))
		}
	}
	return min(share, s.lengthening-1)
}
