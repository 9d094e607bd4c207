package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
)

// grouped matches, for each decimal mark, a number with separators between its thousands.
var grouped = map[byte]*regexp.Regexp{
	'.': regexp.MustCompile(`^[-+−–]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?$`),
	',': regexp.MustCompile(`^[-+−–]?[1-9]\d{0,2}([. '’]\d{3})+(,\d+)?$`),
}

// parse reads a finite number that is written with the given decimal mark.
func parse(cell string, mark byte) (float64, bool) {
	if mark == '.' && isPlain(cell) {
		value, err := strconv.ParseFloat(cell, 64)
		return value, err == nil
	}
	groupers := string(otherMark(mark)) + " '’"
	if strings.ContainsAny(cell, groupers) {
		if !grouped[mark].MatchString(cell) {
			return 0, false
		}
		for _, grouper := range groupers {
			cell = strings.ReplaceAll(cell, string(grouper), "")
		}
	}
	if strings.HasSuffix(cell, ",") {
		return 0, false
	}
	value, ok := document.Number(strings.Replace(cell, ",", ".", 1))
	return value, ok && !math.IsInf(value, 0)
}

// isPlain reports whether a cell has only the characters of a number as programs write it.
func isPlain(cell string) bool {
	for _, c := range []byte(cell) {
		if (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' {
			return false
		}
	}
	return true
}

func otherMark(mark byte) byte {
	if mark == '.' {
		return ','
	}
	return '.'
}

// anyReading reads a number before the file's decimal mark is known.
func anyReading(cell string) (float64, bool) {
	if value, ok := parse(cell, '.'); ok {
		return value, true
	}
	return parse(cell, ',')
}

func isNumber(cell string) bool {
	_, ok := anyReading(cell)
	return ok
}

var (
	// numeral matches a cell that has a digit before any letter: 5%, (1.5) or 20 m.
	numeral = regexp.MustCompile(`^\PL*\d`)
	missing = regexp.MustCompile(`(?i)^(n/?a|nan|null|none|[-+]?inf|\?|err:\d+)$`)
)

// isDash reports a dash, which is zero in a spreadsheet's accounting format, or the unit of a pure number.
func isDash(cell string) bool { return cell == "-" || cell == "–" || cell == "—" }

// resemblesValue reports whether a cell stands for a number, readable or not, and so is no label.
func resemblesValue(cell string) bool {
	return cell == "" || isDash(cell) || numeral.MatchString(cell) || missing.MatchString(cell) ||
		errorValue.MatchString(cell)
}

// place is a cell and its row.
type place struct {
	row
	cell string
}

// decimalMark decides between decimal points and decimal commas, for rows whose cells are all numbers.
func decimalMark(rows []row, separator rune) (byte, error) {
	needs := map[byte]place{} // the first number that only this decimal mark can read
	var twoWays []place       // numbers such as 1.250, which both read, to different values
	groups := false           // some number certainly has points or commas between its thousands
	for _, r := range rows {
		for _, cell := range r.cells {
			marks := strings.Count(cell, ".") + strings.Count(cell, ",")
			if marks == 0 || needs['.'].cell != "" && isPlain(cell) && marks == 1 { // it adds nothing
				continue
			}
			groups = groups || marks > 1
			_, byPoint := parse(cell, '.')
			_, byComma := parse(cell, ',')
			switch {
			case byPoint && byComma:
				twoWays = append(twoWays, place{r, cell})
			case byPoint && needs['.'].cell == "":
				needs['.'] = place{r, cell}
			case byComma && needs[','].cell == "":
				needs[','] = place{r, cell}
			}
		}
	}
	certain := len(needs) > 0
	if !groups { // then a single mark of each kind is more likely a slip than a thousands separator
		for _, p := range twoWays {
			mark := p.cell[strings.IndexAny(p.cell, ".,")]
			if needs[mark].cell == "" {
				needs[mark] = p
			}
		}
	}
	mark := byte('.')
	if needs[','].cell != "" {
		mark = ','
	}
	switch {
	case len(needs) == 2:
		return 0, needs[','].errorf("a number here has a comma, and one on line %d a point; "+
			"use one decimal mark, and no thousands separator", needs['.'].line)
	case !certain && len(twoWays) > 0 && observe(rows).mayBeThousands(mark, separator):
		return 0, twoWays[0].ambiguity(mark)
	}
	return mark, nil
}

func (p place) ambiguity(mark byte) error {
	small, _ := parse(p.cell, mark)
	large, _ := parse(p.cell, otherMark(mark))
	name := map[byte]string{'.': "point", ',': "comma"}[mark]
	return p.errorf("a %s in a number here may mark decimals or thousands: %s is %g or %g; "+
		"save the file with no thousands separator, or with a fourth decimal", name, p.cell, small, large)
}

// style describes a table in which every point or comma has three digits after it.
type style struct {
	// someZero and allZero say which of those numbers end in a zero.
	someZero, allZero bool
	// whole is the largest magnitude without a mark in a column that has marks, or −1 if there is none.
	whole float64
	// ungrouped says that some column has a number of 1000 or more without a mark.
	ungrouped bool
}

func observe(rows []row) style {
	s := style{allZero: true, whole: -1}
	marked, whole := map[int]bool{}, map[int]float64{}
	for _, r := range rows {
		for i, cell := range r.cells {
			column := len(r.cells) - i // from the right, since the top row of a matrix has no corner
			if !strings.ContainsAny(cell, ".,") {
				value, _ := anyReading(cell)
				whole[column] = max(whole[column], math.Abs(value))
				continue
			}
			marked[column] = true
			s.someZero = s.someZero || strings.HasSuffix(cell, "0")
			s.allZero = s.allZero && strings.HasSuffix(cell, "0")
		}
	}
	for column, value := range whole {
		s.ungrouped = s.ungrouped || value >= 1000
		if marked[column] {
			s.whole = max(s.whole, value)
		}
	}
	return s
}

// mayBeThousands reports whether the marks are plausibly thousands separators. The more usual a decimal mark is
// with a separator, the more it takes to doubt it. A spreadsheet pads all numbers of a column with zeros or none,
// so 22.500 beside 950 is a sign of thousands. Tabs and bars are used with either mark, so they favour a decimal
// point only where another column goes without thousands separators.
func (s style) mayBeThousands(mark byte, separator rune) bool {
	hundreds := s.whole >= 100
	switch {
	case s.whole >= 1000: // it would have had a separator too
		return false
	case mark == '.' && (separator == ',' || separator == ' '):
		return s.someZero && hundreds
	case mark == '.' && separator != ';' && s.ungrouped, mark == ',' && separator == ';':
		return s.allZero || hundreds || s.someZero && s.whole >= 0
	}
	return true
}
