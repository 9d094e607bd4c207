package osscp_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/osscp/osscp-go/osscp"
)

// judge re-simulates trajectories with no code of the solver's: Go's own parser reads
// the expressions. It knows problems whose Values are constants, with no Body or Terrain.
type judge struct {
	*osscp.Problem
	// names are those of a point: the states, the controls, t, dt and duration.
	names        []string
	nx, substeps int
	rates        []formula // and then the integral cost
}

type formula func(point []float64) float64

func newJudge(p *osscp.Problem) *judge {
	j := &judge{Problem: p, nx: len(p.States), substeps: 32}
	for _, v := range slices.Concat(p.States, p.Controls) {
		j.names = append(j.names, v.Name)
	}
	j.names = append(j.names, "t", "dt", "duration")
	for _, v := range p.States {
		j.rates = append(j.rates, j.read(p.Dynamics[v.Name]))
	}
	j.rates = append(j.rates, j.read(p.Cost.Integral))
	return j
}

var (
	power    = regexp.MustCompile(`\^([\d.]+)`)
	relation = regexp.MustCompile(`[<>=]=`)
)

// read takes x^2 as x[2], which has the right precedence in Go.
func (j *judge) read(text string) formula {
	if text == "" {
		text = "0"
	}
	tree, err := parser.ParseExpr(power.ReplaceAllString(text, "[$1]"))
	if err != nil {
		panic(err)
	}
	return j.build(tree)
}

var operations = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
	"^": math.Pow, "min": math.Min, "max": math.Max, "norm": math.Hypot,
}

var functions = map[string]func(float64) float64{
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "tanh": math.Tanh, "exp": math.Exp, "log": math.Log,
	"sqrt": math.Sqrt, "abs": math.Abs,
}

func combine(name string, a, b formula) formula {
	f := operations[name]
	return func(p []float64) float64 { return f(a(p), b(p)) }
}

func constant(v float64) formula { return func([]float64) float64 { return v } }

func (j *judge) build(tree ast.Expr) formula {
	switch e := tree.(type) {
	case *ast.ParenExpr:
		return j.build(e.X)
	case *ast.BasicLit:
		v, _ := strconv.ParseFloat(e.Value, 64)
		return constant(v)
	case *ast.Ident:
		i := slices.Index(j.names, e.Name)
		return func(p []float64) float64 { return p[i] }
	case *ast.UnaryExpr:
		return combine(e.Op.String(), constant(0), j.build(e.X))
	case *ast.BinaryExpr:
		return combine(e.Op.String(), j.build(e.X), j.build(e.Y))
	case *ast.IndexExpr:
		return combine(token.XOR.String(), j.build(e.X), j.build(e.Index))
	}
	call := tree.(*ast.CallExpr)
	name, value := call.Fun.(*ast.Ident).Name, j.build(call.Args[0])
	if f, ok := functions[name]; ok {
		return func(p []float64) float64 { return f(value(p)) }
	}
	for _, arg := range call.Args[1:] {
		value = combine(name, value, j.build(arg))
	}
	return value
}

// step integrates from one node to the next, whose controls it may use. It returns the
// points after each substep, and the integral cost.
func (j *judge) step(from, to []float64) (points [][]float64, cost float64) {
	clock := len(from) - 3
	dt := from[clock+1]
	rates := func(p []float64) (r []float64) {
		for _, f := range j.rates {
			r = append(r, f(p))
		}
		return r
	}
	move := func(p, rate []float64, share float64) []float64 {
		p = slices.Clone(p)
		for i := range j.nx {
			p[i] += share * dt * rate[i]
		}
		for i := j.nx; i < clock && j.Time.Hold == osscp.LinearHold; i++ {
			p[i] += share * (to[i] - from[i])
		}
		p[clock] += share * dt
		return p
	}
	rate := rates(from)
	if j.Time.Integrator == osscp.Discrete {
		return [][]float64{slices.Concat(rate[:j.nx], to[j.nx:])}, dt * rate[j.nx]
	}
	h := 1 / float64(j.substeps)
	for p := from; len(points) < j.substeps; {
		if j.Time.Integrator != osscp.Euler {
			k1 := rates(p)
			k2 := rates(move(p, k1, h/2))
			k3 := rates(move(p, k2, h/2))
			for i, k4 := range rates(move(p, k3, h)) {
				rate[i] = (k1[i] + 2*k2[i] + 2*k3[i] + k4) / 6
			}
		}
		p = move(p, rate, h)
		points, cost = append(points, p), cost+h*dt*rate[j.nx]
	}
	return points, cost
}

// nodes returns the points of a trajectory.
func (j *judge) nodes(t osscp.Trajectory) [][]float64 {
	nodes := make([][]float64, len(t.States[0].Values))
	dt := t.Duration / float64(len(nodes)-1)
	for k := range nodes {
		for _, series := range slices.Concat(t.States, t.Controls) {
			nodes[k] = append(nodes[k], series.Values[min(k, len(series.Values)-1)])
		}
		nodes[k] = append(nodes[k], float64(k)*dt, dt, t.Duration)
	}
	return nodes
}

func number(v osscp.Value, otherwise float64) float64 {
	if n, ok := v.Float(); ok {
		return n
	}
	return otherwise
}

// extremes returns the least and the largest value over some points.
func extremes(f formula, points [][]float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, p := range points {
		v := f(p)
		least, most = min(least, v), max(most, v)
	}
	return least, most
}

// depth returns how deep the vehicle is in an obstacle, and the least depth of its center.
func (j *judge) depth(o osscp.Obstacle) (formula, float64) {
	radius, deepest := number(j.World.Radius, 0)+number(o.Radius, 0), math.Inf(1)
	half := make([]float64, len(o.Center))
	for i := range half {
		if len(o.Size) > 0 {
			half[i] = number(o.Size[i], 0) / 2
		}
		deepest = min(deepest, half[i]+radius)
	}
	return func(p []float64) float64 {
		outside, inside := 0.0, math.Inf(-1)
		for i, name := range j.World.Position {
			gap := math.Abs(p[slices.Index(j.names, name)]-number(o.Center[i], 0)) - half[i]
			outside, inside = math.Hypot(outside, max(gap, 0)), max(inside, gap)
		}
		return radius - outside - min(inside, 0)
	}, deepest
}

// hearing collects the faults of one trajectory.
//
// It judges as one would on a drawing of the trajectory, where each variable spans the page. A
// point may be off by the width of the pen, and a constraint holds if the pen touches a point
// at which it does. The pen is fine at the nodes and broad between them.
type hearing struct {
	*judge
	nodes, between, ends [][]float64
	// page holds the span of each variable.
	page   []float64
	faults []string
}

const finePen, broadPen = 2e-5, 2e-3

func (h *hearing) layOutPage() {
	for i := range len(h.names) - 3 {
		least, most := extremes(func(p []float64) float64 { return p[i] }, h.nodes)
		if i >= h.nx {
			least, most = min(least, 0), max(most, 0)
		}
		h.page = append(h.page, max(most-least, 0.1, 1e-9*math.Abs(most)))
	}
}

func (h *hearing) require(what string, off, tolerance float64) {
	if !(off <= tolerance) {
		h.faults = append(h.faults, fmt.Sprintf("%s is off by %g, beyond %g", what, off, tolerance))
	}
}

func (h *hearing) requireEverywhere(what string, excess formula, page float64) {
	_, atNodes := extremes(excess, h.nodes)
	_, between := extremes(excess, h.between)
	h.require(what, atNodes, finePen*page)
	h.require(what+" between nodes", between, broadPen*page)
}

// hear returns the true cost of a trajectory, and a line for each thing that does not hold.
func (j *judge) hear(t osscp.Trajectory) (cost float64, faults []string) {
	// A fault may be the judge's own, where the dynamics have a kink or the cost has a spike.
	finer := *j
	finer.substeps /= 2
	for before, _ := finer.hearOnce(t); ; before = cost {
		finer.substeps *= 4
		cost, faults = finer.hearOnce(t)
		if settled := math.Abs(cost-before) <= 1e-4*math.Abs(cost); settled &&
			(len(faults) == 0 || finer.substeps >= 1024) || finer.substeps >= 16384 {
			return cost, faults
		}
	}
}

func (j *judge) hearOnce(t osscp.Trajectory) (cost float64, faults []string) {
	h, stage := hearing{judge: j, nodes: j.nodes(t)}, j.read(j.Cost.Stage)
	for k, node := range h.nodes[:len(h.nodes)-1] {
		points, integral := j.step(node, h.nodes[k+1])
		cost, h.ends = cost+integral+stage(node), append(h.ends, points[len(points)-1])
		if !j.NodesOnly {
			h.between = append(h.between, points[:len(points)-1]...)
		}
	}
	h.layOutPage()
	least := number(j.Time.Duration, number(j.Time.Min, 0))
	most := number(j.Time.Duration, number(j.Time.Max, math.Inf(1)))
	h.require("duration", max(least-t.Duration, t.Duration-most), finePen*t.Duration)
	if step, fixed := j.Time.Step.Float(); fixed {
		h.require("step", math.Abs(t.Duration-step*float64(len(h.ends))), 1e-9*t.Duration)
	}
	for i, v := range slices.Concat(j.States, j.Controls) {
		h.variable(i, v)
	}
	for _, c := range j.Constraints {
		h.constraint(c)
	}
	for i, o := range j.World.Obstacles {
		depth, deepest := j.depth(o)
		page := 0.0
		for _, name := range j.World.Position {
			page = math.Hypot(page, h.page[slices.Index(j.names, name)])
		}
		h.requireEverywhere(fmt.Sprint("obstacle ", i), depth, max(min(deepest, page), 0.1*min(page, 1)))
	}
	return cost + j.read(j.Cost.Terminal)(h.nodes[len(h.nodes)-1]), h.faults
}

func (h *hearing) variable(i int, v osscp.Variable) {
	gained := 0.0 // by jumping from the end of each step to the next node
	for k := 0; k < len(h.ends) && i < h.nx && len(h.faults) == 0; k++ {
		gap := h.nodes[k+1][i] - h.ends[k][i]
		gained += gap
		h.require("dynamics of "+v.Name, math.Abs(gap), finePen*h.page[i])
		h.require("the sum of the gaps in "+v.Name, math.Abs(gained), 10*finePen*h.page[i])
	}
	for k, target := range map[int]osscp.Value{0: v.Initial, len(h.ends): v.Final} {
		off := h.nodes[k][i] - number(target, h.nodes[k][i])
		if v.Angle {
			off = math.Remainder(off, 2*math.Pi)
		}
		h.require(fmt.Sprint(v.Name, " at node ", k), math.Abs(off), finePen*h.page[i])
	}
	h.requireEverywhere("bound on "+v.Name, func(p []float64) float64 {
		return max(number(v.Min, math.Inf(-1))-p[i], p[i]-number(v.Max, math.Inf(1)))
	}, h.page[i])
}

// touches reports whether the pen, set on a point, covers one where excess is not positive. It
// goes to the side of the pen that is lower, in one variable after another.
func (h *hearing) touches(excess formula, point []float64, pen float64) bool {
	const rounding = 1e-12
	best := slices.Clone(point)
	for i := 0; i < len(h.page) && !(excess(best) <= rounding); i++ {
		trial := slices.Clone(best)
		for _, side := range []float64{-1, 1} {
			trial[i] = point[i] + side*pen*h.page[i]
			if excess(trial) < excess(best) {
				best[i] = trial[i]
			}
		}
	}
	return excess(best) <= rounding
}

func (h *hearing) constraint(c osscp.Constraint) {
	sides := relation.Split(c.Expr, 2)
	kind := relation.FindString(c.Expr)
	nodes := h.nodes
	between := h.between
	left, right := h.read(sides[0]), h.read(sides[1])
	if len(c.At) > 0 {
		nodes = nil
	}
	for _, k := range c.At {
		nodes = append(nodes, h.nodes[(k+len(h.nodes))%len(h.nodes)])
	}
	if len(c.At) > 0 || kind == "==" {
		between = nil
	}
	if usesControl := func(v osscp.Variable) bool {
		return slices.Contains(word.FindAllString(c.Expr, -1),
			v.Name)
	}; kind == "==" &&
		len(c.At) == 0 && h.Time.Hold != osscp.LinearHold && slices.ContainsFunc(h.Controls, usesControl) {
		nodes = nodes[:len(nodes)-1] // the last node has no controls of its own
	}
	below, above := combine("-", left, right), combine("-", right, left)
	for _, excess := range map[string][]formula{"<=": {below}, ">=": {above}, "==": {below, above}}[kind] {
		for pen, points := range map[float64][][]float64{finePen: nodes, broadPen: between} {
			if i := slices.IndexFunc(points, func(p []float64) bool { return !h.touches(excess, p, pen) }); i >= 0 {
				h.faults = append(h.faults,
					fmt.Sprintf("constraint %s is off by %g at %v", c.Name, excess(points[i]), points[i]))
			}
		}
	}
}
