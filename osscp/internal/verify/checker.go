package verify

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Checker is the memory in which one goroutine checks trajectories of one problem.
type Checker struct {
	options Options
	timer   timer

	program    *Program
	externals  []expr.External
	evaluators []evaluator

	// These describe the trajectory at hand. z is a copy, with the hidden values worked out.
	instance   *ocp.Instance
	z          []float64
	uniforms   []float64
	binding    int
	allowances []Allowance
	// leniency multiplies what is allowed between nodes.
	leniency float64

	// These are scratch memory.
	node  []float64
	piece piece
	flow  flow

	// These gather the findings.
	verdict     Verdict
	inSteps     map[inStep]int
	bounds      []tally
	constraints constraints
	obstacles   obstacles
	// tracer, if not nil, takes the pieces in their place.
	tracer *tracer
}

// NewChecker returns a Checker for instances of the program's problem.
func (p *Program) NewChecker() *Checker {
	size := len(p.symbols)
	return &Checker{program: p, externals: p.problem.Externals(nil), evaluators: make([]evaluator, p.functions),
		node: make([]float64, size), piece: piece{curves: make([]curve, size)}, inSteps: map[inStep]int{}}
}

// bind turns to a trajectory, and works out its hidden unknowns.
func (c *Checker) bind(ctx context.Context, t ocp.Trajectory, o Options) {
	p, z := t.Instance, t.Z
	c.options = o
	c.timer.start(ctx, o.Overtime)
	c.instance, c.z, c.binding = p, append(c.z[:0], z...), c.binding+1
	c.uniforms = num.Zeroed(c.uniforms, c.program.uniforms)
	copy(c.uniforms, p.Uniforms)
	p.Mesh.RepeatControls(c.z)
	c.allowances = Allowances(p, c.z, c.allowances)
	if c.leniency = 1; p.Coarse() {
		c.leniency = coarseLeniency
	}
	for i, f := range c.program.initials {
		if f != nil {
			first := p.Mesh.Phases[p.Unknowns[i].Phase].First
			p.Mesh.Unknowns(c.z)[i] = c.evaluator(f).at(c.point(first)).Out(0)[0]
		}
	}
	c.carryFloors()
}

// begin is bind, with no findings yet.
func (c *Checker) begin(ctx context.Context, t ocp.Trajectory, o Options) {
	c.bind(ctx, t, o)
	c.verdict = Verdict{checked: true}
	clear(c.inSteps)
	c.beginBounds()
	c.beginConstraints()
	c.beginObstacles()
}

// Check judges a trajectory. It works out the hidden states and unknowns itself, and changes nothing
// in t. A check that its context cuts short returns the zero Verdict, which is not feasible.
func (c *Checker) Check(ctx context.Context, t ocp.Trajectory, o Options) Verdict {
	p := t.Instance
	c.begin(ctx, t, o)
	c.checkBorder()
	for phase := range p.Phases {
		c.checkEnds(phase)
		c.checkBounds(phase)
		c.checkEverywhere(phase)
	}
	c.checkObstacles()

	if c.verdict.Cost = c.checkDynamics(); c.flow.stopped {
		return Verdict{}
	}
	for phase := range p.Phases { // these may use integrals
		c.checkAtNodes(phase)
		c.verdict.Cost += c.nodeCosts(phase)
	}
	if !num.Finite(c.verdict.Cost) && !c.verdict.Breaks(Undefined) {
		c.require(Cost, 0, "", "cost", finding{amount: math.Inf(1)})
	}
	c.reportBounds()
	c.reportConstraints()
	c.reportObstacles()
	c.verdict.sort()
	return c.verdict
}

// checkPiece judges all that holds between nodes, along c.piece.
func (c *Checker) checkPiece() {
	if c.tracer != nil {
		c.tracePiece()
		return
	}
	c.searchBounds()
	c.searchConstraints()
	c.searchObstacles()
}

// nodeCosts returns the costs of a phase, but for the integral.
func (c *Checker) nodeCosts(index int) (cost float64) {
	p, phase, nodes := c.instance, &c.program.phases[index], &c.instance.Mesh.Phases[index]
	if phase.stage != nil {
		c.eachBatch(phase.stage, nodes.First, nodes.Last-1, func(m *expr.Machine, _, n int) {
			for _, v := range m.Out(0)[:n] {
				cost += v
			}
		})
		if p.Coarse() { // a node stands for several stages
			cost *= p.Mesh.Dt(c.z, 0) / p.Step
		}
	}
	if phase.initial != nil {
		cost += c.evaluator(phase.initial).at(c.point(nodes.First)).Out(0)[0]
	}
	if phase.terminal != nil {
		cost += c.evaluator(phase.terminal).at(c.point(nodes.Last)).Out(0)[0]
	}
	return cost
}

// Complete works out the hidden states and unknowns of t, in place.
func (c *Checker) Complete(t ocp.Trajectory) {
	p, z := t.Instance, t.Z
	c.bind(context.Background(), t, Options{})
	if p.Integrals > 0 {
		c.accumulate(c.integrateSteps(false))
	}
	copy(z, c.z)
}

// Sample returns the variables at the given times, one row for each, by integrating from the
// node before. Discrete dynamics hold that node. States that cannot be reached are NaN.
func (c *Checker) Sample(t ocp.Trajectory, times []float64) [][]float64 {
	p, z := t.Instance, t.Z
	c.bind(context.Background(), t, Options{})
	rows, memory := make([][]float64, len(times)), make([]float64, len(times)*p.NZ)
	var ends []Place
	var owners []int
	for i, time := range times {
		k, fraction := p.Mesh.Locate(z, time)
		rows[i] = memory[i*p.NZ:][:p.NZ:p.NZ]
		if copy(rows[i], p.Mesh.Node(c.z, k)); fraction > 0 && p.Integrator != ocp.Discrete {
			ends, owners = append(ends, Place{k, fraction}), append(owners, i)
		}
	}
	for i, run := range c.integrate(ends) {
		row, piece := rows[owners[i]], c.layOut(run.Node, whole)
		for j := range row {
			if row[j] = piece.curves[j].at(run.Fraction); j < p.NX {
				row[j] += run.change[j]
			}
		}
	}
	return rows
}
