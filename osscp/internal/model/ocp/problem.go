// Package ocp states an optimal control problem in symbols and numbers, and answers
// questions about its form. It builds no rows, and judges no trajectory.
//
// A Problem is the structure, which is compiled once. An Instance gives it numbers and a
// mesh, which may change from one solve to the next. Both may be shared by goroutines.
package ocp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
)

// Integrator says what the dynamics mean.
type Integrator int

// The meanings of the dynamics.
const (
	// Continuous dynamics are rates, and the truth is their exact flow.
	Continuous Integrator = iota
	// Euler dynamics are rates, and the truth is one explicit Euler step.
	Euler
	// Discrete dynamics are the next state.
	Discrete
)

// Symbols are the inputs that a problem's expressions are written in.
type Symbols struct {
	// Variables holds the states and then the controls.
	Variables []expr.Node
	// Time runs on through the phases, and Duration is its last value. Length is that of the
	// current phase, and Dt that of the current step.
	Time, Duration, Length, Dt expr.Node
	// Node is the number, within its phase, of the node that starts the current step.
	Node expr.Node
}

// Unknown is a constant that the solver chooses.
type Unknown struct {
	Name   string
	Symbol expr.Node
	// Hidden marks one that is not the user's, but stands for an initial(): the value of
	// Initial at the first node of Phase. A constraint of that phase says so to the solver.
	Hidden  bool
	Phase   int
	Initial expr.Node
	// Slack marks a hidden one that is instead the excess of a soft constraint at a listed node.
	Slack bool
}

// Softness says what a Constraint stands for.
type Softness uint8

const (
	// Hard must hold.
	Hard Softness = iota
	// SoftInequality has a slack on its right. The Phase's costs have its price.
	SoftInequality
	// SoftEquality is the same for one of the two sides of an equality. Along the path it holds at the start of each
	// step.
	SoftEquality
)

// Constraint is Left ≤ Right, or Left = Right.
type Constraint struct {
	Name string
	// ID is shared by the copies of one constraint in several phases. IDs count from zero.
	ID          int
	Left, Right expr.Node
	Equality    bool
	// At lists nodes of the phase, with −1 for the last. Empty means everywhere.
	At       []int
	Softness Softness
}

// Phase is a stretch of time with its own functions. A plain problem has one.
type Phase struct {
	Name string
	// FreeLength says that the solver chooses how long the phase lasts.
	FreeLength bool
	// FreeGrid says that the solver chooses its steps.
	FreeGrid bool
	// Algebraic says that the grid is free, and an equality ties a control to the states all along it.
	Algebraic bool
	Dynamics  []expr.Node
	// The costs: at the first node, at each node but the last, over time, and at the last node.
	Initial, Stage, Integral, Terminal expr.Node
	Constraints                        []Constraint
	// SlackCost is what the slacks among the controls cost for each unit of time.
	SlackCost expr.Node
	// Jump gives each state at the start of the next phase, from this one's last node. It is
	// empty in the last phase.
	Jump []expr.Node
}

// Part places one part of the vehicle. Axes is empty for a ball.
type Part struct {
	Center []expr.Node
	Axes   [][]expr.Node
}

// Problem is the structure of a problem: all that has to be compiled.
type Problem struct {
	Graph   *expr.Graph
	Symbols Symbols
	mesh.Layout
	// Names and Angle have an entry for each variable.
	Names []string
	Angle []bool
	// Integrals counts the last states, which are not the user's: each starts at zero, and
	// accumulates an integral().
	Integrals int
	Unknowns  []Unknown
	// Quaternions holds the indices of w, x, y and z.
	Quaternions [][4]int

	Integrator Integrator
	// FixedStep means that a step has a given length, and their number is free.
	FixedStep bool
	NodesOnly bool

	Phases []Phase
	// Constraints counts the IDs of the phases' constraints.
	Constraints int
	Functions   []Function

	// Position holds the states that place the vehicle, if any do.
	Position []int
	Parts    []Part
}

// FreeTime reports whether the solver chooses the length of any phase.
func (p *Problem) FreeTime() bool {
	return slices.ContainsFunc(p.Phases, func(phase Phase) bool { return phase.FreeLength })
}

// FreeGrid reports whether the solver chooses the steps of any phase.
func (p *Problem) FreeGrid() bool {
	return slices.ContainsFunc(p.Phases, func(phase Phase) bool { return phase.FreeGrid })
}

// AlongPath returns the expressions that are evaluated throughout the phase.
func (p *Phase) AlongPath() []expr.Node {
	roots := append(slices.Clone(p.Dynamics), p.Stage, p.Integral)
	for _, c := range p.Constraints {
		if len(c.At) == 0 {
			roots = append(roots, c.Left, c.Right)
		}
	}
	return roots
}

// QuaternionOf returns the quaternion that variable j is part of, if any.
func (p *Problem) QuaternionOf(j int) ([4]int, bool) {
	for _, q := range p.Quaternions {
		if slices.Contains(q[:], j) {
			return q, true
		}
	}
	return [4]int{}, false
}

// HoldsAt reports whether the constraint applies at node i of a phase with the given steps.
func (c *Constraint) HoldsAt(i, steps int) bool {
	return len(c.At) == 0 || slices.Contains(c.At, i) || i == steps && slices.Contains(c.At, -1)
}
