// Package spec describes a problem as its author states it, for the packages below osscp.
//
// Package osscp declares and documents each of these types, so that users can read their fields there. It cannot be
// imported from here, so the types are repeated, field for field. osscp copies a problem into them once, at the start
// of a call, and its tests hold the two to each other.
//
// A Problem is not changed in place: a changed one is a shallow copy that shares whatever is the same.
package spec

// Problem mirrors osscp.Problem.
type Problem struct {
	Name             string
	Parameters       []Parameter
	Time             Time
	States, Controls []Variable
	Quaternions      [][4]string
	Functions        []Function
	Definitions      []Definition
	Dynamics         map[string]string
	Cost             Cost
	Constraints      []Constraint
	World            World
	NodesOnly        bool
	Guesses          []Guess
	Unknowns         []Unknown
	Tables           []Table
	Phases           []Phase
	Vehicles         []Problem
	Uncertain        []Uncertainty
	Feedback         *Feedback
	Scenarios        Scenarios
}

// Parameter mirrors osscp.Parameter.
type Parameter struct {
	Name  string
	Value Value
}

// Definition mirrors osscp.Definition.
type Definition struct {
	Name, Expr string
}

// Time mirrors osscp.Time.
type Time struct {
	Steps                     int
	Step                      Value
	Duration, Min, Max, Guess Value
	Integrator                Integrator
	Hold                      Hold
}

// Integrator mirrors osscp.Integrator.
type Integrator string

// These mirror the constants of package osscp.
const (
	RK4      Integrator = "rk4"
	Euler    Integrator = "euler"
	Discrete Integrator = "discrete"
)

// Hold mirrors osscp.Hold.
type Hold string

// These mirror the constants of package osscp.
const (
	ZeroHold   Hold = "zero"
	LinearHold Hold = "linear"
)

// Variable mirrors osscp.Variable.
type Variable struct {
	Name           string
	Initial, Final Value
	Min, Max       Value
	Angle          bool
	Scale          Value
	Tolerance      Value
	Size           int
	Rate           Value
	Integer        bool
}

// Cost mirrors osscp.Cost.
type Cost struct {
	Stage    string
	Integral string
	Terminal string
	Initial  string
}

// Constraint mirrors osscp.Constraint.
type Constraint struct {
	Name      string
	Expr      string
	At        []int
	Tolerance Value
	Soft      Value
}

// FinalNode stands for the last node in Constraint.At.
const FinalNode = -1

// Guess mirrors osscp.Guess.
type Guess struct {
	Name       string
	Curves     map[string]string
	Samples    map[string][]Value
	Duration   Value
	Lengths    []Value
	Trajectory Trajectory
}

// Function mirrors osscp.Function.
type Function struct {
	Outputs  []string
	Eval     func(at Point, out []float64)
	Jacobian func(at Point, jac [][]float64)
}

// Point mirrors osscp.Point.
type Point struct {
	Node                                   int
	Time, Dt                               float64
	States, Controls, Parameters, Unknowns []float64
}

// Unknown mirrors osscp.Unknown.
type Unknown struct {
	Name         string
	Min, Max     Value
	Guess, Scale Value
	Size         int
}

// Table mirrors osscp.Table.
type Table struct {
	Name          string
	Grid          [][]float64
	Values        []float64
	Interpolation Interpolation
}

// Interpolation mirrors osscp.Interpolation.
type Interpolation string

// These mirror the constants of package osscp.
const (
	CubicTable  Interpolation = "cubic"
	LinearTable Interpolation = "linear"
	HoldTable   Interpolation = "hold"
)

// Phase mirrors osscp.Phase.
type Phase struct {
	Name             string
	Time             Time
	Parameters       []Parameter
	States, Controls []Variable
	Definitions      []Definition
	Dynamics         map[string]string
	Cost             Cost
	Constraints      []Constraint
	Jump             map[string]string
}
