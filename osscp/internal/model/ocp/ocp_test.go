package ocp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
)

func TestProjectionLeavesTheStatesUnlessItIsHard(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 2).Follow(func(float64) []float64 { return []float64{9, 9} })
	f.Join("x", 0, 1)
	f.Range("x").Max, f.Range("u").Max = 5, 2
	f.Project(f.Z, false)
	assert.Equal(t, []float64{0, 2, 9, 2, 9, 2}, f.Z[:6])
	f.Project(f.Z, true)
	assert.Equal(t, []float64{0, 2, 5, 2, 1, 2}, f.Z[:6])
}

func TestPhasesShareALimitOnTheDuration(t *testing.T) {
	f := ocptest.New(t, "x", "", "", 10, mesh.Grid{Steps: 1}, mesh.Grid{Steps: 1}, mesh.Grid{Steps: 1})
	f.FreeLengths()
	f.Duration.Max, f.Limits[0].Length.Min = 15, 9
	f.ProjectTimes(f.Z)
	assert.InDeltaSlice(t, []float64{9, 3, 3},
		[]float64{f.Mesh.Length(f.Z, 0), f.Mesh.Length(f.Z, 1), f.Mesh.Length(f.Z, 2)}, 1e-12)
}

func TestAnAngleEndsOnTheNearestBranchWithinItsBounds(t *testing.T) {
	f := ocptest.Simple(t, "heading", "u", "u", 1, 2).Follow(func(t float64) []float64 { return []float64{13 * t, 0} })
	f.Angle[0] = true
	f.Join("heading", 0, 1)
	assert.InDelta(t, 1+4*math.Pi, f.FinalValue(f.Z, 0), 1e-12)
	f.Range("heading").Max = 8
	assert.InDelta(t, 1+2*math.Pi, f.FinalValue(f.Z, 0), 1e-12)
}

func TestOnlyAnglesThatDriveEachOtherAreTied(t *testing.T) {
	f := ocptest.Simple(t, "car trailer turret", "u", "u; sin(car - trailer); cos(turret)", 1, 2)
	f.Angle[0], f.Angle[1], f.Angle[2] = true, true, true
	assert.Equal(t, [][2]int{{0, 1}}, f.TiedAngles())
}

func TestPopulationsStayAtZeroTogether(t *testing.T) {
	f := ocptest.Simple(t, "fed exposed infected driven", "u",
		"1 - fed*infected; u*fed*infected/2 - exposed; exposed - infected; fed*driven + u", 1, 2)
	assert.Equal(t, []int{1, 2}, f.Populations())
}

func TestAProvisionalGridIsOnlyForAProblemThatMeansTheSameOnIt(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 90)
	f.Constrain("ends", "x <= 1", 0, -1)
	coarse, ok := f.Provisional()
	require.True(t, ok)
	assert.True(t, coarse.Coarse() && !f.Coarse() && !f.UsesNodes())
	assert.Less(t, 2*coarse.Mesh.Steps, f.Mesh.Steps)
	f.Constrain("midway", "x <= 1", 45)
	assert.True(t, f.UsesNodes())
	assert.True(t, ocptest.Simple(t, "x", "u", "u*dt", 1, 90).UsesNodes())
	_, ok = ocptest.Simple(t, "x", "u", "u", 1, 10).Provisional()
	assert.False(t, ok)
}
