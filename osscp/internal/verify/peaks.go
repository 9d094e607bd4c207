package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

const (
	// mostSamplings limits the search for one constraint along one piece. It lets a span be
	// halved down to rounding in several places.
	mostSamplings = 400
	// flattening is by how much the fall beside a peak must shrink, from one sampling to the
	// closer one, for a Go function to count as smooth there.
	flattening = 10
)

// peakSearch looks for the largest excess of one constraint along a piece.
//
// It passes over a span where intervals show that nothing matters. Any other is sampled, and
// sampled again more closely about each peak. It is then halved for as long as the intervals
// show that the samples may have missed something.
type peakSearch struct {
	c     *constraintCheck
	along *piece
	row   *constraint
	tally *constraintTally
	// negligible is an excess far below what the constraint was last found to be allowed.
	negligible float64
	samplings  int
	failed     bool
}

// checkPiece judges the constraints along a piece. All share its first enclosure and samples.
func (c *constraintCheck) checkPiece(along *piece) {
	phase := c.instance.Mesh.PhaseOf(along.node)
	rows := c.program.phases[phase].everywhere
	// A user who gives no grid means an equality to hold at all times.
	equalities := c.allowances.rule == Strict && c.instance.Phases[phase].FreeGrid
	c.enclosures, c.samples = c.enclosures[:0], c.samples[:0]
	for i := range rows {
		row := &rows[i]
		if searched := row.varies || row.ofStates && equalities; !searched {
			continue
		}
		if len(c.enclosures) == 0 {
			m := c.evaluator(row.sides).enclose(along, whole)
			for i := range rows {
				c.enclosures = append(c.enclosures, rows[i].enclosure(m))
			}
		}
		s := peakSearch{c: c, along: along, row: row, tally: &c.tallies[row.ID]}
		if c.enclosures[i].High <= s.tally.cutoff() || c.timer.stop() {
			continue
		}
		if len(c.samples) == 0 {
			m := c.evaluator(row.sides).sample(along, whole)
			c.samples = num.Resize(c.samples, len(rows))
			for i := range rows {
				rows[i].samples(m, &c.samples[i])
			}
		}
		s.run(c.enclosures[i], &c.samples[i])
	}
}

func (row *constraint) enclosure(m *expr.IntervalMachine) expr.Interval {
	left, right := m.Out(row.output), m.Out(row.output+1)
	if !num.Finite(left.Low + left.High + right.Low + right.High) { // it may be undefined
		return expr.Interval{Low: math.Inf(-1), High: math.Inf(1), Rough: math.Inf(1)}
	}
	excess := expr.Interval{Low: left.Low - right.High, High: left.High - right.Low, Rough: left.Rough + right.Rough}
	if row.Equality {
		excess.Low, excess.High = 0, max(-excess.Low, excess.High)
	}
	return excess
}

func (row *constraint) samples(m *expr.Machine, into *expr.Lanes) {
	left, right := m.Out(row.output), m.Out(row.output+1)
	for lane := range into {
		into[lane] = left[lane] - right[lane]
		if !num.Finite(into[lane]) {
			into[lane] = math.Inf(1)
		} else if row.Equality {
			into[lane] = math.Abs(into[lane])
		}
	}
}

func (s *peakSearch) sample(over span) (values expr.Lanes) {
	s.samplings++
	s.row.samples(s.c.evaluator(s.row.sides).sample(s.along, over), &values)
	return values
}

// run searches the piece, given the constraint's enclosure and samples over it. Long spans come
// before short ones, so that one place cannot use up all the samplings.
func (s *peakSearch) run(enclosure expr.Interval, values *expr.Lanes) {
	c, open := s.c, s.c.spans[:0]
	if !s.examine(whole, enclosure, values) {
		open = append(open, whole)
	}
	for i := 0; i < len(open) && !s.failed && s.samplings < mostSamplings; i++ {
		for _, half := range open[i].halves() {
			if enclosure := s.row.enclosure(c.evaluator(s.row.sides).enclose(s.along,
				half)); enclosure.High > s.tally.cutoff() {
				if values := s.sample(half); !s.examine(half, enclosure, &values) {
					open = append(open, half)
				}
			}
		}
	}
	c.spans = open
}

// examine follows the peaks among a span's samples, and reports whether those tell all.
func (s *peakSearch) examine(over span, enclosure expr.Interval, values *expr.Lanes) bool {
	best := s.climb(over, values, 0)
	if s.row.external { // there are no intervals to go by, so no span may be longer than half a step
		return s.along.fractions.length()*over.length() <= 0.5
	}
	return enclosure.Rough == 0 || over.length() <= rounding ||
		s.settled(over.sample(float64(best)), values[best], values[best]+enclosure.Rough)
}

// climb follows each peak among the samples of a span, and returns the lane of the highest.
// before is the fall beside the peak that led to this span, or zero.
func (s *peakSearch) climb(over span, values *expr.Lanes, before float64) (best int) {
	for lane, v := range values {
		if v > values[best] {
			best = lane
		}
	}
	s.climbPeak(over, values, best, before)
	for lane, v := range values {
		if lane != best && (lane == 0 || v > values[lane-1]) && (lane == lastSample || v > values[lane+1]) {
			s.climbPeak(over, values, lane, before)
		}
	}
	return best
}

func (s *peakSearch) climbPeak(over span, values *expr.Lanes, lane int, before float64) {
	// A concave peak stays below the lines through the samples on either side of it.
	left, right := max(lane-1, 0), min(lane+1, lastSample)
	v, fall := values[lane], values[lane]-min(values[left], values[right])
	top := v + fall
	switch lane {
	case 0:
		top = max(v, 2*values[1]-values[2])
	case lastSample:
		top = max(v, 2*values[lastSample-1]-values[lastSample-2])
	}
	// Intervals vouch for the shape of any other peak, but that of a Go function may be a spike.
	spike := s.row.external && fall > s.negligible && flattening*fall > before
	if s.settled(over.sample(float64(lane)), v, top) && !spike || math.IsInf(v, 1) || s.samplings >= mostSamplings {
		return
	}
	if closer := (span{over.sample(float64(left)), over.sample(float64(right))}); closer.length() > rounding {
		values := s.sample(closer)
		s.climb(closer, &values, fall)
	}
}

// settled takes in the excess at x, and reports whether it no longer matters that the largest
// nearby may be as high as top.
func (s *peakSearch) settled(x, excess, top float64) bool {
	if top <= s.tally.cutoff() || excess <= s.tally.tightest.amount && max(top, top-excess) <= s.negligible {
		return true
	}
	c := s.c
	f := finding{Place: s.along.place(x), amount: excess}
	at := site{s.row, f.Node, s.along.pointAt(x, c.moved), inStep}
	if excess > 0 || !f.settled(top) {
		f.allowed = c.allowances.leniency * c.allowance.at(at, max(top, (top-excess)/precision))
		s.negligible = precision * f.allowed
	}
	s.tally.note(at, f)
	c.report.seeBetween(&s.tally.tally, f)
	s.failed = s.failed || f.fails()
	return f.settled(top)
}
