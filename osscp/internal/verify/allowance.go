package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// What a thing may be off by, as shares of its size.
const (
	AtNodes      = 1e-5
	BetweenNodes = 1e-3
	// addedUp is for the sum of a state's defects.
	addedUp = 1e-4
	// rounding is a share of the magnitude.
	rounding = 1e-14
	// smallZone is the share of its own size by which a zone may be entered, at most. A node
	// may enter it by smallZoneAtNodes.
	smallZone, smallZoneAtNodes = 1e-2, 5e-4
)

const (
	// borderFloor is the floor of an unknown, or of a time of at least one.
	borderFloor = 1e-9
	// coarseLeniency widens what is allowed between the nodes of a grid that only stands in for
	// that of a fixed step. The true grid has nodes there, which will be held exactly.
	coarseLeniency = 40
	// nearby is the room, as a multiple of the default allowance between nodes, within which a
	// thing has a Margin.
	nearby = 50
)

// Allowance is how far a variable may be from where it should, in its own units.
type Allowance struct {
	// Node is for bounds, ends and defects at the nodes, and Between for bounds between them.
	Node, Between float64
	// Drift is for the sum of a state's defects, from the start to any node.
	Drift float64
	// Size is the range of a state, and the range or the magnitude of a control.
	Size float64
	// floor and rounding are the parts that do not follow from the size, and steps how many defects add up.
	floor, rounding, steps float64
}

// setFloor works out the default allowances.
func (a *Allowance) setFloor(floor float64) {
	a.floor, a.Node, a.Between = floor, AtNodes*a.Size+floor+a.rounding, BetweenNodes*a.Size+floor+a.rounding
	a.Drift = addedUp*a.Size + floor + a.rounding*math.Sqrt(a.steps)
}

// Allowances returns the allowance of each variable along z, in the memory of into. A check
// may lower the floor of a variable that hardly moves.
func Allowances(p *ocp.Instance, z []float64, into []Allowance) []Allowance {
	into = num.Resize(into, p.NZ)
	shared := sharedFloor(p, z)
	for j := range into {
		low, high := p.Mesh.Extremes(z, j)
		magnitude, size := num.OrZero(max(-low, high)), num.OrZero(high-low)
		if j >= p.NX {
			size = max(size, magnitude)
		}
		r := &p.Ranges[j]
		if r.Tolerance > 0 {
			into[j] = Allowance{Node: r.Tolerance, Between: r.Tolerance, Drift: r.Tolerance, Size: size}
			continue
		}
		into[j] = Allowance{Size: size, rounding: rounding * magnitude, steps: float64(p.Mesh.Last)}
		into[j].setFloor(min(shared, ownFloor(r, size)))
	}
	return into
}

// borderAllowance returns the allowance of an unknown or a length of time.
func borderAllowance(value float64) float64 { return AtNodes*math.Abs(value) + borderFloor }
