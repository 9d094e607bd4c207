package problems

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

const depot = `parameters: {top: 1}
time: {steps: 8, duration: 4}
states: {x: {min: -9}, y: {}}
controls: {u: {max: top}, w: {}}
dynamics: {x: u, y: w}
cost: {integral: u^2 + w^2}
world: {position: [x, y], radius: 0.25, margin: 0.1}
kinds:
  wide:
    world: {radius: 0.5}
    states: {x: {max: 9}}
vehicles:
  - {name: a, initial: {x: 0, y: 0}, final: {x: 2, y: 0}}
  - name: b
    kind: wide
    parameters: {top: 3}
    time: {steps: 6}
    initial: {x: 0, y: 3}
    final: {x: 8, y: 3}
`

func TestAVehicleIsItsLayersMerged(t *testing.T) {
	require.NoError(t, schemaCheck(t)(depot))
	p, err := parse(t, depot).Problem.Resolve()
	require.NoError(t, err)
	a, b := p.Vehicle(0), p.Vehicle(1)
	assert.Equal(t, osscp.Variable{Name: "x", Min: osscp.Num(-9), Max: osscp.Num(9), Initial: osscp.Num(0),
		Final: osscp.Num(8)}, b.States[0])
	assert.False(t, a.States[0].Max.Given())
	assert.Equal(t, []int{8, 6}, []int{a.Time.Steps, b.Time.Steps})
	assert.Equal(t, osscp.Nums(1, 3, 0.25, 0.5, 0.1),
		[]osscp.Value{a.Controls[0].Max, b.Controls[0].Max, a.World.Radius, b.World.Radius, b.World.Margin})
	assert.Nil(t, p.Vehicle(2))

	for layer, bounded := range map[string]bool{"{min: null}": false, "": true} {
		x := parse(t, strings.Replace(depot, "{max: 9}", layer, 1)).Problem.Vehicles[1].States[0]
		assert.Equal(t, bounded, x.Min.Given(), "x: %s", layer)
	}
}

func TestMistakesInAFleetGetTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{"kind: wide", "kind: wade", `:15: vehicles.1.kind: "wade" is not one of the kinds; did you mean "wide"?`},
		{"final: {x: 8", "final: {z: 8", `:19: vehicles.1.final.z: "z" is not a state or a control`},
		{"final: {x: 8", "final: {x: far", ":19:"},
		{"{max: 9}", "{max: far}", ":11:"},
		{"y: w}", "y: ww}", ":5:"},
		{"{radius: 0.5}", "{margin: 0.5}", `:10: vehicles.1.world: unknown key "margin"`},
		{"name: b", "name: a", ":14:"},
		{depot[strings.Index(depot, "vehicles"):], "vehicles: []", ":12: vehicles: a fleet has from 1 to"},
		{depot[strings.Index(depot, "vehicles"):], "", "kinds"},
	} {
		f, err := Parse("depot.yaml", []byte(strings.Replace(depot, c[0], c[1], 1)))
		if err == nil {
			_, err = f.Solve(t.Context())
		}
		assert.ErrorContains(t, err, c[2])
	}
}

func TestAFleetsResultKeepsItsBits(t *testing.T) {
	r, err := parse(t, depot).Solve(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, 1+16, r.Cost, 1e-4)
	var saved bytes.Buffer
	require.NoError(t, WriteResult(&saved, r))
	again, err := ReadResult("saved.json", &saved)
	require.NoError(t, err)
	require.Len(t, again.Vehicles, 2)
	assert.Equal(t, r.Vehicles, again.Vehicles)
	assert.Equal(t, r.Candidates[0].Trajectory.Vehicles, again.Candidates[0].Trajectory.Vehicles)
}
