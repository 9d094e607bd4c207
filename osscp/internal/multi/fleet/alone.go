package fleet

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// quickParts are the parts of a vehicle's own search that a first plan waits for.
var quickParts = []string{ablation.Timed, ablation.Manoeuvres, ablation.Roadmap, ablation.Direct, ablation.Pruning}

// planAlone finds a first route for each vehicle, as if it had the world to itself. If the fleet is
// hopeless, one solve from each guess must do.
func (f *fleet) planAlone(ctx context.Context, hopeless bool) error {
	err := f.planEach(ctx, f.vehicles, hopeless)
	for range mostDelays {
		if err != nil || hopeless || ctx.Err() != nil {
			break
		}
		delayed := f.delayArrivals()
		if len(delayed) == 0 {
			break
		}
		err = f.planEach(ctx, delayed, false)
	}
	return err
}

// mostDelays limits how often arrivals are put off, which may put off the last one too.
const mostDelays = 3

// delayArrivals finds the vehicles that a moving obstacle would strike at their goals before the last arrival, and
// that are free to come later. It raises their least durations, and returns them.
func (f *fleet) delayArrivals() (delayed []*vehicle) {
	last := 0.0
	for _, v := range f.vehicles {
		last = max(last, v.alone[0].Duration())
	}
	for _, v := range f.vehicles {
		first, later := v.alone[0], *v.Instance
		_, later.Duration.Min = v.agent.Checker.Stay(first.Trajectory, last)
		if first.Feasible() && later.Duration.Min > 0 && later.Duration.Min <= later.Duration.Max && later.FreeTime() {
			later.Duration.Guess = math.NaN()
			v.Instance, v.alone, delayed = &later, nil, append(delayed, v)
		}
	}
	return delayed
}

func (f *fleet) planEach(ctx context.Context, vehicles []*vehicle, hopeless bool) error {
	return f.each(vehicles, func(v *vehicle) error {
		v.search.Config.Without = slices.Concat(f.Search.Without, slices.DeleteFunc(slices.Clone(ablation.Parts), func(part string) bool { return slices.Contains(quickParts, part) }))
		outcomes, err := v.solveAlone(ctx, nil, !hopeless)
		if err == nil && !outcomes[0].Feasible() && !hopeless && ctx.Err() == nil {
			hurried, stop := context.WithCancel(ctx)
			defer stop()
			first := firstRoute{stop: stop}
			v.search.Config.Without, v.search.HasDeadline = f.Search.Without, f.patient
			if outcomes, err = v.solveAlone(hurried, &first, true); first.found != nil {
				outcomes = []agent.Outcome{*first.found}
			}
		}
		for i, o := range outcomes {
			if i == 0 || o.Feasible() && i < mostRoutes {
				v.alone = append(v.alone, &leg{Outcome: o, unrounded: o.Cost})
			}
		}
		v.scale = slices.Clone(v.search.Scale())
		return err
	})
}

// firstRoute ends a search at its first feasible outcome. With one worker, that is repeatable.
type firstRoute struct {
	found *agent.Outcome
	stop  func()
}

// Iterated implements search.Observer.
func (*firstRoute) Iterated(int, string, *ocp.Instance, agent.Iterate) {}

// Improved implements search.Observer.
func (r *firstRoute) Improved(o *agent.Outcome) {
	if r.found == nil {
		r.found = new(*o)
		r.stop()
	}
}

func (v *vehicle) solveAlone(ctx context.Context, observer search.Observer, explore bool) ([]agent.Outcome, error) {
	s := v.search
	s.Begin(v.Instance, observer)
	madeUp, err := s.MadeUp()
	if err != nil {
		return nil, err
	}
	sketches, err := v.Guesses(madeUp)
	if err == nil && explore {
		err = s.Explore(ctx, sketches)
	} else if err == nil {
		err = s.MultiStart(ctx, sketches)
	}
	if err != nil {
		return nil, err
	}
	iterations, solves := s.Work()
	v.iterations, v.solves = v.iterations+iterations, v.solves+solves
	return s.Result(), nil
}

const (
	// aloneShare is the share of the time to a deadline that goes to the vehicles' own routes.
	aloneShare = 0.35
	// mostRoutes limits those that a vehicle keeps.
	mostRoutes = 5
)

// exploreAlone searches each vehicle's own routes to the end, or for its share of the time.
func (f *fleet) exploreAlone(ctx context.Context, without []string) error {
	deadline, _ := ctx.Deadline()
	workers := min(f.pool.Workers(), len(f.vehicles))
	each := aloneShare * float64(time.Until(deadline)) / math.Ceil(float64(len(f.vehicles))/float64(workers))
	return f.each(f.vehicles, func(v *vehicle) error {
		own := ctx
		if f.patient {
			var cancel context.CancelFunc
			own, cancel = context.WithTimeout(ctx, time.Duration(each))
			defer cancel()
		}
		if v.search.Config.Without, v.search.HasDeadline = slices.Concat(f.Search.Without, without), false; ctx.Err() != nil {
			return nil
		}
		outcomes, err := v.solveAlone(own, nil, true)
		for _, o := range outcomes {
			if known := slices.ContainsFunc(v.alone, func(l *leg) bool { return slices.Equal(l.Z, o.Z) }); o.Feasible() && !known && v.stand(&o) {
				v.alone = append(v.alone, &leg{Outcome: o, unrounded: o.Cost, path: v.motion(f.tick)})
			}
		}
		slices.SortStableFunc(v.alone, func(a, b *leg) int { return cmp.Compare(a.Cost, b.Cost) })
		routes := v.alone
		v.alone = nil
		for _, route := range routes {
			if len(v.alone) < mostRoutes && !slices.ContainsFunc(v.alone, func(kept *leg) bool { return v.alike(kept, route) }) {
				v.alone = append(v.alone, route)
			}
		}
		return err
	})
}

// A slot of the clock lasts while a vehicle moves by its thickness, as far as that gives from
// leastSlots to mostSlots of them in the longest trip.
const leastSlots, mostSlots = 40, 160

// measure finds the vehicles' speeds and prices along their first routes, and sets the clock by them.
func (f *fleet) measure() error {
	if err := f.each(f.vehicles, func(v *vehicle) error { v.measure(); return nil }); err != nil {
		return err
	}
	longest, quickest, fastest, dearest := 0.0, math.Inf(1), 0.0, 0.0
	for _, v := range f.vehicles {
		longest, quickest = max(longest, v.alone[0].Duration()), min(quickest, v.leastSize/2/v.speed)
		fastest, dearest = max(fastest, v.speed), max(dearest, v.price)
	}
	f.tick = num.Clamp(quickest, longest/mostSlots, longest/leastSlots)
	return f.each(f.vehicles, func(v *vehicle) error {
		// One that stays where it is goes by the others. If none moves or has a cost, any unit will do.
		size := cmp.Or(num.OrZero(v.leastSize), v.reach(), 1)
		v.speed, v.price = cmp.Or(v.speed, fastest, size/longest), cmp.Or(v.price, dearest, 1/size)
		v.costScale = max(v.costScale, v.price*size)
		for _, route := range v.alone {
			v.stand(&route.Outcome)
			route.path = v.motion(f.tick)
		}
		return nil
	})
}

// roomToTurn is the multiple of its reach that even a vehicle at its goal may have to move by.
const roomToTurn = 4

// measure leaves the agent on the first route. A vehicle that hardly moves gets no speed or price.
func (v *vehicle) measure() {
	first, a := v.alone[0], v.agent
	for _, j := range v.Instance.Position {
		if !(v.Instance.Ranges[j].Scale > 0) {
			v.scale[j] = max(v.scale[j], roomToTurn*v.reach())
		}
	}
	v.stand(&first.Outcome)
	a.NLP.Linearize(&a.Point, nlp.NoHessian)
	scale := make([]float64, len(first.Z))
	first.Instance.Mesh.Spread(scale, a.NLP.Scale)
	for j, derivative := range a.NLP.Gradient {
		v.costScale += math.Abs(derivative) * scale[j]
	}
	length := 0.0
	for _, poses := range a.NLP.Motion(first.Z, math.Inf(1)) {
		own := 0.0
		for i := 1; i < len(poses); i++ {
			own += poses[i].Center.Sub(poses[i-1].Center).Norm()
		}
		length = max(length, own)
	}
	if length > v.thickness {
		v.speed, v.price = length/first.Duration(), v.costScale/length
	}
}
