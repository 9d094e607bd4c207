package problems

import (
	"embed"
	"fmt"
	"slices"

	"github.com/osscp/osscp-go/internal/suggest"
)

//go:embed examples/*.yaml
var exampleFiles embed.FS

// Examples lists the names of the built-in problem files.
func Examples() []string {
	return []string{"obstacles", "terrain", "brachistochrone", "goddard", "quadrotor", "mars-landing", "cart-pole",
		"rendezvous", "landing-6dof",
		"launch", "soaring", "gates", "fleet", "rendezvous-vectors", "landing-6dof-vectors", "launch-vectors"}
}

// ExampleText returns the text of a built-in problem file. Its first line is a
// comment that sums it up.
func ExampleText(name string) ([]byte, error) {
	if !slices.Contains(Examples(), name) {
		return nil, fmt.Errorf("unknown example %q%s", name, suggest.Hint(name, Examples()))
	}
	return exampleFiles.ReadFile("examples/" + name + ".yaml")
}

// Example reads a built-in problem file. Each call gives a new copy.
func Example(name string) (*File, error) {
	text, err := ExampleText(name)
	if err != nil {
		return nil, err
	}
	return Parse(name+".yaml", text)
}
