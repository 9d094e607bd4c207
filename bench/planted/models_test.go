package planted

import "math"

// model is a system in its natural units. Its rates are written twice: as expressions for the solver, and in Go for
// the planted solution and the judge.
type model struct {
	name             string
	states, controls []string
	start            []float64
	// least and most bound the controls, and duration is a usual one.
	least, most []float64
	duration    float64
	// constant is the value of k in the expressions: what a fit must find, and what a phase may change.
	constant    float64
	expressions []string
	rates       func(x, u []float64, k float64) []float64
	// planar says that the first two states are a position.
	planar bool
}

var models = []model{
	{
		name: "boat", states: []string{"east", "north", "course", "speed"}, controls: []string{"screw", "rudder"},
		start: []float64{0, 0, 0.3, 2}, least: []float64{0.1, -0.04}, most: []float64{0.6, 0.04},
		duration: 60, constant: 0.05, planar: true,
		expressions: []string{"speed*cos(course) + 0.3", "speed*sin(course)", "speed*rudder", "screw - k*speed^2"},
		rates: func(x, u []float64, k float64) []float64 {
			return []float64{x[3]*math.Cos(x[2]) + 0.3, x[3] * math.Sin(x[2]), x[3] * u[1], u[0] - k*x[3]*x[3]}
		},
	},
	{
		name: "puck", states: []string{"px", "py", "vx", "vy"}, controls: []string{"fx", "fy"},
		start: []float64{1, -2, 1, 0}, least: []float64{-0.5, -1}, most: []float64{1, 1},
		duration: 8, constant: 0.2, planar: true,
		expressions: []string{"vx", "vy", "fx - k*vx", "fy - k*vy"},
		rates: func(x, u []float64, k float64) []float64 {
			return []float64{x[2], x[3], u[0] - k*x[2], u[1] - k*x[3]}
		},
	},
	{
		name: "duffing", states: []string{"bend", "swing"}, controls: []string{"push"},
		start: []float64{0.5, 0}, least: []float64{-1}, most: []float64{1}, duration: 7, constant: 0.6,
		expressions: []string{"swing", "push - bend - k*bend^3 - 0.2*swing"},
		rates: func(x, u []float64, k float64) []float64 {
			return []float64{x[1], u[0] - x[0] - k*x[0]*x[0]*x[0] - 0.2*x[1]}
		},
	},
	{
		name: "kiln", states: []string{"wall", "ware"}, controls: []string{"power"},
		start: []float64{300, 300}, least: []float64{0}, most: []float64{0.5}, duration: 4000, constant: 2e-12,
		expressions: []string{"power - k*(wall^4 - ware^4) - 2e-4*(wall - 290)", "k*(wall^4 - ware^4)"},
		rates: func(x, u []float64, k float64) []float64 {
			radiated := k * (math.Pow(x[0], 4) - math.Pow(x[1], 4))
			return []float64{u[0] - radiated - 2e-4*(x[0]-290), radiated}
		},
	},
	{
		name: "dose", states: []string{"gut", "blood", "tumour"}, controls: []string{"dose"},
		start: []float64{0, 0, 40}, least: []float64{0}, most: []float64{3}, duration: 30, constant: 0.3,
		expressions: []string{"dose - gut", "gut - k*blood", "tumour*(0.03*log(500/tumour) - 0.15*blood/(2 + blood))"},
		rates: func(x, u []float64, k float64) []float64 {
			return []float64{u[0] - x[0], x[0] - k*x[1], x[2] * (0.03*math.Log(500/x[2]) - 0.15*x[1]/(2+x[1]))}
		},
	},
}

// substeps is the number of Runge–Kutta steps in each step of a flight.
const substeps = 20

// advance returns the states along one step with constant controls, without its start.
func (m *model) advance(x, u []float64, k, length float64) (path [][]float64) {
	h := length / substeps
	along := func(rates []float64, share float64) []float64 {
		moved := make([]float64, len(x))
		for i := range moved {
			moved[i] = x[i] + share*h*rates[i]
		}
		return moved
	}
	for range substeps {
		a := m.rates(x, u, k)
		b := m.rates(along(a, 0.5), u, k)
		c := m.rates(along(b, 0.5), u, k)
		d := m.rates(along(c, 1), u, k)
		for i := range a {
			a[i] = (a[i] + 2*b[i] + 2*c[i] + d[i]) / 6
		}
		x = along(a, 1)
		path = append(path, x)
	}
	return path
}
