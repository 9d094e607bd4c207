// Package work measures a solve in units that, unlike time, are the same in every run.
//
// Every long loop charges a Meter about once in the time of one iteration of a QP solver, just before it
// tests its context. Whoever made the Meter can then count the work, pause it, or watch the clock.
package work

import "sync/atomic"

// Meter counts units of work. A nil Meter does nothing. Several goroutines may charge one at once.
type Meter struct {
	spent    atomic.Int64
	onCharge func()
}

// NewMeter returns a Meter that calls onCharge, unless that is nil, at each charge and on the
// goroutine that makes it. The work waits for as long as onCharge takes.
func NewMeter(onCharge func()) *Meter { return &Meter{onCharge: onCharge} }

// Charge counts one unit of work.
func (m *Meter) Charge() {
	if m == nil {
		return
	}
	m.spent.Add(1)
	if m.onCharge != nil {
		m.onCharge()
	}
}

// Spent returns the units that have been charged.
func (m *Meter) Spent() int {
	if m == nil {
		return 0
	}
	return int(m.spent.Load())
}

// Metered is a QP back end that can charge its iterations.
type Metered interface {
	// ChargeTo names the Meter of the solves that follow.
	ChargeTo(m *Meter)
}
