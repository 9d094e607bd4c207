package replan

import (
	"slices"
	"sort"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// flight follows the controls that the loop applies, for the limits on their rates.
type flight struct {
	// times and controls are those of the last plan, and age is the time since it began.
	times    []float64
	controls [][]float64
	age      float64
	// solved says that there has been a solve since the last shift.
	solved  bool
	applied ocp.Applied
}

// Flies says that the last solve has handed out t, which differs from its plan where integer controls have been
// rounded. It is ignored unless that solve has left a new plan.
func (p *Planner) Flies(t spec.Trajectory) {
	hasRate := func(r ocp.Range) bool { return r.Rate > 0 }
	limited := slices.ContainsFunc(p.compiled.Instance.Limits, func(l ocp.Limits) bool {
		return slices.ContainsFunc(l.Ranges, hasRate)
	})
	if !p.replaced || !limited {
		return
	}
	f := &p.flight
	f.times, f.controls, f.age = slices.Clone(t.Time), nil, 0
	for _, control := range t.Controls {
		f.controls = append(f.controls, slices.Clone(control.Values))
	}
}

// shift moves on along the plan. Shifts with no solve between them count as one.
func (f *flight) shift(elapsed float64) {
	if elapsed == 0 || f.times == nil {
		return
	}
	if f.solved {
		f.applied.Time, f.solved = 0, false
	}
	f.age += elapsed
	f.applied = ocp.Applied{Controls: f.controlsUntil(f.age), Time: f.applied.Time + elapsed}
}

// controlsUntil returns the controls just before a time, or the last ones if the plan has ended by then.
func (f *flight) controlsUntil(time float64) (controls []float64) {
	const justBefore = 1 - 1e-9 // a shift by whole steps ends with the step that has been flown
	last := len(f.times) - 1
	time = justBefore * min(time, f.times[last])
	k := max(sort.SearchFloat64s(f.times, time)-1, 0)
	for _, values := range f.controls {
		value := values[k]
		if len(values) > last { // a linear hold
			value += (time - f.times[k]) / (f.times[k+1] - f.times[k]) * (values[k+1] - value)
		}
		controls = append(controls, value)
	}
	return controls
}
