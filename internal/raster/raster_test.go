package raster

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// compressed returns a BMP of 5 × 3 pixels, whose palette is black, grey 205 and grey 254.
func compressed(compression uint32, code string) []byte {
	const palette = "\x00\x00\x00\x00\xcd\xcd\xcd\x00\xfe\xfe\xfe\x00"
	bits := 8 / compression
	data := []byte("BM")
	for _, field := range []uint32{0, 0, 54 + uint32(len(palette)), 40, 5, 3, 1 | bits<<16, compression, 0,
		0, 0, 3, 0} {
		data = binary.LittleEndian.AppendUint32(data, field)
	}
	return append(data, palette+code...)
}

func TestRunLengthBMP(t *testing.T) {
	want := &Image{Width: 5, Height: 3, Grey: []uint8{
		0, 0, 205, 205, 0,
		205, 0, 254, 205, 205,
		254, 254, 254, 254, 254,
	}}
	for name, data := range map[string][]byte{
		"8 bits": compressed(1, "\x08\x02\x00\x00"+"\x00\x03\x01\x00\x02\x00\x02\x01\x00\x00"+
			"\x00\x02\x02\x00\x02\x01\x00\x01"),
		"4 bits": compressed(2, "\x05\x22\x00\x00"+"\x00\x05\x10\x21\x10\x00\x00\x00"+
			"\x02\x00\x01\x10\x02\x10\x00\x01"),
	} {
		got, err := Decode(data, 15)
		require.NoError(t, err, name)
		assert.Equal(t, want, got, name)
		_, err = Decode(data, 14)
		assert.ErrorContains(t, err, "beyond the limit", name)
		for length := range len(data) {
			_, err = Decode(data[:length], 15)
			assert.Error(t, err, "%s, cut to %d bytes", name, length)
		}
	}
	_, err := Decode(compressed(1, "\x05\x03\x00\x01"), 15)
	assert.ErrorContains(t, err, "broken", "an index beyond the palette")
}

func FuzzDecode(f *testing.F) {
	f.Add(compressed(1, "\x00\x03\x01\x00\x02\x00\x00\x02\x01\x01\x00\x01"))
	f.Add([]byte("P2 2 1 # size\n9\n1 9"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if img, err := Decode(data, 1000); err == nil {
			require.Len(t, img.Grey, img.Width*img.Height)
		}
	})
}
