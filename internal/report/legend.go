package report

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// key is an entry of a legend.
type key struct {
	label string
	glyph glyph
}

// legend holds keys that flow from left to right, in lines.
type legend struct {
	keys []key
	// offsets are measured from the top left corner, downwards.
	offsets []vg.Point
	height  vg.Length
}

const (
	legendLine  = 17
	glyphWidth  = 24
	widestLabel = 260
)

func legendPen() pen { return pen{size: 10, color: stone} }

// newLegend lays out the keys of panels, without repeats.
func newLegend(panels []*Panel, width vg.Length) legend {
	var l legend
	var next vg.Point
	seen := map[string]bool{}
	for _, p := range panels {
		for _, k := range p.keys {
			if seen[k.label] {
				continue
			}
			seen[k.label] = true
			size := glyphWidth + min(legendPen().width(k.label), widestLabel)
			if next.X > 0 && next.X+size > width {
				next = vg.Point{Y: next.Y + legendLine}
			}
			l.keys, l.offsets = append(l.keys, k), append(l.offsets, next)
			l.height = next.Y + legendLine + 8
			next.X += size + 16
		}
	}
	return l
}

func (l legend) draw(c draw.Canvas, corner vg.Point) {
	for i, k := range l.keys {
		x, y := corner.X+l.offsets[i].X, corner.Y-l.offsets[i].Y-legendLine/2.0
		k.glyph(c, vg.Point{X: x + 9, Y: y})
		legendPen().write(c, k.label, vg.Point{X: x + glyphWidth, Y: y}, left, widestLabel)
	}
}
