// Package raster decodes the images that maps are saved as, into shades of grey.
package raster

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"

	"golang.org/x/image/bmp"
)

// Image holds pixels row by row, from the top.
type Image struct {
	Width, Height int
	Grey          []uint8
	// Translucent marks the pixels that are not opaque. It is nil if all are.
	Translucent []bool
}

// Decode reads a PGM, PNG or BMP image. It refuses one of more than mostPixels from its header,
// before any memory is spent on it. The Image may share memory with data. No error quotes data.
func Decode(data []byte, mostPixels int) (*Image, error) {
	kind, header, decode := "PNG", png.DecodeConfig, png.Decode
	switch {
	case bytes.HasPrefix(data, []byte("P5")), bytes.HasPrefix(data, []byte("P2")):
		return decodePGM(data, mostPixels)
	case isRunLengthBMP(data):
		return decodeRunLengthBMP(data, mostPixels)
	case bytes.HasPrefix(data, []byte("BM")):
		kind, header, decode = "BMP", bmp.DecodeConfig, bmp.Decode
	case len(data) == 0:
		return nil, errors.New("the image is empty")
	case !bytes.HasPrefix(data, []byte("\x89PNG")):
		return nil, errors.New("is not a PGM, PNG or BMP image")
	}
	config, err := header(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("the %s image is broken: %w", kind, err)
	}
	if err := checkSize(config.Width, config.Height, mostPixels); err != nil {
		return nil, err
	}
	img, err := decode(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("the %s image is broken or cut short: %w", kind, err)
	}
	return grey(img), nil
}

func checkSize(width, height, mostPixels int) error {
	if width < 1 || height < 1 {
		return errors.New("the image has no pixels")
	}
	if width > mostPixels/height {
		return fmt.Errorf("the image has %d × %d cells, beyond the limit of %d", width, height, mostPixels)
	}
	return nil
}

func luma(r, g, b uint8) uint8 { return uint8((299*int(r) + 587*int(g) + 114*int(b) + 500) / 1000) }

// grey takes the luma of each pixel.
func grey(img image.Image) *Image {
	out := &Image{Width: img.Bounds().Dx(), Height: img.Bounds().Dy()}
	if plain, ok := img.(*image.Gray); ok && plain.Stride == out.Width {
		out.Grey = plain.Pix
		return out
	}
	out.Grey = make([]uint8, out.Width*out.Height)
	for i := range out.Grey {
		c := color.NRGBAModel.Convert(img.At(i%out.Width, i/out.Width)).(color.NRGBA)
		out.Grey[i] = luma(c.R, c.G, c.B)
		if c.A < 255 {
			if out.Translucent == nil {
				out.Translucent = make([]bool, len(out.Grey))
			}
			out.Translucent[i] = true
		}
	}
	return out
}
