package scenes

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestStockScenesAreValid(t *testing.T) {
	for _, kind := range []Kind{Clutter, Forest} {
		all, err := Load(Stock, kind)
		require.NoError(t, err)
		assert.Len(t, all, kind.Count)
		for _, scene := range all {
			assert.NoError(t, scene.Problem.Validate(), scene.Name)
		}
	}
}

func TestGenerateIsSeededAndLeavesGaps(t *testing.T) {
	for _, kind := range []Kind{Clutter, Forest} {
		generate := func(seed uint64) []byte { return kind.Generate(rand.New(rand.NewPCG(seed, 0))) }
		assert.Equal(t, generate(1), generate(1))
		assert.NotEqual(t, generate(1), generate(2))
		scene, err := parse(kind, "fresh.yaml", generate(1))
		require.NoError(t, err)
		discs := newLattice(scene).discs
		assert.GreaterOrEqual(t, len(discs), kind.obstacles[0])
		for i, d := range discs {
			for _, e := range discs[:i] {
				assert.GreaterOrEqual(t, math.Hypot(d.x-e.x, d.y-e.y), d.radius+e.radius+gap)
			}
		}
	}
}

func TestReferenceAgreesWithAStockCost(t *testing.T) {
	all, err := Load(Stock, Clutter)
	require.NoError(t, err)
	best, err := all[1].reference(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, all[1].Best.Cost, best.Cost, 1e-3)
}

func TestFreshFolderLoads(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, Clutter.WriteFolder(t.Context(), dir, 1, 3))
	all, err := Load(os.DirFS(dir), Clutter)
	require.NoError(t, err)
	require.Len(t, all, 1)
	assert.Equal(t, "clutter/00", all[0].Name)
	assert.GreaterOrEqual(t, all[0].Best.Within, 0.01)
}
