package fleet

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/internal/num"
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
	isQuick := func(part string) bool { return slices.Contains(quickParts, part) }
	return f.each(vehicles, func(v *vehicle) error {
		options := search.Options{Without: slices.DeleteFunc(slices.Clone(ablation.Parts), isQuick)}
		if hopeless {
			options.Method = search.MultiStart
		}
		found, err := v.solveAlone(ctx, options)
		if err == nil && !found.Outcomes[0].Feasible() && !hopeless && ctx.Err() == nil {
			found, err = v.solveAlone(ctx, search.Options{Patient: f.patient, FirstFeasible: true})
		}
		outcomes := found.Outcomes
		for i, o := range outcomes {
			if i == 0 || o.Feasible() && i < mostRoutes {
				v.alone = append(v.alone, &leg{Outcome: o, unrounded: o.Cost})
			}
		}
		v.scale, v.cause = slices.Clone(found.Scale), found.Cause
		return err
	})
}

func (v *vehicle) solveAlone(ctx context.Context, options search.Options) (search.Result, error) {
	options.Guesses = v.Guesses
	found, err := v.search.Solve(ctx, v.Instance, options)
	v.iterations, v.solves = v.iterations+found.Iterations, v.solves+found.Solves
	return found, err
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
		if ctx.Err() != nil {
			return nil
		}
		found, err := v.solveAlone(own, search.Options{Without: without})
		for _, o := range found.Outcomes {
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
