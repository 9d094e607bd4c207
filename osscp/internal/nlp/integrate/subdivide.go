package integrate

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

const (
	// stiffDecay is the rate of decay, per step, from which implicit substeps are cheaper than the
	// explicit ones that stability needs.
	stiffDecay = 60
	// stableRate is the most that a rate times an explicit substep may be. The method is stable to 2.8.
	stableRate = 2.4
	// mostForStability is how many substeps a step may take beyond its limit, to stay stable. It covers every
	// decay below stiffDecay, so that one of the two schemes can always take the step.
	mostForStability = 128
	// mostFading limits the credit for an error that decays before the step ends, since it must pass
	// between the nodes too.
	mostFading = 30
	// leastShare is the least share of a step's error that a substep may have, however short.
	leastShare = 1.0 / 32
	// shortestSubstep is where a fraction of a step runs out of digits.
	shortestSubstep = 1e-13
	// mostParts is the most that a substep is divided into. An error that asks for more may lie in
	// one place, which halving finds with fewer substeps.
	mostParts = 5
	// stiffnessInterval is the number of attempts after which the dynamics may have become stiff.
	stiffnessInterval = 16
)

// subdivide integrates the steps of a range, and divides each substep that differs by too much from
// two of half its length. It leaves their ends in cuts, up to where a lane had to give up. It
// returns false as soon as the explicit scheme finds the dynamics stiff.
func (in *Integrator) subdivide(z []float64, r eval.Range, accuracy Accuracy, anew bool) bool {
	f, b, stiff := &in.fit, in.batch, in.schedule.stiff[r.Phase]
	b.LoadRange(z, r)
	for lane := range r.N {
		k := r.First + lane
		clear(f.errors[k*in.nx:][:in.nx])
		f.costs[k] = 0
		f.cuts[lane] = f.cuts[lane][:0]
		f.pending[lane] = append(f.pending[lane][:0], 1)
		if !anew {
			f.pending[lane] = append(f.pending[lane], in.schedule.cuts[k]...)
			slices.Reverse(f.pending[lane][1:])
		}
	}
	var rate, decay expr.Lanes
	for attempt := 0; slices.ContainsFunc(f.pending[:r.N], func(ends []float64) bool {
		return len(ends) > 0
	}); attempt++ {
		if attempt%stiffnessInterval == 0 {
			rate, decay = in.fastestRates(r)
			if !stiff && !accuracy.ExplicitOnly && in.provesStiff(r, decay[:r.N]) {
				return false
			}
		}
		in.stepTwice(r)
		if in.interrupted() {
			break
		}
		for lane, pending := range f.pending[:r.N] {
			if len(pending) == 0 {
				continue
			}
			from, h := b.From()[lane], b.Stretch()[lane]
			parts := in.partsForError(lane, h, &accuracy)
			most := accuracy.MostSubsteps
			if !stiff {
				most += int(min(2*rate[lane]/stableRate, mostForStability))
				parts = max(parts, int(min(math.Ceil(rate[lane]*h/stableRate), mostParts)))
			} else if accuracy.BoundaryLayers && from == 0 && decay[lane]*h > 1 {
				parts = max(parts, 2)
			}
			switch {
			case parts == 1:
				in.acceptSubstep(r.First+lane, lane)
			case len(f.cuts[lane])+len(pending)+parts-1 > most || h < shortestSubstep ||
				!stiff && decay[lane] > stiffDecay:
				f.pending[lane] = pending[:0]
			default:
				for part := parts - 1; part > 0; part-- {
					f.pending[lane] = append(f.pending[lane], from+h*float64(part)/float64(parts))
				}
			}
		}
	}
	return true
}

// stepTwice takes each lane's next substep as a whole, and into State in two halves. It leaves the
// Batch at the start of that substep.
func (in *Integrator) stepTwice(r eval.Range) {
	f, b := &in.fit, in.batch
	for lane, pending := range f.pending[:r.N] {
		b.Stretch()[lane] = 0
		if len(pending) > 0 {
			b.Stretch()[lane] = pending[len(pending)-1] - b.From()[lane]
		}
	}
	f.start = append(f.start[:0], b.In...)
	in.FlowIn(r.Phase, r.N, 1)
	f.whole = append(f.whole[:0], in.State...)
	copy(b.In, f.start)
	in.FlowIn(r.Phase, r.N, 2)
	copy(b.In, f.start)
}

// partsForError follows stepTwice. It returns into how many parts a lane's substep h must be divided.
func (in *Integrator) partsForError(lane int, h float64, accuracy *Accuracy) int {
	f, share := &in.fit, max(h, leastShare)
	cost := in.State[in.nx][lane]
	excess := math.Abs(f.whole[in.nx][lane]-cost) / max(num.OrZero(accuracy.Cost*math.Abs(cost)), share*f.costAllowed,
		math.SmallestNonzeroFloat64)
	for i, allowed := range f.allowed {
		off := math.Abs(f.whole[i][lane]-in.State[i][lane]) - 1e-15*math.Abs(in.State[i][lane]) // less rounding
		if decay := f.decays[i][lane]; decay > 1 {
			allowed *= min(math.Exp(decay*(1-in.batch.From()[lane]-h)), mostFading)
		}
		if size := math.Abs(f.start[i][lane]); size > 0 && slices.Contains(accuracy.Relative, i) {
			allowed = min(allowed, accuracy.Cost*max(size, math.Abs(in.State[i][lane])))
		}
		excess = max(excess, off/(share*allowed))
	}
	if excess <= 1 {
		return 1
	}
	if parts := math.Ceil(math.Sqrt(math.Sqrt(excess))); parts <= mostParts { // the error falls with the fourth power
		return max(int(parts), 2)
	}
	return 2
}

func (in *Integrator) acceptSubstep(k, lane int) {
	f, last := &in.fit, len(in.fit.pending[lane])-1
	for i := range in.nx {
		off := &f.errors[k*in.nx+i]
		if decay := f.decays[i][lane]; decay > 1 {
			*off *= math.Exp(-decay * in.batch.Stretch()[lane])
		}
		*off += f.whole[i][lane] - in.State[i][lane]
		in.batch.In[i][lane] = f.whole[i][lane]
	}
	f.costs[k] += in.State[in.nx][lane]
	f.largestCostError = max(f.largestCostError,
		math.Abs(f.whole[in.nx][lane]-in.State[in.nx][lane])/max(in.batch.Stretch()[lane], leastShare))
	in.batch.From()[lane] = f.pending[lane][last]
	f.cuts[lane] = append(f.cuts[lane], f.pending[lane][last])
	f.pending[lane] = f.pending[lane][:last]
}

// fastestRates estimates, for each lane and per step, the largest eigenvalue of the dynamics in size,
// and the fastest decay. It looks at each state's own rate and at pairs that drive each other,
// which no change of units alters.
func (in *Integrator) fastestRates(r eval.Range) (rate, decay expr.Lanes) {
	f, d := &in.fit, in.phases[r.Phase]
	f.decays = num.Zeroed(f.decays, in.nx)
	if len(d.loops) == 0 {
		return rate, decay
	}
	m := in.batch.Run(d.rates.Jacobian, r.N)
	f.fastest = num.Zeroed(f.fastest, in.nx)
	for _, loop := range d.loops {
		there, back := m.Out(in.nx+1+loop.there), m.Out(in.nx+1+loop.back)
		for lane := range r.N {
			f.fastest[loop.state][lane] += num.OrZero(math.Sqrt(math.Abs(there[lane] * back[lane])))
			rate[lane] = max(rate[lane], f.fastest[loop.state][lane])
			if loop.there == loop.back {
				f.decays[loop.state][lane] = -num.OrZero(there[lane])
				decay[lane] = max(decay[lane], f.decays[loop.state][lane])
			}
		}
	}
	return rate, decay
}

// loop is a pair of entries of the rates' Jacobian by which a state drives itself: through one other
// state, or directly if they are the same.
type loop struct{ state, there, back int }

func findLoops(rates *eval.Function, nx int) (loops []loop) {
	for there, at := range rates.JacobianEntries {
		if at.Row < nx && at.Col < nx {
			if back := slices.Index(rates.Support(at.Col, at.Col+1), eval.Entry{Row: at.Col, Col: at.Row}); back >= 0 {
				loops = append(loops, loop{at.Row, there, rates.RowStart[at.Col] + back})
			}
		}
	}
	return loops
}
