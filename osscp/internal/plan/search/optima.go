package search

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// optimum is an outcome, and what has been done with it.
type optimum struct {
	agent.Outcome
	signature route.Signature
	// These mark work that need not be repeated: side changes, a consensus, a shorter duration, and the ladder of
	// grids.
	flipped, agreed, shortened, climbed bool
	// final is what it became on the final grid. Unless climbed is set, that was before it last improved.
	final *agent.Outcome
}

// optima holds distinct outcomes, best first.
type optima []optimum

// feasible returns the optima that are feasible. They come first.
func (list optima) feasible() optima {
	if n := slices.IndexFunc(list, func(o optimum) bool { return !o.Feasible() }); n >= 0 {
		return list[:n]
	}
	return list
}

// with returns the list with one more entry. Of two that are the same, the better one stays. Unless it gains more
// than the noticeable amount, it takes over the name and the work of the other, and must have converged if that has.
func (list optima) with(entry optimum, scale []float64, noticeable float64) optima {
	o := &entry.Outcome
	twin := slices.IndexFunc(list, func(other optimum) bool {
		return other.Feasible() == o.Feasible() && other.signature == entry.signature &&
			Same(other.Trajectory, o.Trajectory, scale)
	})
	if twin >= 0 {
		old := list[twin]
		slight := old.Cost-o.Cost <= noticeable
		if !o.Better(&old.Outcome) || slight && old.Status == agent.Converged && o.Status != agent.Converged {
			return list
		}
		list, entry.final = slices.Delete(list, twin, twin+1), old.final
		if slight {
			entry.Name, entry.flipped, entry.agreed = old.Name, old.flipped, old.agreed
			entry.shortened, entry.climbed = old.shortened, old.climbed
		}
	}
	at := slices.IndexFunc(list, func(other optimum) bool { return o.Better(&other.Outcome) })
	if at < 0 {
		at = len(list)
	}
	return slices.Insert(list, at, entry)
}

// climbs describes each optimum that has reached the final grid and is feasible there.
func (list optima) climbs() (climbs []climb) {
	for _, o := range list {
		if f := o.final; f != nil && f.Feasible() {
			climbs = append(climbs, climb{
				coarse: o.Cost, final: f.Cost, size: f.CostSize(), converged: o.climbed && f.Status == agent.Converged,
			})
		}
	}
	return climbs
}

// results ranks the best form of each optimum that has one on a grid which the user may get.
func (list optima) results() (outcomes []agent.Outcome) {
	for _, o := range list {
		switch {
		case o.final != nil && (o.climbed || o.Instance.Coarse() || o.final.Better(&o.Outcome)):
			outcomes = append(outcomes, *o.final)
		case !o.Instance.Coarse():
			outcomes = append(outcomes, o.Outcome)
		}
	}
	Rank(outcomes)
	return outcomes
}
