package report

import (
	"slices"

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

// newLegend lays out the keys of the first row of panels, without repeats, and
// without those that the later rows have too.
func newLegend(rows [][]*Panel, width vg.Length) legend {
	var l legend
	var next vg.Point
	seen := map[string]bool{}
	for _, k := range keysOf(slices.Concat(rows[1:]...)) {
		seen[k.label] = true
	}
	for _, k := range keysOf(rows[0]) {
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
	return l
}

func keysOf(panels []*Panel) []key {
	var keys, worldKeys []key
	for _, p := range panels {
		if p != nil {
			keys, worldKeys = append(keys, p.keys...), append(worldKeys, p.worldKeys...)
		}
	}
	return append(keys, worldKeys...)
}

func (l legend) draw(c draw.Canvas, corner vg.Point) {
	for i, k := range l.keys {
		x, y := corner.X+l.offsets[i].X, corner.Y-l.offsets[i].Y-legendLine/2.0
		k.glyph(c, vg.Point{X: x + 9, Y: y})
		legendPen().write(c, k.label, vg.Point{X: x + glyphWidth, Y: y}, left, widestLabel)
	}
}
