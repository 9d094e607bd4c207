package dynobench_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems/dynobench"
)

const yard = `name: yard
environment:
  min: [0, -1]
  max: [4, 2]
  obstacles:
    - type: box
      center: [2, 1.5]
      size: [1, 0.5]
robots:
  - type: unicycle1_v0
    start: [0.5, 0, 0]
    goal: [3, 0, 0]
`

func edited(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(yard) }

// read returns a problem with all its values resolved.
func read(t *testing.T, text, models string) *osscp.Problem {
	t.Helper()
	p, err := dynobench.Read("yard.yaml", []byte(text), models)
	require.NoError(t, err)
	p, err = p.Resolve()
	require.NoError(t, err)
	return p
}

func number(t *testing.T, v osscp.Value) float64 {
	t.Helper()
	f, ok := v.Float()
	require.True(t, ok, "%q is not a constant", v)
	return f
}

// modelsWith returns a folder that holds one model file.
func modelsWith(t *testing.T, robotType, text string) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, robotType+".yaml"), []byte(text), 0o600))
	return dir
}

func TestIs(t *testing.T) {
	for text, want := range map[string]bool{
		yard:                                true,
		"\ufeff" + yard:                     true,
		"environment: {min: [0, 0]}":        true,
		`{"Robots": [{"type": "car1_v0"}]}`: true,
		"states: {robots: {}}":              false,
		"states: {x: {}}\nenvironment: {}":  false,
		"# robots:\nname: environment":      false,
		"[environment, robots]":             false,
		"environment: [":                    false,
		"":                                  false,
	} {
		assert.Equal(t, want, dynobench.Is([]byte(text)), text)
	}
}

func TestReadTranslatesTheScene(t *testing.T) {
	p := read(t, yard, "")
	assert.Equal(t, "yard", p.Name)
	assert.Equal(t, osscp.Num(0.1), p.Time.Step)
	assert.False(t, p.Time.Duration.Given())
	assert.True(t, p.NodesOnly)
	assert.Empty(t, p.Guesses)
	assert.Equal(t, []osscp.Variable{
		{Name: "x", Initial: osscp.Num(0.5), Final: osscp.Num(3), Min: osscp.Num(0), Max: osscp.Num(4)},
		{Name: "y", Initial: osscp.Num(0), Final: osscp.Num(0), Min: osscp.Num(-1), Max: osscp.Num(2)},
		{Name: "theta", Initial: osscp.Num(0), Final: osscp.Num(0), Angle: true},
	}, p.States)
	require.Len(t, p.World.Obstacles, 1)
	assert.Equal(t, osscp.Nums(2, 1.5), p.World.Obstacles[0].Center)
	assert.Equal(t, osscp.Nums(1, 0.5), p.World.Obstacles[0].Size)
}

func TestReadTakesOddSpellings(t *testing.T) {
	for name, text := range map[string]string{
		"numbers":         edited("[0.5, 0, 0]", `[.5, 00, 0.]`, "[4, 2]", `[4e0, "2"]`, "-1", "−1"),
		"letter case":     edited("unicycle1_v0", "Unicycle1_v0", "robots", "Robots", "box", `"Box"`),
		"spread list":     edited("[3, 0, 0]", "[\n      # far\n      3.,\n      0, #y\n      0,\n      ]"),
		"list below key":  edited(" [3, 0, 0]", "\n      [3, 0, 0]"),
		"Windows editors": "\ufeff" + edited("\n", "\r\n"),
		"alias":           edited("[0.5, 0, 0]", "[0.5, &zero 0, *zero]"),
	} {
		assert.Equal(t, read(t, yard, ""), read(t, text, ""), name)
	}
}

func TestReadNeedsNoNameAndNoObstacles(t *testing.T) {
	for _, obstacles := range []string{"", ", obstacles: []", ", obstacles: null"} {
		p := read(t, "environment: {min: [0, 0], max: [1, 1]"+obstacles+`}
robots: [{type: integrator2_2d_v0, start: [0, 0, 0, 0], goal: [1, 1, 0, 0]}]`, "")
		assert.Empty(t, p.World.Obstacles)
	}
}

func TestReadSphere(t *testing.T) {
	obstacle := read(t, edited("box", "sphere", "[1, 0.5]", "[0.3]"), "").World.Obstacles[0]
	assert.Equal(t, osscp.Num(0.3), obstacle.Radius)
	assert.Empty(t, obstacle.Size)
}

func TestReadNormalisesQuaternions(t *testing.T) {
	p := read(t, scene("quad3d_v0", []float64{0, 0, 0, 3, 0, 0, 4, 0, 0, 0, 0, 0, 0},
		[]float64{0, 0, 0, 0, 0, 0, -2, 0, 0, 0, 0, 0, 0}, ""), "")
	assert.InDelta(t, 0.6, number(t, p.States[3].Initial), 1e-15)
	assert.InDelta(t, 0.8, number(t, p.States[6].Initial), 1e-15)
	assert.InDelta(t, -1, number(t, p.States[6].Final), 1e-15)
}

func TestReadPutsTheTrailerOnTheCarsBranch(t *testing.T) {
	p := read(t, scene("car1_v0", []float64{0, 0, 3.1, -3.1}, []float64{1, 0, -3, 3}, ""), "")
	assert.InDelta(t, 2*math.Pi-3.1, number(t, p.States[3].Initial), 1e-15)
	assert.InDelta(t, 3-2*math.Pi, number(t, p.States[3].Final), 1e-15)
}

func TestReadNamesTheLineAndTheCause(t *testing.T) {
	zero := make([]float64, 13)
	for want, text := range map[string]string{
		`yard.yaml:10: unknown robot type "unicycle_v0"; did you mean "unicycle1_v0"?`: edited("unicycle1", "unicycle"),
		"yard.yaml:1: the problem has no robot": yard[:strings.Index(yard,
			"robots")],
		"yard.yaml:13: robots.1: the key start is missing": yard + "  - type: car1_v0\n",
		"yard.yaml:10: robots.0: the key goal is missing": edited("    goal: [3, 0, 0]\n",
			""),
		"yard.yaml:11: robots.0.start: want 3 numbers, not 4": edited("[0.5, 0, 0]",
			"[0,5, 0, 0]"),
		`yard.yaml:12: robots.0.goal.0: "nan" is not a finite number`:                 edited("[3,", "[nan,"),
		`yard.yaml:5: environment: unknown key "obstacle"; did you mean "obstacles"?`: edited("obstacles", "obstacle"),
		`yard.yaml:6: environment.obstacles.0.type: "cone" is neither box nor sphere`: edited("box", "cone"),
		"yard.yaml:8: environment.obstacles.0.size.1: -0.5 is not positive":           edited("[1, 0.5]", "[1, -0.5]"),
		"yard.yaml:7: environment.obstacles.0.center: want 2 numbers, not 3": edited("[2, 1.5]",
			"[2, 1.5, 0]"),
		"yard.yaml:3: environment.min: 5 is above the max of x, 4": edited("[0, -1]", "[5, -1]"),
		"yard.yaml:4: environment.max: want a list":                edited("[4, 2]", "4"),
		"robots.0.start: the quaternion is zero": scene("quad3d_v0",
			zero, zero, ""),
		"yard.yaml:13: ": yard + "name: again\n",
	} {
		_, err := dynobench.Read("yard.yaml", []byte(text), "")
		assert.ErrorContains(t, err, want)
	}
}

const rover = `dynamics: "unicycle2"
dt: .05
min_vel: -1
max_vel: 2
min_angular_vel: -3
max_angular_vel: 4
max_acc_abs: 5e-1
max_angular_acc: 9 # the benchmark ignores this key
colour: red
shape: sphere
radius: 7 # and this one
size: [0.2, 9]
`

func TestReadTakesTheUsersModel(t *testing.T) {
	still := make([]float64, 5)
	p := read(t, scene("ROVER", still, still, ""), modelsWith(t, "rover", rover))
	assert.Equal(t, osscp.Num(0.05), p.Time.Step)
	assert.Equal(t, osscp.Num(0.2), p.World.Body[0].Radius)
	var bounds []float64
	for _, v := range []osscp.Variable{p.States[3], p.States[4], p.Controls[0], p.Controls[1]} {
		bounds = append(bounds, number(t, v.Min), number(t, v.Max))
	}
	assert.Equal(t, []float64{-1, 2, -3, 4, -0.5, 0.5, -0.25, 0.25}, bounds)
}

func TestTheIntegratorIsABoxUnlessItsModelSaysSphere(t *testing.T) {
	still := make([]float64, 4)
	world := func(keys string) osscp.World {
		return read(t, scene("puck", still, still, ""), modelsWith(t, "puck", "dynamics: integrator2_2d\n"+keys)).World
	}
	assert.Equal(t, osscp.Nums(0.5, 0.25), world("").Body[0].Size)
	assert.Equal(t, osscp.Num(0.1), world("shape: sphere\nradius: 3").Radius)
}

func TestQuad2dIgnoresTheModelsGravity(t *testing.T) {
	const model = "{dynamics: quad2d, g: 1.62, dt: 1, m: 1, I: 1, l: 1, max_f: 2, max_vel: 1, max_angular_vel: 1, size: [1, 1]}"
	still := make([]float64, 6)
	p := read(t, scene("drone", still, still, ""), modelsWith(t, "drone", model))
	assert.Contains(t, p.Parameters, osscp.Parameter{Name: "g", Value: osscp.Num(9.81)})
}

func TestReadNamesMistakesInModels(t *testing.T) {
	for want, text := range map[string]string{
		`rover.yaml:1: dynamics: "boat" is not supported`: "dynamics: boat",
		"rover.yaml:1: the key dt is missing":             strings.Replace(rover, "dt:", "DT:", 1),
		"rover.yaml:3: min_vel: 3 is above max_vel, 2":    strings.Replace(rover, "-1", "3", 1),
		"rover.yaml:2: drag_against_vel: only false":      "{dynamics: quad2d, dt: 1, m: 1, I: 1, l: 1, max_f: 2, max_vel: 1, max_angular_vel: 1,\n drag_against_vel: true}",
	} {
		_, err := dynobench.Read("yard.yaml", []byte(edited("unicycle1_v0", "rover")), modelsWith(t, "rover", text))
		assert.ErrorContains(t, err, want)
	}
	_, err := dynobench.Read("yard.yaml", []byte(yard), modelsWith(t, "rover", rover))
	assert.ErrorContains(t, err, "has no unicycle1_v0.yaml")
	_, err = dynobench.Read("yard.yaml", []byte(yard), filepath.Join(t.TempDir(), "absent"))
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(yard))
	for _, r := range robots {
		f.Add([]byte(scene(r.name, r.start, r.start, "")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := dynobench.Read("fuzz.yaml", data, "")
		if err != nil {
			require.ErrorContains(t, err, "fuzz.yaml")
			return
		}
		require.True(t, dynobench.Is(data))
		require.NoError(t, p.Validate())
	})
}
