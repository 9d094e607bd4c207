package sqp

// stuckWatch follows a run of steps that cannot meet the rows. Its zero value is before the first.
type stuckWatch struct {
	// violations is their sum at the last real progress, which was so many steps ago. duration is the
	// least since then.
	violations, duration float64
	steps                int
}

const (
	// Progress is a fall of the violations to progressShare.
	progressShare = 0.8
	// With none, a solve is stuck after stuckSteps. It is so after runawaySteps if its duration has grown by
	// runawayGrowth: more time gives the controls more effect, so it helps a little even in a dead end.
	stuckSteps, runawaySteps, runawayGrowth = 25, 6, 2
)

// stuck takes in one more such step, and reports whether they lead nowhere.
func (w *stuckWatch) stuck(duration, violations float64) bool {
	if w.duration == 0 || violations < progressShare*w.violations {
		*w = stuckWatch{violations: violations, duration: duration}
	}
	w.steps, w.duration = w.steps+1, min(w.duration, duration)
	return w.steps > stuckSteps || w.steps > runawaySteps && duration > runawayGrowth*w.duration
}
