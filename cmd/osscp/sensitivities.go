package main

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

// mostSensitivities bounds those that are printed, since a matrix has one for each element.
const mostSensitivities = 24

// sensitivityTable follows an empty line, if there are any sensitivities.
func sensitivityTable(sensitivities map[string]float64) string {
	if len(sensitivities) == 0 {
		return ""
	}
	rows := [][]string{{"parameter", "cost per unit"}}
	names := slices.Sorted(maps.Keys(sensitivities))
	for _, name := range names[:min(len(names), mostSensitivities)] {
		derivative := sensitivities[name]
		rows = append(rows, []string{name, numberOrNone(derivative, !math.IsNaN(derivative))})
	}
	text := "\n" + table(rows)
	if len(names) > mostSensitivities {
		text += fmt.Sprintf("  and %d more\n", len(names)-mostSensitivities)
	}
	return text
}

func numberOrNone(value float64, known bool) string {
	if !known {
		return "none"
	}
	return fmt.Sprintf("%.4g", value)
}

// withPrices adds a column to the table of the margins, if any has a price.
func withPrices(rows [][]string, margins []osscp.Margin) [][]string {
	if !slices.ContainsFunc(margins, func(m osscp.Margin) bool { return m.Price.Given() }) {
		return rows
	}
	rows[0] = append(rows[0], "price")
	for i := range rows[1:] {
		rows[i+1] = append(rows[i+1], numberOrNone(margins[i].Price.Float()))
	}
	return rows
}

// noteList follows an empty line, if there are any notes.
func noteList(notes []string) (text string) {
	for i, note := range notes[:min(len(notes), mostListed)] {
		if i == 0 {
			text = "\n"
		}
		text += "  " + printable(note) + "\n"
	}
	return text + leftOut(len(notes))
}
