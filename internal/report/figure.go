package report

import (
	"bytes"
	"fmt"
	"image/png"
	"io"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is a picture: a heading over rows of panels.
type Figure struct {
	Title, Subtitle string
	// Width is in points. A PNG has two pixels to a point.
	Width float64
	// Rows share the width evenly among their panels, where nil leaves a gap. Each
	// row has a legend beneath it.
	Rows [][]*Panel

	// warnings follow the subtitle, in red.
	warnings []string
	// bare leaves out the margin around the figure.
	bare bool
}

// Write writes f as "png" or "svg".
func (f Figure) Write(w io.Writer, format string) error {
	switch format {
	case "png":
		return f.writePNG(w)
	case "svg":
		svg, _, err := f.svg()
		if err != nil {
			return err
		}
		_, err = io.WriteString(w, svg)
		return err
	}
	return fmt.Errorf("unknown picture format %q; use png or svg", format)
}

func (f Figure) writePNG(w io.Writer) error {
	if _, err := loadTypeface(); err != nil {
		return err
	}
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(f.Width), f.height()), vgimg.UseDPI(144))
	f.draw(draw.New(canvas))
	return png.Encode(w, canvas.Image())
}

// svg returns f as an SVG document, and where its panels lie in it.
func (f Figure) svg() (string, []frame, error) {
	if _, err := loadTypeface(); err != nil {
		return "", nil, err
	}
	canvas := vgsvg.New(vg.Length(f.Width), f.height())
	frames := f.draw(draw.New(canvas))
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return "", nil, err
	}
	// The canvas names one font with no fallback, calls a PNG a JPEG, and mitres
	// corners. Each pattern holds a quote, which is escaped in text.
	return strings.NewReplacer(
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,sans-serif;`,
		`"data:image/jpg;`, `"data:image/png;`,
		`<image x="`, `<image preserveAspectRatio="none" x="`,
		curvesGroup, `<g class="curves">`,
		`<svg width="`, `<svg stroke-linejoin="round" width="`,
	).Replace(out.String()), frames, nil
}

func (f Figure) margin() vg.Length {
	if f.bare {
		return 0
	}
	return 12
}

// textLine is a line of the heading.
type textLine struct {
	text string
	pen  pen
}

func (l textLine) height() vg.Length { return 1.6 * l.pen.size }

func (f Figure) heading() []textLine {
	var lines []textLine
	if f.Title != "" {
		lines = append(lines, textLine{f.Title, pen{size: 16, color: ink, bold: true}})
	}
	if f.Subtitle != "" {
		lines = append(lines, textLine{f.Subtitle, pen{size: 11, color: muted}})
	}
	for _, warning := range f.warnings {
		lines = append(lines, textLine{warning, pen{size: 11, color: alarm}})
	}
	if len(lines) > 0 {
		lines = append(lines, textLine{"", pen{size: 4}})
	}
	return lines
}

// measure returns the size of each cell of row i, and the row's legend.
func (f Figure) measure(i int) (vg.Point, legend) {
	row := f.Rows[i]
	width := vg.Length(f.Width) - 2*f.margin()
	cell := vg.Point{X: width / vg.Length(max(len(row), 1))}
	for _, p := range row {
		if p != nil {
			cell.Y = max(cell.Y, p.height(cell.X))
		}
	}
	return cell, newLegend(f.Rows[i:], width-leftMargin-rightMargin)
}

func (f Figure) height() vg.Length {
	height := 1.5 * f.margin()
	for _, line := range f.heading() {
		height += line.height()
	}
	for i := range f.Rows {
		cell, legend := f.measure(i)
		height += cell.Y + legend.height
	}
	return max(height, 1)
}

func (f Figure) draw(c draw.Canvas) []frame {
	paint{fill: white}.draw(c, c.Path())
	x, y := c.Min.X+f.margin(), c.Max.Y-f.margin()
	for _, line := range f.heading() {
		at := vg.Point{X: x + leftMargin, Y: y - line.height()/2}
		line.pen.write(c, line.text, at, left, c.Max.X-at.X-rightMargin)
		y -= line.height()
	}
	var frames []frame
	for r, row := range f.Rows {
		cell, legend := f.measure(r)
		y -= cell.Y
		for i, p := range row {
			if p != nil {
				corner := vg.Point{X: x + vg.Length(i)*cell.X, Y: y}
				area := vg.Rectangle{Min: corner, Max: corner.Add(cell)}
				frames = append(frames, p.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: area}))
			}
		}
		legend.draw(c, vg.Point{X: x + leftMargin, Y: y})
		y -= legend.height
	}
	return frames
}

// Grid arranges panels in rows of the given length.
func Grid(panels []*Panel, columns int) [][]*Panel {
	var rows [][]*Panel
	for i := 0; i < len(panels); i += columns {
		row := make([]*Panel, columns)
		copy(row, panels[i:])
		rows = append(rows, row)
	}
	return rows
}
