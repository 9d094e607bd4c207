package osscp

// Unknown is a constant that the solver chooses. Only Name is required.
//
// It may stand in any expression, and in the formula of a parameter, of a duration and of a
// variable's ends and bounds.
type Unknown struct {
	Name     string
	Min, Max Value
	// Guess is the value to start from, and Scale the size of a typical change.
	Guess, Scale Value
	// Size, unless it is zero, makes the unknown a vector, as it does a [Variable].
	Size int
}

// Table is a function of one to three arguments, which expressions call by its Name.
type Table struct {
	Name string
	// Grid holds the points of each argument, in rising order.
	Grid [][]float64
	// Values has an entry for each combination of points, with the last argument running fastest.
	Values []float64
	// Interpolation is CubicTable where empty.
	Interpolation Interpolation
}

// Interpolation says what a Table gives between and beyond its points, axis by axis.
type Interpolation string

const (
	// CubicTable is the not-a-knot spline. Beyond the grid it keeps the slope of the edge.
	CubicTable Interpolation = "cubic"
	// LinearTable joins the points by straight lines, and the outermost go on beyond the grid.
	LinearTable Interpolation = "linear"
	// HoldTable keeps the value of the last point at or below the argument, or of the first.
	HoldTable Interpolation = "hold"
)

// Phase is a stretch of a trajectory with rules of its own, on top of the Problem's. Every
// field is optional.
//
// The Problem's initial values are at the start of the first phase, its final values at the
// end of the last, and its Time limits their total. t runs on through the phases.
type Phase struct {
	// Name is "phase 1", "phase 2" and so on where empty.
	Name string
	// Time gives the phase's Steps, and its length by Duration or by Min, Max and Guess. The
	// other fields are the Problem's to give.
	Time Time
	// Parameters gives some of the Problem's new values, which their formulas follow. The
	// World keeps the Problem's.
	Parameters []Parameter
	// States and Controls give some of the Problem's further limits: Min, Max and Rate within the
	// phase, and Initial and Final at its own ends.
	States, Controls []Variable
	// Definitions and Dynamics replace entries of the same name. New definitions come last.
	Definitions []Definition
	Dynamics    map[string]string
	// Cost and Constraints add to the Problem's. Their ends, nodes and integrals are the phase's.
	Cost        Cost
	Constraints []Constraint
	// Jump gives states at the start of the next phase, as expressions of this one's last
	// node. The other states are continuous. Controls need not be.
	Jump map[string]string
}
