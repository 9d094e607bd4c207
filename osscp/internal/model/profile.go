package model

// Profile returns, for each entry of a trajectory, the first entry that a row or a
// second derivative can join it to.
func (n *NLP) Profile(first []int) []int {
	first = resize(first, n.Size())
	for i := range first {
		first[i] = i - i%n.NZ
		if i%n.NZ >= n.NX && n.LinearHold {
			first[i] = max(first[i]-n.NZ, 0)
		}
	}
	if n.FreeTime {
		first[len(first)-1] = 0
	}
	for row := range n.fixedRows {
		columns, _ := n.Jacobian.Column(row)
		for _, column := range columns {
			first[column] = min(first[column], columns[0])
		}
	}
	return first
}

// FamilyScale returns the scale of a family of rows that are in a variable's units.
func (e *Evaluator) FamilyScale(family int) (scale float64, ok bool) {
	switch {
	case family < e.NX:
		return e.Scale[family], true
	case family < e.constraintFamily(0):
		return e.Scale[family-e.NX], true
	}
	return 0, false
}

// ColumnScales returns the scale of each entry of a trajectory.
func (e *Evaluator) ColumnScales(scales []float64) []float64 {
	scales = resize(scales, e.Size())
	for k := 0; k <= e.Steps; k++ {
		copy(scales[k*e.NZ:], e.Scale[:e.NZ])
	}
	scales[len(scales)-1] = e.Scale[e.NZ]
	return scales
}
