package sheet

import (
	"regexp"
	"slices"
	"strings"
)

// layout is the part of a file that holds the table.
type layout struct {
	// top holds the grid across the top of a matrix, without its corner. It has no cells for two columns.
	top row
	// body holds the rows, each with its point of the first grid and its values.
	body []row
}

// findLayout tells a table from the titles, headers and notes around it. Whatever lies among its rows, or beside
// them and may be a damaged one, stays in the body and is refused there.
func findLayout(rows []row, separator rune) (layout, error) {
	first := slices.IndexFunc(rows, row.startsWithNumber)
	if first < 0 {
		return layout{}, row{}.errorf("has no rows of numbers: a table needs two columns, " +
			"or a matrix with its grids across the top and down the side")
	}
	width := usualWidth(rows)
	if width > 2 {
		first = slices.IndexFunc(rows, func(r row) bool { return r.startsWithNumber() && len(r.cells) == width })
	}
	above, body := rows[:first], withoutComments(rows[first:])
	for isNote(body[len(body)-1], width) {
		body = body[:len(body)-1]
	}
	switch {
	case width == 2:
		return twoColumns(withoutComments(above), body)
	case separator == ',' && width <= 4 && mayBeSplitAtDecimals(withoutComments(above), body):
		return layout{}, body[0].errorf("the header names 2 columns and the rows have %d cells, so a comma may mark "+
			"decimals; separate the cells with semicolons, or start the header with a comma if the first column "+
			"counts the rows", width)
	case width == 3 && hasIndex(withoutComments(above), body):
		for i := range body {
			body[i].cells = body[i].cells[1:]
		}
		return layout{body: body}, nil
	}
	return matrix(above, body, width)
}

func (r row) startsWithNumber() bool { return !r.comment && len(r.cells) > 1 && isNumber(r.cells[0]) }

func withoutComments(rows []row) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.comment })
}

// usualWidth returns the median width of the rows that start with a number.
func usualWidth(rows []row) int {
	var widths []int
	for _, r := range rows {
		if r.startsWithNumber() {
			widths = append(widths, len(r.cells))
		}
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// isNote reports whether a row below the table is text, such as its source.
func isNote(r row, width int) bool {
	first, hasNumber := r.cells[0], slices.ContainsFunc(r.cells, isNumber)
	switch {
	case isNumber(first), hasNumber && len(r.cells) == width:
		return false
	case len(r.cells) == width:
		return !numeral.MatchString(first) && !all(r.cells, resemblesValue)
	case errorValue.MatchString(first):
		return false
	}
	return !resemblesValue(first) || twoWords.MatchString(strings.Join(r.cells, " "))
}

var twoWords = regexp.MustCompile(`\pL{2}\PL.*\pL{2}`)

func twoColumns(above, body []row) (layout, error) {
	if len(above) == 0 {
		return layout{body: body}, nil
	}
	last := above[len(above)-1]
	if len(last.cells) == 2 && isNumber(last.cells[1]) {
		return layout{}, last.errorf("cell 1 is not a finite number, but cell 2 is; " +
			"if this row is a header, start it with #")
	}
	if mayBeFirstRow(last, body) {
		body = slices.Insert(body, 0, last)
	}
	return layout{body: body}, nil
}

// mayBeFirstRow reports whether the row above the body may belong to it.
func mayBeFirstRow(r row, body []row) bool {
	if len(r.cells) == 1 {
		if point, ok := anyReading(r.cells[0]); ok { // a year, or a point that lacks its value
			return precedes(point, body)
		}
		otherwiseSeparated := func(separator rune) bool { return isRowOfNumbers(r.cells[0], separator) }
		return errorValue.MatchString(r.cells[0]) || strings.ContainsFunc(separators, otherwiseSeparated)
	}
	if len(r.cells) != len(body[0].cells) {
		return false
	}
	if !all(r.cells, resemblesValue) { // a header may start with a digit too, as 1/min does
		return numeral.MatchString(r.cells[0]) && all(r.cells[1:], numberInText.MatchString)
	}
	return !isDash(r.cells[0]) || precedes(0, body)
}

// numberInText matches a cell in which a word starts with a number: "about 9", but not "m3/h".
var numberInText = regexp.MustCompile(`(^|\s)\PL?\d`)

// precedes reports whether a point could stand before the first of the body's grid.
func precedes(point float64, body []row) bool {
	first, _ := anyReading(body[0].cells[0])
	last, _ := anyReading(body[len(body)-1].cells[0])
	if last < first {
		return point > first
	}
	return point < first
}

// mayBeSplitAtDecimals recognises two names above wider rows of whole numbers, which decimal commas would give.
// R also writes fewer names than cells, but quotes them.
func mayBeSplitAtDecimals(above, body []row) bool {
	if len(above) == 0 || slices.ContainsFunc(above, row.mayBeTop) {
		return false
	}
	header := above[len(above)-1]
	hasOtherThanWhole := func(r row) bool { return !all(r.cells, wholeNumber.MatchString) }
	return len(header.cells) == 2 && header.cells[0] != "" && !header.quoted &&
		!slices.ContainsFunc(body, hasOtherThanWhole)
}

var wholeNumber = regexp.MustCompile(`^[-+−–]?\d+$`)

// hasIndex recognises two named columns behind an unnamed one that counts the rows, as pandas and R write them.
func hasIndex(above, body []row) bool {
	if len(above) == 0 {
		return false
	}
	names := above[len(above)-1].cells
	if len(names) == 3 && slices.Contains([]string{"", "index", "Unnamed: 0"}, names[0]) {
		names = names[1:]
	}
	if len(names) != 2 || slices.ContainsFunc(names, resemblesValue) || slices.ContainsFunc(above, row.mayBeTop) {
		return false
	}
	start, _ := anyReading(body[0].cells[0])
	for i, r := range body {
		if index, ok := anyReading(r.cells[0]); ok && index != start+float64(i) {
			return false
		}
	}
	return start == 0 || start == 1
}

// mayBeTop reports whether a row above a matrix has numbers where its grid would be.
func (r row) mayBeTop() bool {
	return (len(r.cells) > 2 || r.startsWithNumber()) && slices.ContainsFunc(r.cells[1:], isNumber)
}

// asTop returns a row without its corner: a label, which spaces may have cut into several cells.
func (r row) asTop(width int) row {
	corner := max(len(r.cells)-(width-1), 0)
	if corner > 1 && slices.ContainsFunc(r.cells[1:corner], resemblesValue) {
		corner = 1
	}
	if corner == 0 && !isNumber(r.cells[0]) {
		corner = 1
	}
	r.cells = r.cells[corner:]
	return r
}

func (r row) isWholeTop(width int) bool {
	top := r.asTop(width)
	return len(top.cells) == width-1 && all(top.cells, isNumber)
}

// matrix finds the grid across the top: in the nearest row with numbers above the body, past the names of axes
// and units; or else in a comment, as NumPy writes headers; or else in the body's first row.
func matrix(above, body []row, width int) (layout, error) {
	plain := withoutComments(above)
	for i, r := range slices.Backward(plain) {
		if !r.mayBeTop() {
			continue
		}
		if j := slices.IndexFunc(plain[:i], func(r row) bool { return r.isWholeTop(width) }); j >= 0 {
			return layout{}, r.errorf("this row or line %d may be the grid across the top; "+
				"if this row holds values, it needs %d numbers", plain[j].line, width)
		}
		if last := plain[len(plain)-1]; i < len(plain)-1 && mayBeFirstRow(last, body) {
			body = slices.Insert(body, 0, last)
		}
		return layout{r.asTop(width), body}, nil
	}
	var tops []row
	for _, r := range above {
		if r.comment && r.isWholeTop(width) {
			tops = append(tops, r)
		}
	}
	if len(tops) == 0 {
		return numberInCorner(above, body, width)
	}
	top := tops[len(tops)-1]
	if len(tops) > 1 || len(top.cells) == width && isNumber(top.cells[0]) {
		return layout{}, top.errorf("this comment may be the grid across the top; " +
			"put that grid in a row of its own, with a name in its corner")
	}
	return layout{top.asTop(width), body}, nil
}

// numberInCorner takes the first row for the grid across the top, unless it may as well be a row of values.
func numberInCorner(above, body []row, width int) (layout, error) {
	namesColumns := func(r row) bool {
		hasDigit := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }
		return len(r.cells) == width && !r.comment ||
			len(r.cells) >= width-1 && all(r.cells[len(r.cells)-(width-1):], hasDigit)
	}
	top := body[0].asTop(width)
	corner, _ := anyReading(body[0].cells[0])
	first, _ := anyReading(top.cells[0])
	second, _ := anyReading(top.cells[1])
	filler := corner == 0 || corner == float64(width-1) // gnuplot puts the number of columns there
	if len(body) == 1 || slices.ContainsFunc(above, namesColumns) || second <= first ||
		!filler && precedes(corner, body[1:]) {
		return layout{}, top.errorf("has %d columns, but a table needs two, "+
			"or a matrix with numbers across its top and a name or nothing in its corner", width)
	}
	return layout{top, body[1:]}, nil
}
