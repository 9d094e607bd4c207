package raster

import (
	"bytes"
	"errors"
	"fmt"
)

// decodePGM reads Netpbm's grey format, in binary (P5) or as text (P2).
func decodePGM(data []byte, mostPixels int) (*Image, error) {
	text := numbers{data[2:]}
	width, height, white := text.next(), text.next(), text.next()
	if width < 0 || height < 0 || white < 1 || white > 65535 {
		return nil, errors.New("the PGM image is broken: its header needs a width, a height, and a largest grey from 1 to 65535")
	}
	if err := checkSize(width, height, mostPixels); err != nil {
		return nil, err
	}
	// One space ends the header. A pixel takes two bytes where one is too few, and as text at least that.
	pixels, count, size := text.rest[min(1, len(text.rest)):], width*height, 1
	if white > 255 || data[1] == '2' {
		size = 2
	}
	cutShort := fmt.Errorf("the PGM image is broken or cut short: its header promises %d × %d cells, each from 0 to %d",
		width, height, white)
	if len(pixels) < count*size && (data[1] == '5' || len(pixels) < count*size-1) {
		return nil, cutShort
	}
	if data[1] == '5' && white == 255 {
		return &Image{Width: width, Height: height, Grey: pixels[:count]}, nil
	}
	img := &Image{Width: width, Height: height, Grey: make([]uint8, count)}
	for i := range img.Grey {
		value := int(pixels[i*size])
		if data[1] == '2' {
			value = text.next()
		} else if size == 2 {
			value = value<<8 | int(pixels[2*i+1])
		}
		if value < 0 || value > white {
			return nil, cutShort
		}
		img.Grey[i] = uint8((255*value + white/2) / white)
	}
	return img, nil
}

// numbers is text that holds whole numbers, among spaces and comments.
type numbers struct{ rest []byte }

// next returns the next number, or −1 if there is none.
func (n *numbers) next() int {
	const spaces, mostDigits = " \t\r\n\v\f", 9
	for n.rest = bytes.TrimLeft(n.rest, spaces); len(n.rest) > 0 &&
		n.rest[0] == '#'; n.rest = bytes.TrimLeft(n.rest, spaces) {
		end := bytes.IndexAny(n.rest, "\r\n")
		if end < 0 {
			return -1
		}
		n.rest = n.rest[end:]
	}
	value, digits := 0, 0
	for ; digits < len(n.rest) && '0' <= n.rest[digits] && n.rest[digits] <= '9'; digits++ {
		if digits == mostDigits {
			return -1
		}
		value = 10*value + int(n.rest[digits]-'0')
	}
	n.rest = n.rest[digits:]
	if digits == 0 {
		return -1
	}
	return value
}
