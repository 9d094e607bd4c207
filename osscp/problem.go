package osscp

// Problem is a trajectory optimization problem. It is plain data, with the same
// parts as a problem file; States and Dynamics are required.
//
// Expressions are strings with + - * / ^ and the functions sin cos tan asin
// acos atan atan2 sinh cosh tanh exp log sqrt abs min max norm sign clamp and
// if(a < b, c, d). They may use states, controls, parameters, unknowns, tables,
// definitions, the outputs of Functions, t, dt, duration and pi.
//
// They may be vectors and matrices, with the shapes, indices and broadcasting of NumPy:
// [a, b], r[0], r[1:3], M[0, 1] and A @ x, and the functions sum dot cross concat
// transpose diag solve radians degrees quaternion_product and rotate. The others act
// on each element.
//
// A terminal cost and a constraint may also use initial(e), final(e) and
// integral(e): an expression at the first node, at the last, and integrated over
// time. Such a constraint holds once, and a bare variable in it is the final one.
type Problem struct {
	// Name is a label.
	Name string
	// Parameters are named numbers. Each may be a formula of earlier ones.
	Parameters []Parameter
	Time       Time
	// States and Controls keep their order in results and in a Point.
	States, Controls []Variable
	// Quaternions lists the states that form unit quaternions, each as the names
	// of w, x, y and z, or as that of one vector: {"q"}. Initial and final values are
	// normalised, and the final attitude, which may be partly free, is reached at q or at −q.
	Quaternions [][4]string
	// Functions are Go functions whose outputs expressions use by name.
	Functions []Function
	// Definitions are named expressions. Each may use earlier ones.
	Definitions []Definition
	// Dynamics gives each state's rate, or its next value where the integrator is
	// Discrete. A key is the name of a whole vector, or of one element.
	Dynamics    map[string]string
	Cost        Cost
	Constraints []Constraint
	World       World
	// NodesOnly enforces bounds, obstacles and inequalities at the nodes alone.
	// By default they hold between nodes too.
	NodesOnly bool
	// Guesses are starting trajectories. None is needed.
	Guesses []Guess
	// Unknowns are constants that the solver chooses.
	Unknowns []Unknown
	// Tables are functions that are given by their values on a grid.
	Tables []Table
	// Phases divide the trajectory into stretches with rules of their own.
	Phases []Phase
	// Vehicles makes the problem a fleet, whose cost is the sum of theirs. Each is a problem with
	// a Name and a World of its Position, Radius or Body alone. They keep the World's Margin from
	// each other, and one that has arrived stays where it is. The fleet gives them its Parameters
	// and Definitions, which each may replace, its Tables, the rest of its World and NodesOnly.
	// It has no other parts.
	Vehicles []Problem
	// Uncertain gives parameters a spread, for [Simulate]. A solve takes each at its own value.
	Uncertain []Uncertainty
	// Feedback, if not nil, asks for gains that hold the vehicle to its plan.
	Feedback *Feedback
	// Scenarios asks for one plan that suits several sets of parameters.
	Scenarios Scenarios
}

// Parameter is a named number, vector or matrix.
type Parameter struct {
	Name  string
	Value Value
}

// Definition is a named expression.
type Definition struct {
	Name, Expr string
}

// Time is the duration and its grid, from t = 0. With neither Steps nor Step the solver
// chooses the grid, even or not, and refines it until the cost is within about 0.1% of what
// any finer one would give.
type Time struct {
	// Steps is the number of intervals, K, of equal length. There are K + 1 nodes. With
	// Phases, it is the number in each that gives none.
	Steps int
	// Step, given in place of Steps, fixes the length of an interval and leaves
	// their number to the solver: the duration is a whole number of steps.
	Step Value
	// Duration fixes the final time. Where it is not given the final time is free,
	// between Min and Max and starting from Guess, each of which is optional.
	Duration, Min, Max, Guess Value
	// Integrator is RK4 where empty.
	Integrator Integrator
	// Hold is ZeroHold where empty.
	Hold Hold
}

// Integrator says what a Problem's Dynamics mean.
type Integrator string

const (
	// RK4 integrates rates, with as many substeps as the tolerance needs.
	RK4 Integrator = "rk4"
	// Euler takes one explicit Euler step as the truth.
	Euler Integrator = "euler"
	// Discrete takes the dynamics as the next state.
	Discrete Integrator = "discrete"
)

// Hold says how controls vary within a step.
type Hold string

const (
	// ZeroHold keeps each of K controls constant over its step.
	ZeroHold Hold = "zero"
	// LinearHold interpolates K + 1 controls.
	LinearHold Hold = "linear"
)

// Variable is a state or a control. Only Name is required.
type Variable struct {
	Name string
	// Initial and Final fix the first and the last value. Like the bounds, they may be formulas of duration.
	Initial, Final Value
	// Min and Max bound every value.
	Min, Max Value
	// Angle makes Final hold modulo 2π. Results stay continuous.
	Angle bool
	// Scale is the size of a typical change. It is found automatically if not given.
	Scale Value
	// Tolerance is how far the variable may be from its bounds, its ends and its dynamics,
	// in its own units. Where it is not given, it follows from the variable's size.
	Tolerance Value
	// Size, unless it is zero, makes the variable a vector of so many elements. Each Value above is
	// then one number for them all, or a [Vector] or a Formula of that size. Results, messages and a
	// Planner's setters name each element: r[0], r[1] and so on.
	Size int
	// Rate limits a control's change from one value to the next to this times the time between their
	// starts, across phases too. A Planner limits the first value likewise, from the control that its
	// last plan had at the end of the last Shift.
	Rate Value
	// Integer makes a control take whole values. It needs a ZeroHold, and Steps or a Step.
	Integer bool
}

// Cost is the sum of four expressions, each optional.
type Cost struct {
	// Stage is summed over nodes 0 to K − 1.
	Stage string
	// Integral is integrated over time.
	Integral string
	// Terminal is taken at node K.
	Terminal string
	// Initial is taken at node 0.
	Initial string
}

// Constraint is a named relation.
type Constraint struct {
	Name string
	// Expr is "left <= right", "left >= right" or "left == right". It holds for each element.
	Expr string
	// At lists the nodes where the constraint holds: 0 is the initial node, and
	// FinalNode the last. Empty means everywhere.
	At []int
	// Tolerance is by how much the relation may fail, in the units of its two sides. Where
	// it is not given, it follows from the tolerances of the variables.
	Tolerance Value
	// Soft lets the constraint be broken, at this price. The cost gains the price times the excess at each
	// node in At. With no At, it gains the price times each step's length and largest excess, or for an
	// equality that at the step's first node. [Verdict.Concessions] lists what gave way. A [Vector] gives
	// each element its own price, and leaves hard those whose Value is not given.
	Soft Value
}

// FinalNode stands for node K in [Constraint.At].
const FinalNode = -1

// Guess is a starting trajectory. Variables that it leaves out are filled in to
// suit the dynamics.
type Guess struct {
	Name string
	// Curves gives variables as expressions in s, which runs from 0 to 1, and
	// unknowns as formulas.
	Curves map[string]string
	// Samples gives variables as values spread evenly over the duration.
	Samples map[string][]Value
	// Duration, where the final time is free, replaces [Time.Guess].
	Duration Value
	// Lengths, given in place of Duration, holds the length of each phase.
	Lengths []Value
	// Trajectory, such as that of an earlier Result, gives all variables, unknowns and times that it
	// shares with the Problem, unless the fields above give them. Where the solver chooses the grid,
	// it starts on this one's. A fleet's Trajectory may be a guess of the fleet itself.
	Trajectory Trajectory
}

// Function is a Go function of the state and the controls. Its outputs are names
// that the dynamics, costs and constraints use like definitions.
//
// Eval and Jacobian are called from several goroutines at once, and must not keep
// their arguments. A panic in either comes back as an error.
type Function struct {
	// Outputs names the values that Eval writes. Names such as f[0], f[1], in order, form the vector f.
	Outputs []string
	Eval    func(at Point, out []float64)
	// Jacobian writes into jac[i][j], which starts at zero, the derivative of
	// output i by variable j: the states, then the controls. Where it is nil,
	// finite differences stand in. [Problem.CheckDerivatives] tests it.
	Jacobian func(at Point, jac [][]float64)
}

// Point is the argument of a Function.
type Point struct {
	// Node is the node itself, or the one that starts the point's step. Dynamics and
	// running costs never see node K. Each phase counts its own.
	Node int
	// Time is t, and Dt is the length of a step.
	Time, Dt float64
	// States, Controls, Parameters and Unknowns are in the Problem's order, element by element and row by row. A
	// parameter has its value in the current phase, and is NaN if it depends on an unknown.
	States, Controls, Parameters, Unknowns []float64
}
