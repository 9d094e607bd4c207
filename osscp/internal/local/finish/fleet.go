package finish

import (
	"context"
	"slices"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Member is one vehicle of a fleet's plan.
type Member struct {
	Name  string
	Model *agent.Model
	agent.Outcome
}

// mostSeparations limits the rounds in which members that overlap move apart.
const mostSeparations = 4

var strictly = verify.Options{Rule: verify.Strict}

// Fleet finishes each member, in place, and returns the strict rule's verdict on them all. Where two still overlap,
// one is finished again with the other as an obstacle. The verdict is that of no check if the context ends first.
func Fleet(ctx context.Context, members []Member, workers int) (verify.Verdict, error) {
	instances := make([]*ocp.Instance, len(members))
	for i := range members {
		instances[i] = members[i].Instance
	}
	f := fleet{members, verify.LeastSizes(instances), make([]*verify.Vehicle, len(members)), map[int][]int{}}
	team := pool.New(workers)
	defer team.Close()
	err := team.Each(len(members), func(_, i int) error {
		members[i].Outcome = Outcome(ctx, members[i].Model, members[i].Outcome)
		f.follow(ctx, i)
		return nil
	})
	for round := 0; err == nil && ctx.Err() == nil; round++ {
		verdict := verify.CheckFleet(ctx, f.followed, strictly)
		if round == mostSeparations || !f.separate(ctx, verdict.Violations, round) {
			return verdict, nil
		}
	}
	return verify.Verdict{}, err
}

// fleet is one call of Fleet.
type fleet struct {
	members    []Member
	leastSizes []float64
	followed   []*verify.Vehicle
	// avoids lists, for each member, those that it has had to move away from.
	avoids map[int][]int
}

func (f *fleet) follow(ctx context.Context, i int) {
	if m := &f.members[i]; ctx.Err() == nil {
		f.followed[i] = m.Model.Check.NewChecker().Follow(ctx, m.Name, m.Trajectory, m.Verdict,
			f.leastSizes[i], strictly)
	}
}

// separate moves one member of each pair that overlaps: in turns, unless one has arrived. It reports whether
// there were any, and nothing else fails.
func (f *fleet) separate(ctx context.Context, violations []verify.Violation, round int) bool {
	var movers []int
	for _, v := range violations {
		mover, other := v.Pair[round%2], v.Pair[1-round%2]
		if mover == other {
			return false
		}
		if v.Time >= f.members[mover].Duration() {
			mover, other = other, mover
		}
		if !slices.Contains(f.avoids[mover], other) {
			f.avoids[mover] = append(f.avoids[mover], other)
		}
		movers = append(movers, mover)
	}
	slices.Sort(movers)
	for _, mover := range slices.Compact(movers) {
		f.moveAway(ctx, mover)
	}
	return len(movers) > 0
}

// moveAway finishes a member among those that it avoids, and keeps that if it meets its own problem.
func (f *fleet) moveAway(ctx context.Context, i int) {
	m := &f.members[i]
	own, crowded := m.Instance, *m.Instance
	obstacles := slices.Clone(own.World.Obstacles)
	for _, other := range f.avoids[i] {
		obstacles = append(obstacles, obstaclesOf(f.followed[other])...)
	}
	crowded.World = geom.NewWorld(own.World.Dim, own.World.Parts, obstacles, own.World.Margin)
	finisher := newFinisher(m.Model, &crowded)
	defer finisher.projection.close()
	moved := finisher.rounds(ctx, crowded.At(m.Z), false)
	if !moved.Checked() {
		return
	}
	if replay := finisher.checker.Replay(ctx, own.At(moved.Z), nil); replay.Feasible() {
		m.Trajectory, m.Verdict = replay.Trajectory, replay.Verdict
		f.follow(ctx, i)
	}
}
