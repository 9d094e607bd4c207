package integer

import (
	"cmp"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// change takes one entry of a trajectory from one whole value to another.
type change struct {
	place    int
	from, to float64
}

// move leads to a neighbour of a trajectory. Its slope is the change of the cost, to first order.
type move struct {
	changes []change
	slope   float64
}

// pairedChanges is how many of the best changes in each direction are paired.
const pairedChanges = 6

// descents returns the moves that lower the cost to first order, steepest first. gradient holds the derivative of the
// optimal cost by each entry of t that is fixed. There are three kinds of move:
//
//   - one value rises or falls by one;
//   - two values in a row change places, which moves a switch by a step;
//   - one value rises and any other falls, which keeps their sum, as an end or a constraint may require.
func descents(t ocp.Trajectory, gradient []float64) []move {
	p, nodes := t.Instance, steps(t.Instance)
	newMove := func(changes ...change) move {
		m := move{changes: changes}
		for _, c := range changes {
			m.slope += gradient[c.place] * (c.to - c.from)
		}
		return m
	}
	var rises, falls, moves []move
	for _, j := range controls(p) {
		value := func(k int) float64 { return t.Z[p.Mesh.Index(k, j)] }
		set := func(k int, to float64) (change, bool) {
			least, most := allowed(p, k, j)
			return change{p.Mesh.Index(k, j), value(k), to}, least <= to && to <= most
		}
		for i, k := range nodes {
			if rise, ok := set(k, value(k)+1); ok {
				rises = append(rises, newMove(rise))
			}
			if fall, ok := set(k, value(k)-1); ok {
				falls = append(falls, newMove(fall))
			}
			if i == 0 || value(k) == value(nodes[i-1]) {
				continue
			}
			first, firstOK := set(nodes[i-1], value(k))
			second, secondOK := set(k, value(nodes[i-1]))
			if firstOK && secondOK {
				moves = append(moves, newMove(first, second))
			}
		}
	}
	bySlope := func(a, b move) int { return cmp.Compare(a.slope, b.slope) }
	slices.SortStableFunc(rises, bySlope)
	slices.SortStableFunc(falls, bySlope)
	for _, rise := range rises[:min(len(rises), pairedChanges)] {
		for _, fall := range falls[:min(len(falls), pairedChanges)] {
			up, down := rise.changes[0], fall.changes[0]
			listed := slices.ContainsFunc(moves, func(m move) bool {
				return slices.Contains(m.changes, up) && slices.Contains(m.changes, down)
			})
			if up.place != down.place && !listed {
				moves = append(moves, newMove(up, down))
			}
		}
	}
	moves = slices.DeleteFunc(slices.Concat(moves, rises, falls), func(m move) bool { return !(m.slope < 0) })
	slices.SortStableFunc(moves, bySlope)
	return moves
}

// from returns the neighbour of t. It reports false if t no longer has the values that the move starts from.
func (m move) from(t ocp.Trajectory) (ocp.Trajectory, bool) {
	t.Z = slices.Clone(t.Z)
	for _, c := range m.changes {
		if t.Z[c.place] != c.from {
			return t, false
		}
		t.Z[c.place] = c.to
	}
	t.Instance.Mesh.RepeatControls(t.Z)
	return t, true
}
