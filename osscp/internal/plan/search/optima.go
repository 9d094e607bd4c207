package search

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/route"
)

// optimum is an outcome, and what has been done with it.
type optimum struct {
	agent.Outcome
	signature route.Signature
	// done is the work around it that need not be repeated.
	done struct{ flipped, agreed, finished bool }
}

// optima holds distinct outcomes, best first.
type optima []optimum

const (
	// noticeable is the share of the cost below which a gain is not an improvement.
	noticeable = 1e-3
	// followed is the number of alternatives that are worth following to their end.
	followed = 4
)

// feasible returns how many of the optima are feasible. They come first.
func (list optima) feasible() int {
	if n := slices.IndexFunc(list, func(o optimum) bool { return !o.Feasible() }); n >= 0 {
		return n
	}
	return len(list)
}

// improvedBy reports whether an outcome is feasible, and noticeably cheaper than any that is.
func (list optima) improvedBy(o *agent.Outcome) bool {
	return o.Feasible() && (list.feasible() == 0 || o.Cost < list[0].Cost-noticeable*math.Abs(o.Cost))
}

// with returns the list with one more entry. Of two that are the same, the better one stays.
func (list optima) with(entry optimum, same func(a, b *agent.Outcome) bool) optima {
	o := &entry.Outcome
	twin := slices.IndexFunc(list, func(other optimum) bool {
		return other.Feasible() == o.Feasible() && other.signature == entry.signature && same(&other.Outcome, o)
	})
	if twin >= 0 {
		old := list[twin]
		if !o.Better(&old.Outcome) {
			return list
		}
		if list = slices.Delete(list, twin, twin+1); old.Cost-o.Cost <= noticeable*math.Abs(o.Cost) {
			entry.Name, entry.done = old.Name, old.done
		}
	}
	at := slices.IndexFunc(list, func(other optimum) bool { return o.Better(&other.Outcome) })
	if at < 0 {
		at = len(list)
	}
	return slices.Insert(list, at, entry)
}

// oneCost reports whether the feasible optima, of which there must be one, cost the same.
// Those are mirror images, or lie along a flat valley.
func (list optima) oneCost() bool {
	return list[list.feasible()-1].Cost-list[0].Cost <= noticeable*math.Abs(list[0].Cost)
}

// lastFollowed returns the dearest of the optima that are worth following, or else the best failure.
func (list optima) lastFollowed() *optimum { return &list[min(max(list.feasible(), 1), followed)-1] }

// spread returns a difference in cost that is typical of distinct optima.
func (list optima) spread() float64 {
	const leastShare = 0.1 // of the cost, while few optima are known
	return max(list.lastFollowed().Cost-list[0].Cost, leastShare*math.Abs(list[0].Cost), 1e-9)
}
