package search

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// known returns the facts of a search whose first solve has ended at the first of some costs, of size 100.
func known(t traits, costs ...float64) facts {
	return facts{traits: t, tally: tally{agents: 1, improvements: min(len(costs), 1)}, costs: costs, size: 100,
		duration: 10}
}

func (f facts) and(change func(*facts)) facts {
	change(&f)
	return f
}

func (s settings) and(change func(*settings)) settings {
	change(&s)
	return s
}

var (
	inWorld  = traits{world: true}
	patient  = defaults.and(func(s *settings) { s.patient = true })
	inALoop  = defaults.and(func(s *settings) { s.firstFeasible = true })
	twice    = defaults.and(func(s *settings) { s.effort = 2 })
	beaten   = known(traits{}, 90, 100).and(func(f *facts) { f.improvements = 2 })
	carPark  = traits{world: true, freeTime: true, simpleVehicle: true, steersBody: true, searchable: true}
	crowd    = traits{world: true, freeTime: true, simpleVehicle: true, moving: true, searchable: true}
	asQuick  = func(f *facts) { f.quickestPath = 9.9 }
	farBelow = func(f *facts) { f.quickestPath = 5 }
)

// The numbers are those of the table in docs/method.md.
func TestPatience(t *testing.T) {
	for name, c := range map[string]struct {
		settings settings
		facts    facts
		want     float64
	}{
		"one minimum":             {defaults, known(traits{}, 100), 4},
		"its mirror image":        {defaults, known(traits{}, 100, 100.01), 4},
		"a dearer minimum":        {defaults, known(traits{}, 100, 120), 16},
		"an angle":                {defaults, known(traits{turns: true}, 100), 8},
		"an angle and a duration": {defaults, known(traits{turns: true, freeTime: true}, 100), 12},
		"many signs":              {defaults, known(traits{freeTime: true}, 100, 110, 120), 33},
		"five costs":              {defaults, known(traits{}, 100, 110, 120, 130, 140), 48},
		"beaten":                  {defaults, beaten, 48},
		"nothing feasible":        {defaults, known(traits{}), 24},
		"one route":               {defaults, known(inWorld, 100), 8},
		"two routes":              {defaults, known(inWorld, 100, 100), 24},
		"a deadline":              {patient, known(traits{}, 100, 120), 192},
		"a deadline, one cost":    {patient, known(traits{}, 100), 4},
		"a loop with no plan":     {inALoop, known(traits{}), 4},
		"twice the effort":        {twice, known(inWorld, 100), 16},
	} {
		assert.InDelta(t, c.want, c.settings.patience(&c.facts), 0, name)
	}
}

func TestStopping(t *testing.T) {
	after := func(f facts, agents int, workEach float64) facts {
		f.round, f.agents, f.idleAgents = 1, agents, agents
		f.work, f.idleWork = workEach*float64(agents), workEach*float64(agents)
		return f
	}
	routes, dear := known(inWorld, 100, 110), defaults.mostWork/2
	for name, c := range map[string]struct {
		settings settings
		facts    facts
		want     bool
	}{
		"before the first round":       {defaults, known(carPark, 100).and(asQuick), false},
		"with patience left":           {defaults, after(routes, 23, 1), false},
		"out of patience":              {defaults, after(routes, 24, 1), true},
		"out of work":                  {defaults, after(routes, 2, dear), true},
		"more work while infeasible":   {defaults, after(known(inWorld), 2, dear), false},
		"any work under a deadline":    {patient, after(routes, 20, dear), false},
		"a loop with a plan":           {inALoop, after(routes, 1, 1), true},
		"as quick as the path":         {defaults, after(known(carPark, 100).and(asQuick), 1, 1), true},
		"far slower than the path":     {defaults, after(known(carPark, 100).and(farBelow), 1, 1), false},
		"as quick, with more effort":   {twice, after(known(carPark, 100).and(asQuick), 1, 1), false},
		"rounds that bring no agents ": {defaults, after(routes, 1, 1).and(func(f *facts) { f.round = 50 }), true},
	} {
		assert.Equal(t, c.want, c.settings.stops(&c.facts), name)
	}
}

func TestWhichSourcesRun(t *testing.T) {
	later := func(f *facts) { f.round = 2 }
	for name, c := range map[string]struct {
		settings settings
		facts    facts
		want     []string
	}{
		"no world": {defaults, known(traits{}, 100, 110), []string{"perturbations"}},
		"no world and no goal": {defaults, known(traits{openEnded: true}, 100),
			[]string{"constant controls", "perturbations"}},
		"no world and a free duration": {defaults, known(traits{freeTime: true}, 100),
			[]string{"one cycle fewer", "perturbations"}},
		"a tick among walkers": {defaults, known(traits{world: true, moving: true, openEnded: true}).and(asQuick),
			[]string{"search in time", "roadmap", "standing still", "perturbations"}},
		"a car park at first": {defaults, known(carPark),
			[]string{"manoeuvres", "roadmap", "forward search", "perturbations"}},
		"a car park whose paths suffice": {defaults, known(carPark, 100).and(asQuick),
			[]string{"manoeuvres", "roadmap"}},
		"a car park later": {defaults, known(carPark, 100, 110).and(farBelow).and(later),
			[]string{"side changes", "consensus", "perturbations"}},
		"a car park later, under a deadline": {patient, known(carPark, 100).and(asQuick).and(later),
			[]string{"manoeuvres", "forward search", "side changes", "perturbations"}},
		"a crowd whose paths suffice": {defaults, known(crowd, 100).and(asQuick), []string{"search in time"}},
		"a crowd whose paths were too tight": {defaults, known(crowd, 100).and(farBelow),
			[]string{"search in time", "side changes", "perturbations"}},
	} {
		var running []string
		for _, list := range [][]source{globalSources, localSources, {randomSource}} {
			for _, s := range list {
				if s.runs(&c.settings, &c.facts) {
					running = append(running, s.part)
				}
			}
		}
		assert.Equal(t, c.want, running, name)
	}
}

func TestDropping(t *testing.T) {
	one, four := known(traits{}, 100), known(traits{}, 100, 101, 102, 103)
	at := func(iteration int, violation, cost, pace float64) agent.Iterate {
		return agent.Iterate{Iteration: iteration, Violation: violation, Lagrangian: cost, PredictedReduction: pace}
	}
	for name, c := range map[string]struct {
		facts   facts
		iterate agent.Iterate
		want    bool
	}{
		"a sane guess":                {one, agent.Iterate{Defect: 3}, false},
		"a guess that blows up":       {one, agent.Iterate{Defect: 1e3}, true},
		"a guess with no value":       {one, agent.Iterate{Defect: math.NaN()}, true},
		"slow while nothing is known": {known(traits{}), at(30, 0.1, 90, 1), false},
		"too slow even then":          {known(traits{}), at(50, 0.1, 90, 1), true},
		"slower than any success":     {one, at(30, 0.1, 90, 1), true},
		"dear, with few rivals":       {one, at(5, 0, 200, 1), false},
		"dear and crawling":           {one, at(30, 0, 200, 1), true},
		"dearer than the best four":   {four, at(5, 0, 110, 1), true},
		"dearer, but falling fast":    {four, at(5, 0, 110, 5), false},
	} {
		assert.Equal(t, c.want, defaults.drops(&c.facts, &c.iterate), name)
	}
}

func TestSettlingOnAKnownMinimum(t *testing.T) {
	for name, c := range map[string]struct {
		traits         traits
		cost, distance float64
		want           bool
	}{
		"at the same place":              {inWorld, 101, 0.001, true},
		"there, but clearly cheaper":     {inWorld, 99, 0.001, false},
		"at its cost, with no world":     {traits{}, 100.001, 1, true},
		"at its cost, on another way":    {inWorld, 100.001, 1, false},
		"elsewhere, and at another cost": {traits{}, 101, 1, false},
	} {
		f, it := known(c.traits, 100), agent.Iterate{Lagrangian: c.cost}
		assert.Equal(t, c.want, defaults.settlesOn(&f, &it, 100, 100, func() float64 { return c.distance }), name)
	}
}

func TestWhichMinimaGoToTheFinalGrid(t *testing.T) {
	gained := []climb{{coarse: 110, final: 100, size: 100, converged: true}}
	for name, c := range map[string]struct {
		cost   float64
		climbs []climb
		want   bool
	}{
		"the first":                     {110, nil, true},
		"a cheaper one":                 {108, gained, true},
		"one that may gain more":        {113, gained, true},
		"one that is too far behind":    {116, gained, false},
		"a mirror image":                {110.001, gained, false},
		"after a climb that has failed": {200, []climb{{coarse: 110, final: 100, size: 100}}, true},
	} {
		assert.Equal(t, c.want, defaults.mayWinOnFinalGrid(c.cost, c.climbs), name)
	}
}

func TestADurationGrowsWhileThatHelps(t *testing.T) {
	for name, c := range map[string]struct {
		excesses []float64
		want     bool
	}{
		"after one failure":         {[]float64{100}, true},
		"while the violation falls": {[]float64{100, 80, 60, 40, 20, 10}, true},
		"after two futile tries":    {[]float64{100, 99, 120}, true},
		"after three":               {[]float64{100, 99, 50, 120, 49}, false},
	} {
		var failures []failure
		for _, excess := range c.excesses {
			failures = append(failures, failure{1, excess})
		}
		assert.Equal(t, c.want, defaults.lengthens(failures), name)
	}
	assert.InDelta(t, 0.2, defaults.extension([]failure{{10, 100}}, 5), 1e-12, "one cycle of five")
	assert.InDelta(t, 1, defaults.extension([]failure{{10, 90}, {20, 60}}, 5), 1e-12, "to a duration of 40")
	assert.InDelta(t, 0.2, defaults.extension([]failure{{10, 50}, {20, 60}}, 5), 1e-12, "with no progress")
}
