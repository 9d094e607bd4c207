package report

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panel is one pair of axes and what is drawn between them.
type Panel struct {
	Title string
	// Height, in points, is that of the data area, and its upper limit for a map.
	Height float64

	// note stands opposite the title.
	note string
	x, y axis
	// equal gives a unit the same length on both axes.
	equal bool
	// Layers, from the bottom; all but curves are optional.
	// The grid lies on the ground. The page dims the curves while it draws others.
	ground, setting, curves, marks func(frame)
	// keys name the curves, and worldKeys the things around them.
	keys, worldKeys []key
}

// Margins around the data area, in points.
const (
	leftMargin   = 52
	rightMargin  = 14
	titleMargin  = 22
	bottomMargin = 36
)

func (p *Panel) addKey(label string, g glyph) {
	if label != "" {
		p.keys = append(p.keys, key{label, g})
	}
}

func (p *Panel) topMargin() vg.Length {
	if p.Title == "" && p.note == "" {
		return 6
	}
	return titleMargin
}

// height returns the height that p needs, with its margins, at the given width.
func (p *Panel) height(width vg.Length) vg.Length {
	height := vg.Length(p.Height)
	if p.equal {
		width -= leftMargin + rightMargin
		height = min(height, max(width/4, width*vg.Length(p.y.size()/p.x.size())))
	}
	return height + p.topMargin() + bottomMargin
}

// place finds the data area within c. A map grows its spans to fill the area,
// which narrows where most of it would be empty.
func (p *Panel) place(c draw.Canvas) frame {
	f := frame{draw.Crop(c, leftMargin, -rightMargin, bottomMargin, -p.topMargin()), p.x, p.y, p.equal}
	if !p.equal {
		return f
	}
	size := f.Size()
	unit := min(float64(size.X)/p.x.size(), float64(size.Y)/p.y.size())
	if spare := size.X - max(vg.Length(unit*p.x.size()), size.Y); spare > size.X/5 {
		f.Canvas = draw.Crop(f.Canvas, spare/2, -spare/2, 0, 0)
	}
	f.x.span = p.x.grown((float64(f.Size().X)/unit - p.x.size()) / 2)
	f.y.span = p.y.grown((float64(size.Y)/unit - p.y.size()) / 2)
	return f
}

func (p *Panel) draw(c draw.Canvas) frame {
	f := p.place(c)
	for _, layer := range []func(frame){p.ground, drawAxes, p.setting, grouped(p.curves), p.marks} {
		if layer != nil {
			layer(f)
		}
	}
	p.drawHeading(f)
	return f
}

// drawHeading writes the title, and the note in the room that is left.
func (p *Panel) drawHeading(f frame) {
	title, y := pen{size: 11.5, color: ink, bold: true}, f.Max.Y+11
	title.write(f.Canvas, p.Title, vg.Point{X: f.Min.X, Y: y}, left, f.Size().X)
	if room := f.Size().X - title.width(p.Title) - 8; room > 30 {
		pen{size: 9.5, color: muted}.write(f.Canvas, p.note, vg.Point{X: f.Max.X, Y: y}, right, room)
	}
}

// curvesGroup opens what grouped draws, in SVG.
const curvesGroup = `<g transform="translate(0, 0)">`

// grouped draws a layer under a translation by nothing, which is the SVG canvas's
// only way to make a group.
func grouped(layer func(frame)) func(frame) {
	return func(f frame) {
		f.Push()
		f.Translate(vg.Point{})
		layer(f)
		f.Pop()
	}
}

// drawAxes draws the grid, the border, and the labels outside it.
func drawAxes(f frame) {
	grid := Style{Color: Fade(stone, 0.1), Width: 0.6}.line()
	small, size := pen{size: 9.5, color: muted}, f.Size()
	across, up, widest := float64(size.X)/60, float64(size.Y)/26, vg.Length(0)
	if f.equal {
		up = max(float64(size.Y)/60, 3)
		across = up * float64(size.X/size.Y)
	}
	for _, t := range f.x.ticks(across) {
		x := f.X(t.share)
		f.StrokeLine2(grid, x, f.Min.Y, x, f.Max.Y)
		small.write(f.Canvas, t.label, vg.Point{X: x, Y: f.Min.Y - 9}, center, 70)
	}
	for _, t := range f.y.ticks(up) {
		y := f.Y(t.share)
		f.StrokeLine2(grid, f.Min.X, y, f.Max.X, y)
		small.write(f.Canvas, t.label, vg.Point{X: f.Min.X - 5, Y: y}, right, leftMargin+4)
		widest = max(widest, small.width(t.label))
	}
	paint{edge: Style{Color: rule, Width: 0.8}}.draw(f.Canvas, f.Path())

	label := pen{size: 10, color: stone}
	label.write(f.Canvas, f.x.label, vg.Point{X: f.Center().X, Y: f.Min.Y - 22}, center, size.X)
	if f.y.label != "" {
		f.Push()
		f.Translate(vg.Point{X: f.Min.X - min(widest+15, leftMargin-5), Y: f.Center().Y})
		f.Rotate(math.Pi / 2)
		label.write(f.Canvas, f.y.label, vg.Point{}, center, size.Y)
		f.Pop()
	}
}
