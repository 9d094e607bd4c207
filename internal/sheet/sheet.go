// Package sheet reads a table of one or two arguments from a CSV file, as people and their programs save it.
//
// It drops no row that may hold data, and refuses a file that has two plausible readings. No error quotes anything
// but a number of a table, since the file may have been named by mistake.
package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
)

// Table holds a rising grid for each argument, and the values with the last argument varying fastest.
type Table struct {
	Grid   [][]float64
	Values []float64
}

// Parse reads two columns, or a matrix with its first grid down the side and its second across the top.
// A mistake is a *document.Error in the file of the given name.
func Parse(name string, data []byte, mostCells int) (Table, error) {
	table, err := parseTable(data, mostCells)
	var mistake *document.Error
	if errors.As(err, &mistake) {
		mistake.File = name
	}
	return table, err
}

func (r row) errorf(format string, args ...any) error {
	return &document.Error{Line: r.line, Cause: fmt.Sprintf(format, args...)}
}

func parseTable(data []byte, mostCells int) (Table, error) {
	text, err := document.Decode("", document.FromWindows1252(data))
	if err != nil {
		return Table{}, row{}.errorf("is not a text file; save the table as CSV")
	}
	lines := strings.Split(text, "\n")
	separator, err := findSeparator(lines)
	if err != nil {
		return Table{}, err
	}
	rows, err := splitRows(lines, separator, mostCells)
	if err != nil {
		return Table{}, err
	}
	l, err := findLayout(rows, separator)
	if err != nil {
		return Table{}, err
	}
	if err := l.check(); err != nil {
		return Table{}, err
	}
	mark, err := decimalMark(append([]row{l.top}, l.body...), separator)
	if err != nil {
		return Table{}, err
	}
	return l.table(mark)
}

// check wants a number in every cell, and rows of one width.
func (l layout) check() error {
	if i := slices.IndexFunc(l.top.cells, notNumber); i >= 0 {
		return l.top.errorf("cell %d is not a finite number", i+2)
	}
	width := max(len(l.top.cells), 1) + 1
	for _, r := range l.body {
		i := slices.IndexFunc(r.cells, notNumber)
		switch {
		case i >= 0 && isDash(r.cells[i]):
			return r.errorf("cell %d is not a finite number but a dash; write 0 if that is meant, "+
				"or start a row of units with #", i+1)
		case i == 0:
			return r.errorf("cell 1 is not a finite number; if this row is no part of the table, start it with \"# \"")
		case i > 0:
			return r.errorf("cell %d is not a finite number", i+1)
		case len(r.cells) != width:
			return r.errorf("the row has %d cells, but the table needs %d", len(r.cells), width)
		}
	}
	return nil
}

func notNumber(cell string) bool { return !isNumber(cell) }

// table reads the numbers, and turns a falling grid round.
func (l layout) table(mark byte) (Table, error) {
	top := l.top.numbers(mark)
	side, rows := make([]float64, len(l.body)), make([][]float64, len(l.body))
	for i, r := range l.body {
		numbers := r.numbers(mark)
		side[i], rows[i] = numbers[0], numbers[1:]
	}
	if i := outOfOrder(top); i >= 0 {
		return Table{}, l.top.errorf("the grid is out of order at cell %d: it must rise or fall throughout", i+2)
	}
	if i := outOfOrder(side); i >= 0 {
		return Table{}, l.body[i].errorf("the grid is out of order: the first cells must rise or fall throughout")
	}
	if falls(side) {
		slices.Reverse(side)
		slices.Reverse(rows)
	}
	if falls(top) {
		slices.Reverse(top)
		for _, values := range rows {
			slices.Reverse(values)
		}
	}
	t := Table{Grid: [][]float64{side}, Values: slices.Concat(rows...)}
	if len(top) > 0 {
		t.Grid = append(t.Grid, top)
	}
	return t, nil
}

func (r row) numbers(mark byte) []float64 {
	numbers := make([]float64, len(r.cells))
	for i, cell := range r.cells {
		numbers[i], _ = parse(cell, mark) // decimalMark has chosen a mark that reads every cell
	}
	return numbers
}

func falls(grid []float64) bool { return len(grid) > 1 && grid[1] < grid[0] }

// outOfOrder returns the first point that does not go on in the direction of the first two, or −1.
func outOfOrder(grid []float64) int {
	for i := 1; i < len(grid); i++ {
		if grid[i] == grid[i-1] || grid[i] < grid[i-1] != falls(grid) {
			return i
		}
	}
	return -1
}
