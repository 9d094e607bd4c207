package search

import "math"

// budget is the evidence on whether a search still pays.
type budget struct {
	// agents counts those that have run, and work adds up their Work. The improved ones are the same at
	// the last improvement.
	agents, improvedAt   int
	work, improvedAtWork float64
	// improvements counts the feasible outcomes that were noticeably better than all before them.
	improvements int
}

func (b *budget) improved() {
	b.improvedAt, b.improvedAtWork, b.improvements = b.agents, b.work, b.improvements+1
}

const (
	// Patience is in agents that bring no improvement. Among obstacles it is usualPatience, or
	// singlePatience while all have ended in one minimum.
	usualPatience, singlePatience = 24, 8
	// With no world to search, a first solve that nothing has beaten gets plainPatience, and rivalPatience
	// more for each sign of a second minimum, up to mostSigns. Once it is beaten, only chance finds the
	// best, which gets blindPatience.
	plainPatience, rivalPatience, mostSigns, blindPatience = 4, 4, 3, 48
	// With a deadline the user has said how long the search may take, so it is this many times more patient.
	deadlinePatience = 8
	// Without one, the agents that bring no improvement may do mostWork, which takes a second or two.
	// While nothing is feasible they may do desperation times as much.
	mostWork, desperation = 4e6, 4
	// mostWidening limits the effort's factor on the size of a source, whose memory grows with it.
	mostWidening = 16
)

// patience returns how many agents may run without an improvement.
func (x *exploration) patience() float64 {
	s, feasible := x.search, x.optima.feasible()
	patience := float64(usualPatience)
	switch single := feasible == len(x.optima) && x.optima.oneCost(); {
	case single && x.scene != nil && len(x.optima) == 1:
		patience = singlePatience
	case s.HasDeadline && (x.scene != nil || !single):
		patience *= deadlinePatience
	case s.Hurried && x.scene == nil: // a running loop that has lost its plan is seldom saved by chance
		patience = plainPatience
	case x.scene != nil || feasible == 0:
	case x.budget.improvements > 1 && !s.gridMisleads():
		patience = blindPatience
	default:
		patience = plainPatience + rivalPatience*float64(min(x.signsOfRivals(), mostSigns))
	}
	return patience * s.Config.Effort
}

// signsOfRivals counts the minima of other costs that the agents have ended in, feasible or not, and the usual
// causes of one: an angle that can go round, and a free duration.
// A first solve that needed a second duration has met a dead end, which counts as all.
func (x *exploration) signsOfRivals() (signs int) {
	if x.restarted {
		return mostSigns
	}
	for i, o := range x.optima[1:] {
		if !o.Feasible() || o.Cost-x.optima[i].Cost > noticeable*math.Abs(o.Cost) {
			signs++
		}
	}
	if x.search.model.Scales.Turns(x.problem.Problem) {
		signs = max(signs, 1)
	}
	if x.problem.FreeTime() {
		signs++
	}
	return signs
}

// affordable returns how many more agents, of the usual work, the search can afford.
func (x *exploration) affordable() float64 {
	b, limit := &x.budget, mostWork*x.search.Config.Effort
	if x.search.Hurried && x.optima.feasible() > 0 {
		return 0
	} else if x.search.HasDeadline || b.agents == 0 {
		return math.Inf(1)
	} else if x.optima.feasible() == 0 {
		limit *= desperation
	}
	agents := (limit - (b.work - b.improvedAtWork)) / (b.work/float64(b.agents) + 1)
	if x.scene == nil && x.optima.feasible() > 0 { // a random guess is not worth going over the limit for
		return math.Floor(agents)
	}
	return math.Ceil(agents)
}

// agentsLeft returns how many more agents may run unless one brings an improvement.
func (x *exploration) agentsLeft() float64 {
	return min(math.Ceil(x.patience())-float64(x.budget.agents-x.budget.improvedAt), x.affordable())
}

// worthAnotherRound decides whether to go on. A round may find no new agent at all, so they are counted too.
func (x *exploration) worthAnotherRound(round int) bool {
	return x.agentsLeft() > 0 && float64(round) < 2+2*x.patience()
}

// scaled returns a number of agents or states, at the search's effort.
func (x *exploration) scaled(count int) int {
	return int(math.Ceil(float64(count) * min(x.search.Config.Effort, mostWidening)))
}
