package subproblem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// ScaleCost sets the CostScale, to one if the given size is none.
func (s *Subproblem) ScaleCost(size float64) {
	s.CostScale = size
	if !(size > 0) || math.IsInf(size, 1) {
		s.CostScale = 1
	}
}

// ShareScales puts a factor on the scale of each entry of z, and of the rows that decide it, or none if shares is
// empty. An entry with a share below one has its own value as its scale, and moves by a factor. ScaleRows must follow.
func (s *Subproblem) ShareScales(shares []float64) { s.shares = append(s.shares[:0], shares...) }

// ScaleRows takes in the NLP's scales. Each family gets the scale of its quantity, or else
// that of its steepest row. Where automatic is not set, such a family keeps the user's units.
func (s *Subproblem) ScaleRows(automatic bool) {
	n := s.nlp
	n.Mesh.Spread(s.Scale, n.Scale)
	if len(s.shares) > 0 {
		floats.Mul(s.Scale, s.shares)
		s.shareRows()
	}
	s.inverses = s.inverses[:0]
	clear(s.FamilyScale)
	for i := n.DefectRows(); i < len(n.Rows) && automatic; i++ {
		if _, known := n.FamilyScale(n.Rows[i].Family); known {
			continue
		}
		columns, values := n.Jacobian.Column(i)
		scale := &s.FamilyScale[n.Rows[i].Family]
		for at, j := range columns {
			if change := math.Abs(values[at]) * s.Scale[j]; change > *scale {
				*scale = change
			}
		}
	}
	for f := range s.FamilyScale {
		if scale, ok := n.FamilyScale(f); ok {
			s.FamilyScale[f] = scale
		} else if s.FamilyScale[f] == 0 {
			s.FamilyScale[f] = 1
		}
	}
}

// shareRows gives each defect the share of the entry that it leads to, and each given value that of its own.
func (s *Subproblem) shareRows() {
	n := s.nlp
	s.rowShares = num.Resize(s.rowShares, len(n.Rows))
	for i, row := range n.Rows {
		s.rowShares[i] = 1
		if row.Linear && n.Lower[i] == n.Upper[i] {
			if columns, _ := n.Jacobian.Column(i); len(columns) == 1 &&
				(row.Kind == nlp.Fixed || row.Kind == nlp.Final) {
				s.rowShares[i] = s.shares[columns[0]]
			}
		}
	}
	for i := range n.Mesh.NX {
		for k := range n.Mesh.Last {
			s.rowShares[n.DefectRow(i, k)] = s.shares[n.Mesh.Index(k+1, i)]
		}
	}
}

// RowScale returns what row i is divided by.
func (s *Subproblem) RowScale(i int) float64 {
	scale := s.FamilyScale[s.nlp.Rows[i].Family]
	if i < len(s.rowShares) {
		return scale * s.rowShares[i]
	}
	return scale
}

// InverseRowScales returns the inverse of RowScale for every row.
func (s *Subproblem) InverseRowScales() []float64 {
	rows, known := s.nlp.Rows, min(len(s.inverses), s.nlp.FixedRows())
	s.inverses = slices.Grow(s.inverses[:known], len(rows)-known)[:len(rows)]
	family, inverse := -1, 0.0
	for i := known; i < len(rows); i++ {
		if rows[i].Family != family {
			family, inverse = rows[i].Family, 1/s.FamilyScale[rows[i].Family]
		}
		s.inverses[i] = inverse
		if i < len(s.rowShares) {
			s.inverses[i] /= s.rowShares[i]
		}
	}
	return s.inverses
}

// Violation returns by how much row i fails at the value c, in scaled units.
func (s *Subproblem) Violation(i int, c float64) float64 {
	switch n := s.nlp; {
	case c > n.Upper[i]:
		return (c - n.Upper[i]) / s.RowScale(i)
	case c < n.Lower[i]:
		return (n.Lower[i] - c) / s.RowScale(i)
	}
	return 0
}

// Violations returns the sum and the largest of the violations of the first rows.
func (s *Subproblem) Violations(c []float64) (sum, largest float64) {
	return simd.Excess(c, s.nlp.Lower, s.nlp.Upper, s.InverseRowScales())
}
