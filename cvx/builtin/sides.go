package builtin

import "math"

// sides holds the interior-point method's unknowns for the rows.
//
// A side is one bound of a row, or both if they are equal. Its multiplier y
// lies in a box: [0, w] for an upper bound, [−w, 0] for a lower one, and
// [−w, w] for an equality. Each finite end of the box gives a complementary
// pair, and the row's value less the bound equals high.slack − low.slack.
//
// Side k belongs to row k. The second sides of rows with two come after those,
// and then sides without pairs or a row, up to a multiple of the vector width.
type sides struct {
	bound, y  []float64
	low, high pairs
	// value is the row's value, and change is its change in the Newton step.
	value, change []float64
	// A Newton step takes y to y + d·(offset + change); u is y + d·offset.
	d, offset, u, dy []float64
}

// pairs holds the complementary pairs at one end of the sides' boxes. Where
// that end is infinite, present and slack are zero, and room is one.
type pairs struct {
	present []float64
	// room is the multiplier's distance from the end of its box.
	slack, room, inverseRoom []float64
	// step is the change of slack, or a term of it while that is being found.
	step []float64
}

func (s *sides) vectors() [18]*[]float64 {
	return [...]*[]float64{
		&s.bound, &s.y, &s.value, &s.change, &s.d, &s.offset, &s.u, &s.dy,
		&s.low.present, &s.low.slack, &s.low.room, &s.low.inverseRoom, &s.low.step,
		&s.high.present, &s.high.slack, &s.high.room, &s.high.inverseRoom, &s.high.step,
	}
}

// prepareGo sets up the predictor step. It returns the sum of the pairs'
// products, and the largest residual of a side's equation.
func prepareGo(s *sides, delta float64) (gap, residual float64) {
	low, high := &s.low, &s.high
	for k, y := range s.y {
		inverseLow, inverseHigh := 1/low.room[k], 1/high.room[k]
		low.inverseRoom[k], high.inverseRoom[k] = inverseLow, inverseHigh
		d := 1 / (delta + low.slack[k]*inverseLow + high.slack[k]*inverseHigh)
		offset := s.value[k] - s.bound[k]
		s.d[k], s.offset[k], s.u[k] = d, offset, y+d*offset
		gap += low.slack[k]*low.room[k] + high.slack[k]*high.room[k]
		if r := math.Abs(offset + low.slack[k] - high.slack[k]); r > residual {
			residual = r
		}
	}
	return gap, residual
}

// predictGo takes in the predictor step. It returns the inverse of the longest
// step length up to one, and the sum of the pairs' second-order terms, which
// it leaves in step.
func predictGo(s *sides) (inverseLength, second float64) {
	low, high := &s.low, &s.high
	least, most := -1.0, 0.0
	for k, d := range s.d {
		dy := d * (s.offset[k] + s.change[k])
		// A room changes by the share t, and its slack by the share −1−t.
		tLow := dy * low.inverseRoom[k] * low.present[k]
		tHigh := -dy * high.inverseRoom[k] * high.present[k]
		low.step[k] = low.slack[k] * dy * (1 + tLow)
		high.step[k] = -high.slack[k] * dy * (1 + tHigh)
		second += low.step[k] + high.step[k]
		if tLow < tHigh {
			tLow, tHigh = tHigh, tLow
		}
		if tLow > most {
			most = tLow
		}
		if tHigh < least {
			least = tHigh
		}
	}
	return max(-least, 1+most), second
}

// aimGo sets up the corrector step, towards products equal to target, with the
// given share of the predictor's second-order terms.
func aimGo(s *sides, target, share float64) {
	low, high := &s.low, &s.high
	for k, y := range s.y {
		low.step[k] = (target*low.present[k] + share*low.step[k]) * low.inverseRoom[k]
		high.step[k] = (target*high.present[k] + share*high.step[k]) * high.inverseRoom[k]
		s.offset[k] += low.step[k] - high.step[k]
		s.u[k] = y + s.d[k]*s.offset[k]
	}
}

// correctGo takes in the corrector step. It returns the inverses of the step
// lengths at which a slack, and a room, would reach zero.
func correctGo(s *sides) (inversePrimal, inverseDual float64) {
	for k, d := range s.d {
		s.dy[k] = d * (s.offset[k] + s.change[k])
	}
	lowPrimal, lowDual := s.low.correct(s.dy, 1)
	highPrimal, highDual := s.high.correct(s.dy, -1)
	return max(lowPrimal, highPrimal), max(lowDual, highDual)
}

// correct is correctGo for one end, whose rooms change by sign·dy.
func (p *pairs) correct(dy []float64, sign float64) (inversePrimal, inverseDual float64) {
	for k, slack := range p.slack {
		if p.present[k] == 0 {
			continue
		}
		t := sign * dy[k] * p.inverseRoom[k]
		p.step[k] -= slack * (1 + t)
		if -t > inverseDual {
			inverseDual = -t
		}
		if -p.step[k] > inversePrimal*slack {
			inversePrimal = -p.step[k] / slack
		}
	}
	return inversePrimal, inverseDual
}

// advanceGo moves the slacks and the multipliers along the corrector step.
func advanceGo(s *sides, primal, dual float64) {
	low, high := &s.low, &s.high
	for k, dy := range s.dy {
		dy *= dual
		s.y[k] += dy
		low.room[k] += dy * low.present[k]
		high.room[k] -= dy * high.present[k]
		low.slack[k] += primal * low.step[k]
		high.slack[k] += primal * high.step[k]
	}
}
