package main

import (
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func TestTheBoatBerthsWithoutTouchingAnything(t *testing.T) {
	for _, backend := range osscp.Backends() {
		boats, ships, err := sail(t.Context(), osscp.Options{Backend: backend, Effort: 0.2}, io.Discard)
		require.NoError(t, err)
		fromShip, fromRock := math.Inf(1), math.Inf(1)
		for i, boat := range boats {
			fromShip = min(fromShip, math.Hypot(boat.x-ships[i].x, boat.y-ships[i].y)-shipRadius)
			fromRock = min(fromRock, math.Hypot(boat.x-8, boat.y-0.2)-0.4)
		}
		assert.InDelta(t, margin, fromShip, margin/4, "it passes as near as it may")
		assert.Greater(t, fromRock, 0.75*margin)
		assert.InDelta(t, berthX, boats[len(boats)-1].x, 0.1)
	}
}
