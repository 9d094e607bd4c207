package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
)

// finding is how much something is off by at one place, and how much it may be.
type finding struct {
	Place
	amount, allowed float64
	part, side      int
}

func (f *finding) fails() bool { return !(f.amount <= f.allowed) }

// excess returns the amount as a multiple of what is allowed.
func (f *finding) excess() float64 {
	const most = 1e30 // for a finite amount where nothing is allowed
	if !num.Finite(f.amount) {
		return math.Inf(1)
	}
	return min(f.amount/f.allowed, most)
}

// tally gathers the findings about one thing.
type tally struct {
	kind     Kind
	index    int
	equality bool
	// atNodes and between are the failures with the largest amounts. They are zero if there is none.
	atNodes, between finding
	// tightest has the largest amount of all, though that may be negative. It counts as a
	// margin if the room is within near.
	tightest finding
	near     float64
}

func newTally(kind Kind, index int, near float64) tally {
	return tally{kind: kind, index: index, tightest: finding{amount: math.Inf(-1)}, near: near}
}

// see takes in a finding at a node, or between nodes. An amount that is NaN counts as infinite.
func (t *tally) see(f finding, between bool) {
	if math.IsNaN(f.amount) {
		f.amount = math.Inf(1)
	}
	if f.amount > t.tightest.amount {
		t.tightest = f
	}
	worst := &t.atNodes
	if between {
		worst = &t.between
	}
	if f.fails() && f.amount > worst.amount {
		*worst = f
	}
}

// cutoff returns the amount up to which a point can be neither a failure nor the margin.
func (t *tally) cutoff() float64 { return min(max(t.tightest.amount, -t.near), 0) }

// precision is the share of its allowance, or of its room, to which a peak between nodes is found.
const precision = 0.03

// settled reports whether a search may end, having found that the largest amount lies between
// that of a finding and top: it must be known closely, and on which side of its allowance.
func (f *finding) settled(top float64) bool {
	return top-f.amount <= precision*max(f.allowed, math.Abs(f.amount)) && (top <= f.allowed || f.fails())
}
