package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/report"
)

// table is a Markdown table. Its first row is the heading.
type table [][]string

func (t *table) add(cells ...string) { *t = append(*t, cells) }

func (t table) String() string {
	var text strings.Builder
	for i, row := range t {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			text.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return text.String()
}

// writeBlock prints a piece of a page, and saves it with the hardware it was measured on.
func (c config) writeBlock(name string, paragraphs ...string) error {
	var text strings.Builder
	for _, paragraph := range paragraphs {
		text.WriteString(strings.TrimSpace(paragraph) + "\n\n")
	}
	if len(c.without) > 0 {
		text.WriteString("Switched off: " + strings.Join(c.without, ", ") + ". ")
	}
	text.WriteString("Measured on " + hardware() + ".\n")
	fmt.Println(text.String())
	return writeFile(filepath.Join(c.out, name+".md"), []byte(text.String()))
}

// writeFigure saves a plot, and returns the Markdown that shows it on a page.
func (c config) writeFigure(name, description string, figure report.Figure) (string, error) {
	var png bytes.Buffer
	if err := figure.Write(&png, "png"); err != nil {
		return "", err
	}
	link := pictures + "/" + name + ".png"
	return fmt.Sprintf("![%s](%s)", description, link), writeFile(filepath.Join(c.out, link), png.Bytes())
}

func writeFile(name string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	return os.WriteFile(name, data, 0o644)
}

func hardware() string {
	processor := procField("/proc/cpuinfo", "model name")
	if processor == "" {
		processor = "an unnamed processor"
	}
	return fmt.Sprintf("%d cores of %s, %s/%s, %s", runtime.NumCPU(), processor, runtime.GOOS, runtime.GOARCH,
		runtime.Version())
}

// procField returns a "key: value" of a Linux status file, or "" where there is none.
func procField(file, key string) string {
	data, _ := os.ReadFile(file)
	for line := range strings.Lines(string(data)) {
		if name, value, ok := strings.Cut(line, ":"); ok && strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// missing stands in a table for what was not measured or never happened.
const missing = "–"

// formatSeconds writes a time with two or three digits.
func formatSeconds(s float64) string {
	switch {
	case !num.Finite(s):
		return missing
	case s >= 1:
		return fmt.Sprintf("%.1f s", s)
	case s >= 0.01:
		return fmt.Sprintf("%.0f ms", 1000*s)
	case s >= 0.001:
		return fmt.Sprintf("%.1f ms", 1000*s)
	}
	return fmt.Sprintf("%.2f ms", 1000*s)
}

func formatRatio(ratio float64) string {
	if !num.Finite(ratio) {
		return missing
	}
	return fmt.Sprintf("%.2f×", ratio)
}

// median returns NaN for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
