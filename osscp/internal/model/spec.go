// Package model transcribes a trajectory problem into a sparse nonlinear program,
// and checks trajectories against the problem itself.
//
// A Model is the compiled structure, and an Instance gives it numbers. Both may be
// shared. An Evaluator, and the NLP around it, is one goroutine's memory.
//
// A trajectory z is one flat vector: the states and then the controls of each of
// the K + 1 nodes, and last the duration. With a zero hold, node K repeats the
// controls of node K − 1.
package model

import (
	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// Integrator says what the dynamics mean.
type Integrator int

// The integrators.
const (
	RK4 Integrator = iota
	Euler
	Discrete
)

// Symbols are the inputs that a problem's expressions are written in.
type Symbols struct {
	// Variables holds the states and then the controls.
	Variables                []expr.Node
	Time, Dt, Duration, Node expr.Node
}

// Constraint is Left ≤ Right, or Left = Right.
type Constraint struct {
	Name        string
	Left, Right expr.Node
	Equality    bool
	// At lists nodes, with −1 for the last. Empty means everywhere.
	At []int
}

// Part places one part of the vehicle. Axes is empty for a ball.
type Part struct {
	Center []expr.Node
	Axes   [][]expr.Node
}

// Spec is the structure of a problem: all that has to be compiled.
type Spec struct {
	Graph *expr.Graph
	Symbols
	// Names and Angle have an entry for each variable.
	Names  []string
	Angle  []bool
	States int
	// Quaternions holds the indices of w, x, y and z.
	Quaternions [][4]int

	Integrator Integrator
	LinearHold bool
	FreeTime   bool
	// FixedStep means that a step has a given length, and their number is free.
	FixedStep bool
	NodesOnly bool

	Dynamics                  []expr.Node
	Stage, Integral, Terminal expr.Node
	Constraints               []Constraint
	Functions                 []Function

	// Position holds the states that place the vehicle, if any do.
	Position []int
	Parts    []Part
}

// Range is what is known of one variable. NaN means not given.
type Range struct {
	Initial, Final float64
	// Min and Max are infinite where not given.
	Min, Max float64
	Scale    float64
}

// Data is the numbers of a problem, which may change without compiling again.
type Data struct {
	// Uniforms holds the parameters, and whatever else the Spec's graph shares.
	Uniforms []float64
	Steps    int
	// Step is the length of a step, where the Spec fixes it.
	Step float64
	// Whole says that the grid is the true one of a fixed step, so that the duration
	// is Steps × Step. On any other grid, a solution is only a stage on the way.
	Whole                    bool
	MinDuration, MaxDuration float64
	// GuessDuration is NaN where not given.
	GuessDuration float64
	Ranges        []Range
	World         geom.World
	// Landmarks holds places that matter to the cost, such as the terrain's centers.
	Landmarks []geom.Vec
}
