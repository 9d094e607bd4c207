package dispersion

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/verify"
)

func TestPercentilesLeaveOutLostFlightsAndFreeStates(t *testing.T) {
	flights := []Flight{{Lost: true}}
	for i := 10.0; i >= 0; i-- {
		flights = append(flights, Flight{Cost: 10 * i, Misses: []float64{math.NaN(), -2}})
	}
	assert.Equal(t, Spread{"cost", 11, 0, 5, 50, 95, 100}, Cost(flights))
	assert.Equal(t, []Spread{{"v", 11, -2, -2, -2, -2, -2}}, Misses(flights, []string{"x", "v"}))
	assert.True(t, math.IsNaN(Cost(flights[:1]).Median))
}

func TestALimitIsCountedOnceWhicheverPhaseBreaksItMost(t *testing.T) {
	spreads := Broken([]Flight{
		{Broken: []verify.Violation{{Name: "bound on v in phase up", Kind: verify.Bound, Amount: 1}}},
		{Broken: []verify.Violation{
			{Name: "final x in phase up", Kind: verify.Final, Amount: 7},
			{Name: "bound on v in phase down", Kind: verify.Bound, Amount: 1},
		}},
		{},
	})
	assert.Equal(t, []Spread{{"bound on v", 2, 1, 1, 1, 1, 1}, {"final x in phase up", 1, 7, 7, 7, 7, 7}}, spreads)
}
