package scenes

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// gap is the least room between two obstacles.
const gap = 0.15

const header = `version: 1
time: {steps: %d, duration: %.1f, integrator: euler}
enforce: nodes
states: {x: {initial: 0}, y: {initial: 0}, theta: {initial: 0, angle: true}}
controls: {omega: {}}
dynamics: {x: cos(theta), y: sin(theta), theta: omega}
cost: {stage: omega^2, terminal: (x - %g)^2 + y^2}
world:
  position: [x, y]
  obstacles:
`

type span struct{ low, high float64 }

// draw returns a uniform value with two decimals.
func (s span) draw(random *rand.Rand) float64 {
	return math.Round(100*(s.low+random.Float64()*(s.high-s.low))) / 100
}

func drawCount(random *rand.Rand, limits [2]int) int {
	return limits[0] + random.IntN(limits[1]-limits[0]+1)
}

type disc struct{ x, y, radius float64 }

// Generate returns the problem file of a random scene.
func (k Kind) Generate(random *rand.Rand) []byte {
	var text strings.Builder
	fmt.Fprintf(&text, header, k.steps, k.duration.draw(random), k.Length)
	for _, d := range k.scatter(random) {
		fmt.Fprintf(&text, "    - {center: [%g, %g], radius: %g}\n", d.x, d.y, d.radius)
	}
	for i := range drawCount(random, k.fields) {
		if i == 0 {
			text.WriteString("  terrain:\n")
		}
		fmt.Fprintf(&text, "    - {center: [%g, %g], sigma: [%g, %g], amplitude: %g}\n",
			span{2, k.Length - 2}.draw(random), span{-k.fieldHalfWidth, k.fieldHalfWidth}.draw(random),
			span{0.5, 1.5}.draw(random), span{0.4, 1.2}.draw(random), span{-0.3, 0.2}.draw(random))
	}
	return []byte(text.String())
}

// scatter places discs that keep apart. It gives up on the rest where the room runs out.
func (k Kind) scatter(random *rand.Rand) []disc {
	const attempts = 10_000
	var discs []disc
	for attempt, count := 0, drawCount(random, k.obstacles); attempt < attempts && len(discs) < count; attempt++ {
		d := disc{span{2.2, k.Length - 1.4}.draw(random), span{-k.HalfWidth, k.HalfWidth}.draw(random),
			span{0.35, 0.9}.draw(random)}
		if !slices.ContainsFunc(discs,
			func(e disc) bool { return math.Hypot(d.x-e.x, d.y-e.y) < d.radius+e.radius+gap }) {
			discs = append(discs, d)
		}
	}
	return discs
}

// WriteFolder writes count fresh scenes, and their expected.json, to the kind's
// folder in dir.
func (k Kind) WriteFolder(ctx context.Context, dir string, count int, seed uint64) error {
	dir = filepath.Join(dir, k.Name)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	random, expected := rand.New(rand.NewPCG(seed, uint64(k.steps))), map[string]Best{}
	for i := range count {
		name, text := fmt.Sprintf("%02d.yaml", i), k.Generate(random)
		scene, err := parse(k, name, text)
		if err != nil {
			return err
		}
		if expected[name], err = scene.reference(ctx); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o644); err != nil {
			return err
		}
	}
	index, err := json.MarshalIndent(expected, "", " ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "expected.json"), append(index, '\n'), 0o644)
}

// reference finds a best known cost without Explore, which it serves to judge: by
// SCP from the best routes of a lattice search, and from random curves.
func (s Scene) reference(ctx context.Context) (Best, error) {
	const routes, curves = 24, 24
	p, random := *s.Problem, rand.New(rand.NewPCG(0, 0))
	p.Guesses = newLattice(s).search(routes)
	for range curves {
		p.Guesses = append(p.Guesses, Guess(s.RandomCurve(random)))
	}
	for i := range p.Guesses {
		p.Guesses[i].Name = fmt.Sprint("guess", i)
	}
	r, err := osscp.Solve(ctx, &p, osscp.Options{Method: osscp.SCP, Backend: osscp.Builtin})
	switch {
	case err != nil:
		return Best{}, err
	case ctx.Err() != nil:
		return Best{}, ctx.Err()
	case !r.Feasible:
		return Best{}, fmt.Errorf("%s: no guess led to a feasible trajectory", s.Name)
	}
	return Best{Cost: r.Cost, Within: 0.01 * max(1, math.Abs(r.Cost)), BestKnown: true}, nil
}
