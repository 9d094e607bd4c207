package compile

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// binding checks the numbers of a resolved Problem, and gathers them for its model.
type binding struct {
	spec.FirstError
	problem  *spec.Problem
	lowering *lowering
	data     ocp.Data
	grid     []mesh.Grid
}

func (l *lowering) bind(resolved *spec.Problem) (*ocp.Instance, error) {
	b := binding{problem: resolved, lowering: l}
	b.data.Uniforms = make([]float64, l.out.Graph.Uniforms())
	for i, parameter := range resolved.Parameters {
		b.data.Uniforms[i] = parameter.Value.Or(0)
	}
	steps := []func(){
		b.time, b.grids, b.rows, b.nodes, b.ranges, b.integerRates, b.unknowns, b.constraints, b.world, b.events,
	}
	for _, step := range steps {
		step()
		if b.Err != nil {
			return nil, b.Err
		}
	}
	return &ocp.Instance{Problem: &l.out, Data: b.data, Mesh: mesh.New(l.out.Layout, b.grid...)}, nil
}

func (b *binding) positive(v spec.Value, at ...string) {
	if v.Or(1) <= 0 {
		b.Fail(append(spec.Path{}, at...).Errorf("is %v, and must be positive", v.Number()))
	}
}

func (b *binding) ranges() {
	d := &b.data
	for i := range d.Limits {
		d.Limits[i].Ranges = b.rangesIn(i)
		if b.Err != nil {
			return
		}
	}
	d.Ranges = slices.Clone(d.Limits[0].Ranges)
	for _, limits := range d.Limits[1:] {
		for j, own := range limits.Ranges {
			r := &d.Ranges[j]
			r.Final, r.Min, r.Max = own.Final, min(r.Min, own.Min), max(r.Max, own.Max)
		}
	}
}

// rangesIn returns all that is known of each variable in a phase.
func (b *binding) rangesIn(phase int) []ocp.Range {
	p, out := b.problem, &b.lowering.out
	variables, err := variablesIn(p, phase)
	b.Fail(err)
	ranges := make([]ocp.Range, len(variables), out.NZ)
	for j, v := range variables {
		ranges[j] = rangeOf(forPhase(v, phase, len(out.Phases)))
		b.narrow(&ranges[j], ranges[j], p.PathOf(j))
		if v.Scale.Given() || v.Tolerance.Given() || v.Rate.Given() {
			b.positive(v.Rate, p.PathOf(j).Key("rate")...)
			b.positive(v.Scale, p.PathOf(j).Key("scale")...)
			b.positive(v.Tolerance, p.PathOf(j).Key("tolerance")...)
		}
	}
	for k, v := range p.EveryPhase()[phase].Variables() {
		j, at, err := p.OwnVariable(phase, k)
		b.Fail(err)
		if err == nil {
			b.positive(v.Rate, at.Key("rate")...)
			b.narrow(&ranges[j], rangeOf(v), at)
		}
	}
	for j := range ranges {
		if ranges[j].Integer {
			b.wholeLimits(&ranges[j], p.PathOf(j))
		}
	}
	for i, q := range out.Quaternions {
		r := ranges
		b.normalise(i, "initial", [4]*float64{&r[q[0]].Initial, &r[q[1]].Initial, &r[q[2]].Initial, &r[q[3]].Initial})
		b.normalise(i, "final", [4]*float64{&r[q[0]].Final, &r[q[1]].Final, &r[q[2]].Final, &r[q[3]].Final})
	}
	integral := rangeOf(forPhase(spec.Variable{Initial: spec.Num(0)}, phase, len(out.Phases)))
	ranges = append(ranges, b.lowering.slackRanges(phase)...)
	return slices.Insert(ranges, len(p.States), slices.Repeat([]ocp.Range{integral}, out.Integrals)...)
}

func rangeOf(v spec.Variable) ocp.Range {
	nan := math.NaN()
	return ocp.Range{Initial: v.Initial.Or(nan), Final: v.Final.Or(nan), Scale: v.Scale.Or(nan),
		Min: v.Min.Or(math.Inf(-1)), Max: v.Max.Or(math.Inf(1)), Tolerance: v.Tolerance.Number(),
		Rate: num.OrZero(v.Rate.Number()), Integer: v.Integer}
}

// narrow adds further limits to a range, which must leave room for a value.
func (b *binding) narrow(r *ocp.Range, by ocp.Range, at spec.Path) {
	r.Min, r.Max = max(r.Min, by.Min), min(r.Max, by.Max)
	if r.Min > r.Max || math.IsInf(r.Min, 1) || math.IsInf(r.Max, -1) {
		b.Fail(at.Errorf("the bounds are crossed at every node: min is %v and max is %v", r.Min, r.Max))
	}
	if by.Rate > 0 {
		r.Rate = min(cmp.Or(r.Rate, by.Rate), by.Rate)
	}
	fix := func(end *float64, value float64, key string) {
		if math.Abs(*end-value) > rounding*math.Abs(value) {
			b.Fail(at.Key(key).Errorf("is %v, but the problem's own is %v", value, *end))
		}
		if !math.IsNaN(value) {
			*end = value
		}
	}
	fix(&r.Initial, by.Initial, "initial")
	fix(&r.Final, by.Final, "final")
}

// normalise gives one end of a quaternion unit length. A final one that is partly free stays as it is.
func (b *binding) normalise(quaternion int, which string, q [4]*float64) {
	given, length := 0, 0.0
	for _, c := range q {
		if !math.IsNaN(*c) {
			given, length = given+1, math.Hypot(length, *c)
		}
	}
	at := spec.Path{"quaternions"}.Index(quaternion)
	switch {
	case given == 0:
	case given < len(q) && which == "final":
		if length > 1+rounding {
			b.Fail(at.Errorf("the final values that are given have the length %v, and a unit quaternion has only 1",
				length))
		}
	case given < len(q) || length == 0:
		b.Fail(at.Errorf("needs the %s value of all four states or of none, and not all zero", which))
	default:
		for _, c := range q {
			*c /= length
		}
	}
}

func (b *binding) unknowns() {
	all := make([]spec.Unknown, b.lowering.out.NP) // the hidden ones have no limits, unless they are slacks
	copy(all, b.problem.Unknowns)
	for i, u := range all {
		if b.lowering.out.Unknowns[i].Slack {
			u.Min = spec.Num(0)
		}
		limits := ocp.Interval{Min: u.Min.Or(math.Inf(-1)), Max: u.Max.Or(math.Inf(1)), Guess: u.Guess.Or(math.NaN()),
			Scale: u.Scale.Or(math.NaN())}
		if limits.Min > limits.Max || math.IsInf(limits.Min, 1) || math.IsInf(limits.Max, -1) {
			b.Fail(spec.Path{"unknowns", u.Name}.Errorf("the bounds are crossed: min is %v and max is %v",
				limits.Min, limits.Max))
		}
		b.positive(u.Scale, "unknowns", u.Name, "scale")
		b.data.UnknownLimits = append(b.data.UnknownLimits, limits)
	}
}

func (b *binding) constraints() {
	b.data.Tolerances = make([]float64, b.lowering.out.Constraints)
	b.data.Prices = make([]float64, b.lowering.out.Constraints)
	ids := b.lowering.constraintIDs
	for _, block := range b.problem.Blocks() {
		for _, c := range block.Constraints {
			if c.Tolerance.Given() {
				b.positive(c.Tolerance, block.At.Key("constraints", c.Name, "tolerance")...)
			}
			for element, id := range ids[0] {
				own := priceOf(c, element)
				if own.Given() {
					b.positive(own, block.At.Key("constraints", c.Name, "soft")...)
				}
				b.data.Tolerances[id], b.data.Prices[id] = c.Tolerance.Number(), own.Number()
				if price, soft := b.lowering.prices[id]; soft {
					b.data.Uniforms[price.index] = own.Number()
				}
			}
			ids = ids[1:]
		}
	}
	b.positive(b.problem.World.Tolerance, "world", "tolerance")
	b.data.WorldTolerance = b.problem.World.Tolerance.Number()
}
