package fleet

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func TestWhenAConsensusHasSettled(t *testing.T) {
	flat, falling := []float64{9, 5, 5.1, 5, 5}, []float64{9, 8, 7, 6, 5}
	for _, c := range []struct {
		rule string
		progress
		want bool
	}{
		{"the cost has stopped moving", progress{changes: flat}, true},
		{"not before a whole window", progress{changes: flat[2:]}, false},
		{"not while it falls", progress{changes: falling}, false},
		{"not while room is paid for and unused", progress{changes: flat, slack: 1}, false},
		{"not with a deep overlap", progress{changes: flat, depth: 0.2}, false},
		{"at once, when every duration is a whole number of steps",
			progress{changes: falling, lowest: fittedGrid}, true},
		{"not while one is still stretched", progress{changes: falling, lowest: stretchedGrid}, false},
	} {
		c.costSize = 100
		assert.Equal(t, c.want, defaults.consensus.settled(&c.progress, goal{accuracy: 0.01}), c.rule)
	}
}

func TestWhenAConsensusIsHopeless(t *testing.T) {
	for _, c := range []struct {
		rule string
		progress
		want bool
	}{
		{"it has settled above the ceiling", progress{changes: []float64{2, 2, 2, 2}}, true},
		{"not at first", progress{changes: []float64{50}}, false},
		{"not below the ceiling", progress{changes: []float64{-1, -1, -1, -1}}, false},
		{"not while it falls fast enough", progress{changes: []float64{3, 2.5, 2.2, 2}}, false},
		{"not if unused room may make up for it", progress{changes: []float64{2, 2, 2, 2}, slack: 3}, false},
		{"not once a duration is rounded up", progress{changes: []float64{2, 2, 2, 2}, highest: stretchedGrid}, false},
	} {
		assert.Equal(t, c.want, defaults.consensus.hopeless(&c.progress, 0), c.rule)
	}
}

func TestWhoGivesWayInADeadlock(t *testing.T) {
	cheap := standing{free: true, regret: 1}
	dear := standing{free: true, regret: 2}
	parked := standing{arrived: true}
	for _, c := range []struct {
		rule      string
		pair      [2]standing
		deadlocks int
		inTurn    bool
		want      int
	}{
		{"the one that is further from its best cost", [2]standing{cheap, dear}, 1, false, 1},
		{"in either order", [2]standing{dear, cheap}, 1, false, 0},
		{"one at its goal, whatever the costs", [2]standing{parked, dear}, 1, false, 0},
		{"the other, the next time", [2]standing{parked, dear}, 2, false, 1},
		{"in turn, never an earlier vehicle", [2]standing{parked, cheap}, 1, true, 1},
	} {
		assert.Equal(t, c.want, givesWay(c.pair, c.deadlocks, c.inTurn), c.rule)
	}
}

func TestWhichConflictsNeedATimetable(t *testing.T) {
	for _, c := range []struct {
		rule string
		meeting
		want bool
	}{
		{"none in the open", meeting{depth: 1}, false},
		{"a deep one in a corridor", meeting{depth: 0.5, cramped: true}, true},
		{"not a shallow one there", meeting{depth: 0.3, cramped: true}, false},
		{"a deep one with a vehicle that has arrived", meeting{depth: 0.5, parked: true}, true},
		{"a slight one after a deadlock", meeting{depth: 0.1, deadlocks: 1}, true},
		{"none once timetables have not helped", meeting{depth: 1, cramped: true, timetables: 6}, false},
	} {
		assert.Equal(t, c.want, defaults.negotiation.needsTimetable(c.meeting), c.rule)
	}
}

func TestAPairAvoidsEachOtherMoreAfterFailures(t *testing.T) {
	for _, c := range []struct {
		timetables, deadlocks int
		factor, padding       float64
	}{{0, 0, 1, 0}, {1, 0, 2.5, 0}, {0, 1, 6.25, 0.1}, {9, 9, 610.3515625, 0.2}} {
		factor, padding := defaults.negotiation.avoidance(c.timetables, c.deadlocks)
		assert.InDeltaSlice(t, []float64{c.factor, c.padding}, []float64{factor, padding}, 1e-9, "%+v", c)
	}
}

func TestWhatMakesACrowd(t *testing.T) {
	for _, c := range []struct {
		rule   string
		places []float64
		room   float64
	}{
		{"four others in one place", []float64{0, 0, 0.5, 1}, 5},
		{"not three", []float64{0, 0, 0}, 0},
		{"not four along the way", []float64{0, 3, 6, 9}, 0},
		{"the largest counts", []float64{0, 0, 0, 0, 9, 9, 9, 9, 9}, 6},
	} {
		var met []neighbour
		for _, x := range c.places {
			met = append(met, neighbour{conflict{depth: 1, place: geom.Vec{x}}, 1})
		}
		_, room := defaults.negotiation.crowd(1, met)
		assert.Equal(t, c.room, room, c.rule)
	}
}

func TestWhenTheSearchStops(t *testing.T) {
	for _, c := range []struct {
		rule                       string
		stale                      int
		complete, worthwhile, want bool
	}{
		{"not while it is patient", 4, true, true, false},
		{"when its patience has run out", 5, true, true, true},
		{"at once, if the vehicles cost each other nothing", 0, true, false, true},
		{"much later, while one has no place", 24, false, false, false},
		{"but in the end", 25, false, false, true},
	} {
		assert.Equal(t, c.want, defaults.search.stops(c.stale, 5, c.complete, c.worthwhile), c.rule)
	}
}

func TestAnOffsetInTheCostHidesNoGain(t *testing.T) {
	for cost, want := range map[float64]float64{5: 5e-3, -5: 5e-3, 1e9: 1e-2, 0: 1e-5} {
		assert.InEpsilon(t, want, defaults.search.noticeableIn(cost, 10), 1e-9, cost)
	}
}

func TestAFixedStepClimbsToAWholeNumberOfSteps(t *testing.T) {
	f := ocptest.Simple(t, "x", "u", "u", 1, 40)
	f.FreeLengths()
	f.FixedStep, f.Step = true, 0.1
	on := f.Instance
	for i, c := range []struct {
		duration float64
		from     rung
		steps    int
	}{{1.23, coarseGrid, 13}, {1.32, stretchedGrid, 14}, {1.400001, fittedGrid, 14}} {
		require.Equal(t, c.from, rungOf(on, c.duration, i > 0))
		on = nextGrid(f.Instance, c.from, c.duration)
		least, _ := on.LengthLimits(0)
		assert.Equal(t, c.steps, on.Mesh.Steps)
		assert.InDelta(t, 0.1*float64(c.steps), least, 1e-12)
	}
	assert.Equal(t, wholeGrid, rungOf(on, 1.4, true))
}

func TestWhenAConsensusHasConverged(t *testing.T) {
	s, flat := &defaults.consensus, []float64{5, 5, 5, 5}
	for _, c := range []struct {
		rule string
		progress
		checked, converged bool
	}{
		{"a steady cost alone is not enough", progress{changes: flat}, true, false},
		{"a round with that cost has met the conditions", progress{changes: flat, stationary: new(5.1)}, false, true},
		{"the cost has moved on since", progress{changes: flat, stationary: new(6.0)}, true, false},
		{"no check while bodies overlap", progress{changes: flat, depth: 0.05}, false, false},
		{"nor while prices are paid for nothing", progress{changes: flat, slack: 1}, false, false},
	} {
		c.costSize = 100
		assert.Equal(t, c.checked, s.mayBeStationary(&c.progress), c.rule)
		assert.Equal(t, c.converged, s.converged(&c.progress), c.rule)
	}
}

func TestWhichPolishConfirmsAPlan(t *testing.T) {
	one := func(status agent.Status, cost, unrounded float64) legs {
		l := &leg{unrounded: unrounded}
		l.Status, l.Cost = status, cost
		return legs{l}
	}
	for _, c := range []struct {
		rule     string
		polished legs
		want     bool
	}{
		{"one that converges to its cost", one(agent.Converged, 10, 9.95), true},
		{"even if that is rounded up further", one(agent.Converged, 10.1, 9.95), true},
		{"not one that stalls", one(agent.Stalled, 10, 9.95), false},
		{"not one that finds a worse minimum", one(agent.Converged, 11, 11), false},
		{"nor a better one, which the check has refused", one(agent.Converged, 9, 9), false},
	} {
		assert.Equal(t, c.want, c.polished.confirm(one(agent.Stalled, 10, 9.95), 0.01), c.rule)
	}
}
