package dynobench_test

import (
	"bytes"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems/dynobench"
)

type trajectoryFile struct {
	Cost            float64
	Feasible        int
	States, Actions [][]float64
}

func written(t *testing.T, p *osscp.Problem, r *osscp.Result) trajectoryFile {
	t.Helper()
	var text bytes.Buffer
	require.NoError(t, dynobench.Write(&text, p, r))
	var file trajectoryFile
	require.NoError(t, yaml.Unmarshal(text.Bytes(), &file))
	return file
}

func TestWriteWrapsAngles(t *testing.T) {
	p := read(t, yard, "")
	r := &osscp.Result{
		Verdict: osscp.Verdict{Feasible: true, Cost: 0.1},
		Trajectory: trajectory(p, 0.1, [][]float64{{7, 1e-7, math.Pi}, {1.0 / 3, 0, 2*math.Pi + 1}},
			[][]float64{{0.5, -0.25}}),
	}
	var text bytes.Buffer
	require.NoError(t, dynobench.Write(&text, p, r))
	assert.Equal(t, `cost: 0.1
feasible: 1
num_states: 2
states:
  - [7, 1.0e-07, -3.141592653589793]
  - [0.3333333333333333, 0, 1]
num_actions: 1
actions:
  - [0.5, -0.25]
`, text.String())
	assert.Equal(t, math.Pi, r.Values("theta")[0], "the result itself stays as it is")
}

func TestWriteNormalisesQuaternions(t *testing.T) {
	x := []float64{1, 2, 3, 0, 3, 0, -4, 0, 0, 0, 7, 0, 0}
	p := read(t, scene("quad3d_v0", x, x, ""), "")
	file := written(t, p, &osscp.Result{Trajectory: trajectory(p, 0.01, [][]float64{x, x}, [][]float64{{1, 1, 1, 1}})})
	assert.InDeltaSlice(t, []float64{1, 2, 3, 0, 0.6, 0, -0.8, 0, 0, 0, 7, 0, 0}, file.States[1], 1e-15)
	assert.Zero(t, file.Feasible)
}

func TestWriteRefusesWhatItCannotHold(t *testing.T) {
	p := read(t, yard, "")
	var text bytes.Buffer
	assert.ErrorContains(t, dynobench.Write(&text, p, nil), "no trajectory")
	short := &osscp.Result{Trajectory: osscp.Trajectory{Time: []float64{0, 1}}}
	assert.ErrorContains(t, dynobench.Write(&text, p, short), "0 values of x, not 2")
	p.Time.Hold = osscp.LinearHold
	assert.ErrorContains(t, dynobench.Write(&text, p, short), "linear hold")
	assert.Zero(t, text.Len())
}
