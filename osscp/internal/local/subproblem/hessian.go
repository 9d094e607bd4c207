package subproblem

import (
	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// hessian holds the NLP's Hessian, scaled and with the profile of P.
type hessian struct {
	// clipping is what eigenvalue clipping adds to exact, to make each node's block positive
	// semidefinite. It is found when first needed.
	exact, clipping skyline.Matrix
	clipped         bool
	// share is the factor on both.
	share float64
	// convex says that no block needs any, and largest is the largest entry.
	convex  bool
	largest float64
	// block holds the Hessians of a range of nodes, in the variables that any node's has. places holds the
	// place of each of the step's variables among those.
	block     symmetric
	variables []variable
	places    []int
}

// variable is one of a step's, at the nodes of a range.
type variable struct {
	index int
	// Its place in z is column, plus stride for each lane.
	column, stride int
	scale          [1]simd.Lanes
}

// LoadHessian takes in a share of the NLP's Hessian.
func (s *Subproblem) LoadHessian(share float64) {
	s.stepIsNear = false
	h := &s.hessian
	h.share = share
	h.convex = true
	h.clipped = false
	h.largest = 0
	h.findVariables(s.nlp.Hessian.Entries, s.nlp.Model.Frame.NV)
	clear(h.exact.Values)
	for _, r := range s.nlp.Batch.Nodes {
		s.loadBlocks(r)
		for _, at := range s.nlp.Hessian.Entries {
			h.scatter(&h.exact, h.block.values, h.places[at.Row], h.places[at.Col], r.N)
		}
		h.largest, h.convex = max(h.largest, num.MaxAbs(h.block.largest[:])), h.convex && h.block.semidefinite()
	}
}

func (h *hessian) findVariables(entries []eval.Entry, nv int) {
	h.places, h.variables = num.Zeroed(h.places, nv), h.variables[:0]
	for _, at := range entries {
		h.places[at.Row], h.places[at.Col] = 1, 1
	}
	for j, used := range h.places {
		h.places[j] = len(h.variables)
		if used == 1 {
			h.variables = append(h.variables, variable{index: j})
		}
	}
}

// loadBlocks scales the Hessians at the nodes of a range.
func (s *Subproblem) loadBlocks(r eval.Range) {
	h, n := &s.hessian, s.nlp
	for a := range h.variables {
		v, lanes := &h.variables[a], 0
		v.column, v.stride, lanes = n.Batch.Columns(r, v.index)
		for lane := range lanes {
			v.scale[0][lane] = s.Scale[v.column+lane*v.stride]
		}
		clear(v.scale[0][lanes:])
	}
	var factor simd.Lanes
	factor.Fill(h.share / s.CostScale)
	h.block.reset(len(h.variables))
	for e, at := range n.Hessian.Entries {
		a, b := h.places[at.Row], h.places[at.Col]
		entry := h.block.values[a*h.block.n+b:][:1]
		simd.Products(entry, &factor, h.variables[a].scale[:])
		simd.Products(entry, n.Hessian.Lanes(e, r.First), entry)
		simd.Products(entry, &h.variables[b].scale[0], entry)
	}
	h.block.measure()
}

// scatter adds one entry of a matrix over the loaded variables, in its first lanes, to one over z.
func (h *hessian) scatter(to *skyline.Matrix, block []simd.Lanes, a, b, lanes int) {
	first, second := &h.variables[a], &h.variables[b]
	i, j := second.column, first.column
	for _, v := range block[a*h.block.n+b][:lanes] {
		if v != 0 {
			to.Values[to.Index(i, j)] += v
		}
		i, j = i+second.stride, j+first.stride
	}
}

// clip returns the clipping.
func (s *Subproblem) clip() *skyline.Matrix {
	h := &s.hessian
	if h.clipped {
		return &h.clipping
	}
	h.clipping.ResetLike(&h.exact)
	for _, r := range s.nlp.Batch.Nodes {
		s.loadBlocks(r)
		if h.block.semidefinite() {
			continue
		}
		part := h.block.negativePart()
		for b := range h.variables {
			for a := range b + 1 {
				h.scatter(&h.clipping, part, a, b, r.N)
			}
		}
	}
	h.clipped = true
	return &h.clipping
}

// Convex reports whether the Hessian is positive semidefinite at each node.
func (s *Subproblem) Convex() bool { return s.hessian.convex }

// LargestCurvature returns the largest entry of the scaled Hessian.
func (s *Subproblem) LargestCurvature() float64 { return s.hessian.largest }

// Curvature returns dᵀHd along the Step, for the Hessian with a share of its clipping.
func (s *Subproblem) Curvature(clipping float64) float64 {
	sum := floats.Dot(s.Step, s.multiplyStep(&s.hessian.exact))
	if clipping > 0 {
		sum += clipping * floats.Dot(s.Step, s.multiplyStep(s.clip()))
	}
	return sum
}

// multiplyStep returns the product of a matrix with the Step.
func (s *Subproblem) multiplyStep(m *skyline.Matrix) []float64 {
	s.scratch = num.Zeroed(s.scratch, simd.Pad(len(s.Step)))
	m.AddProduct(s.scratch, s.Step)
	return s.scratch[:len(s.Step)]
}
