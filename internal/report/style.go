package report

import (
	"cmp"
	"fmt"
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style says how a line is drawn. The zero Style is a solid line in ink.
type Style struct {
	Color color.NRGBA
	// Width is in points. Zero means 1.6.
	Width  float64
	Dashed bool
}

var (
	ink      = rgb(0x1c2430)
	muted    = rgb(0x667085)
	faint    = rgb(0x98a2b3)
	rule     = rgb(0xd0d5dd)
	white    = rgb(0xffffff)
	alarm    = rgb(0xd92d20)
	stone    = rgb(0x475467)
	costly   = rgb(0xe8833a)
	rewarded = rgb(0x2aa79b)
)

// palette colours ranks. It has no red, which marks violations.
var palette = [...]color.NRGBA{
	rgb(0x175cd3), rgb(0xd97706), rgb(0x0e8a5f), rgb(0x9333ea),
	rgb(0xdb4d9b), rgb(0x0ba5c9), rgb(0x8a5a2b), rgb(0x7c9a12),
}

// Color returns the colour of the i-th of several things, from 0. After the first
// eight, all are grey.
func Color(i int) color.NRGBA {
	if i < len(palette) {
		return palette[i]
	}
	return faint
}

// Fade returns c with the given opacity, from 0 to 1.
func Fade(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

func rgb(v uint32) color.NRGBA {
	return color.NRGBA{R: uint8(v >> 16), G: uint8(v >> 8), B: uint8(v), A: 255}
}

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func (s Style) color() color.NRGBA { return cmp.Or(s.Color, ink) }

func (s Style) line() draw.LineStyle {
	line := draw.LineStyle{Color: s.color(), Width: vg.Length(s.Width)}
	if s.Width == 0 {
		line.Width = 1.6
	}
	if s.Dashed {
		line.Dashes = []vg.Length{4, 3}
	}
	return line
}

// paint is the inside and the edge of a shape. Either may be left out.
type paint struct {
	fill color.NRGBA
	edge Style
}

func (p paint) draw(c draw.Canvas, path vg.Path) {
	if p.fill.A > 0 {
		c.SetColor(p.fill)
		c.Fill(path)
	}
	if p.edge != (Style{}) {
		c.SetLineStyle(p.edge.line())
		c.Stroke(path)
	}
}

// glyph draws a symbol of a fixed size.
type glyph func(c draw.Canvas, at vg.Point)

func disc(radius vg.Length, p paint) glyph {
	return func(c draw.Canvas, at vg.Point) { p.draw(c, circle(at, radius)) }
}

func startGlyph(c draw.Canvas, at vg.Point) {
	disc(4.5, paint{ink, Style{Color: white, Width: 1.2}})(c, at)
}

func goalGlyph(c draw.Canvas, at vg.Point) {
	disc(5.5, paint{white, Style{Color: ink, Width: 1.4}})(c, at)
	disc(2.2, paint{fill: ink})(c, at)
}

func violationGlyph(c draw.Canvas, at vg.Point) {
	disc(6, paint{alarm, Style{Color: white, Width: 1}})(c, at)
	const arm = 2.4
	cross := Style{Color: white, Width: 1.4}.line()
	c.StrokeLine2(cross, at.X-arm, at.Y-arm, at.X+arm, at.Y+arm)
	c.StrokeLine2(cross, at.X-arm, at.Y+arm, at.X+arm, at.Y-arm)
}

func lineGlyph(s Style) glyph {
	return func(c draw.Canvas, at vg.Point) { c.StrokeLine2(s.line(), at.X-9, at.Y, at.X+9, at.Y) }
}

func swatch(p paint) glyph {
	half := vg.Point{X: 7, Y: 4.5}
	return func(c draw.Canvas, at vg.Point) {
		p.draw(c, vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)}.Path())
	}
}
