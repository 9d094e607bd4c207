package report

import (
	"image"
	"image/color"
	"math"

	"github.com/osscp/osscp-go/osscp"
)

// field is a Gaussian of the terrain.
type field struct {
	center     []float64
	covariance [3][3]float64
	amplitude  float64
}

func newField(f osscp.Field) field {
	out := field{center: constants(f.Center), amplitude: constant(f.Amplitude)}
	for i, sigma := range constants(f.Sigma) {
		out.covariance[i][i] = sigma * sigma
	}
	for i, row := range f.Covariance {
		copy(out.covariance[i][:], constants(row))
	}
	return out
}

// at returns the field's value at a point of a plane. In three dimensions, that is
// its strongest value along the line of sight.
func (g field) at(view plane, x, y float64) float64 {
	x, y = x-g.center[view.across], y-g.center[view.up]
	xx := g.covariance[view.across][view.across]
	xy := g.covariance[view.across][view.up]
	yy := g.covariance[view.up][view.up]
	squared := (yy*x*x - 2*xy*x*y + xx*y*y) / (xx*yy - xy*xy)
	if squared < 30 {
		return g.amplitude * math.Exp(-squared/2)
	}
	return 0
}

// relief is the terrain's cost on a grid over a frame, from the top left.
type relief struct {
	columns, rows int
	values        []float64
	// peak is the largest size of a value.
	peak float64
}

func newRelief(terrain []field, view plane, f frame) relief {
	const cell = 3 // points
	r := relief{columns: 2 + int(f.Size().X/cell), rows: 2 + int(f.Size().Y/cell)}
	for row := range r.rows {
		y := f.y.hi - f.y.size()*float64(row)/float64(r.rows-1)
		for column := range r.columns {
			x, sum := f.x.lo+f.x.size()*float64(column)/float64(r.columns-1), 0.0
			for _, g := range terrain {
				sum += g.at(view, x, y)
			}
			r.values, r.peak = append(r.values, sum), max(r.peak, math.Abs(sum))
		}
	}
	return r
}

// at interpolates the grid at shares of its width and height, each below 1.
func (r relief) at(across, down float64) float64 {
	column, u := math.Modf(across * float64(r.columns-1))
	row, v := math.Modf(down * float64(r.rows-1))
	above := r.values[int(row)*r.columns+int(column):]
	below := above[r.columns:]
	return (1-v)*((1-u)*above[0]+u*above[1]) + v*((1-u)*below[0]+u*below[1])
}

// bands is the number of shades on each side of level ground.
const bands = 8

// image shades the relief in bands, like a contour map.
func (r relief) image(width, height int) image.Image {
	var shades color.Palette
	for band := -bands; band <= bands; band++ {
		shades = append(shades, shade(band))
	}
	img := image.NewPaletted(image.Rect(0, 0, width, height), shades)
	for y := range height {
		for x := range width {
			value := r.at((float64(x)+0.5)/float64(width), (float64(y)+0.5)/float64(height))
			img.SetColorIndex(x, y, uint8(bands+math.Round(bands*value/r.peak)))
		}
	}
	return img
}

func shade(band int) color.NRGBA {
	tint, strength := costly, 0.62*float64(band)/bands
	if band < 0 {
		tint, strength = rewarded, -strength
	}
	mix := func(v uint8) uint8 { return uint8(255 - strength*float64(255-v)) }
	return color.NRGBA{R: mix(tint.R), G: mix(tint.G), B: mix(tint.B), A: 255}
}

func drawTerrain(f frame, terrain []field, view plane) {
	if len(terrain) == 0 {
		return
	}
	if r := newRelief(terrain, view, f); r.peak > 0 && drawable(r.peak) {
		f.DrawImage(f.Rectangle, r.image(2*int(f.Size().X), 2*int(f.Size().Y)))
	}
}
