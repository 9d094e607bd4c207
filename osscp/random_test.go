package osscp_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
)

// plant is a kind of system. Its first states are its position, and h is an angle.
type plant struct {
	states, controls, rates string
	axes                    int
}

var plants = []plant{
	{"x y p q", "u w", "p; q; u; w", 2},
	{"x y p q", "u w", "p; q; u - 0.3*p*norm(p, q); w - 0.3*q*norm(p, q) - 0.2", 2},
	{"x y z p q r", "u w a", "p; q; r; u + 0.3*sin(t); w; a - 0.1*r", 3},
	{"x y h", "u", "cos(h); sin(h); u", 2},
	{"x y h", "u w", "(0.5 + w)*cos(h); (0.5 + w)*sin(h); u", 2},
	{"x y h p", "u w", "p*cos(h); p*sin(h); p*tan(0.5*tanh(u)); w", 2},
	{"x y h p q r", "u w", "p; q; r; -(1 + u/2)*sin(h); (1 + u/2)*cos(h) - 1; w - r", 2},
	{"h p", "u", "p; u - 2*sin(h) - 0.1*p", 0},
	{"x p", "u", "p; (1 - x^2)*p - x + u", 0},
	{"x p", "u", "p; max(min(2*u, 1), -1) - 0.5*p*abs(p) - max(x, 0)", 0},
	{"x p q", "u w", "p*cos(t) - 0.2*x; 8*(u - p); tanh(x*w) - 0.1*q^3", 0},
	{"x p", "u w", "sqrt(1 + p^2) - exp(0.3*x) + w/2; u/(1 + x^2)", 0},
}

// puzzle is a random problem, built round a trajectory that solves it.
type puzzle struct {
	*osscp.Problem
	*rand.Rand
	judge   *judge
	witness osscp.Trajectory
	// nodes and points are those of the witness; points has those between nodes too.
	nodes, points [][]float64
}

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

func (z *puzzle) between(low, high float64) float64 { return low + (high-low)*z.Float64() }

func (z *puzzle) chance(share float64) bool { return z.Float64() < share }

func newPuzzle(seed uint64) *puzzle {
	z := &puzzle{Problem: &osscp.Problem{Name: fmt.Sprint("random ", seed)}, Rand: rand.New(rand.NewPCG(seed, 7))}
	z.choosePlant()
	z.fly()
	z.chooseRanges()
	z.chooseConstraints()
	z.chooseObstacles()
	z.chooseCost()
	return z
}

func (z *puzzle) choosePlant() {
	kind := pick(z.Rand, plants...)
	z.Time = osscp.Time{Steps: 12 + z.IntN(24),
		Integrator: pick(z.Rand, osscp.RK4, osscp.RK4, osscp.Euler, osscp.Discrete),
		Hold:       pick(z.Rand, osscp.ZeroHold, osscp.ZeroHold, osscp.LinearHold)}
	z.NodesOnly, z.Dynamics = z.chance(0.25), map[string]string{}
	states := strings.Fields(kind.states)
	for i, rate := range strings.Split(kind.rates, "; ") {
		if z.Time.Integrator == osscp.Discrete {
			rate = fmt.Sprintf("%s + dt*(%s)", states[i], rate)
		}
		z.States = append(z.States, osscp.Variable{Name: states[i], Angle: states[i] == "h"})
		z.Dynamics[states[i]] = rate
	}
	for _, name := range strings.Fields(kind.controls) {
		z.Controls = append(z.Controls, osscp.Variable{Name: name})
	}
	z.World.Position = states[:kind.axes]
	z.judge = newJudge(z.Problem)
}

// fly makes the witness, from smooth random controls.
func (z *puzzle) fly() {
	steps := z.Time.Steps
	duration := float64(steps) * z.between(0.08, 0.2)
	z.witness.Duration = duration
	for _, v := range z.States {
		z.witness.States = append(z.witness.States,
			osscp.Series{Name: v.Name, Values: slices.Repeat([]float64{z.between(-0.7, 0.7)}, steps+1)})
	}
	for _, v := range z.Controls {
		series := osscp.Series{Name: v.Name}
		mean := z.between(-0.4, 0.4)
		turns := z.between(2, 9)
		phase := z.between(0, 7)
		for k := 0; k < steps || k == steps && z.Time.Hold == osscp.LinearHold; k++ {
			series.Values = append(series.Values, mean+0.8*math.Sin(phase+turns*float64(k)/float64(steps)))
		}
		z.witness.Controls = append(z.witness.Controls, series)
	}
	z.nodes = z.judge.nodes(z.witness)
	for k := range steps {
		points, _ := z.judge.step(z.nodes[k], z.nodes[k+1])
		for i, v := range points[len(points)-1][:len(z.States)] {
			z.nodes[k+1][i], z.witness.States[i].Values[k+1] = v, v
		}
		z.points = append(z.points, points...)
	}
	z.points = append(z.points, z.nodes...)
	if z.chance(0.6) {
		z.Time.Duration = osscp.Num(duration)
	} else {
		z.Time.Min, z.Time.Max = osscp.Num(duration*z.between(0.2, 0.9)), osscp.Num(duration*z.between(1.05, 1.5))
	}
}

// limits returns bounds that the witness keeps an expression within, with a little room.
func (z *puzzle) limits(text string) (least, most float64) {
	least, most = extremes(z.judge.read(text), z.points)
	room := (most - least + 0.01) * z.between(0.02, 0.3)
	return least - room, most + room
}

func (z *puzzle) chooseRanges() {
	finals := pick(z.Rand, 0.3, 0.7, 1)
	for i := range z.States {
		v := &z.States[i]
		v.Initial = osscp.Num(z.nodes[0][i])
		if z.chance(finals) || i == 0 {
			v.Final = osscp.Num(z.nodes[z.Time.Steps][i])
		}
		if least, most := z.limits(v.Name); z.chance(0.3) {
			v.Min, v.Max = osscp.Num(least), pick(z.Rand, osscp.Num(most), osscp.Value{})
		}
	}
	for i := range z.Controls {
		least, most := z.limits(z.Controls[i].Name)
		z.Controls[i].Min, z.Controls[i].Max = osscp.Num(least), osscp.Num(most)
	}
}

// fill puts random names into a form: two states for A and B, and controls for U and W.
func (z *puzzle) fill(form string) string {
	states := z.Perm(len(z.States))
	return strings.NewReplacer("A", z.States[states[0]].Name, "B", z.States[states[1]].Name,
		"U", z.Controls[0].Name, "W", z.Controls[len(z.Controls)-1].Name).Replace(form)
}

func (z *puzzle) chooseConstraints() {
	for i := range z.IntN(4) {
		left := z.fill(pick(z.Rand, "norm(U, W)", "norm(A, B)", "A*U", "A + 2*B", "A^2 + B^2", "abs(A) + abs(W)",
			"max(A, B)", "min(A, U)", "sin(2*A) + B", "A - 0.2*t", "norm(A - 1, B + 1)"))
		c := osscp.Constraint{Name: fmt.Sprint("c", i)}
		least, most := z.limits(left)
		c.Expr = pick(z.Rand, fmt.Sprint(left, " <= ", most), fmt.Sprint(left, " <= ", most),
			fmt.Sprint(left, " >= ", least))
		if k := z.Time.Steps / 2; i == 2 {
			left = z.fill(pick(z.Rand, "A + B", "A*B", "norm(A, B)"))
			c.Expr, c.At = fmt.Sprint(left, " == ", z.judge.read(left)(z.nodes[k])), []int{k}
		}
		z.Constraints = append(z.Constraints, c)
	}
}

// chooseObstacles puts shapes near the straight line, wherever the witness leaves room.
func (z *puzzle) chooseObstacles() {
	axes := len(z.World.Position)
	first := z.nodes[0]
	last := z.nodes[z.Time.Steps]
	length := 0.0
	if axes == 0 {
		return
	}
	for i := range axes {
		length = math.Hypot(length, last[i]-first[i])
	}
	z.World.Radius = osscp.Num(pick(z.Rand, 0, 0.02*length))
	for range z.IntN(16) {
		var o osscp.Obstacle
		along := z.between(0.15, 0.85)
		for i := range axes {
			o.Center = append(o.Center, osscp.Num(first[i]+along*(last[i]-first[i])+length*z.between(-0.25, 0.25)))
			o.Size = append(o.Size, osscp.Num(length*z.between(0.03, 0.4)))
		}
		if z.chance(0.6) {
			o.Size, o.Radius = nil, osscp.Num(length*z.between(0.03, 0.2))
		}
		depth, _ := z.judge.depth(o)
		if _, deepest := extremes(depth, z.points); deepest < -0.01*max(length, 0.5) {
			z.World.Obstacles = append(z.World.Obstacles, o)
		}
	}
}

func (z *puzzle) chooseCost() {
	running := z.fill(pick(z.Rand, "U^2 + W^2", "U^2 + W^2", "U^2 + W^2 + A^2", "norm(U, W)", "abs(U) + 0.1*W^2",
		"U^2 + W^2 + cos(3*A)", "max(A, 0) + U^2"))
	z.Cost = pick(z.Rand, osscp.Cost{Integral: running}, osscp.Cost{Stage: running},
		osscp.Cost{Integral: running, Terminal: z.fill("(A - 1)^2")})
	if !z.Time.Duration.Given() && z.chance(0.5) {
		z.Cost = osscp.Cost{Terminal: "duration"}
	}
}

// fixStep leaves the number of steps to the solver.
func (z *puzzle) fixStep() {
	duration := z.witness.Duration
	z.Time = osscp.Time{Step: osscp.Num(duration / float64(z.Time.Steps)), Max: osscp.Num(1.3 * duration),
		Integrator: z.Time.Integrator, Hold: z.Time.Hold}
	z.Constraints = slices.DeleteFunc(z.Constraints, func(c osscp.Constraint) bool { return len(c.At) > 0 })
}

// spoil takes away every solution, in one of several ways.
func (z *puzzle) spoil() {
	switch kind := z.IntN(4); {
	case kind == 0 && len(z.World.Position) > 0: // a wall across the first axis
		from, to := z.nodes[0][0], z.nodes[z.Time.Steps][0]
		z.NodesOnly = false
		wall := osscp.Obstacle{Center: osscp.Nums((from+to)/2, 0, 0), Size: osscp.Nums(math.Abs(to-from)/2, 1e3, 1e3)}
		wall.Center = wall.Center[:len(z.World.Position)]
		wall.Size = wall.Size[:len(z.World.Position)]
		z.World.Obstacles = append(z.World.Obstacles, wall)
		if z.Time.Integrator != osscp.Discrete && math.Abs(to-from) > 0.01 {
			return
		}
		fallthrough // discrete steps may jump it
	case kind == 1:
		z.Constraints = append(z.Constraints,
			osscp.Constraint{Name: "never", Expr: z.fill("sin(A) + cos(B) >= 2.01"), At: []int{3}})
	case kind == 2:
		sum := z.fill("A + B")
		z.Constraints = append(z.Constraints, osscp.Constraint{Name: "low", Expr: sum + " <= 0", At: []int{5}},
			osscp.Constraint{Name: "high", Expr: "tanh(" + sum + ") >= 0.001", At: []int{5}})
	default: // a state that is too slow for its goal
		z.States = append(z.States, osscp.Variable{Name: "slow", Initial: osscp.Num(0),
			Final: osscp.Num(1.6 * z.witness.Duration)})
		z.Dynamics["slow"] = z.fill("sin(U)")
		if z.Time.Integrator == osscp.Discrete {
			z.Dynamics["slow"] = z.fill("slow + dt*sin(U)")
		}
	}
}

var word = regexp.MustCompile(`\b[a-z]+\b`)

// inOtherUnits returns p with each variable but the angles multiplied by a factor and
// shifted, and with the cost multiplied by costUnit.
func inOtherUnits(p *osscp.Problem, random *rand.Rand, costUnit float64) *osscp.Problem {
	q := *p
	q.States = slices.Clone(p.States)
	q.Controls = slices.Clone(p.Controls)
	q.Constraints = slices.Clone(p.Constraints)
	q.Dynamics, q.World.Obstacles = maps.Clone(p.Dynamics), nil
	draw := func() float64 { return math.Pow(10, 6*random.Float64()-2) }
	length, units, offsets := draw(), map[string]float64{}, map[string]float64{}
	convert := func(v osscp.Value, unit, offset float64) osscp.Value {
		if n, ok := v.Float(); ok {
			return osscp.Num(n*unit + offset)
		}
		return v
	}
	for _, group := range [][]osscp.Variable{q.States, q.Controls} {
		for i := range group {
			if v, unit := &group[i], draw(); !v.Angle {
				if slices.Contains(p.World.Position, v.Name) {
					unit = length
				}
				offset := 100 * unit * random.NormFloat64()
				units[v.Name], offsets[v.Name] = unit, offset
				v.Initial, v.Final = convert(v.Initial, unit, offset), convert(v.Final, unit, offset)
				v.Min, v.Max = convert(v.Min, unit, offset), convert(v.Max, unit, offset)
			}
		}
	}
	rewrite := func(text string, factor float64) string {
		if text == "" {
			return ""
		}
		return fmt.Sprintf("%v*(%s)", factor, word.ReplaceAllStringFunc(text, func(name string) string {
			if unit, ok := units[name]; ok {
				return fmt.Sprintf("((%s - %v)/%v)", name, offsets[name], unit)
			}
			return name
		}))
	}
	for name, rate := range p.Dynamics {
		q.Dynamics[name] = rewrite(rate, 1)
		if units[name] > 0 {
			q.Dynamics[name] = rewrite(rate, units[name])
		}
		if p.Time.Integrator == osscp.Discrete {
			q.Dynamics[name] += fmt.Sprint(" + ", offsets[name])
		}
	}
	q.Cost = osscp.Cost{Stage: rewrite(p.Cost.Stage, costUnit), Integral: rewrite(p.Cost.Integral, costUnit),
		Terminal: rewrite(p.Cost.Terminal, costUnit)}
	for i, c := range p.Constraints {
		sides, unit := relation.Split(c.Expr, 2), draw()
		q.Constraints[i].Expr = rewrite(sides[0], unit) + relation.FindString(c.Expr) + rewrite(sides[1], unit)
	}
	q.World.Radius = convert(p.World.Radius, length, 0)
	for _, o := range p.World.Obstacles {
		moved := osscp.Obstacle{Radius: convert(o.Radius, length, 0)}
		for i, name := range p.World.Position {
			moved.Center = append(moved.Center, convert(o.Center[i], length, offsets[name]))
		}
		for _, side := range o.Size {
			moved.Size = append(moved.Size, convert(side, length, 0))
		}
		q.World.Obstacles = append(q.World.Obstacles, moved)
	}
	return &q
}
