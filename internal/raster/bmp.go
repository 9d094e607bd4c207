package raster

import (
	"encoding/binary"
	"errors"
)

// Offsets in a BMP file, and its codes for run-length compression.
const (
	bmpPixelsAt    = 10
	bmpHeader      = 14 // the header starts with its own length, and the palette follows it
	bmpWidth       = 18
	bmpHeight      = 22
	bmpCompression = 30
	bmpShortest    = 54

	bmpRLE8, bmpRLE4 = 1, 2
)

func bmpField(data []byte, offset int) int {
	return int(int32(binary.LittleEndian.Uint32(data[offset:])))
}

// isRunLengthBMP recognises the kind of BMP that Nav2's map_saver writes, and golang.org/x/image cannot read.
func isRunLengthBMP(data []byte) bool {
	if len(data) < bmpShortest || string(data[:2]) != "BM" || bmpField(data, bmpHeader) < bmpShortest-bmpHeader {
		return false
	}
	compression := bmpField(data, bmpCompression)
	return compression == bmpRLE8 || compression == bmpRLE4
}

var errBrokenBMP = errors.New("the BMP image is broken or cut short")

func decodeRunLengthBMP(data []byte, mostPixels int) (*Image, error) {
	width, height := bmpField(data, bmpWidth), bmpField(data, bmpHeight)
	if err := checkSize(width, height, mostPixels); err != nil {
		return nil, err
	}
	headerLength, pixelsAt := bmpField(data, bmpHeader), bmpField(data, bmpPixelsAt)
	if pixelsAt < bmpShortest || pixelsAt > len(data) || headerLength > pixelsAt-bmpHeader {
		return nil, errBrokenBMP
	}
	runs := runLengths{width: width, height: height, nibbles: bmpField(data, bmpCompression) == bmpRLE4}
	pixels, ok := runs.expand(data[pixelsAt:])
	if !ok {
		return nil, errBrokenBMP
	}
	palette := data[bmpHeader+headerLength : pixelsAt]
	for i, index := range pixels {
		if 4*int(index)+4 > len(palette) {
			return nil, errBrokenBMP
		}
		bgr := palette[4*int(index):]
		pixels[i] = luma(bgr[2], bgr[1], bgr[0])
	}
	return &Image{Width: width, Height: height, Grey: pixels}, nil
}

// runLengths describes compressed pixels, whose rows run from the bottom up.
type runLengths struct {
	width, height int
	// nibbles says that a byte holds two pixels.
	nibbles bool
}

// expand returns the pixels' indices in the palette, from the top. A pixel that is skipped has index 0. Those
// beyond the edge are dropped, since some writers compress the padding of a row too.
func (r runLengths) expand(code []byte) (pixels []uint8, ok bool) {
	const endOfRow, endOfImage, move = 0, 1, 2
	pixels = make([]uint8, r.width*r.height)
	x, y := 0, 0
	paint := func(count int, source []byte) { // source repeats if it is short
		for i := range min(count, r.width-x) {
			pixels[(r.height-1-y)*r.width+x+i] = r.pixel(source, i)
		}
		x += count
	}
	for y < r.height {
		if len(code) < 2 {
			return nil, false
		}
		count, escape, used := int(code[0]), int(code[1]), 2
		switch {
		case count > 0:
			paint(count, code[1:2])
		case escape == endOfRow:
			x, y = 0, y+1
		case escape == endOfImage:
			return pixels, true
		case escape == move:
			used += 2
			if len(code) < used {
				return nil, false
			}
			x, y = x+int(code[2]), y+int(code[3])
		default: // that many pixels follow as they are, padded to an even number of bytes
			size := escape
			if r.nibbles {
				size = (escape + 1) / 2
			}
			used += size + size%2
			if len(code) < used {
				return nil, false
			}
			paint(escape, code[2:2+size])
		}
		code = code[used:]
	}
	return pixels, true
}

func (r runLengths) pixel(source []byte, i int) uint8 {
	if !r.nibbles {
		return source[i%len(source)]
	}
	pair := source[i/2%len(source)]
	if i%2 == 0 {
		return pair >> 4
	}
	return pair & 15
}
