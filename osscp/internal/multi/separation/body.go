package separation

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/multi"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// Body is a member, as the coupling sees it.
type Body struct {
	Member *multi.Member
	// World holds the shapes of its parts.
	World *geom.World
	// LeastSize is that of the smallest pair that it is in.
	LeastSize float64
	// Price is what a unit of distance costs it, and Speed how fast it goes.
	Price, Speed float64
	// CostSize is how much its cost changes over the scale of its variables.
	CostSize float64
	// FreeGoal says that it may choose where it ends.
	FreeGoal bool
}

// Path returns the motion along the member's current point, on a clock whose slots last a tick.
func (b *Body) Path(tick float64) *traffic.Path {
	n, point := b.Member.Point()
	return traffic.NewPath(b.World.Parts, n.Motion(point.Z, PathError*b.LeastSize), tick)
}

// Role is a body's part in the coupling.
type Role int

// The roles.
const (
	Absent Role = iota
	// Fixed keeps to a path, and the others go round it.
	Fixed
	// Free follows its member, which takes steps.
	Free
)

// body is a Body with its state.
type body struct {
	Body
	index     int
	thickness float64
	role      Role
	path      *traffic.Path
	// links holds those with the bodies that are present, and later its own with each later body, by that one's index.
	links, later []*link

	// The rest describes a free body. moved says that its path is out of date.
	moved   bool
	springs springs
	damping float64
	// longest is the duration beyond which it has run away, and its path might not fit the clock.
	longest float64
}

func (b *body) ranAway() bool { return b.Member.Duration() > b.longest }

// movable reports whether the body could be anywhere else at a time.
func (b *body) movable(time float64) bool { return time < b.path.Arrival() || b.FreeGoal }

// yields reports whether it gives way at a time.
func (b *body) yields(time float64) bool { return b.role == Free && b.movable(time) }

// penalty returns the springs of all its links.
func (b *body) penalty() multi.Penalty {
	n, point := b.Member.Point()
	mayWait := n.Instance.FreeTime() && !n.Instance.WholeSteps
	damping := max(b.damping, defaults.leastDamping)
	b.damping /= defaults.dampingFall
	b.springs.list = b.springs.list[:0]
	for _, l := range b.links {
		side := slices.Index(l.bodies[:], b)
		b.springs.list = l.appendSprings(b.springs.list, side)
		if mayWait {
			b.springs.list = l.appendWait(b.springs.list, side)
		}
		if len(l.encounters) > 0 {
			damping = max(damping, defaults.leastDamping*l.rho()/l.unit)
		}
	}
	b.springs.anchor(n, point.Z)
	return multi.Penalty{Term: &b.springs, Damping: damping}
}
