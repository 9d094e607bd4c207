package report

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// frame is the data area of a panel, once placed. Its methods take data
// coordinates, and draw nothing outside it.
type frame struct {
	draw.Canvas
	x, y  axis
	equal bool
}

func (f frame) at(x, y float64) vg.Point {
	return vg.Point{X: f.X(f.x.share(x)), Y: f.Y(f.y.share(y))}
}

// runs splits a curve at values that are not finite, and drops the points that
// are too close to the one before to be seen.
func (f frame) runs(xs, ys []float64) [][]vg.Point {
	const visible = 0.5
	var runs [][]vg.Point
	var run []vg.Point
	for i := range min(len(xs), len(ys)) {
		if !drawable(f.x.scale(xs[i])) || !drawable(f.y.scale(ys[i])) {
			runs, run = append(runs, run), nil
			continue
		}
		p := f.at(xs[i], ys[i])
		if n := len(run); n >= 2 && distance(run[n-1], run[n-2]) < visible {
			run = run[:n-1]
		}
		run = append(run, p)
	}
	return f.ClipLinesXY(append(runs, run)...)
}

func (f frame) line(xs, ys []float64, style Style) {
	for _, run := range f.runs(xs, ys) {
		f.StrokeLines(style.line(), run)
	}
}

func (f frame) mark(x, y float64, g glyph) {
	if f.x.grown(1e-9*f.x.size()).holds(f.x.scale(x)) && f.y.holds(f.y.scale(y)) {
		g(f.Canvas, f.at(x, y))
	}
}

func (f frame) polygon(corners []vg.Point, p paint) {
	for _, corner := range corners {
		if !drawable(float64(corner.X + corner.Y)) {
			return
		}
	}
	corners = f.ClipPolygonXY(corners)
	if len(corners) < 3 {
		return
	}
	var path vg.Path
	path.Move(corners[0])
	for _, corner := range corners[1:] {
		path.Line(corner)
	}
	path.Close()
	p.draw(f.Canvas, path)
}

func (f frame) box(x, y span, p paint) {
	f.polygon([]vg.Point{f.at(x.lo, y.lo), f.at(x.hi, y.lo), f.at(x.hi, y.hi), f.at(x.lo, y.hi)}, p)
}

// circle needs equal axes.
func (f frame) circle(x, y, radius float64, p paint) {
	if f.x.holds(x-radius) && f.x.holds(x+radius) && f.y.holds(y-radius) && f.y.holds(y+radius) {
		p.draw(f.Canvas, circle(f.at(x, y), f.length(radius)))
		return
	}
	sides := min(2000, 24+8*math.Sqrt(float64(f.length(radius))))
	var corners []vg.Point
	for angle := 0.0; angle < 2*math.Pi; angle += 2 * math.Pi / sides {
		corners = append(corners, f.at(x+radius*math.Cos(angle), y+radius*math.Sin(angle)))
	}
	f.polygon(corners, p)
}

// length converts a distance along the x axis.
func (f frame) length(d float64) vg.Length { return f.Size().X * vg.Length(d/f.x.size()) }

func circle(at vg.Point, radius vg.Length) vg.Path {
	var path vg.Path
	path.Move(vg.Point{X: at.X + radius, Y: at.Y})
	path.Arc(at, radius, 0, 2*math.Pi)
	path.Close()
	return path
}

func distance(a, b vg.Point) float64 { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) }
