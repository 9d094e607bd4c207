package verify

import "github.com/osscp/osscp-go/osscp/internal/model/expr"

// evaluator is the memory that runs one function, on points and on intervals.
type evaluator struct {
	*function
	machine   *expr.Machine
	in        []expr.Lanes
	intervals *expr.IntervalMachine
	// binding is the subject's count of trajectories, as it was when the uniforms were set.
	binding int
}

// load puts a point into one lane.
func (e *evaluator) load(lane int, point []float64) {
	for i, place := range e.inputs {
		e.in[i][lane] = point[place]
	}
}

// at evaluates one point, in the first lane.
func (e *evaluator) at(point []float64) *expr.Machine {
	e.load(0, point)
	e.machine.Run(1)
	return e.machine
}

// sample evaluates a piece at even intervals over a span, from its start in the first lane to
// its end in the last.
func (e *evaluator) sample(p *piece, s span) *expr.Machine {
	var at expr.Lanes
	for lane := range at {
		at[lane] = s.sample(float64(lane))
	}
	for i, place := range e.inputs {
		curve, in := &p.curves[place], &e.in[i]
		if curve[2] == 0 && curve[3] == 0 && curve[4] == 0 { // as all but the states are
			for lane, x := range &at {
				in[lane] = curve[0] + x*curve[1]
			}
			continue
		}
		for lane, x := range &at {
			in[lane] = curve.at(x)
		}
	}
	e.machine.Run(expr.Width)
	return e.machine
}

// enclose bounds the function over a span of a piece.
func (e *evaluator) enclose(p *piece, s span) *expr.IntervalMachine {
	in := e.intervals.In(len(e.inputs))
	for i, place := range e.inputs {
		in[i].Low, in[i].High = p.curves[place].hull(s)
	}
	e.intervals.Run()
	return e.intervals
}
