package problems_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/image/bmp"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

const mapHeader = "image: floor.img\nresolution: 0.5\norigin: [-1, 2, 0.25]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"

// saveMap writes a map's two files, and returns the path of the first.
func saveMap(t *testing.T, header, picture string) string {
	path := filepath.Join(t.TempDir(), "floor.yaml")
	require.NoError(t, os.WriteFile(path, []byte(header), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(path), "floor.img"), []byte(picture), 0o600))
	return path
}

func encodePNG(t *testing.T, img image.Image) string {
	var out bytes.Buffer
	require.NoError(t, png.Encode(&out, img))
	return out.String()
}

func TestMapsAreReadAsROSReadsThem(t *testing.T) {
	const free, wall, unknown = osscp.FreeCell, osscp.OccupiedCell, osscp.UnknownCell
	greys := &image.Gray{Pix: []uint8{0, 254, 205, 254, 89, 10}, Stride: 3, Rect: image.Rect(0, 0, 3, 2)}
	colours := image.NewNRGBA(greys.Rect)
	for i, g := range greys.Pix {
		colours.Set(i%3, i/3, color.NRGBA{g, g, g, 255 - uint8(i/5)})
	}
	var bitmap bytes.Buffer
	require.NoError(t, bmp.Encode(&bitmap, greys))
	plain := "P5\n# CREATOR: map_saver\n3 2\n255\n" + string(greys.Pix)
	usual := []int8{free, wall, wall, wall, free, unknown}
	for name, c := range map[string]struct {
		header, picture string
		cells           []int8
	}{
		"binary PGM": {mapHeader, plain, usual},
		"text PGM":   {mapHeader, "P2 3 2 # size\r\n1000\r\n0 996 804\r\n996 349 39", usual},
		"16-bit PGM": {mapHeader, "P5 3 2 65535\n\x00\x00\xfe\xfe\xcd\xcd\xfe\xfe\x59\x59\x0a\x0a", usual},
		"PNG":        {mapHeader + "mode: scale\nsaved_by: someone\n", encodePNG(t, greys), usual},
		"BMP":        {mapHeader, bitmap.String(), usual},
		"not opaque": {mapHeader, encodePNG(t, colours), []int8{free, wall, unknown, wall, free, unknown}},
		"negated": {strings.Replace(mapHeader, "negate: 0", "negate: true", 1), plain,
			[]int8{wall, unknown, free, free, wall, wall}},
		"raw": {mapHeader + "mode: raw\n", plain, []int8{unknown, wall, free, free, unknown, unknown}},
		"grey 205 free": {strings.Replace(mapHeader, "0.196", "0.25", 1), plain,
			[]int8{free, wall, wall, wall, free, free}},
	} {
		m, err := problems.LoadMap(saveMap(t, c.header, c.picture))
		require.NoError(t, err, name)
		assert.Equal(t, osscp.Grid{Columns: 3, Rows: 2, Resolution: 0.5, Origin: [3]float64{-1, 2, 0.25},
			Cells: c.cells}, m.Grid(), name)
	}
}

func TestAMapWarnsWhereUnknownSpaceReadsAsFree(t *testing.T) {
	humble := strings.Replace(mapHeader, "0.196", "0.25", 1)
	for _, c := range []struct {
		header, picture string
		warnings        int
	}{
		{humble, "P2 2 1 255 254 205", 1},
		{humble, "P2 2 1 255 254 0", 0},
		{mapHeader, "P2 2 1 255 254 205", 0},
	} {
		_, warnings, err := problems.LoadMapWithWarnings(saveMap(t, c.header, c.picture))
		require.NoError(t, err)
		assert.Len(t, warnings, c.warnings, c)
	}
}

func TestCellsAreProbabilities(t *testing.T) {
	m, err := osscp.NewMap(osscp.Grid{Columns: 8, Rows: 1, Resolution: 1,
		Cells: []int8{-1, 1, 25, 26, 64, 65, 99, 101}})
	require.NoError(t, err)
	assert.Equal(t, []int8{-1, 0, 0, -1, -1, 100, 100, -1}, m.Grid().Cells)
}

func TestABadMapNamesItsFileAndTheCause(t *testing.T) {
	small := encodePNG(t, image.NewGray(image.Rect(0, 0, 40, 40)))
	huge := []byte(small)
	binary.BigEndian.PutUint64(huge[16:], 100_000<<32|100_000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	edited := func(from, to string) string { return strings.Replace(mapHeader, from, to, 1) }
	for _, c := range []struct{ header, picture, want string }{
		{edited("floor.img", "gone.pgm"), small, "gone.pgm: cannot be read"},
		{edited("floor.img", "."), small, "is not a regular file"},
		{edited("0.5", "-1"), small, "floor.yaml:2: resolution: expected a positive number"},
		{edited("0.25]", "private]"), small, "floor.yaml:3: origin: expected a list of three numbers"},
		{edited("free_thresh", "free"), small, "the key free_thresh is missing"},
		{"private words", small, "is not the YAML file of a ROS map"},
		{"a: 1\nb: *private", small, "floor.yaml:2: is not valid YAML"},
		{mapHeader, "", "floor.img: the image is empty"},
		{mapHeader, "private words", "floor.img: is not a PGM, PNG or BMP image"},
		{mapHeader, "P5 3 2 255\nabcde", "cut short"},
		{mapHeader, "P2 2 1 9\n1 10", "each from 0 to 9"},
		{mapHeader, "P5 private", "its header needs a width"},
		{mapHeader, "P5 0 0 255\n", "no pixels"},
		{mapHeader, small[:len(small)-20], "the PNG image is broken or cut short"},
		{mapHeader, "P5 100000 100000 255\n", "100000 × 100000 cells, beyond the limit"},
		{mapHeader, string(huge), "100000 × 100000 cells, beyond the limit"},
	} {
		_, err := problems.LoadMap(saveMap(t, c.header, c.picture))
		require.ErrorContains(t, err, c.want)
		assert.NotContains(t, err.Error(), "private")
	}
}

func TestAProblemFindsItsMapBesideIt(t *testing.T) {
	const problem = "time: {steps: 2, duration: 1}\nstates: {x: , y: }\ncontrols: {u: }\ndynamics: {x: u, y: u}\nworld:\n  position: [x, y]\n  unknown: free\n  map: "
	name := filepath.Join(filepath.Dir(saveMap(t, mapHeader, "P2 1 1 255 254")), "trips", "one.yaml")
	f, err := problems.Parse(name, []byte(problem+"../floor.yaml"))
	require.NoError(t, err)
	assert.Equal(t, []int8{osscp.FreeCell}, f.Problem.World.Map.Grid().Cells)
	assert.True(t, f.Problem.World.UnknownFree)

	_, err = problems.Parse(name, []byte(problem+"floor.yaml"))
	assert.ErrorContains(t, err, "one.yaml:8: world.map: ")
	assert.ErrorIs(t, err, fs.ErrNotExist)
}
