// Package verify decides whether a trajectory is feasible. docs/feasible.md states the rules.
//
// The check stands apart from the solver: it reads the problem's own expressions, and has
// its own integration with its own error estimate, so that a fault in the solver cannot
// become a false success.
//
// Each step is integrated from its node in adaptive pieces (integrator.go), and each piece is a
// polynomial in time. Bounds, constraints and obstacles are then searched along the pieces.
// Interval arithmetic passes over what cannot fail, and shows where samples cannot be trusted.
// The strict rule first replaces the states by a replay of the controls (replay.go).
//
// A Checker (check.go) only calls its parts in order. The subject evaluates the problem along the
// trajectory, allowances says what each variable may be off by, and the integrator gives the pieces.
// Each kind of requirement has a check of its own, which adds its findings to the report.
package verify

import (
	"cmp"
	"math"
	"slices"
)

// Kind says what sort of thing fails.
type Kind uint8

// The kinds of thing, with what their Index counts.
const (
	// Defect is the gap in a state between the end of a step or a jump, and the next node.
	Defect Kind = iota
	// Drift is the sum of a state's defects from the start.
	Drift
	// Undefined is a step that cannot be integrated, as across a pole. The Index is the state
	// at fault, or their number for the integral cost.
	Undefined
	// Initial, Final and Bound concern a variable. Initial covers a quaternion's length.
	Initial
	Final
	Bound
	// Border concerns a length of time or an unknown. The Index is its place in z.
	Border
	// Constraint counts by ID.
	Constraint
	// Obstacle counts the world's obstacles.
	Obstacle
	// Cost is a cost that is not a number.
	Cost
	// Divergence is an entry of z that runs away. No one trajectory shows that, so only a solver
	// adds it to a verdict.
	Divergence
	// Rate and Integer concern a control.
	Rate
	Integer
)

// Place is a moment of a trajectory: a Fraction of the way through the step from a Node.
type Place struct {
	Node     int
	Fraction float64
}

// Violation is a point at which something does not hold.
type Violation struct {
	Name string
	Kind Kind
	// Index tells which thing of its Kind it is, and Part which part is in an obstacle.
	Index, Part int
	// Side is 1 for an upper bound that fails between nodes, and −1 for a lower one.
	Side int
	Place
	Time float64
	// Amount and Allowed are in the user's units, and Excess is the one over the other.
	Amount, Allowed, Excess float64
	// Between says that the thing fails only between the nodes.
	Between bool
	// Equality says that the thing is a constraint of that kind.
	Equality bool
	// Pair holds the places in their fleet of two vehicles that overlap. For anything else it is zero.
	Pair [2]int
}

// Margin is the tightest point of a bound, a constraint or an obstacle.
type Margin struct {
	Name string
	// Room is negative for an excess. It is in the user's units, as the excess Allowed there is.
	Room, Time, Allowed float64
	// Equality says that it is a constraint of that kind.
	Equality bool
	// Kind and Index are those of a Violation of it.
	Kind  Kind
	Index int
	// Phase is the one in which a bound has the least room.
	Phase int
}

// Verdict is the outcome of a check. The zero Verdict is that of no check, and is not feasible.
type Verdict struct {
	// Rule is the one that was applied.
	Rule Rule
	// Stepwise says that the dynamics are too unstable for the strict rule to replay them in one run.
	Stepwise bool
	Cost     float64
	// Violations holds the worst point of each thing that fails, by falling Amount.
	Violations []Violation
	// InSteps holds, for each step, the worst point inside it of each thing that fails there.
	// These have no Name.
	InSteps []Violation
	// Margins holds the things that are at or near their limits, the tightest first.
	Margins []Margin
	// Concessions holds the soft constraints that give way, the dearest first. The Cost includes what they pay.
	Concessions []Concession
	// Unforeseen holds each step or node at which a soft inequality exceeds the solver's slack, and UnforeseenCost is
	// what that adds to the cost. These have no Name, and are no bar to being Feasible.
	Unforeseen     []Violation
	UnforeseenCost float64
	checked        bool
}

// Checked reports whether the verdict comes from a check.
func (v *Verdict) Checked() bool { return v.checked }

// Feasible reports whether a check found that everything holds.
func (v *Verdict) Feasible() bool { return v.checked && len(v.Violations) == 0 }

// ObeysDynamics reports whether the trajectory could be flown, whatever else it breaks.
func (v *Verdict) ObeysDynamics() bool { return v.checked && !v.Breaks(Defect, Drift, Undefined) }

// Breaks reports whether anything of the given kinds fails.
func (v *Verdict) Breaks(kinds ...Kind) bool {
	return slices.ContainsFunc(v.Violations, func(v Violation) bool { return slices.Contains(kinds, v.Kind) })
}

func (v *Verdict) sort() {
	slices.SortStableFunc(v.Violations, func(a, b Violation) int { return cmp.Compare(b.Amount, a.Amount) })
	slices.SortStableFunc(v.InSteps, func(a, b Violation) int { return cmp.Compare(a.Node, b.Node) })
	slices.SortStableFunc(v.Margins, func(a, b Margin) int {
		return cmp.Compare(a.Room/max(a.Allowed, math.SmallestNonzeroFloat64),
			b.Room/max(b.Allowed, math.SmallestNonzeroFloat64))
	})
}

// TotalExcess adds up the violations, in multiples of what is allowed. It is infinite for a
// trajectory that nobody has checked.
func (v *Verdict) TotalExcess() (sum float64) {
	if !v.Checked() {
		return math.Inf(1)
	}
	for _, violation := range v.Violations {
		sum += violation.Excess
	}
	return sum
}
