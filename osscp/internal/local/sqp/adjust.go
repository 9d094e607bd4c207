package sqp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
)

// The rules in this file change the NLP under a running solve, where it approximates the problem
// poorly. Each reports whether it did.

const (
	// A solve is near its end, and worth accurate integration, once a full step and the violation
	// are within these.
	nearStep, nearViolation = 0.2, 1e-3
	// Below fairViolation, rough integration would be the larger error, and one that steps can exploit.
	fairViolation = 1e-2
	// The substeps are chosen again after scaled steps that add up to this.
	mostTravel = 1.5
	// On a stand-in grid they are cut only once spareSubsteps of them would do, so that their number does not flicker.
	spareSubsteps = 2.0 / 3
)

// refitSubsteps keeps the substeps fit for the trajectory: as it moves, and more accurately as it
// nears the end. On a fixed step's stand-in grid they follow the duration.
func (s *Solver) refitSubsteps() bool {
	a, p, progress := s.Agent, s.Agent.Task.Instance, &s.progress
	if p.FixedStep && p.Integrator != ocp.Continuous {
		needed := integrate.StepsPerInterval(p, a.Point.Z)
		substeps := a.NLP.Integrator.Substeps()
		return (needed > substeps || float64(needed) < spareSubsteps*float64(substeps)) && a.ChooseSubsteps(agent.Rough)
	}
	progress.travel += a.Last.Step
	level := agent.Rough
	switch {
	case a.Last.Step < nearStep && s.step.length == 1 && a.Last.Violation < nearViolation:
		level = agent.Accurate
	case a.Last.Violation < fairViolation:
		level = agent.Fair
	}
	switch {
	case level > progress.level:
		progress.level, progress.travel = level, 0
		return a.RechooseSubsteps(level)
	case progress.travel > mostTravel:
		progress.travel = 0
		return a.RechooseSubsteps(progress.level)
	}
	return false
}

// negligibleCost returns what an excess between two nodes may save. With no limit, a search would favour the
// trajectory that happens to use most of the tolerance. There is none for a plan that is continued, nor
// where the rows cannot be met: the tolerance may be all the room that there is.
func (s *Solver) negligibleCost() float64 {
	const share = 3e-4 // of the cost's scale
	if s.step.elastic || s.Agent.Task.WarmStart != nil {
		return 0
	}
	return share * s.Agent.QP.CostScale
}

// nearMiss is a scaled violation that integration error can account for.
const nearMiss = 1e-3

// releaseRedundantFinal follows two steps in a row that missed the dynamics by very little, the
// mark of a final value that repeats what the others say.
func (s *Solver) releaseRedundantFinal() bool {
	a := s.Agent
	if !s.penalties.dynamicsUnmet() || a.Task.Relaxed || a.Refinement.FinalsRestored || s.step.unmet > nearMiss {
		s.progress.nearMisses = 0
		return false
	}
	s.progress.nearMisses++
	if s.progress.nearMisses%2 == 1 || !a.NLP.Linear.ReleaseFinal() {
		return false
	}
	clear(a.NLP.Y)
	return true
}

const (
	// Kinks are rounded by firstSmoothing of their arguments' size, and sharpened by smoothingFall
	// at each stationary point, to lastSmoothing: about what the check allows.
	firstSmoothing, smoothingFall, lastSmoothing = 0.05, 5, 2e-5
	// They are rounded after mostKinkSteps steps that were cut below shortStep, or cut at all near
	// a kink, or at a point with a curvature that only a kink has.
	mostKinkSteps, shortStep, kinkCurvature = 4, 0.3, 1e4
)

// roundKinks starts to round the kinks once they get in the way.
func (s *Solver) roundKinks() bool {
	a, step := s.Agent, &s.step
	if !a.NLP.Model.HasKinks() || a.Refinement.Smoothing > 0 {
		return false
	}
	if step.length < shortStep || step.length < 1 && a.Last.Violation < largeViolation &&
		a.NLP.NearKink(a.Point.Z, num.MaxAbs(a.QP.Step)/3) {
		s.progress.kinkSteps++
	}
	if s.progress.kinkSteps < mostKinkSteps &&
		(a.QP.LargestCurvature() < kinkCurvature || !step.within(step.limits(a.Task.Accuracy, 0, 1))) {
		return false
	}
	s.proximal.weight = min(s.proximal.weight, firstProximal)
	a.Smooth(startingSmoothing(a.Task.Refined))
	return true
}

// startingSmoothing is smaller for a guess that is a solution on another grid, which is not to be lost.
func startingSmoothing(refined bool) float64 {
	if refined {
		return firstSmoothing / smoothingFall
	}
	return firstSmoothing
}

// recountSmoothings are wide and narrow in turn.
var recountSmoothings = [...]float64{0.25, 0.01, 0.05, 0.002}

// recountSteps follows a solve that is stuck, where an integral() counts the steps beyond a threshold. A step that is
// beyond the rounding has no slope to bring it back. A wider rounding gives it one, and a narrower one then stops
// the steps near the threshold from being counted in part.
func (s *Solver) recountSteps() bool {
	a, p := s.Agent, &s.progress
	if !a.NLP.Model.CountsSteps() || a.Task.Relaxed || p.recounts == len(recountSmoothings) {
		return false
	}
	a.Smooth(recountSmoothings[p.recounts])
	p.recounts++
	p.elastic = stuckWatch{}
	p.futileRaises = 0
	p.raisedAt = math.Inf(1)
	s.proximal.weight = firstProximal
	return true
}
