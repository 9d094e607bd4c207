package report

import (
	"image"
	"image/color"
	"math"

	"github.com/osscp/osscp-go/osscp"
)

// floor is a world's occupancy map.
type floor struct {
	osscp.Grid
	unknownFree bool
}

func isUnknown(cell int8) bool { return cell != osscp.FreeCell && cell != osscp.OccupiedCell }

// unknownColor is nearly white where the vehicle may go there.
func (m *floor) unknownColor() color.NRGBA {
	if m.unknownFree {
		return Fade(stone, 0.07)
	}
	return rgb(0xb9c0cc)
}

// extent returns what the cells that may be entered cover along each axis, with the walls round them.
func (m *floor) extent() (extent [3]span) {
	var columns, rows span
	for i, cell := range m.Cells {
		if cell == osscp.FreeCell || m.unknownFree && isUnknown(cell) {
			columns.add(float64(i % m.Columns))
			rows.add(float64(i / m.Columns))
		}
	}
	sin, cos := math.Sincos(m.Origin[2])
	for _, x := range []float64{columns.lo - 1, columns.hi + 2} {
		for _, y := range []float64{rows.lo - 1, rows.hi + 2} {
			extent[0].add(m.Origin[0] + m.Resolution*(cos*x-sin*y))
			extent[1].add(m.Origin[1] + m.Resolution*(sin*x+cos*y))
		}
	}
	return extent
}

// The shades of a map, in the order in which they win a pixel.
const (
	freeShade = iota
	beyondShade
	unknownShade
	occupiedShade
)

// draw paints the map as an image. A pixel that covers several cells takes the darkest, so that a
// thin wall is not lost.
func (m *floor) draw(f frame) {
	const pixelsPerPoint, mostSamples = 2, 8
	width, height := pixelsPerPoint*int(f.Size().X), pixelsPerPoint*int(f.Size().Y)
	img := image.NewPaletted(image.Rect(0, 0, width, height),
		color.Palette{color.NRGBA{}, rgb(0xe4e7ec), m.unknownColor(), solidGrey})
	across, down := f.x.size()/float64(width), f.y.size()/float64(height)
	samples := int(min(math.Ceil(across/m.Resolution), mostSamples))
	sin, cos := math.Sincos(m.Origin[2])
	for row := range height * samples {
		y := (f.y.hi - m.Origin[1] - down*(float64(row)+0.5)/float64(samples)) / m.Resolution
		for column := range width * samples {
			x := (f.x.lo - m.Origin[0] + across*(float64(column)+0.5)/float64(samples)) / m.Resolution
			pixel := &img.Pix[row/samples*img.Stride+column/samples]
			*pixel = max(*pixel, m.shade(cos*x+sin*y, cos*y-sin*x))
		}
	}
	f.DrawImage(f.Rectangle, img)
}

// shade returns the shade at a point, which is measured in cells.
func (m *floor) shade(x, y float64) uint8 {
	if !(0 <= x && x < float64(m.Columns) && 0 <= y && y < float64(m.Rows)) {
		return beyondShade
	}
	switch m.Cells[int(y)*m.Columns+int(x)] {
	case osscp.FreeCell:
		return freeShade
	case osscp.OccupiedCell:
		return occupiedShade
	}
	return unknownShade
}
