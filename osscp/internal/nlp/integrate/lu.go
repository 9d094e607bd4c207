package integrate

import (
	"slices"

	"github.com/osscp/osscp-go/internal/simd"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// stagePattern is the sparsity of the matrix of Radau's stage equations, with the fill of its LU factors.
// All lanes share it, so one pass factors sixteen matrices.
//
// The pivots are on the diagonal, a choice that no change of units alters. The matrix is the identity less
// the substep times a Jacobian, so a pivot is small only where some states grow too fast for the
// substep. Newton's method or the error control then fails, and the substep is divided.
type stagePattern struct {
	// first holds the row of each state's first stage. Its other stages follow.
	first []int
	// Row i has the entries from start[i] to start[i+1], in the order of their columns.
	start, diagonal []int
	column          []int32
	// run holds how many entries of its row, from this one on, lie in neighbouring columns.
	run []int32
}

// newStagePattern takes the entries of the rates' Jacobian.
func newStagePattern(jacobian []eval.Entry, nx int) *stagePattern {
	linked := make([][]bool, nx)
	for i := range linked {
		linked[i] = make([]bool, nx)
		linked[i][i] = true
	}
	for _, at := range jacobian {
		if at.Row < nx && at.Col < nx {
			linked[at.Row][at.Col] = true
		}
	}
	order := eliminate(linked)
	p := &stagePattern{first: make([]int, nx), start: []int{0}}
	for place, state := range order {
		p.first[state] = stages * place
		var columns []int32
		for j := range stages * nx {
			if linked[state][order[j/stages]] {
				columns = append(columns, int32(j))
			}
		}
		for range stages {
			p.addRow(columns)
		}
	}
	return p
}

func (p *stagePattern) addRow(columns []int32) {
	row, from := len(p.diagonal), len(p.column)
	p.diagonal = append(p.diagonal, from+slices.Index(columns, int32(row)))
	p.column = append(p.column, columns...)
	p.start = append(p.start, len(p.column))
	p.run = append(p.run, slices.Repeat([]int32{1}, len(columns))...)
	for e := len(p.column) - 2; e >= from; e-- {
		if p.column[e+1] == p.column[e]+1 {
			p.run[e] += p.run[e+1]
		}
	}
}

// eliminate orders the pivots of a square pattern by Markowitz's rule, and adds their fill to it.
func eliminate(linked [][]bool) (order []int) {
	n := len(linked)
	inRow, inColumn, left := make([]int, n), make([]int, n), make([]int, n)
	count := func(i, j, change int) {
		if linked[i][j] && i != j {
			inRow[i] += change
			inColumn[j] += change
		}
	}
	for i := range n {
		left[i] = i
		for j := range n {
			count(i, j, 1)
		}
	}
	for len(left) > 0 {
		pivot := slices.MinFunc(left, func(i, j int) int { return inRow[i]*inColumn[i] - inRow[j]*inColumn[j] })
		order = append(order, pivot)
		left = slices.DeleteFunc(left, func(i int) bool { return i == pivot })
		for _, i := range left {
			count(i, pivot, -1)
			count(pivot, i, -1)
			if !linked[i][pivot] {
				continue
			}
			for _, j := range left {
				if linked[pivot][j] && !linked[i][j] {
					linked[i][j] = true
					count(i, j, 1)
				}
			}
		}
	}
	return order
}

// place returns that of an entry among the values.
func (p *stagePattern) place(row, column int) int {
	offset, _ := slices.BinarySearch(p.column[p.start[row]:p.start[row+1]], int32(column))
	return p.start[row] + offset
}

// factor overwrites a matrix with the factors L·U, where U has a unit diagonal. It stores the inverse of L's
// diagonal, and the negatives of all other entries. work has room for one row.
func (p *stagePattern) factor(values, work []expr.Lanes) {
	for i, diagonal := range p.diagonal {
		from, to := p.start[i], p.start[i+1]
		for e := from; e < to; e++ {
			work[p.column[e]] = values[e]
		}
		for e := from; e < diagonal; e++ {
			k := p.column[e]
			for u := p.diagonal[k] + 1; u < p.start[k+1]; u += int(p.run[u]) {
				simd.AddProducts(work[p.column[u]:], &work[k], values[u:][:p.run[u]])
			}
		}
		var minusOne, minusInverse expr.Lanes
		minusOne.Fill(-1)
		for lane, pivot := range &work[i] {
			minusInverse[lane] = -1 / pivot
		}
		for e := from; e < to; e++ {
			values[e] = work[p.column[e]]
		}
		values[diagonal] = minusInverse
		lower, upper := values[from:diagonal+1], values[diagonal+1:to]
		simd.Products(lower, &minusOne, lower)
		simd.Products(upper, &minusInverse, upper)
	}
}

// solve overwrites a matrix, which has the given width, with its product with the inverse of the factored one.
func (p *stagePattern) solve(factors, b []expr.Lanes, width int) {
	row := func(i int) []expr.Lanes { return b[i*width:][:width] }
	for i, diagonal := range p.diagonal {
		for e := p.start[i]; e < diagonal; e++ {
			simd.AddProducts(row(i), &factors[e], row(int(p.column[e])))
		}
		simd.Products(row(i), &factors[diagonal], row(i))
	}
	for i, diagonal := range slices.Backward(p.diagonal) {
		for e := diagonal + 1; e < p.start[i+1]; e++ {
			simd.AddProducts(row(i), &factors[e], row(int(p.column[e])))
		}
	}
}

// solveTransposed is solve for one column, with the transpose of the factored matrix.
func (p *stagePattern) solveTransposed(factors, b []expr.Lanes) {
	for i, diagonal := range p.diagonal {
		for e := diagonal + 1; e < p.start[i+1]; e++ {
			simd.AddProducts(b[p.column[e]:], &factors[e], b[i:i+1])
		}
	}
	for i, diagonal := range slices.Backward(p.diagonal) {
		simd.Products(b[i:], &factors[diagonal], b[i:i+1])
		for e := p.start[i]; e < diagonal; e++ {
			simd.AddProducts(b[p.column[e]:], &factors[e], b[i:i+1])
		}
	}
}
