package fleet

import (
	"github.com/osscp/osscp-go/osscp/internal/multi/separation"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// conflict is the worst moment of two vehicles that run into each other.
type conflict struct {
	// depth is a share of their size.
	depth, time float64
	place       geom.Vec
}

// findConflict returns that of two vehicles along their paths. Its depth is zero if they stay apart. Both paths may
// be off, so a gap that is within their errors counts.
func findConflict(a, b *vehicle, pathA, pathB *traffic.Path) (worst conflict) {
	const errors, tie = 2 * separation.PathError, 1e-9 // of equal depths, the earliest counts
	slots := traffic.Encounters(pathA, pathB, a.World.Margin+errors*a.LeastSize, nil)
	if len(slots) == 0 {
		return worst
	}
	pair := traffic.NewPair(a.World, b.World)
	for parts := range pair.AllParts {
		for i := 0; i < len(slots) && pair.Size > 0; i++ {
			time, distance := pair.Closest(parts, pathA, pathB, slots[i], errors*pair.Size,
				separation.PathError*pair.Size)
			if depth := errors - distance/pair.Size; depth > worst.depth+tie {
				middle := pathA.At(parts.First, time).Center.Scale(0.5).Add(0.5, pathB.At(parts.Second, time).Center)
				worst = conflict{depth, time, middle}
			}
		}
	}
	return worst
}
