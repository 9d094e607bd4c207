package sheet

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
)

// row is a line that is not empty.
type row struct {
	line int
	// cells have no spaces around them, and the last is not empty.
	cells []string
	// comment says that the line starts with #, which is no part of its first cell.
	comment bool
	// quoted says that the line has quotation marks.
	quoted bool
}

const separators = ",;\t| "

// splitRows cuts lines into cells, and drops the columns on the left that hold no data.
func splitRows(lines []string, separator rune, mostCells int) ([]row, error) {
	rows := make([]row, 0, min(len(lines), mostCells))
	count, margin := 0, -1
	for i, line := range lines {
		r := splitRow(line, separator)
		if len(r.cells) == 0 {
			continue
		}
		r.line = i + 1
		count += len(r.cells)
		if count > mostCells {
			return nil, r.errorf("the file has more than the limit of %d cells", mostCells)
		}
		rows = append(rows, r)
		first := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
		if (margin < 0 || first < margin) && !r.comment && len(r.cells) > first+1 && isNumber(r.cells[first]) {
			margin = first
		}
	}
	if margin <= 0 {
		return rows, nil
	}
	// A label in the margin of the very first row, before a number, is a corner with no grid below it.
	top := slices.IndexFunc(rows, func(r row) bool { return !r.comment && len(r.cells) > margin })
	if r := rows[top]; r.cells[margin-1] != "" && isNumber(r.cells[margin]) {
		return nil, r.errorf("column %d is empty below this row; it needs a grid, or else nothing in it", margin)
	}
	for i := range rows {
		if !rows[i].comment {
			rows[i].cells = rows[i].cells[min(margin, len(rows[i].cells)):]
		}
	}
	return slices.DeleteFunc(rows, func(r row) bool { return len(r.cells) == 0 }), nil
}

// splitRow takes a line that starts with # for a comment, unless that is a spreadsheet's error value.
func splitRow(line string, separator rune) row {
	text, hashed := strings.CutPrefix(strings.TrimSpace(line), "#")
	if !hashed {
		line, _, _ = strings.Cut(line, " # ")
		return row{cells: splitCells(line, separator), quoted: strings.Contains(line, `"`)}
	}
	cells := splitCells(line, separator)
	if len(cells) > 0 && isErrorRow(cells) {
		return row{cells: cells}
	}
	return row{cells: splitCells(text, separator), comment: true}
}

// errorValue matches what a spreadsheet shows in place of a number, in any language: #REF!, #N/A, #NV or ####.
var errorValue = regexp.MustCompile(`^#(#{2,}|[¡¿]?\p{Lu}[\p{Lu}/0.]*[!?]?)$`)

func isErrorRow(cells []string) bool {
	first := cells[0]
	if !errorValue.MatchString(first) {
		return false
	}
	return first == "#N/A" || strings.HasSuffix(first, "!") || len(cells) > 1 && all(cells[1:], resemblesValue)
}

func splitCells(line string, separator rune) []string {
	var cells []string
	switch {
	case separator == ' ':
		cells = strings.Fields(strings.ReplaceAll(line, `"`, ""))
	case strings.Contains(line, `"`):
		reader := csv.NewReader(strings.NewReader(strings.TrimRight(line, " \t")))
		reader.Comma = separator
		reader.LazyQuotes = true
		reader.TrimLeadingSpace = separator != '\t'
		cells, _ = reader.Read() // with lazy quotes, every line is a record
	default:
		cells = strings.Split(line, string(separator))
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// findSeparator returns the separator that makes the most of the last lines rows of numbers.
func findSeparator(lines []string) (rune, error) {
	const sampled = 200
	counts, seen, twoWays := map[rune]int{}, 0, 0
	for i := len(lines) - 1; i >= 0 && seen < sampled; i-- {
		if !strings.ContainsAny(lines[i], "0123456789") {
			continue
		}
		seen++
		for _, separator := range separators {
			if isRowOfNumbers(lines[i], separator) {
				counts[separator]++
			}
		}
		if commaAndSpace.MatchString(lines[i]) {
			twoWays = i + 1
		}
	}
	best := ','
	for _, separator := range separators {
		if counts[separator] > counts[best] {
			best = separator
		}
	}
	if best == ',' && twoWays > 0 && counts[' '] == counts[','] {
		return 0, row{line: twoWays}.errorf("commas or spaces may separate the cells; separate them with semicolons")
	}
	return best, nil
}

// commaAndSpace matches a line such as "0,5 100", which is 0.5 and 100, or else 0 and 5100.
var commaAndSpace = regexp.MustCompile(`\d,\d{1,3} \d{3}`)

func isRowOfNumbers(line string, separator rune) bool {
	r := splitRow(line, separator)
	cells := slices.DeleteFunc(r.cells, func(cell string) bool { return cell == "" })
	return !r.comment && len(cells) > 1 && all(cells, isNumber)
}

func all(cells []string, is func(string) bool) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !is(cell) })
}
