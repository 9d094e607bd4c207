//go:build osqp && cgo

package osqp

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
)

// parts says what OSQP is given of one row of the QP.
type parts uint8

const (
	present    parts = 1 << iota // the row itself
	slackAbove                   // a slack that lets it pass its upper bound
	slackBelow                   // a slack that lets it pass its lower bound

	slacks = slackAbove | slackBelow
)

// layout holds the parts of every row. A change costs a new OSQP workspace, so
// parts are added when needed but dropped only when many have gone unused.
type layout []parts

func idle(qp *cvx.QP, i int) bool {
	return qp.Lower[i] <= -infinity && qp.Upper[i] >= infinity
}

// slackFor returns the slack that a row with the multiplier y presses on.
func slackFor(y float64) parts {
	if y > 0 {
		return slackAbove
	}
	return slackBelow
}

// needed returns the parts that row i cannot do without at the multiplier y.
func needed(qp *cvx.QP, i int, y float64) parts {
	switch {
	case idle(qp, i):
		return 0
	case math.Abs(y) >= nearWeight*qp.Weight[i]:
		return present | slackFor(y)
	default:
		return present
	}
}

// nearWeight is the share of its weight at which a multiplier predicts a slack.
const nearWeight = 0.9

// size counts the variables and rows that the parts add to OSQP's problem.
func (p parts) size() int {
	return int(p&present) + int(p&slackAbove) + int(p&slackBelow)/2
}

// fit prepares for a solve that starts from the multipliers y, and reports
// whether the layout changed.
func (l layout) fit(qp *cvx.QP, y []float64) bool {
	held, used, missing := len(qp.Q), len(qp.Q), false
	for i, have := range l {
		need := needed(qp, i, y[i])
		missing = missing || need&^have != 0
		held += (have | need).size()
		used += need.size()
	}
	wasteful := 2*held > 3*used
	if !missing && !wasteful {
		return false
	}
	for i := range l {
		if wasteful {
			l[i] = 0
		}
		l[i] |= needed(qp, i, y[i])
	}
	return true
}

// overloaded reports whether a row without a slack carries more than its weight.
func (l layout) overloaded(qp *cvx.QP, y []float64) bool {
	for i, have := range l {
		if math.Abs(y[i]) > qp.Weight[i] && have&slackFor(y[i]) == 0 {
			return true
		}
	}
	return false
}

// release gives a slack to every row whose multiplier is beyond the given share
// of its weight, and reports whether any lacked one.
func (l layout) release(qp *cvx.QP, y []float64, share float64) (changed bool) {
	for i, have := range l {
		if math.Abs(y[i]) > share*qp.Weight[i] && have&slackFor(y[i]) == 0 {
			l[i] |= slackFor(y[i])
			changed = true
		}
	}
	return changed
}

// releaseAll gives every penalised row all the slacks that it can use, and
// reports whether any lacked one.
func (l layout) releaseAll(qp *cvx.QP) (changed bool) {
	for i, have := range l {
		if math.IsInf(qp.Weight[i], 1) {
			continue
		}
		if qp.Upper[i] < infinity {
			l[i] |= slackAbove
		}
		if qp.Lower[i] > -infinity {
			l[i] |= slackBelow
		}
		changed = changed || l[i] != have
	}
	return changed
}
