package subproblem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// ScaleRows takes in the NLP's scales. Each family gets the scale of its quantity, or else
// that of its steepest row. Where automatic is not set, such a family keeps the user's units.
func (s *Subproblem) ScaleRows(automatic bool) {
	n := s.nlp
	n.Mesh.Spread(s.Scale, n.Scale)
	if len(s.Shares) > 0 {
		floats.Mul(s.Scale, s.Shares)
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
		if s.rowShares[i] = 1; row.Linear && n.Lower[i] == n.Upper[i] {
			if columns, _ := n.Jacobian.Column(i); len(columns) == 1 && (row.Kind == nlp.Fixed || row.Kind == nlp.Final) {
				s.rowShares[i] = s.Shares[columns[0]]
			}
		}
	}
	for i := range n.Mesh.NX {
		for k := range n.Mesh.Last {
			s.rowShares[n.DefectRow(i, k)] = s.Shares[n.Mesh.Index(k+1, i)]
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
		if s.inverses[i] = inverse; i < len(s.rowShares) {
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
