package work

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestANilMeterDoesNothing(t *testing.T) {
	var m *Meter
	m.Charge()
	assert.Zero(t, m.Spent())
}

func TestAMeterCountsAndReportsEachCharge(t *testing.T) {
	calls := 0
	m := NewMeter(func() { calls++ })
	m.Charge()
	m.Charge()
	assert.Equal(t, 2, m.Spent())
	assert.Equal(t, 2, calls)
}
