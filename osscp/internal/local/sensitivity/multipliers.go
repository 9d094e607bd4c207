package sensitivity

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

const (
	// An inequality counts as active if its scaled multiplier is at least activeShare of the largest of its family,
	// and noiseShare of the largest of all.
	activeShare, noiseShare = 1e-3, 1e-6
	// fitShare is the share of the largest scaled multiplier by which others may change the gradient of the Lagrangian.
	// It allows for rounding alone, since the rows of a long horizon are ill-conditioned without being dependent.
	fitShare = 1e-10
	// The normal equations get regularisation on their diagonal, and are refined this often.
	regularisation, refinements = 1e-13, 3
)

// multipliers is the set of those that meet the first-order conditions as well as the solver's own: y + d, where the
// gradients of the active rows, weighted by d, add up to zero, and no inequality's multiplier changes its sign.
type multipliers struct {
	nlp *nlp.NLP
	// scale is that of each entry of z, and norm the length of each row's gradient in those scales.
	scale, norm []float64
	// size is that of a large multiplier of each row, and weight how freely it moves: zero unless it is active.
	size, weight []float64
	largest      float64
	// normal is the factor of the weighted sum of the active rows' outer products. It is nil where those rows are
	// independent, so that the set has one member.
	normal *skyline.Matrix
}

func newMultipliers(n *nlp.NLP, costSize float64) *multipliers {
	rows := len(n.Y)
	s := &multipliers{
		nlp: n, scale: make([]float64, n.Mesh.Size), largest: costSize,
		norm: make([]float64, rows), size: make([]float64, rows), weight: make([]float64, rows),
	}
	n.Mesh.Spread(s.scale, n.Scale)
	inFamily := make([]float64, n.Families())
	for i, row := range n.Rows {
		columns, values := n.Jacobian.Column(i)
		for at, j := range columns {
			s.norm[i] = math.Hypot(s.norm[i], values[at]*s.scale[j])
		}
		scaled := math.Abs(n.Y[i]) * s.norm[i]
		s.largest = max(s.largest, scaled)
		if n.Lower[i] < n.Upper[i] {
			inFamily[row.Family] = max(inFamily[row.Family], scaled)
		}
	}
	for i, row := range n.Rows {
		scaled := math.Abs(n.Y[i]) * s.norm[i]
		switch {
		case s.norm[i] == 0:
		case n.Lower[i] == n.Upper[i]:
			s.size[i], s.weight[i] = s.largest/s.norm[i], 1
		case scaled > max(activeShare*inFamily[row.Family], noiseShare*s.largest):
			s.size[i], s.weight[i] = math.Abs(n.Y[i]), scaled/inFamily[row.Family]
		}
	}
	s.factor()
	if s.normal != nil && s.independent() {
		s.normal = nil
	}
	return s
}

// independent reports whether the projection onto the null space leaves nothing of an arbitrary vector.
func (s *multipliers) independent() bool {
	d := make([]float64, len(s.weight))
	for i, weight := range s.weight {
		if weight > 0 {
			d[i] = math.Sin(float64(i*i+1)) / s.norm[i]
		}
	}
	for range refinements {
		s.project(d)
	}
	return s.longest(d) < noiseShare
}

func (s *multipliers) factor() {
	n := s.nlp
	normal := skyline.New(n.Profile(nil))
	for i, weight := range s.weight {
		columns, values := n.Jacobian.Column(i)
		for a := 0; a < len(columns) && weight > 0; a++ {
			left := weight * values[a] * s.scale[columns[a]] / (s.norm[i] * s.norm[i])
			for b, j := range columns[:a+1] {
				normal.Values[normal.Index(columns[a], j)] += left * values[b] * s.scale[j]
			}
		}
	}
	normal.Shift(regularisation, regularisation)
	if normal.Factor() {
		s.normal = normal
	}
}

// farthest returns a difference between two multipliers of the set that changes their product with v by much. It
// projects v onto the null space of the active rows, and follows that line to both ends of the set. So it finds a lower
// bound on the change. It is nil where there is none.
func (s *multipliers) farthest(v []float64) []float64 {
	if s.normal == nil {
		return nil
	}
	d := make([]float64, len(v))
	for i, weight := range s.weight {
		if weight > 0 {
			d[i] = weight * v[i] / (s.norm[i] * s.norm[i])
		}
	}
	if floats.Norm(d, 1) == 0 {
		return nil
	}
	for range refinements {
		s.project(d)
	}
	forward := fitShare * s.largest / floats.Norm(s.gradient(d), math.Inf(1))
	backward := forward
	for i, change := range d {
		reach, y := s.size[i]/math.Abs(change), s.nlp.Y[i]
		switch {
		case change == 0:
		case s.nlp.Lower[i] == s.nlp.Upper[i]:
			forward, backward = min(forward, reach), min(backward, reach)
		case change*y < 0:
			forward = min(forward, reach)
		default:
			backward = min(backward, reach)
		}
	}
	// A set that has no end is followed until a multiplier has changed by as much as the largest.
	length := min(forward+backward, s.largest/s.longest(d))
	if !(length < math.Inf(1)) {
		return nil
	}
	floats.Scale(length, d)
	return d
}

// longest returns the largest scaled entry of a change of the multipliers.
func (s *multipliers) longest(d []float64) (size float64) {
	for i, change := range d {
		size = max(size, math.Abs(change)*s.norm[i])
	}
	return size
}

// gradient returns by how much a change of the multipliers changes the scaled gradient of the Lagrangian.
func (s *multipliers) gradient(d []float64) []float64 {
	sum := make([]float64, len(s.scale))
	for i, change := range d {
		columns, values := s.nlp.Jacobian.Column(i)
		for at := 0; at < len(columns) && change != 0; at++ {
			sum[columns[at]] += change * values[at]
		}
	}
	floats.Mul(sum, s.scale)
	return sum
}

// project takes the part out of d that changes that gradient.
func (s *multipliers) project(d []float64) {
	x := s.gradient(d)
	s.normal.Solve(x)
	floats.Mul(x, s.scale)
	for i, weight := range s.weight {
		if weight == 0 {
			continue
		}
		columns, values := s.nlp.Jacobian.Column(i)
		along := 0.0
		for at, j := range columns {
			along += values[at] * x[j]
		}
		d[i] -= weight * along / (s.norm[i] * s.norm[i])
	}
}
