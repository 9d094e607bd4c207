package report

import (
	"math"
	"slices"
)

// Chart is a plot of lines.
type Chart struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	// WholeX keeps the ticks of the x axis to whole numbers.
	WholeX bool
	// Lines are drawn with the first on top.
	Lines []Line
}

// Line is a curve of a Chart.
type Line struct {
	// Label, if not empty, puts the line in the legend.
	Label string
	X, Y  []float64
	Style Style
	// Steps holds each Y until the next X.
	Steps bool
	// Dots marks each point.
	Dots bool
}

// Panel returns the chart, with axes that hold all of its points.
func (c Chart) Panel() *Panel {
	p := &Panel{
		Title: c.Title, Height: 220,
		x: axis{label: c.XLabel, log: c.LogX, whole: c.WholeX},
		y: axis{label: c.YLabel, log: c.LogY},
	}
	for _, line := range c.Lines {
		for i := range min(len(line.X), len(line.Y)) {
			p.x.add(p.x.scale(line.X[i]))
			p.y.add(p.y.scale(line.Y[i]))
		}
		p.addKey(line.Label, lineGlyph(line.Style))
	}
	p.x.finish(0.01)
	p.y.finish(0.06)
	p.curves = func(f frame) {
		for _, line := range slices.Backward(c.Lines) {
			line.draw(f)
		}
	}
	return p
}

// finish pads the axis, and makes sure that a logarithmic one has two ticks.
func (a *axis) finish(share float64) {
	if a.log && a.size() < 2 {
		a.span = between(math.Floor(a.lo), math.Ceil(a.hi))
	}
	a.span = a.padded(share)
}

func (l Line) draw(f frame) {
	xs, ys := l.points()
	f.line(xs, ys, l.Style)
	if l.Dots || len(l.X) == 1 {
		dot := disc(2.2, paint{fill: l.Style.color()})
		for i := range min(len(l.X), len(l.Y)) {
			f.mark(l.X[i], l.Y[i], dot)
		}
	}
}

// points returns the corners of the line.
func (l Line) points() (xs, ys []float64) {
	if !l.Steps {
		return l.X, l.Y
	}
	for i := range min(len(l.X), len(l.Y)) {
		xs = append(xs, l.X[i], l.X[min(i+1, len(l.X)-1)])
		ys = append(ys, l.Y[i], l.Y[i])
	}
	return xs, ys
}
