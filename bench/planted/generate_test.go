package planted

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// units is how an author writes a model: value = factor·natural + origin, and time = clock·natural.
type units struct {
	factor, origin []float64
	clock          float64
	// The cost is price·natural + offset.
	price, offset float64
	// farBounds gives every variable without bounds those of ±1e12.
	farBounds bool
}

func drawUnits(m *model, random *rand.Rand) units {
	power := func(most int) float64 { return math.Pow10(3 * (random.IntN(2*most+1) - most)) }
	u := units{clock: power(1), price: power(2), farBounds: random.IntN(3) == 0}
	u.offset = u.price * 1e5 * float64(random.IntN(2))
	for j := range len(m.states) + len(m.controls) {
		u.factor, u.origin = append(u.factor, power(1)), append(u.origin, 0)
		if m.planar && j == 1 {
			u.factor[1] = u.factor[0]
		}
		if j < len(m.states) && random.IntN(4) == 0 {
			u.origin[j] = 1e4 * u.factor[j]
		}
	}
	return u
}

func (u *units) written(j int, natural float64) osscp.Value {
	return osscp.Num(u.factor[j]*natural + u.origin[j])
}

// instance is a problem with a planted solution, which the solver must match or beat.
type instance struct {
	*model
	units
	random  *rand.Rand
	problem *osscp.Problem

	// The planted flight has the controls of each step, and its states at each substep. From the step joint on,
	// its constant is later.
	steps, joint  int
	length, later float64
	held, path    [][]float64

	// cost is that of the planted flight, in natural units.
	cost float64
	// limits must not be positive at any point of a flight. Each is in shares of its own size.
	limits []func(x []float64) float64
	// goals holds the states that must end where the planted flight does.
	goals []int
	// fitted says that the constant is an unknown.
	fitted bool
}

// kinds holds the ways to make a problem of a planted flight.
var kinds = []struct {
	name  string
	apply func(*instance)
}{
	{"path limit", (*instance).addPathLimit},
	{"phases", (*instance).addPhases},
	{"fit", (*instance).addFit},
	{"obstacles", (*instance).addObstacles},
}

func generate(seed uint64, kind int) *instance {
	random := rand.New(rand.NewPCG(seed, uint64(kind)))
	m := &models[random.IntN(len(models))]
	for kinds[kind].name == "obstacles" && !m.planar {
		m = &models[random.IntN(len(models))]
	}
	in := &instance{model: m, units: drawUnits(m, random), random: random, steps: 2 * (15 + random.IntN(15))}
	in.length, in.joint, in.later = m.duration*(0.7+0.6*random.Float64()), in.steps, m.constant
	in.drawControls()
	in.fly()
	in.write()
	kinds[kind].apply(in)
	return in
}

func (in *instance) drawControls() {
	in.held = make([][]float64, in.steps)
	for j := range in.controls {
		slow, fast := in.random.NormFloat64(), in.random.NormFloat64()
		for k := range in.held {
			s := float64(k) / float64(in.steps)
			share := 0.5 + 0.4*math.Tanh(slow*math.Cos(math.Pi*s)+fast*math.Sin(3*math.Pi*s))
			in.held[k] = append(in.held[k], in.least[j]+share*(in.most[j]-in.least[j]))
		}
	}
}

func (in *instance) fly() {
	in.path = [][]float64{in.start}
	for k, u := range in.held {
		constant := in.constant
		if k >= in.joint {
			constant = in.later
		}
		in.path = append(in.path, in.advance(in.end(), u, constant, in.length/float64(in.steps))...)
	}
}

func (in *instance) end() []float64 { return in.path[len(in.path)-1] }

// span returns the range of a state along the planted flight.
func (in *instance) span(i int) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range in.path {
		low, high = min(low, x[i]), max(high, x[i])
	}
	return high - low
}

// write states the model in the author's units. Each natural name is a definition, of the variable with an underscore.
func (in *instance) write() {
	p := &osscp.Problem{
		Parameters: []osscp.Parameter{{Name: "k", Value: osscp.Num(in.constant)}},
		Time:       osscp.Time{Steps: in.steps, Duration: osscp.Num(in.clock * in.length)},
		Dynamics:   map[string]string{},
	}
	for j, name := range slices.Concat(in.states, in.controls) {
		v := osscp.Variable{Name: name + "_"}
		natural := fmt.Sprintf("(%s_ - %v)/%v", name, in.origin[j], in.factor[j])
		p.Definitions = append(p.Definitions, osscp.Definition{Name: name, Expr: natural})
		if c := j - len(in.states); c >= 0 {
			v.Min, v.Max = in.written(j, in.least[c]), in.written(j, in.most[c])
			p.Controls = append(p.Controls, v)
			continue
		}
		v.Initial = in.written(j, in.start[j])
		if in.farBounds {
			v.Min, v.Max = osscp.Num(-1e12), osscp.Num(1e12)
		}
		p.States = append(p.States, v)
		p.Dynamics[v.Name] = fmt.Sprintf("%v*(%s)", in.factor[j]/in.clock, in.expressions[j])
	}
	in.problem = p
}

// addGoal asks for the planted end of some states, with the least effort or in the least time.
func (in *instance) addGoal() {
	p := in.problem
	for i := range in.states {
		if i < 2 || in.random.IntN(2) == 0 {
			in.goals = append(in.goals, i)
			p.States[i].Final = in.written(i, in.end()[i])
		}
	}
	if in.random.IntN(2) == 0 {
		p.Time.Duration = osscp.Value{}
		p.Cost.Terminal = fmt.Sprintf("%v*duration + %v", in.price/in.clock, in.offset)
		in.cost = in.length
		return
	}
	var squares []string
	for j, name := range in.controls {
		squares = append(squares, fmt.Sprintf("(%s/%v)^2", name, in.most[j]))
		for _, u := range in.held {
			share := u[j] / in.most[j]
			in.cost += share * share * in.length / float64(in.steps)
		}
	}
	in.setIntegral(strings.Join(squares, " + "))
}

func (in *instance) setIntegral(natural string) {
	in.problem.Cost.Integral = fmt.Sprintf("%v*(%s)", in.price/in.clock, natural)
	in.problem.Cost.Terminal = fmt.Sprint(in.offset)
}

// addPathLimit keeps the last two states in an ellipse about their start, which the planted flight all but touches.
func (in *instance) addPathLimit() {
	in.addGoal()
	i, j := len(in.states)-2, len(in.states)-1
	a, b := in.span(i), in.span(j)
	distance := func(x []float64) float64 { return math.Hypot((x[i]-in.start[i])/a, (x[j]-in.start[j])/b) }
	most := 0.0
	for _, x := range in.path {
		most = max(most, 1.01*distance(x))
	}
	text := fmt.Sprintf("norm((%s - %v)/%v, (%s - %v)/%v) <= %v",
		in.states[i], in.start[i], a, in.states[j], in.start[j], b, most)
	in.problem.Constraints = []osscp.Constraint{{Name: "envelope", Expr: text}}
	in.limits = append(in.limits, func(x []float64) float64 { return distance(x)/most - 1 })
}

// addPhases changes the constant half way, where the first state must pass its planted value.
func (in *instance) addPhases() {
	in.joint, in.later = in.steps/2, in.constant*(0.5+in.random.Float64())
	in.fly()
	in.addGoal()
	waypoint := osscp.Variable{Name: in.states[0] + "_", Final: in.written(0, in.path[in.joint*substeps][0])}
	in.problem.Time.Steps = in.joint
	in.problem.Phases = []osscp.Phase{
		{Name: "out", States: []osscp.Variable{waypoint}},
		{Name: "back", Parameters: []osscp.Parameter{{Name: "k", Value: osscp.Num(in.later)}}},
	}
}

// addFit asks for the constant, within a factor of ten, from the controls and the last state of the planted flight.
func (in *instance) addFit() {
	p, last := in.problem, len(in.states)-1
	times := func(count int, each float64) [][]float64 {
		grid := make([]float64, count)
		for i := range grid {
			grid[i] = in.clock * each * float64(i)
		}
		return [][]float64{grid}
	}
	step := in.length / float64(in.steps)
	measured := osscp.Table{Name: "measured", Grid: times(len(in.path), step/substeps)}
	for _, x := range in.path {
		measured.Values = append(measured.Values, x[last])
	}
	p.Tables, p.Controls, p.Parameters = []osscp.Table{measured}, nil, nil
	for j, name := range in.controls {
		applied := osscp.Table{Name: "applied_" + name, Grid: times(in.steps, step), Interpolation: osscp.HoldTable}
		for _, u := range in.held {
			applied.Values = append(applied.Values, u[j])
		}
		p.Tables = append(p.Tables, applied)
		p.Definitions[len(in.states)+j].Expr = applied.Name + "(t)"
	}
	low := in.constant * math.Pow(10, -in.random.Float64())
	p.Unknowns = []osscp.Unknown{{Name: "k", Min: osscp.Num(low), Max: osscp.Num(10 * low)}}
	in.setIntegral(fmt.Sprintf("((%s - measured(t))/%v)^2", in.states[last], in.span(last)))
	in.fitted = true
}

// addObstacles scatters discs that the planted flight passes closely.
func (in *instance) addObstacles() {
	in.addGoal()
	p, extent := in.problem, math.Hypot(in.span(0), in.span(1))
	p.World.Position = []string{in.states[0] + "_", in.states[1] + "_"}
	for len(p.World.Obstacles) < 6 {
		near := in.path[in.random.IntN(len(in.path))]
		x := near[0] + 0.15*extent*in.random.NormFloat64()
		y := near[1] + 0.15*extent*in.random.NormFloat64()
		distance := func(at []float64) float64 { return math.Hypot(at[0]-x, at[1]-y) }
		radius := 0.15 * extent
		for _, at := range in.path {
			radius = min(radius, 0.9*distance(at))
		}
		if radius < 0.02*extent {
			continue
		}
		p.World.Obstacles = append(p.World.Obstacles, osscp.Obstacle{
			Center: []osscp.Value{in.written(0, x), in.written(1, y)}, Radius: osscp.Num(in.factor[0] * radius),
		})
		in.limits = append(in.limits, func(at []float64) float64 { return 1 - distance(at)/radius })
	}
}
