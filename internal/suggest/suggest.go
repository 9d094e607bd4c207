// Package suggest finds the known name that a mistyped one was meant to be.
package suggest

import (
	"fmt"
	"strings"
)

// longest bounds the work spent on one name.
const longest = 64

// Hint returns `; did you mean "nearest"?`, or "" if no known name is near.
func Hint(name string, known []string) string {
	if nearest := nearest(name, known); nearest != "" {
		return fmt.Sprintf("; did you mean %q?", nearest)
	}
	return ""
}

// nearest returns, of the known names that are near, the one with the fewest edits from name, ignoring case. Ties go
// to the first in alphabetical order.
func nearest(name string, known []string) string {
	best, fewest, typed := "", 0, runes(name)
	for _, candidate := range known {
		meant := runes(candidate)
		n := edits(typed, meant)
		if near(typed, meant, n) && (best == "" || n < fewest || n == fewest && candidate < best) {
			best, fewest = candidate, n
		}
	}
	return best
}

// near reports whether two names, which are some edits apart, may have been meant to be the same: about a third of the
// letters differ at most, or one abbreviates the other, or one is an element of the other.
func near(a, b []rune, edits int) bool {
	const shortestAbbreviation = 3
	if len(a) > len(b) {
		a, b = b, a
	}
	rest, starts := strings.CutPrefix(string(b), string(a))
	return edits <= (len(b)+1)/3 || starts && (len(a) >= shortestAbbreviation || strings.HasPrefix(rest, "["))
}

func runes(s string) []rune {
	r := []rune(strings.ToLower(s))
	return r[:min(len(r), longest)]
}

// edits counts insertions, deletions, substitutions and swaps of neighbours.
func edits(a, b []rune) int {
	var rows [3][longest + 1]int
	for i := 0; i <= len(a); i++ {
		row, above, twoAbove := &rows[i%3], &rows[(i+2)%3], &rows[(i+1)%3]
		for j := 0; j <= len(b); j++ {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = above[j-1]
			default:
				row[j] = 1 + min(above[j-1], above[j], row[j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					row[j] = min(row[j], 1+twoAbove[j-2])
				}
			}
		}
	}
	return rows[len(a)%3][len(b)]
}
