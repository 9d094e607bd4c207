package scp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// convexifier holds the NLP's curvature in the layout of P, and what has to be
// added to make each node's block positive semidefinite.
type convexifier struct {
	exact, repair []float64
	// sharpest is the largest entry of the curvature.
	sharpest float64
	convex   bool
	repaired bool
	columns  []int
	used     []int
	block    symmetric
}

const (
	// mostStiffness keeps P well enough conditioned for both back ends.
	mostStiffness = 1e4
	// activeStiffness is an inequality's stiffness for each unit of its multiplier. A row
	// that is barely active stays easy to leave.
	activeStiffness = 30
)

// takeCurvature scales the NLP's curvature, and finds whether every block is convex.
func (s *subproblem) takeCurvature() {
	c := &s.curvature
	c.exact = resize(c.exact, len(s.p.Values))
	clear(c.exact)
	c.convex, c.repaired, c.sharpest = true, false, 0
	s.eachBlock(func() {
		s.scatter(c.exact, c.block.values)
		c.sharpest = max(c.sharpest, largest(c.block.values))
		c.convex = c.convex && c.block.semidefinite()
	})
}

// findRepair clips the negative eigenvalues of each block.
func (s *subproblem) findRepair() {
	c := &s.curvature
	if c.repaired {
		return
	}
	c.repair, c.repaired = resize(c.repair, len(c.exact)), true
	clear(c.repair)
	if !c.convex {
		s.eachBlock(func() {
			if !c.block.semidefinite() {
				s.scatter(c.repair, c.block.negativePart())
			}
		})
	}
}

// eachBlock loads each node's curvature, scaled and without its empty rows.
func (s *subproblem) eachBlock(visit func()) {
	c, n := &s.curvature, s.nlp
	nv := n.NV
	c.used = resize(c.used, nv)
	for k := 0; k <= n.Steps; k++ {
		block := n.Curvature[k*nv*nv:][:nv*nv]
		clear(c.used)
		for i := range nv {
			for j, v := range block[i*nv+i : (i+1)*nv] {
				if v != 0 {
					c.used[i], c.used[i+j] = 1, 1
				}
			}
		}
		used := c.used[:0]
		c.columns = c.columns[:0]
		for j, yes := range c.used {
			if yes == 1 {
				used, c.columns = append(used, j), append(c.columns, n.Column(k, j))
			}
		}
		size := len(used)
		c.block.resize(size)
		for a, i := range used {
			scale := s.column[c.columns[a]] / s.cost
			for b := a; b < size; b++ {
				v := block[i*nv+used[b]] * scale * s.column[c.columns[b]]
				c.block.values[a*size+b], c.block.values[b*size+a] = v, v
			}
		}
		if size > 0 {
			visit()
		}
	}
}

// scatter adds a matrix over the loaded block's variables to one in the layout of P.
func (s *subproblem) scatter(to, block []float64) {
	columns := s.curvature.columns
	for a, i := range columns {
		start := s.p.ColStart[i] - s.first[i]
		for b, j := range columns[:a+1] {
			to[start+j] += block[a*len(columns)+b]
		}
	}
}

// fillHessian sets P to the curvature, a share of its repair, the proximal weights
// and the rows' stiffness.
func (s *subproblem) fillHessian(share float64, proximal []float64) {
	p := s.p.Values
	copy(p, s.curvature.exact)
	s.addRepair(share)
	for j, weight := range proximal {
		p[s.p.ColStart[j+1]-1] += weight
	}
	for row, stiffness := range s.stiffness {
		if stiffness == 0 {
			continue
		}
		columns, values := s.a.Column(row)
		for a, i := range columns {
			v, start := stiffness*values[a], s.p.ColStart[i]-s.first[i]
			earlier := values[:a+1]
			for b, j := range columns[:a+1] {
				p[start+j] += v * earlier[b]
			}
		}
	}
}

// stiffen adds to the cost the squared residual of each equality, and of each
// inequality that has a multiplier. That changes no step that keeps those rows
// active, but it makes P convex wherever the curvature is convex along them.
func (s *subproblem) stiffen(equalities, perMultiplier float64) {
	n := s.nlp
	for i, y := range s.y {
		switch {
		case n.Lower[i] == n.Upper[i]:
			s.stiffness[i], s.anchor[i] = equalities, n.Upper[i]
		case y > 0:
			s.stiffness[i], s.anchor[i] = min(perMultiplier*y, equalities), n.Upper[i]
		case y < 0:
			s.stiffness[i], s.anchor[i] = min(-perMultiplier*y, equalities), n.Lower[i]
		}
		if math.IsInf(s.anchor[i], 0) {
			s.stiffness[i], s.anchor[i] = 0, 0
		}
	}
}

// definite reports whether P is positive definite.
func (s *subproblem) definite() bool {
	clear(s.factor.Values)
	for j, first := range s.first {
		_, values := s.p.Column(j)
		copy(s.factor.Values[s.factor.Index(j, first):], values)
	}
	return s.factor.Factor()
}

// convexify fills P with as little repair as leaves it convex, and returns that
// share. With none, the step is Newton's. Where exact is not set, it repairs fully.
func (s *subproblem) convexify(proximal []float64, exact bool) (share float64) {
	clear(s.stiffness)
	if s.curvature.convex {
		s.fillHessian(0, proximal)
		return 0
	}
	if exact {
		s.stiffen(s.stiffnessFor(), activeStiffness)
		s.fillHessian(0, proximal)
		for _, next := range [...]float64{0, 0.03, 0.12, 0.5} {
			s.addRepair(next - share)
			if share = next; s.definite() {
				return share
			}
		}
		clear(s.stiffness)
	}
	s.fillHessian(1, proximal)
	return 1
}

func (s *subproblem) addRepair(share float64) {
	if share > 0 {
		s.findRepair()
		floats.AddScaled(s.p.Values, share, s.curvature.repair)
	}
}

// stiffnessFor returns a stiffness that outweighs the curvature. A chain of K rows is
// K² times softer than one.
func (s *subproblem) stiffnessFor() float64 {
	steps := float64(s.nlp.Steps)
	return min(3*steps*steps*s.curvature.sharpest, mostStiffness)
}

// multiply returns the product of a symmetric matrix in the layout of P with d.
func (s *subproblem) multiply(matrix, d, product []float64) []float64 {
	product = resize(product, len(d))
	clear(product)
	for j, first := range s.first {
		column := matrix[s.p.ColStart[j]:s.p.ColStart[j+1]]
		for i, v := range column[:len(column)-1] {
			product[first+i] += v * d[j]
			product[j] += v * d[first+i]
		}
		product[j] += column[len(column)-1] * d[j]
	}
	return product
}

// curvatureAlong returns dᵀHd for the curvature with a share of its repair.
func (s *subproblem) curvatureAlong(share float64) float64 {
	sum := s.quadraticForm(s.curvature.exact)
	if share > 0 {
		sum += share * s.quadraticForm(s.curvature.repair)
	}
	return sum
}

func (s *subproblem) quadraticForm(matrix []float64) (sum float64) {
	for j, first := range s.first {
		column, d := matrix[s.p.ColStart[j]:s.p.ColStart[j+1]], s.d[first:j+1]
		dot := -column[len(column)-1] * d[len(d)-1] / 2
		for i, v := range column {
			dot += v * d[i]
		}
		sum += 2 * dot * s.d[j]
	}
	return sum
}
