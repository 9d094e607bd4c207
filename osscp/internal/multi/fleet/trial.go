package fleet

import (
	"context"
	"math"
	"slices"
)

// trial is one change to the plan.
type trial struct {
	name string
	// order lists the vehicles that start afresh, each with its route. They get timetables in this
	// order if timed is set, and otherwise only as their conflicts call for them.
	order  []*vehicle
	routes []*leg
	timed  bool
	// again lists vehicles that take part from where they are.
	again []*vehicle
	terms
}

// The terms of a consensus that finds vehicles a place, of one that tries for a better place, and of a polish.
var (
	placingTerms = terms{accuracy: 2e-2, clearance: 1e-2, patience: 40, ceiling: math.Inf(1), repairs: 3}
	searchTerms  = terms{accuracy: 2e-3, clearance: 1e-2, patience: 40, recruits: mostBlockers, thrifty: true}
	polishTerms  = terms{accuracy: 5e-5, clearance: 2e-3, patience: 80, ceiling: math.Inf(1), thrifty: true}
)

// firstTrial starts every vehicle on its best route.
func (f *fleet) firstTrial() *trial {
	t := &trial{name: "first", order: f.vehicles, terms: placingTerms}
	t.recruits, t.repairs, t.drops = len(f.vehicles), t.repairs+len(f.vehicles), len(f.vehicles)-1
	for _, v := range t.order {
		t.routes = append(t.routes, v.alone[0])
	}
	return t
}

func (f *fleet) polishTrial() *trial {
	t := &trial{name: "polished", terms: polishTerms}
	for i, v := range f.vehicles {
		if t.recruits++; !slices.Contains(v.alone, f.legs[i]) {
			t.again = append(t.again, v)
		}
	}
	return t
}

const (
	// mostBlockers limits the vehicles that start afresh beside the chosen one.
	mostBlockers = 3
	// One trial in seldom departs from the usual choice of each thing.
	seldom = 4
	// leanSpread is how far, as a share of their size, two vehicles lean to a side in a trial without timetables.
	leanSpread = 0.7
)

// trialFor draws a change that may give a vehicle a better place, after so many tries. The first only
// gives it a new timetable.
func (f *fleet) trialFor(v *vehicle, tries int) *trial {
	t := &trial{order: []*vehicle{v}, routes: []*leg{f.route(v)}, timed: true, terms: searchTerms}
	if t.ceiling = -f.noticeable() / float64(len(f.vehicles)); missing(f.legs) > 0 {
		t.terms = placingTerms
		t.recruits, t.drops = len(f.vehicles), min(tries/2, 1)
	}
	if tries == 0 {
		return t
	}
	blockers := slices.DeleteFunc(slices.Clone(f.vehicles), func(other *vehicle) bool {
		return other == v || f.legs[other.index] == nil || f.conflict(v, other, t.routes[0].path, f.legs[other.index].path).depth == 0
	})
	f.random.Shuffle(len(blockers), func(i, j int) { blockers[i], blockers[j] = blockers[j], blockers[i] })
	for _, b := range blockers[:min(f.random.IntN(mostBlockers+1), len(blockers))] {
		at := len(t.order)
		if f.random.IntN(seldom) == 0 {
			at = f.random.IntN(at + 1)
		}
		t.order, t.routes = slices.Insert(t.order, at, b), slices.Insert(t.routes, at, f.route(b))
	}
	if t.varied = true; f.random.IntN(seldom) == 0 {
		t.timed, t.leans = false, map[[2]int]float64{}
		for _, b := range blockers {
			t.leans[pairOf(v, b)] = leanSpread * f.random.NormFloat64()
		}
	}
	return t
}

// route draws one of a vehicle's routes that may cost less than its leg, or else that leg. The cheaper
// ones come first, until they have let too many trials down.
func (f *fleet) route(v *vehicle) *leg {
	current, chosen, best := f.legs[v.index], v.alone[0], 0.0
	consider := func(route *leg, weight float64) {
		if draw := weight / float64(1+route.letdowns) / f.random.ExpFloat64(); draw > best {
			chosen, best = route, draw
		}
	}
	weight := 1.0
	for _, route := range v.alone {
		if route == v.alone[0] || current == nil || route.Cost <= current.Cost {
			consider(route, weight)
			weight /= 2
		}
	}
	if current != nil && !slices.ContainsFunc(v.alone, func(route *leg) bool { return v.alike(route, current) }) {
		consider(current, 1.0/seldom)
	}
	return chosen
}

// run returns the legs that a trial leads to, or nil if it fails.
func (f *fleet) run(ctx context.Context, t *trial) ([]*leg, error) {
	legs := slices.Clone(f.legs)
	for _, v := range t.order {
		legs[v.index] = nil
	}
	if t.patience = min(t.patience, f.Search.MaxIterations); f.InTurn {
		return f.inTurn(ctx, legs, t)
	}
	return f.together(ctx, legs, t)
}

// together runs a trial as one consensus, among the legs of the other vehicles.
func (f *fleet) together(ctx context.Context, legs []*leg, t *trial) ([]*leg, error) {
	c := f.newConsensus(legs, t.terms)
	n := c.newNegotiation()
	for i, v := range t.order {
		if ctx.Err() != nil {
			return nil, nil
		} else if t.timed {
			n.schedule(v, t.routes[i])
		} else {
			n.book(v, t.routes[i], nil)
		}
	}
	if !t.timed && len(t.order) == len(f.vehicles) {
		n.keepRight()
	}
	if err := n.settle(ctx); err != nil {
		return nil, err
	}
	var again []*member
	for _, v := range t.again {
		again = append(again, c.members[v.index])
	}
	if err := c.eachMember(again, func(m *member) { m.join(m.refined(&m.leg.Outcome), f.tick) }); err != nil {
		return nil, err
	}
	return c.solve(ctx)
}

// inTurn runs a trial one vehicle after another, each among those before it, which do not give way.
func (f *fleet) inTurn(ctx context.Context, legs []*leg, t *trial) ([]*leg, error) {
	for i := range len(t.order) + len(t.again) {
		turn := &trial{timed: true, terms: t.terms}
		if turn.recruits, turn.repairs, turn.ceiling = 0, min(t.repairs, placingTerms.repairs), math.Inf(1); i < len(t.order) {
			turn.order, turn.routes = t.order[i:i+1], t.routes[i:i+1]
		} else {
			turn.again, turn.drops = t.again[i-len(t.order):][:1], 0
		}
		next, err := f.together(ctx, legs, turn)
		if err != nil || next == nil && i < len(t.order) {
			return nil, err
		} else if next != nil {
			legs = next
		}
	}
	return legs, nil
}
