package osscp

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// eachScenario visits each case with its part of a trajectory, which gets the unknowns of the whole.
func eachScenario(cases []compile.Case, t Trajectory, visit func(i int, own Trajectory) error) error {
	at := spec.Path{"result", "scenarios"}
	if len(t.Scenarios) != len(cases) {
		return at.Errorf("has %d cases, but the problem has %d", len(t.Scenarios), len(cases))
	}
	for i, own := range t.Scenarios {
		if own.Name != "" && own.Name != cases[i].Name {
			return at.Index(i).Key("name").Errorf("is %q, but the problem has %q there", own.Name, cases[i].Name)
		}
		if own.Unknowns == nil {
			own.Unknowns = t.Unknowns
		}
		err := visit(i, own.Trajectory)
		var mistake *spec.Error
		if errors.As(err, &mistake) && len(mistake.Path) > 0 && mistake.Path[0] == "result" {
			return &spec.Error{Path: at.Index(i).Key(mistake.Path[1:]...), Cause: mistake.Cause}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkScenarios is Check for a problem that has scenarios.
func checkScenarios(ctx context.Context, p *spec.Problem, t Trajectory, options verify.Options) (Verdict, error) {
	s, err := compileScenarios(p, setup.ForChecking)
	if err != nil {
		return Verdict{}, err
	}
	var verdicts []Verdict
	err = eachScenario(s.cases, t, func(i int, own Trajectory) error {
		c := s.compiled[i]
		placed, z, err := c.Place(own.toSpec())
		if err != nil {
			return err
		}
		if err := checkStatedTimes(placed.At(z), own); err != nil {
			return err
		}
		verdict := exportVerdict(c.Check.NewChecker().Check(ctx, placed.At(z), options))
		verdict.Extrapolations = extrapolations(c, placed, z)
		verdicts = append(verdicts, verdict)
		return ctx.Err()
	})
	if err != nil {
		return Verdict{}, err
	}
	first := &t.Scenarios[0]
	differs := func(s Series) bool { return !slices.Equal(s.Values, first.Values(s.Name)) }
	if slices.ContainsFunc(t.States, differs) || slices.ContainsFunc(t.Controls, differs) {
		return Verdict{}, spec.Path{"result"}.Errorf("its top-level states and controls must be those of its first scenario")
	}
	return s.verdict(t, verdicts), nil
}

// verdict gathers those on the cases of a trajectory, each of which fits its problem, and judges what they share.
func (s *scenarioSet) verdict(t Trajectory, cases []Verdict) Verdict {
	whole := Verdict{Feasible: true, Rule: Strict, Replay: Whole}
	for i, own := range cases {
		label := "scenario " + s.cases[i].Name + ": "
		unshared := s.differences(t, t.Scenarios[i].Trajectory)
		whole.Feasible = whole.Feasible && own.Feasible && len(unshared) == 0
		whole.Cost += s.cases[i].Weight * own.Cost
		if own.Rule == Loose {
			whole.Rule = Loose
		}
		if own.Replay == Stepwise {
			whole.Replay = Stepwise
		}
		for _, v := range slices.Concat(own.Violations, unshared) {
			whole.Violations = append(whole.Violations, Violation{label + v.Name, v.Time, v.Amount})
		}
		for _, v := range own.Extrapolations {
			whole.Extrapolations = append(whole.Extrapolations, Violation{label + v.Name, v.Time, v.Amount})
		}
		for _, m := range own.Margins {
			m.Name = label + m.Name
			whole.Margins = append(whole.Margins, m)
		}
		for _, c := range own.Concessions {
			c.Name, c.Cost = label+c.Name, s.cases[i].Weight*c.Cost
			whole.Concessions = append(whole.Concessions, c)
		}
	}
	if whole.Rule == Loose {
		whole.Replay = ""
	}
	slices.SortStableFunc(whole.Violations, func(a, b Violation) int { return cmp.Compare(b.Amount, a.Amount) })
	slices.SortStableFunc(whole.Margins, func(a, b Margin) int { return cmp.Compare(a.Room, b.Room) })
	slices.SortStableFunc(whole.Concessions, func(a, b Concession) int { return cmp.Compare(b.Cost, a.Cost) })
	return whole
}

// untilRounding is the share of Until by which a step may start before it, and not be shared.
const untilRounding = 1e-9

// differences returns what one case does not share with the first of a whole, though it must. There is no tolerance.
func (s *scenarioSet) differences(whole, own Trajectory) (found []Violation) {
	first := whole.Scenarios[0].Trajectory
	times, ownTimes := timesOf(first), timesOf(own)
	steps := 0
	for steps < len(times)-1 && times[steps] < s.until*(1-untilRounding) {
		steps++
	}
	compare := func(name string, a, b []float64, count int) {
		worst := Violation{Name: "shared " + name}
		for k := range count {
			gap := math.Inf(1)
			if k < len(b) {
				gap = math.Abs(a[k] - b[k])
			}
			if gap > worst.Amount {
				worst.Time, worst.Amount = times[k], gap
			}
		}
		if worst.Amount > 0 {
			found = append(found, worst)
		}
	}
	compare("times", times, ownTimes, steps+1)
	if steps == len(times)-1 && len(ownTimes) > len(times) && ownTimes[steps] < s.until*(1-untilRounding) {
		found = append(found, Violation{"shared times", first.Duration, own.Duration - first.Duration})
	}
	for _, control := range s.compiled[0].Expanded.Controls {
		values, count := first.Values(control.Name), steps
		if len(values) == len(times) && steps > 0 { // with a linear hold, a step ends at a control too
			count++
		}
		compare("control "+control.Name, values, own.Values(control.Name), count)
	}
	for _, j := range s.freeStates() {
		name := s.compiled[0].Expanded.States[j].Name
		compare("initial "+name, first.Values(name), own.Values(name), 1)
	}
	for _, name := range slices.Sorted(maps.Keys(own.Unknowns)) {
		common, given := whole.Unknowns[name]
		if !given {
			common = first.Unknowns[name]
		}
		compare("unknown "+name, []float64{common}, []float64{own.Unknowns[name]}, 1)
	}
	return found
}

// timesOf returns the times of a trajectory, which are even if it states none.
func timesOf(t Trajectory) []float64 {
	if len(t.Time) > 0 {
		return t.Time
	}
	times := make([]float64, len(t.States[0].Values))
	for k := range times {
		times[k] = t.Duration * float64(k) / float64(len(times)-1)
	}
	return times
}

// sampleScenarios is Sample for a problem that has scenarios. A trajectory that has none is the first case's.
func sampleScenarios(p *spec.Problem, t Trajectory, times []float64) (Trajectory, error) {
	cases, _, err := compile.Cases(p)
	if err != nil {
		return Trajectory{}, err
	}
	if len(t.Scenarios) == 0 {
		return sample(cases[0].Problem, t, times)
	}
	sampled := slices.Clone(t.Scenarios)
	err = eachScenario(cases, t, func(i int, own Trajectory) (err error) {
		sampled[i].Trajectory, err = sample(cases[i].Problem, own, times)
		return err
	})
	if err != nil {
		return Trajectory{}, err
	}
	whole := sampled[0].Trajectory
	whole.Scenarios = sampled
	return whole, nil
}
