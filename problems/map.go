package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/raster"
	"github.com/osscp/osscp-go/osscp"
)

// LoadMap reads a map as the map_server of Nav2 Jazzy does: a YAML file, and the PGM, PNG or BMP
// image that it names. A mistake is a *[FileError].
func LoadMap(path string) (*osscp.Map, error) {
	m, _, err := LoadMapWithWarnings(path)
	return m, err
}

// LoadMapWithWarnings is [LoadMap], and also says where the file may not mean what its author thinks.
func LoadMapWithWarnings(path string) (m *osscp.Map, warnings []string, err error) {
	data, err := document.ReadFile(path, limits.FileBytes)
	if err != nil {
		return nil, nil, err
	}
	h, err := parseMapHeader(path, data)
	if err != nil {
		return nil, nil, err
	}
	imagePath := document.Beside(path, h.image)
	data, err = document.ReadFile(imagePath, limits.ImageBytes)
	if err != nil {
		return nil, nil, &FileError{File: path, Line: h.imageLine, Cause: "image: " + err.Error(), Err: err}
	}
	img, err := raster.Decode(data, limits.MapCells)
	if err != nil {
		return nil, nil, &FileError{File: imagePath, Cause: err.Error()}
	}
	m, err = osscp.NewMap(h.grid(img))
	if mistake := (*osscp.InputError)(nil); errors.As(err, &mistake) {
		return nil, nil, &FileError{File: path, Cause: mistake.Cause}
	}
	if h.cell(unknownGrey) == osscp.FreeCell && !h.negate && slices.Contains(img.Grey, unknownGrey) {
		warnings = append(warnings, fmt.Sprintf("%s: with free_thresh %g, grey 205 counts as free, though map_saver "+
			"writes it for unknown space; set free_thresh to 0.196 to keep it unknown", path, h.free))
	}
	return m, warnings, err
}

// unknownGrey is the pixel that ROS's map_saver writes for an unknown cell.
const unknownGrey = 205

// mapHeader is a map's YAML file.
type mapHeader struct {
	image          string
	imageLine      int
	resolution     float64
	origin         [3]float64
	negate, raw    bool
	free, occupied float64
}

// parseMapHeader ignores other keys, as ROS does. A problem can name any file as its map, so
// no message quotes this one.
func parseMapHeader(path string, data []byte) (h mapHeader, err error) {
	root, err := document.Parse(path, data)
	if err != nil || root.Get("image") == nil {
		const keys = "image, resolution, origin, free_thresh and occupied_thresh"
		mistake := &FileError{File: path, Cause: "is not the YAML file of a ROS map, which has " + keys}
		var located *FileError
		if errors.As(err, &located) && located.Line > 0 {
			mistake.Line = located.Line
			mistake.Cause = "is not valid YAML; name the map's YAML file, which names its image"
		}
		return h, mistake
	}
	// read passes the value of a key to take, which reports whether it is as expected.
	read := func(key, expected string, required bool, take func(n *document.Node) bool) {
		switch n := root.Get(key); {
		case err != nil:
		case n == nil && required:
			err = &FileError{File: path, Cause: "the key " + key + " is missing; it is " + expected}
		case n != nil && !take(n):
			err = n.Errorf("%s: expected %s", key, expected)
		}
	}
	number := func(to *float64, least, most float64) func(*document.Node) bool {
		return func(n *document.Node) (ok bool) {
			*to, ok = document.Number(n.Text)
			return ok && least <= *to && *to <= most
		}
	}
	read("image", "the name of a PGM, PNG or BMP file", true, func(n *document.Node) bool {
		h.image, h.imageLine = n.Text, n.Line
		return n.Kind == document.Scalar && n.Text != ""
	})
	read("resolution", "a positive number, the side of a cell", true,
		number(&h.resolution, math.SmallestNonzeroFloat64, math.MaxFloat64))
	read("origin", "a list of three numbers, [x, y, yaw]", true, func(n *document.Node) bool {
		ok := len(n.Items) == len(h.origin)
		for i := 0; ok && i < len(h.origin); i++ {
			ok = number(&h.origin[i], -math.MaxFloat64, math.MaxFloat64)(n.Items[i])
		}
		return ok
	})
	read("free_thresh", "a number from 0 to 1", true, number(&h.free, 0, 1))
	read("occupied_thresh", "a number from 0 to 1", true, number(&h.occupied, 0, 1))
	read("negate", "0, 1, true or false", false, func(n *document.Node) bool {
		word, wordErr := parseBoolean(n.Text)
		value, isNumber := document.Number(n.Text)
		h.negate = word || value == 1
		return wordErr == nil || isNumber && (value == 0 || value == 1)
	})
	read("mode", "trinary, scale or raw", false, func(n *document.Node) bool {
		h.raw = strings.EqualFold(n.Text, "raw")
		return slices.Contains([]string{"trinary", "scale", "raw"}, strings.ToLower(n.Text))
	})
	return h, err
}

// cell returns the cell for a pixel. A graded one, between the thresholds, is unknown.
func (h *mapHeader) cell(grey uint8) int8 {
	occupancy := 1 - float64(grey)/255
	switch {
	case h.raw && grey > 100:
		return osscp.UnknownCell
	case h.raw:
		occupancy = float64(grey) / 100
	case h.negate:
		occupancy = float64(grey) / 255
	}
	switch {
	case occupancy <= h.free:
		return osscp.FreeCell
	case occupancy >= h.occupied:
		return osscp.OccupiedCell
	}
	return osscp.UnknownCell
}

// grid turns an image, whose first row is the top, into cells.
func (h *mapHeader) grid(img *raster.Image) osscp.Grid {
	var cells [256]int8
	for grey := range cells {
		cells[grey] = h.cell(uint8(grey))
	}
	g := osscp.Grid{Columns: img.Width, Rows: img.Height, Resolution: h.resolution, Origin: h.origin,
		Cells: make([]int8, len(img.Grey))}
	for y := range img.Height {
		row := g.Cells[(img.Height-1-y)*img.Width:]
		for x, grey := range img.Grey[y*img.Width:][:img.Width] {
			row[x] = cells[grey]
			if img.Translucent != nil && img.Translucent[y*img.Width+x] && !h.raw {
				row[x] = osscp.UnknownCell
			}
		}
	}
	return g
}
