// Package scenes holds the cluttered scenes and forests of the benchmark, with their
// best known costs, and makes fresh ones of the same kinds.
//
// In every scene a unicycle of unit speed starts at the origin, heading along x,
// and pays for turning, for terrain, and for ending away from (Length, 0).
package scenes

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// Stock holds a folder of scenes for each Kind. Their best known costs come from a
// lattice search and, for clutter, 200 random starts, refined by IPOPT.
//
//go:embed clutter forest
var Stock embed.FS

// Kind is a family of scenes.
type Kind struct {
	// Name is also the name of its folder.
	Name string
	// Count is the number of scenes in a folder.
	Count int
	// Length is the distance to the goal. Obstacles are centred within HalfWidth of
	// the straight way there.
	Length, HalfWidth float64

	steps             int
	duration          span
	obstacles, fields [2]int
	// fieldHalfWidth is HalfWidth for the terrain.
	fieldHalfWidth float64
}

var (
	// Clutter has a few obstacles, and a few routes worth trying.
	Clutter = Kind{Name: "clutter", Count: 50, Length: 10, HalfWidth: 3,
		steps: 40, duration: span{10.5, 12}, obstacles: [2]int{5, 12}, fields: [2]int{0, 4}, fieldHalfWidth: 2.5}
	// Forest has so many routes that blind guesses miss the best.
	Forest = Kind{Name: "forest", Count: 20, Length: 25, HalfWidth: 5,
		steps: 100, duration: span{26, 29}, obstacles: [2]int{35, 50}, fields: [2]int{3, 8}, fieldHalfWidth: 4}
)

// Scene is a problem and the best that is known of it.
type Scene struct {
	Name    string
	Kind    Kind
	Problem *osscp.Problem
	Best    Best
}

// Best is an entry of a folder's expected.json.
type Best struct {
	Cost float64 `json:"cost"`
	// Within is how much more a cost may be, and still count as reaching Cost.
	Within float64 `json:"within"`
	// BestKnown says that a lower cost may exist.
	BestKnown bool `json:"best_known"`
}

// ReachedBy reports whether a feasible trajectory of this cost is as good as the best.
func (b Best) ReachedBy(cost float64) bool { return cost <= b.Cost+b.Within }

// Load reads, in order of name, the scenes that the kind's expected.json lists.
func Load(folders fs.FS, kind Kind) ([]Scene, error) {
	index := path.Join(kind.Name, "expected.json")
	data, err := fs.ReadFile(folders, index)
	if err != nil {
		return nil, err
	}
	var expected map[string]Best
	if err := json.Unmarshal(data, &expected); err != nil {
		return nil, fmt.Errorf("%s: %w", index, err)
	}
	var all []Scene
	for _, file := range slices.Sorted(maps.Keys(expected)) {
		name := path.Join(kind.Name, file)
		text, err := fs.ReadFile(folders, name)
		if err != nil {
			return nil, err
		}
		scene, err := parse(kind, name, text)
		if err != nil {
			return nil, err
		}
		scene.Best = expected[file]
		all = append(all, scene)
	}
	return all, nil
}

func parse(kind Kind, name string, text []byte) (Scene, error) {
	file, err := problems.Parse(name, text)
	if err != nil {
		return Scene{}, err
	}
	p, err := file.Problem.Resolve()
	return Scene{Name: name[:len(name)-len(path.Ext(name))], Kind: kind, Problem: p}, err
}
