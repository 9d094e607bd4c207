package osscp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// binding checks the numbers of a resolved Problem, and gathers them for its model.
type binding struct {
	firstError
	problem  *Problem
	lowering *lowering
	data     ocp.Data
	grid     []mesh.Grid
}

func (l *lowering) bind(resolved *Problem) (*ocp.Instance, error) {
	b := binding{problem: resolved, lowering: l}
	b.data.Uniforms = make([]float64, l.spec.Graph.Uniforms())
	for i, parameter := range resolved.Parameters {
		b.data.Uniforms[i] = parameter.Value.or(0)
	}
	for _, step := range []func(){b.time, b.grids, b.nodes, b.ranges, b.unknowns, b.tolerances, b.world, b.events} {
		if step(); b.err != nil {
			return nil, b.err
		}
	}
	return &ocp.Instance{Problem: &l.spec, Data: b.data, Mesh: mesh.New(l.spec.Layout, b.grid...)}, nil
}

func (b *binding) positive(v Value, at ...string) {
	if v.or(1) <= 0 {
		b.fail(append(path{}, at...).errorf("is %v, and must be positive", v.number))
	}
}

func (b *binding) ranges() {
	d := &b.data
	for i := range d.Limits {
		if d.Limits[i].Ranges = b.rangesIn(i); b.err != nil {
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
	p, spec := b.problem, &b.lowering.spec
	variables, err := p.variablesIn(phase)
	b.fail(err)
	ranges := make([]ocp.Range, len(variables), spec.NZ)
	for j, v := range variables {
		ranges[j] = rangeOf(forPhase(v, phase, len(spec.Phases)))
		b.narrow(&ranges[j], ranges[j], p.pathOf(j))
		if v.Scale.given || v.Tolerance.given {
			b.positive(v.Scale, p.pathOf(j).key("scale")...)
			b.positive(v.Tolerance, p.pathOf(j).key("tolerance")...)
		}
	}
	for k, v := range p.phases()[phase].variables() {
		j, at, err := p.ownVariable(phase, k)
		if b.fail(err); err == nil {
			b.narrow(&ranges[j], rangeOf(v), at)
		}
	}
	for i, q := range spec.Quaternions {
		r := ranges
		b.normalise(i, "initial", [4]*float64{&r[q[0]].Initial, &r[q[1]].Initial, &r[q[2]].Initial, &r[q[3]].Initial})
		b.normalise(i, "final", [4]*float64{&r[q[0]].Final, &r[q[1]].Final, &r[q[2]].Final, &r[q[3]].Final})
	}
	integral := rangeOf(forPhase(Variable{Initial: Num(0)}, phase, len(spec.Phases)))
	return slices.Insert(ranges, len(p.States), slices.Repeat([]ocp.Range{integral}, spec.Integrals)...)
}

func rangeOf(v Variable) ocp.Range {
	nan := math.NaN()
	return ocp.Range{Initial: v.Initial.or(nan), Final: v.Final.or(nan), Scale: v.Scale.or(nan),
		Min: v.Min.or(math.Inf(-1)), Max: v.Max.or(math.Inf(1)), Tolerance: v.Tolerance.number}
}

// narrow adds further limits to a range, which must leave room for a value.
func (b *binding) narrow(r *ocp.Range, by ocp.Range, at path) {
	if r.Min, r.Max = max(r.Min, by.Min), min(r.Max, by.Max); r.Min > r.Max || math.IsInf(r.Min, 1) || math.IsInf(r.Max, -1) {
		b.fail(at.errorf("the bounds are crossed at every node: min is %v and max is %v", r.Min, r.Max))
	}
	fix := func(end *float64, value float64, key string) {
		if math.Abs(*end-value) > rounding*math.Abs(value) {
			b.fail(at.key(key).errorf("is %v, but the problem's own is %v", value, *end))
		}
		if !math.IsNaN(value) {
			*end = value
		}
	}
	fix(&r.Initial, by.Initial, "initial")
	fix(&r.Final, by.Final, "final")
}

func (b *binding) normalise(quaternion int, which string, q [4]*float64) {
	given, length := 0, 0.0
	for _, c := range q {
		if !math.IsNaN(*c) {
			given, length = given+1, math.Hypot(length, *c)
		}
	}
	if given > 0 && (given < len(q) || length == 0) {
		b.fail(path{"quaternions"}.index(quaternion).errorf("needs the %s value of all four states or of none, and not all zero", which))
	}
	for _, c := range q {
		*c /= length
	}
}

func (b *binding) unknowns() {
	all := make([]Unknown, b.lowering.spec.NP) // the hidden ones have no limits
	copy(all, b.problem.Unknowns)
	for _, u := range all {
		limits := ocp.Interval{Min: u.Min.or(math.Inf(-1)), Max: u.Max.or(math.Inf(1)), Guess: u.Guess.or(math.NaN()), Scale: u.Scale.or(math.NaN())}
		if limits.Min > limits.Max || math.IsInf(limits.Min, 1) || math.IsInf(limits.Max, -1) {
			b.fail(path{"unknowns", u.Name}.errorf("the bounds are crossed: min is %v and max is %v", limits.Min, limits.Max))
		}
		b.positive(u.Scale, "unknowns", u.Name, "scale")
		b.data.UnknownLimits = append(b.data.UnknownLimits, limits)
	}
}

func (b *binding) tolerances() {
	b.data.Tolerances = make([]float64, b.lowering.spec.Constraints)
	ids := b.lowering.constraintIDs
	for _, block := range b.problem.blocks() {
		for _, c := range block.constraints {
			if c.Tolerance.given {
				b.positive(c.Tolerance, block.at.key("constraints", c.Name, "tolerance")...)
			}
			b.data.Tolerances[ids[0]], ids = c.Tolerance.number, ids[1:]
		}
	}
	b.positive(b.problem.World.Tolerance, "world", "tolerance")
	b.data.WorldTolerance = b.problem.World.Tolerance.number
}
