package dynobench_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/osscp/osscp-go/osscp"
)

const gravity = 9.81

// robot is a second statement of a built-in model, in plain Go.
type robot struct {
	name  string
	dt    float64
	start []float64
	// controls holds the lower and the upper bound of each control.
	controls [][2]float64
	step     stepper
}

type stepper func(x, u []float64, dt float64) []float64

var robots = []robot{
	{"unicycle1_v0", 0.1, []float64{0, 0, 1}, [][2]float64{{-0.5, 0.5}, {-0.5, 0.5}}, euler(unicycleRate)},
	{"unicycle1_v1", 0.1, []float64{0, 0, 2}, [][2]float64{{0.25, 0.5}, {-0.5, 0.5}}, euler(unicycleRate)},
	{"unicycle1_v2", 0.1, []float64{0, 0, 3}, [][2]float64{{0.25, 0.5}, {-0.25, 0.5}}, euler(unicycleRate)},
	{"unicycle2_v0", 0.1, []float64{0, 0, 1, 0.2, -0.2}, [][2]float64{{-0.25, 0.25}, {-0.25, 0.25}},
		euler(func(x, u []float64) []float64 {
			return append(unicycleRate(x, x[3:]), u...)
		})},
	{"car1_v0", 0.1, []float64{0, 0, 1, 0.8}, [][2]float64{{-0.1, 0.5}, {-1.047198, 1.047198}},
		euler(func(x, u []float64) []float64 {
			return append(unicycleRate(x, []float64{u[0], 4 * u[0] * math.Tan(u[1])}), 2*u[0]*math.Sin(x[2]-x[3]))
		})},
	{"integrator2_2d_v0", 0.1, []float64{0, 0, 0.05, -0.05}, [][2]float64{{-2, 2}, {-2, 2}},
		euler(func(x, u []float64) []float64 {
			return slices.Concat(x[2:], u)
		})},
	{"quad2d_v0", 0.01, []float64{0, 0, 0.7, 1, -1, 2}, [][2]float64{{0, 1.3}, {0, 1.3}}, euler(planarQuadrotorRate)},
	{"quad3d_v0", 0.01, []float64{0, 0, 0, 0.1, 0.5, -0.5, 0.7, 1, 2, -1, 4, -3, 5},
		slices.Repeat([][2]float64{{0, 1.3}}, 4), quadrotorStep},
	{"acrobot_v0", 0.01, []float64{1, -2, 2, 3}, [][2]float64{{-10, 10}}, euler(acrobotRate)},
}

func euler(rate func(x, u []float64) []float64) stepper {
	return func(x, u []float64, dt float64) []float64 {
		next := rate(x, u)
		for i := range next {
			next[i] = x[i] + dt*next[i]
		}
		return next
	}
}

func unicycleRate(x, u []float64) []float64 {
	return []float64{u[0] * math.Cos(x[2]), u[0] * math.Sin(x[2]), u[1]}
}

func planarQuadrotorRate(x, u []float64) []float64 {
	const mass = 0.034
	f1, f2 := u[0]*mass*gravity/2, u[1]*mass*gravity/2
	return []float64{x[3], x[4], x[5], -(f1 + f2) * math.Sin(x[2]) / mass, (f1+f2)*math.Cos(x[2])/mass - gravity,
		0.1 * (f1 - f2) / 1e-4}
}

func acrobotRate(x, u []float64) []float64 {
	const inertia = 0.33333
	s, c := math.Sincos(x[1])
	outer := gravity * 0.5 * math.Sin(x[0]+x[1])
	mass := mat.NewDense(2, 2, []float64{2*inertia + 1 + c, inertia + c/2, inertia + c/2, inertia})
	moments := mat.NewVecDense(2, []float64{s/2*x[3]*(2*x[2]+x[3]) - 1.5*gravity*math.Sin(x[0]) - outer,
		u[0] - s/2*x[2]*x[2] - outer})
	var acceleration mat.VecDense
	if err := acceleration.SolveVec(mass, moments); err != nil {
		panic(err)
	}
	return []float64{x[2], x[3], acceleration.AtVec(0), acceleration.AtVec(1)}
}

func quadrotorStep(x, u []float64, dt float64) []float64 {
	const mass, arm = 0.034, 0.707106781 * 0.046
	inertia := r3.Vec{X: 16.571710e-6, Y: 16.655602e-6, Z: 29.261652e-6}
	q := quat.Number{Imag: x[3], Jmag: x[4], Kmag: x[5], Real: x[6]}
	w := r3.Vec{X: x[10], Y: x[11], Z: x[12]}
	var thrust r3.Vec
	torque := r3.Cross(r3.Vec{X: inertia.X * w.X, Y: inertia.Y * w.Y, Z: inertia.Z * w.Z}, w)
	for i, rotor := range []r3.Vec{{X: arm, Y: -arm}, {X: -arm, Y: -arm}, {X: -arm, Y: arm}, {X: arm, Y: arm}} {
		force := r3.Vec{Z: u[i] * mass * gravity / 4}
		thrust = r3.Add(thrust, force)
		torque = r3.Add(torque, r3.Add(r3.Cross(rotor, force), r3.Scale(0.006*float64(2*(i%2)-1), force)))
	}
	a := r3.Scale(1/mass, r3.Rotation(q).Rotate(thrust))
	q = quat.Mul(q, quat.Number(r3.NewRotation(dt*r3.Norm(w), w)))
	return []float64{
		x[0] + dt*x[7], x[1] + dt*x[8], x[2] + dt*x[9], q.Imag, q.Jmag, q.Kmag, q.Real,
		x[7] + dt*a.X, x[8] + dt*a.Y, x[9] + dt*(a.Z-gravity),
		w.X + dt*torque.X/inertia.X, w.Y + dt*torque.Y/inertia.Y, w.Z + dt*torque.Z/inertia.Z,
	}
}

// scene writes a problem file in a roomy box.
func scene(robotType string, start, goal []float64, obstacles string) string {
	list := func(v []float64) string { return strings.ReplaceAll(fmt.Sprint(v), " ", ", ") }
	dimension := 2
	if robotType == "quad3d_v0" {
		dimension = 3
	}
	return fmt.Sprintf("environment: {min: %s, max: %s, obstacles: [%s]}\nrobots: [{type: %s, start: %s, goal: %s}]\n",
		list(slices.Repeat([]float64{-9}, dimension)), list(slices.Repeat([]float64{9}, dimension)), obstacles,
		robotType, list(start), list(goal))
}

// trajectory turns rows of states and actions into columns.
func trajectory(p *osscp.Problem, dt float64, states, actions [][]float64) osscp.Trajectory {
	columns := func(variables []osscp.Variable, rows [][]float64) []osscp.Series {
		all := make([]osscp.Series, len(variables))
		for i, v := range variables {
			all[i].Name = v.Name
			for _, row := range rows {
				all[i].Values = append(all[i].Values, row[i])
			}
		}
		return all
	}
	t := osscp.Trajectory{Duration: dt * float64(len(actions)), States: columns(p.States, states),
		Controls: columns(p.Controls, actions)}
	for k := range states {
		t.Time = append(t.Time, dt*float64(k))
	}
	return t
}

// violations checks a trajectory in the scene that has its ends, and names what fails.
func violations(t *testing.T, r robot, states, actions [][]float64, obstacles string) []string {
	t.Helper()
	p := read(t, scene(r.name, states[0], states[len(actions)], obstacles), "")
	verdict, err := p.Check(t.Context(), trajectory(p, r.dt, states, actions))
	require.NoError(t, err)
	assert.InDelta(t, r.dt*float64(len(actions)), verdict.Cost, 1e-12)
	var names []string
	for _, v := range verdict.Violations {
		names = append(names, v.Name)
	}
	return names
}

func TestModelsFollowTheirEquations(t *testing.T) {
	for _, r := range robots {
		t.Run(r.name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			for range 10 {
				var u []float64
				for _, bound := range r.controls {
					u = append(u, bound[0]+random.Float64()*(bound[1]-bound[0]))
				}
				next := r.step(r.start, u, r.dt)
				assert.Empty(t, violations(t, r, [][]float64{r.start, next}, [][]float64{u}, ""))
				next[0] += 1e-5
				assert.Len(t, violations(t, r, [][]float64{r.start, next}, [][]float64{u}, ""), 1)
			}
		})
	}
}

func TestModelsBoundTheirControls(t *testing.T) {
	for _, r := range robots {
		var bounds [][2]float64
		for _, v := range read(t, scene(r.name, r.start, r.start, ""), "").Controls {
			bounds = append(bounds, [2]float64{number(t, v.Min), number(t, v.Max)})
		}
		assert.Equal(t, r.controls, bounds, r.name)
	}
}

// stay checks one step that begins at x, with every control at zero.
func stay(t *testing.T, robotType string, x []float64, obstacles string) []string {
	t.Helper()
	r := robots[slices.IndexFunc(robots, func(r robot) bool { return r.name == robotType })]
	u := make([]float64, len(r.controls))
	return violations(t, r, [][]float64{x, r.step(x, u, r.dt)}, [][]float64{u}, obstacles)
}

func TestBodiesTouchWhereTheyShould(t *testing.T) {
	const up = math.Pi / 2
	for _, c := range []struct {
		robot string
		state []float64
		// reach is the largest x of the body.
		reach float64
	}{
		{"unicycle1_v0", []float64{1, 0, 0}, 1.25},
		{"unicycle2_v0", []float64{1, 0, up, 0, 0}, 1.125},
		{"car1_v0", []float64{1, 0, math.Pi, math.Pi}, 1.65},
		{"integrator2_2d_v0", []float64{1, 0, 0, 0}, 1.1},
		{"quad2d_v0", []float64{1, 0, 0, 0, 0, 0}, 1.3},
		{"quad2d_v0", []float64{1, 0, up, 0, 0, 0}, 1.1},
		{"quad3d_v0", []float64{1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1}, 1.25},
		{"acrobot_v0", []float64{up, 0, 0, 0}, 2},
		{"acrobot_v0", []float64{up, up, 0, 0}, 1.05},
	} {
		wall := func(face float64) string {
			if c.robot == "quad3d_v0" {
				return fmt.Sprintf("{type: box, center: [%g, 0, 0], size: [2, 8, 8]}", face+1)
			}
			return fmt.Sprintf("{type: box, center: [%g, 0], size: [2, 8]}", face+1)
		}
		assert.Empty(t, stay(t, c.robot, c.state, wall(c.reach+0.001)), c)
		assert.NotEmpty(t, stay(t, c.robot, c.state, wall(c.reach-0.001)), c)
	}
}

func TestHitchLimitHoldsModuloWholeTurns(t *testing.T) {
	written, continuous := []float64{0, 0, 3, -3}, []float64{0, 0, 3, 2*math.Pi - 3}
	p := read(t, scene("car1_v0", written, written, ""), "")
	verdict, err := p.Check(t.Context(), trajectory(p, 0.1, [][]float64{continuous, continuous}, [][]float64{{0, 0}}))
	require.NoError(t, err)
	assert.Empty(t, verdict.Violations)
	assert.Empty(t, stay(t, "car1_v0", []float64{0, 0, 0.78, 0}, ""))
	assert.Equal(t, []string{"constraint hitch_left"}, stay(t, "car1_v0", []float64{0, 0, 0.79, 0}, ""))
	assert.Equal(t, []string{"constraint hitch_right"}, stay(t, "car1_v0", []float64{0, 0, 0, 0.79}, ""))
}
