package ocp

import (
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Range is what is known of one variable. NaN means not given.
type Range struct {
	Initial, Final float64
	// Min and Max are infinite where not given.
	Min, Max float64
	Scale    float64
	// Tolerance, if not zero, is how far the variable may be from where it should.
	Tolerance float64
	// Rate, if not zero, limits how fast a control changes. Integer makes it take whole values.
	Rate    float64
	Integer bool
}

// Interval is what is known of a length of time or an unknown.
type Interval struct {
	// Min and Max are equal for a fixed one. Where not given they are infinite, but for
	// the Min of a time, which is zero.
	Min, Max float64
	// Guess and Scale are NaN where not given.
	Guess, Scale float64
}

// Limits is the numbers of one phase.
type Limits struct {
	// Ranges holds all that applies in the phase, with Initial and Final at its own ends.
	Ranges []Range
	// Length is the phase's own limit. That of the whole Duration holds as well.
	Length Interval
}

// Data is the numbers of a problem, which may change without compiling again.
type Data struct {
	// Uniforms holds the parameters, and whatever else the Problem's graph shares.
	Uniforms []float64
	// Ranges describes each variable over the whole trajectory: Initial is that of the first
	// phase, Final that of the last, and the bounds are the widest of any. Guesses and scales go by these, and a
	// search leaves out the bounds that are far away. What must hold is in the Limits.
	Ranges []Range
	// Limits has an entry for each phase.
	Limits   []Limits
	Duration Interval
	// UnknownLimits has an entry for each unknown.
	UnknownLimits []Interval
	// Tolerances has an entry for each constraint's ID, and WorldTolerance is that of the
	// obstacles. Zero means not given.
	Tolerances     []float64
	WorldTolerance float64

	// Prices has an entry for each constraint's ID, which is zero unless it is soft.
	Prices []float64
	// Fractional counts the last nodes, at which integer controls are relaxed to any value.
	Fractional int
	// Applied limits the first value of each control that has a Rate.
	Applied Applied
	// Step is the length of a step, where the Problem fixes it.
	Step float64
	// WholeSteps says that the grid is the true one of a fixed step, so that the duration is
	// Steps × Step. On any other grid, a solution is only a stage on the way.
	WholeSteps bool

	World geom.World
	// Landmarks holds places that matter to the cost, such as the terrain's centers.
	Landmarks []geom.Vec
}

// Instance is a Problem with its numbers, on one mesh.
type Instance struct {
	*Problem
	Data
	Mesh *mesh.Mesh
	// provisional says that the grid is coarser than the one that the user has asked for.
	provisional bool
	// unknownRanges, unless it is nil, takes the place of UnknownLimits in UnknownRanges.
	unknownRanges []Interval
}

// WithRanges returns the same problem, with other ranges for the guesses and the scales to go by.
func (p *Instance) WithRanges(variables []Range, unknowns []Interval) *Instance {
	other := *p
	other.Ranges, other.unknownRanges = variables, unknowns
	return &other
}

// UnknownRanges is to the UnknownLimits what the Ranges are to the Limits.
func (p *Instance) UnknownRanges() []Interval {
	if p.unknownRanges != nil {
		return p.unknownRanges
	}
	return p.UnknownLimits
}

// OnMesh returns the same problem with other grids.
func (p *Instance) OnMesh(grids ...mesh.Grid) *Instance {
	other := *p
	other.Mesh = mesh.New(p.Layout, grids...)
	return &other
}

// OnGrid returns a problem of one phase on another even grid. For a fixed step, whole says
// that this is the true one.
func (p *Instance) OnGrid(steps int, whole bool) *Instance {
	other := p.OnMesh(mesh.Grid{Steps: steps})
	other.WholeSteps = whole
	return other
}

// Coarse reports whether the grid only stands in for the true one.
func (p *Instance) Coarse() bool { return p.provisional || p.FixedStep && !p.WholeSteps }

// LengthLimits returns the least and the most that a phase may last.
func (p *Instance) LengthLimits(phase int) (least, most float64) {
	own := p.Limits[phase].Length
	switch {
	case p.WholeSteps:
		return float64(p.Mesh.Steps) * p.Step, float64(p.Mesh.Steps) * p.Step
	case len(p.Phases) == 1:
		return max(own.Min, p.Duration.Min), min(own.Max, p.Duration.Max)
	}
	return own.Min, min(own.Max, p.Duration.Max)
}
