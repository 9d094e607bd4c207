package model

import (
	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// sweep holds a batch of steps, sampled evenly from end to end.
type sweep struct {
	samples int
	width   int          // of one sample: the states, then a function's outputs
	values  []expr.Lanes // sample by sample
	poses   []geom.Pose  // by lane, then part, then sample
	series  []float64
	saved   []expr.Lanes
}

// sweepSteps samples n steps from first: the states, the outputs of f if it is not
// nil, and the poses. It leaves the steps' ends in e.state.
func (e *Evaluator) sweepSteps(z []float64, first, n, samples int, f *function) {
	s := &e.sweep
	s.samples, s.width = samples, e.NX
	if f != nil {
		s.width += f.outputs()
	}
	s.values = resize(s.values, (samples+1)*s.width)
	s.poses = resize(s.poses, expr.Width*len(e.Parts)*(samples+1))
	straight := e.Integrator == Euler && e.substeps == 1

	e.loadNodes(z, first, first+n-1)
	e.beginFlow(samples)
	for i := 0; i <= samples; i++ {
		if i > 0 && straight {
			e.loadNodes(z, first, first+n-1)
			e.extra(inLength).Fill(float64(i) / float64(samples))
			e.flow(n, 1)
		} else if i > 0 {
			e.advance(e.run(e.substep.value, n))
		}
		s.saved = append(s.saved[:0], e.in[e.NX:e.NZ]...)
		e.interpolateControls()
		e.record(i, n, f)
		copy(e.in[e.NX:], s.saved)
	}
}

func (e *Evaluator) record(sample, n int, f *function) {
	s := &e.sweep
	values := s.values[sample*s.width:][:s.width]
	copy(values, e.in[:e.NX])
	if s.width > e.NX {
		m := e.run(f.value, n)
		for i := range f.outputs() {
			values[e.NX+i] = *m.Out(i)
		}
	}
	if len(e.World.Obstacles) > 0 {
		m := e.run(e.lazy.value, n)
		for lane := range n {
			for part := range e.Parts {
				e.lanePose(part, m, lane, &e.sweptPoses(lane, part)[sample])
			}
		}
	}
}

// swept returns the samples of one value in one lane, until the next call.
func (e *Evaluator) swept(value, lane int) []float64 {
	s := &e.sweep
	s.series = resize(s.series, s.samples+1)
	for i := range s.series {
		s.series[i] = s.values[i*s.width+value][lane]
	}
	return s.series
}

func (e *Evaluator) sweptPoses(lane, part int) []geom.Pose {
	n := e.sweep.samples + 1
	return e.sweep.poses[(lane*len(e.Parts)+part)*n:][:n]
}

// obstaclesNear returns the obstacles that a part may come within margin of, at
// every stride-th of the poses. The list lasts until the next call.
func (e *Evaluator) obstaclesNear(part int, poses []geom.Pose, stride int, margin float64) []int {
	bounds := geom.Around(poses[0].Center)
	for i := stride; i < len(poses); i += stride {
		bounds.Include(poses[i].Center)
	}
	e.near = e.World.Near(bounds, margin+e.World.Parts[part].Reach(), e.near[:0])
	return e.near
}

// peak returns where sign·series is largest, as a fraction of the step, and its
// value there. A parabola through three samples finds a top between them.
func peak(series []float64, sign float64) (fraction, value float64) {
	last, best := len(series)-1, 0
	for i, v := range series {
		if sign*v > sign*series[best] {
			best = i
		}
	}
	at, value := float64(best), sign*series[best]
	if middle := min(max(best, 1), last-1); last > 1 {
		left, center, right := sign*series[middle-1], sign*series[middle], sign*series[middle+1]
		slope, bend := (right-left)/2, left-2*center+right
		if offset := -slope / bend; bend < 0 && -1 < offset && offset < 1 {
			at, value = float64(middle)+offset, center+slope*offset/2
		}
	}
	return at / float64(last), value
}
