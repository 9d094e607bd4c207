//go:build osqp && cgo

package osqp

import (
	"math"
	"math/bits"

	"github.com/osscp/osscp-go/cvx"
)

// parts says what OSQP is given of one row of the QP.
type parts uint8

const (
	present    parts = 1 << iota // the row itself
	slackAbove                   // a slack that lets it pass its upper bound
	slackBelow                   // a slack that lets it pass its lower bound
)

// layout says what OSQP is given of a QP. A change costs a new workspace, so
// parts are added when needed but dropped only when many have gone unused.
type layout struct {
	rows []parts
	// curved marks the entries of P that have been other than zero.
	curved []bool
}

func (l *layout) reset(qp *cvx.QP) {
	l.rows, l.curved = filled(l.rows, len(qp.Lower), 0), filled(l.curved, len(qp.P.Values), false)
}

// fitCost takes in new entries of P, and reports whether there were any.
func (l *layout) fitCost(qp *cvx.QP) (changed bool) {
	for k, v := range qp.P.Values {
		if v != 0 && !l.curved[k] {
			l.curved[k], changed = true, true
		}
	}
	return changed
}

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
	return bits.OnesCount8(uint8(p&present)) + 2*bits.OnesCount8(uint8(p&^present))
}

// fitRows prepares for a solve that starts from the multipliers y, and reports
// whether the layout changed.
func (l *layout) fitRows(qp *cvx.QP, y []float64) bool {
	held, used, missing := len(qp.Q), len(qp.Q), false
	for i, have := range l.rows {
		need := needed(qp, i, y[i])
		missing = missing || need&^have != 0
		held += (have | need).size()
		used += need.size()
	}
	wasteful := 2*held > 3*used
	if !missing && !wasteful {
		return false
	}
	for i := range l.rows {
		if wasteful {
			l.rows[i] = 0
		}
		l.rows[i] |= needed(qp, i, y[i])
	}
	return true
}

// release does nothing unless a row without a slack carries more than its weight.
// Then it gives a slack to every row that is near its weight, and returns true.
func (l *layout) release(qp *cvx.QP, y []float64) (changed bool) {
	for i, have := range l.rows {
		changed = changed || (math.Abs(y[i]) > qp.Weight[i] && have&slackFor(y[i]) == 0)
	}
	if changed {
		for i := range l.rows {
			l.rows[i] |= needed(qp, i, y[i])
		}
	}
	return changed
}

// releaseAll gives every penalised row all the slacks that it can use, and
// reports whether any lacked one.
func (l *layout) releaseAll(qp *cvx.QP) (changed bool) {
	for i, have := range l.rows {
		if math.IsInf(qp.Weight[i], 1) {
			continue
		}
		if qp.Upper[i] < infinity {
			l.rows[i] |= slackAbove
		}
		if qp.Lower[i] > -infinity {
			l.rows[i] |= slackBelow
		}
		changed = changed || l.rows[i] != have
	}
	return changed
}
