package builtin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
)

const (
	leastSlack   = 0.03
	leastProduct = 0.01
	// penaltyShare sets the products from the mean penalty of a row. Where they
	// are much smaller, the rows that stay violated block step after step.
	penaltyShare = 10.0
	// proximalShare sets ρ from the mean product. Without it the barrier drives x far
	// off wherever the feasible set is open, at the cost of accuracy.
	proximalShare = 1e-3
)

// margins says how far from the boundary the interior-point method starts.
type margins struct {
	// slack is the least slack of an inequality.
	slack float64
	// product is what each complementary pair multiplies to.
	product float64
}

// chooseMargins fits the start to how far p is from meeting the rows.
func chooseMargins(m *model, p *point) margins {
	slack, penalty := leastSlack, 0.0
	for k, ax := range p.ax {
		if off := math.Abs(ax - num.Clamp(ax, m.lower[k], m.upper[k])); off > 0 {
			slack = max(slack, off)
			if num.Finite(m.weight[k]) {
				penalty += off * m.weight[k]
			}
		}
	}
	return margins{slack, max(penaltyShare*penalty/float64(len(p.ax)+1), leastProduct)}
}

// start lays out the sides, and centres them around the point p.
func (in *interior) start(m *model, p *point, at margins) {
	in.bias, in.lastGap, in.idleSteps = 1, math.Inf(1), 0
	in.twoSided = in.twoSided[:0]
	for k, lower := range m.lower {
		if lower != m.upper[k] && num.Finite(lower) && num.Finite(m.upper[k]) {
			in.twoSided = append(in.twoSided, k)
		}
	}
	rows, s := len(m.live), &in.sides
	vectors := s.vectors()
	count := rows + len(in.twoSided)
	reslice(simd.Pad(count), vectors[:]...)
	reslice(rows, &in.rowSum)
	for k, ax := range p.ax {
		switch lower, upper := m.lower[k], m.upper[k]; {
		case lower == upper:
			s.startEquality(k, upper, m.weight[k], at)
		case num.Finite(upper):
			s.startInequality(k, 1, ax, upper, m.weight[k], at)
		default:
			s.startInequality(k, -1, ax, lower, m.weight[k], at)
		}
	}
	for t, k := range in.twoSided {
		s.startInequality(rows+t, -1, p.ax[k], m.lower[k], m.weight[k], at)
	}
	for k := count; k < len(s.y); k++ {
		s.startEquality(k, 0, math.Inf(1), at)
		s.value[k], s.change[k] = 0, 0
	}
	in.rounding = roundoff * normInf(s.bound)
	in.pairs = floats.Sum(s.low.present) + floats.Sum(s.high.present)
	in.proximalPerGap = proximalShare / (max(in.pairs, 1) * max(1, at.slack*at.slack))
}

func (s *sides) startEquality(k int, bound, weight float64, at margins) {
	s.bound[k], s.y[k] = bound, 0
	s.low.start(k, weight, at.product)
	s.high.start(k, weight, at.product)
}

// startInequality starts an upper bound if sign is 1, and a lower one if −1.
func (s *sides) startInequality(k int, sign, value, bound, weight float64, at margins) {
	size := min(at.product/max(sign*(bound-value), at.slack), weight/2)
	s.bound[k], s.y[k] = bound, sign*size
	near, far := &s.low, &s.high
	if sign < 0 {
		near, far = far, near
	}
	near.start(k, size, at.product)
	far.start(k, weight-size, at.product)
}

func (p *pairs) start(k int, room, product float64) {
	if room > math.MaxFloat64 {
		p.present[k], p.slack[k], p.room[k] = 0, 0, 1
		return
	}
	p.present[k], p.slack[k], p.room[k] = 1, product/room, room
}
