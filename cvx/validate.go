package cvx

import (
	"errors"
	"fmt"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/sparse"
)

// Validate reports the first fault in the QP's sizes, patterns or values. It
// does not test P for convexity, and allocates nothing when there is no fault.
func (qp *QP) Validate() error {
	if err := qp.validatePatterns(); err != nil {
		return err
	}
	return qp.ValidateValues(Everything)
}

// ValidateValues is the part of Validate that a back end repeats in Update: it
// checks the sizes and the changed values of a QP whose patterns were valid.
func (qp *QP) ValidateValues(changed Change) error {
	if changed != Vectors && changed != Everything {
		return fmt.Errorf("unknown change %d, want Vectors or Everything", changed)
	}
	if err := qp.validateSizes(); err != nil {
		return err
	}
	if changed == Everything {
		if j, i, v, found := findNotFinite(qp.P); found {
			return fmt.Errorf("P(%d, %d) is %v", i, j, v)
		}
		if i, j, v, found := findNotFinite(qp.A); found {
			return fmt.Errorf("row %d has the coefficient %v for variable %d", i, v, j)
		}
	}
	if j := num.FirstNotFinite(qp.Q); j >= 0 {
		return fmt.Errorf("the linear cost Q[%d] is %v", j, qp.Q[j])
	}
	return qp.validateRows()
}

func (qp *QP) validatePatterns() error {
	if qp == nil {
		return errors.New("the QP is nil")
	}
	if err := qp.P.Validate(); err != nil {
		return fmt.Errorf("matrix P: %w", err)
	}
	if err := qp.A.Validate(); err != nil {
		return fmt.Errorf("matrix A: %w", err)
	}
	for j := range qp.P.Cols {
		if rows, _ := qp.P.Column(j); len(rows) > 0 && rows[len(rows)-1] > j {
			return fmt.Errorf("P(%d, %d) lies below the diagonal: give the upper triangle only", rows[len(rows)-1], j)
		}
	}
	return nil
}

func (qp *QP) validateSizes() error {
	if qp == nil || qp.P == nil || qp.A == nil {
		return errors.New("the QP or one of its matrices is nil")
	}
	n, m := len(qp.Q), qp.A.Cols
	switch {
	case n == 0:
		return errors.New("the QP has no variables")
	case qp.P.Rows != n || qp.P.Cols != n:
		return fmt.Errorf("matrix P is %d by %d, but Q has %d variables", qp.P.Rows, qp.P.Cols, n)
	case qp.A.Rows != n:
		return fmt.Errorf("the rows in A have %d variables, but Q has %d", qp.A.Rows, n)
	case len(qp.Lower) != m || len(qp.Upper) != m || len(qp.Weight) != m:
		return fmt.Errorf("there are %d rows in A, but Lower has %d, Upper %d and Weight %d",
			m, len(qp.Lower), len(qp.Upper), len(qp.Weight))
	case len(qp.P.Values) != len(qp.P.RowIndex):
		return fmt.Errorf("matrix P has %d values for %d entries", len(qp.P.Values), len(qp.P.RowIndex))
	case len(qp.A.Values) != len(qp.A.RowIndex):
		return fmt.Errorf("matrix A has %d values for %d entries", len(qp.A.Values), len(qp.A.RowIndex))
	}
	return nil
}

func (qp *QP) validateRows() error {
	for i, lower := range qp.Lower {
		upper, weight := qp.Upper[i], qp.Weight[i]
		switch {
		case lower <= upper && weight > 0 && lower <= math.MaxFloat64 && upper >= -math.MaxFloat64:
		case lower > upper:
			return fmt.Errorf("row %d has its lower bound %v above its upper bound %v", i, lower, upper)
		case !(weight > 0):
			return fmt.Errorf("row %d has the weight %v, which must be positive", i, weight)
		default:
			return fmt.Errorf("row %d has the bounds %v and %v, between which lies no number", i, lower, upper)
		}
	}
	return nil
}

func findNotFinite(m *sparse.CSC) (col, row int, value float64, found bool) {
	k := num.FirstNotFinite(m.Values)
	if k < 0 {
		return 0, 0, 0, false
	}
	for col+1 < m.Cols && m.ColStart[col+1] <= k {
		col++
	}
	return col, m.RowIndex[k], m.Values[k], true
}
