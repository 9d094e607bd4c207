package nlp

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Solution is a stationary point with all that is needed to build its NLP again: the generated rows, the substeps
// and the multipliers.
type Solution struct {
	ocp.Trajectory
	// CostSize is the cost's change over the ranges of the variables.
	CostSize float64

	state WarmStart
	scale []float64
	// radii holds how far each kink is rounded, by its uniform.
	radii map[int]float64
}

// Solution returns a copy of the NLP's state at z.
func (n *NLP) Solution(z []float64, costSize float64) *Solution {
	s := &Solution{
		Trajectory: n.Instance.At(slices.Clone(z)), CostSize: costSize,
		state: n.WarmStart(), scale: slices.Clone(n.Scale), radii: map[int]float64{},
	}
	for _, phase := range n.Model.Phases {
		for _, kink := range phase.kinks {
			s.radii[kink.Smoothing] = n.Batch.Uniform(kink.Smoothing)
		}
	}
	return s
}

// Restore gives n the rows and the multipliers of a Solution, and evaluates them at p. The instance has the mesh of
// the Solution, but may have other numbers. It reports whether that has the same rows, and all are finite.
func (n *NLP) Restore(s *Solution, instance *ocp.Instance, p *Point) bool {
	copy(n.Scale, s.scale)
	n.Reset(instance, p.Z)
	if !slices.Equal(n.Rows, s.state.rows) {
		return false
	}
	for uniform, radius := range s.radii {
		n.Batch.SetUniform(uniform, radius)
	}
	n.Integrator.SetSchedule(&s.state.schedule, func(k int) int { return k })
	set := &n.generated.samples
	set.list = append(set.list, s.state.samples...)
	set.contacts = append(set.contacts, s.state.contacts...)
	slices.SortStableFunc(set.list, func(a, b sample) int { return cmp.Compare(a.first, b.first) })
	set.link()
	for i := range set.list {
		set.list[i].stuck = false
		for range set.list[i].count {
			n.generated.addRow(&set.list[i])
		}
	}
	if len(n.Y) != len(s.state.y) {
		return false
	}
	copy(n.Y, s.state.y)
	return n.Evaluate(p)
}

// Excesses follows Restore. It returns by how much each row with a multiplier is beyond the bound that holds it, up
// to a constant, and zero for the others. A contact keeps the plane that it was found with, which would hide a change
// of an obstacle's shape, so the rows of obstacles are measured by their signed distance.
func (n *NLP) Excesses(solution *Solution, p *Point) []float64 {
	g, c := &n.generated, slices.Clone(p.C)
	if n.hasObstacles() {
		g.eachSample(p.Z, 0, false, func(s *sample, at location) {
			if s.condition != collision || !g.samples.active(s, n.Y) {
				return
			}
			pose := *g.collisions.poseOf(p, s, at)
			if s.closest {
				pose = overContact(&solution.Instance.World, s, pose)
			}
			clearance := n.Instance.World.Distance(s.a, &pose, s.b)
			for i := range s.count {
				g.samples.rowsOf(s, c)[i] = -clearance
			}
		})
	}
	for i, y := range n.Y {
		switch {
		case y > 0 && num.Finite(n.Upper[i]):
			c[i] -= n.Upper[i]
		case y < 0 && num.Finite(n.Lower[i]):
			c[i] -= n.Lower[i]
		default:
			c[i] = 0
		}
	}
	return c
}

// overContact slides the pose of a closest approach along its plane, to just above where that touches the obstacle.
// The sample may lie beside that place, and near a corner the distance has another normal there.
func overContact(w *geom.World, s *sample, pose geom.Pose) geom.Pose {
	const (
		// These are shares of the travel in the step. The slight pull keeps it in place along a flat side.
		reach, lift, pull = 0.5, 1e-3, 1e-4
		sections          = 60
	)
	var byPose geom.Pose
	w.Gap(&s.approach, &pose, &byPose)
	normal, length := byPose.Center, s.travel.Norm()
	along := s.travel.Add(-s.travel.Dot(normal), normal)
	start := pose.Center.Add(lift*length, normal)
	distance := func(share float64) float64 {
		pose.Center = start.Add(share, along)
		return w.Distance(s.a, &pose, s.b) + pull*length*math.Abs(share)
	}
	low, high := -reach, reach
	for range sections {
		if third := (high - low) / 3; distance(low+third) < distance(high-third) {
			high -= third
		} else {
			low += third
		}
	}
	pose.Center = start.Add(low, along)
	return pose
}

// Loosening returns how far each row's bounds move apart, on either side, if the limit behind a margin is loosened
// by one unit along the whole path. It is nil where the rows are not in the limit's units, or it moves by whole steps.
func (n *NLP) Loosening(z []float64, limit verify.Margin) []float64 {
	p, moves := n.Instance, make([]float64, len(n.Rows))
	switch limit.Kind {
	case verify.Bound:
		if p.Ranges[limit.Index].Integer {
			return nil
		}
		n.loosenBound(limit.Index, limit.Phase, moves)
	case verify.Rate:
		n.loosenRate(z, limit.Index, moves)
	case verify.Constraint:
		if n.Model.triggered(limit.Index) {
			return nil
		}
		for i := range moves {
			if kind, id := n.LimitOf(i); kind == verify.Constraint && id == limit.Index {
				moves[i] = 1
			}
		}
	case verify.Border:
		if p.WholeSteps && limit.Index == n.Mesh.Total {
			return nil
		}
		for i := n.Linear.first; i < n.Linear.end; i++ {
			if columns, _ := n.Jacobian.Column(i); len(columns) == 1 && columns[0] == limit.Index {
				moves[i] = 1
			}
		}
	case verify.Obstacle:
		set := &n.generated.samples
		for row, contact := range set.contacts {
			if i := set.firstRow + row; n.Rows[i].Family == n.collisionFamily() && contact.Obstacle == limit.Index {
				moves[i] = 1
			}
		}
	default:
		return nil
	}
	return moves
}

// loosenBound marks the rows of variable j's bounds in a phase, at the nodes and between them. Other phases with the
// same bounds share that limit, and are marked too.
func (n *NLP) loosenBound(j, phase int, moves []float64) {
	m, limits := n.Mesh, n.Instance.Limits
	shares := func(k int) bool {
		own, other := &limits[phase].Ranges[j], &limits[m.PhaseOf(k)].Ranges[j]
		return own.Min == other.Min && own.Max == other.Max
	}
	bounded := make([]bool, m.Size)
	for k := range m.Last + 1 {
		bounded[m.Index(k, j)] = shares(k) && math.IsNaN(n.Instance.Given(k, j))
	}
	set, between := &n.generated.samples, make([]bool, len(n.Rows))
	for _, s := range set.list {
		for i := range s.count {
			between[set.firstRow+s.first+i] = shares(s.k)
		}
	}
	for i, row := range n.Rows {
		columns, _ := n.Jacobian.Column(i)
		atNode := (row.Kind == Fixed || row.Kind == StateBound) && len(columns) == 1 && bounded[columns[0]]
		if row.Family == n.quantityFamily(j) && (atNode || between[i]) {
			moves[i] = 1
		}
	}
}

// loosenRate gives each row of control j's rate the time over which it allows a change.
func (n *NLP) loosenRate(z []float64, j int, moves []float64) {
	times := map[int]float64{} // by the first column of the row
	for _, limit := range n.Instance.RateLimits(j) {
		times[n.Mesh.Index(limit.From, j)] = limit.Width * n.Mesh.Length(z, limit.Phase)
	}
	for i := n.Linear.first; i < n.Linear.end; i++ {
		if row := n.Rows[i]; row.Kind != Inequality || row.Family != n.quantityFamily(j) {
			continue
		}
		columns, _ := n.Jacobian.Column(i)
		moves[i] = times[columns[0]]
		if len(columns) == 1 {
			moves[i] = n.Instance.Applied.Time
		}
	}
}

// triggered reports whether any row of a constraint has other units than the constraint.
func (m *Model) triggered(id int) bool {
	for _, phase := range m.Phases {
		for _, g := range phase.groups {
			if slices.ContainsFunc(g.rows, func(row rowSpec) bool { return row.triggered && row.constraint.ID == id }) {
				return true
			}
		}
	}
	return false
}

// Costates follows Linearize. It returns the derivative of the remaining cost by each state at each node, for the
// multipliers y. That is the multiplier of the defect that ends there. A phase's first node has none, and there it is
// the gradient of the Lagrangian without what only sets the start: given values, initial costs and listed constraints.
func (n *NLP) Costates(z, y []float64) [][]float64 {
	m, gradient, y := n.Mesh, slices.Clone(n.Gradient), slices.Clone(y)
	costates := make([][]float64, m.NX)
	for i := range costates {
		costates[i] = make([]float64, m.Last+1)
		for k := range m.Last {
			costates[i][k+1] = 0 - y[n.DefectRow(i, k)]
		}
		for _, phase := range m.Phases[1:] {
			y[n.DefectRow(i, phase.First-1)] = 0
		}
	}
	for _, placed := range n.constraints.placed {
		for _, row := range placed.rows {
			if row >= 0 && len(placed.group.at) > 0 {
				y[row] = 0
			}
		}
	}
	for i, row := range n.Rows {
		columns, values := n.Jacobian.Column(i)
		for at := 0; at < len(columns) && row.Kind != Final && (row.Kind != Fixed || !row.Linear); at++ {
			gradient[columns[at]] += y[i] * values[at]
		}
	}
	for p, phase := range m.Phases {
		initial := n.Model.Phases[p].Initial
		n.Batch.LoadRange(z, n.node(phase.First))
		own := make([]float64, n.Model.Frame.NV)
		addOutputGradient(own, 1, initial, 0, n.Batch.Run(initial.Jacobian, 1), 0)
		for i := range costates {
			costates[i][phase.First] = gradient[m.Index(phase.First, i)] - num.OrZero(own[i])
		}
	}
	return costates
}
