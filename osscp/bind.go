package osscp

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/geom"
	"github.com/osscp/osscp-go/osscp/internal/model"
)

// binding checks the numbers of a resolved Problem, and gathers them for its model.
type binding struct {
	firstError
	problem  *Problem
	lowering *lowering
	data     model.Data
}

func (l *lowering) bind(resolved *Problem) (model.Data, error) {
	b := binding{problem: resolved, lowering: l}
	b.data.Uniforms = make([]float64, l.spec.Graph.Uniforms())
	for i, parameter := range resolved.Parameters {
		b.data.Uniforms[i] = parameter.Value.number
	}
	for _, step := range []func(){b.time, b.nodes, b.ranges, b.world} {
		if step(); b.err != nil {
			return model.Data{}, b.err
		}
	}
	return b.data, nil
}

func (b *binding) positive(v Value, at ...string) {
	if v.given && v.number <= 0 {
		b.fail(append(path{}, at...).errorf("is %v, and must be positive", v.number))
	}
}

// searchSteps is the grid on which a problem with a fixed step starts.
const searchSteps = 48

func (b *binding) time() {
	t, d := b.problem.Time, &b.data
	b.positive(t.Step, "time", "step")
	b.positive(t.Duration, "time", "duration")
	b.positive(t.Max, "time", "duration", "max")
	b.positive(t.Guess, "time", "duration", "guess")
	d.Steps, d.Step, d.GuessDuration = t.Steps, t.Step.number, t.Guess.or(math.NaN())
	d.MinDuration, d.MaxDuration = t.Duration.or(max(t.Min.or(0), 0)), t.Duration.or(t.Max.or(math.Inf(1)))
	if d.MinDuration > d.MaxDuration || math.IsInf(d.MinDuration, 1) {
		b.fail(path{"time", "duration"}.errorf("min %v is above max %v", d.MinDuration, d.MaxDuration))
	}
	at := path{"time", "steps"}
	if t.Step.given && b.err == nil {
		at = path{"time", "step"}
		least, most := max(math.Ceil(d.MinDuration/d.Step-1e-9), 1), math.Floor(d.MaxDuration/d.Step+1e-9)
		if least > most {
			b.fail(at.errorf("no whole number of steps of %v gives a duration from %v to %v", d.Step, d.MinDuration, d.MaxDuration))
		}
		b.fail(checkSteps(at, least, len(b.lowering.spec.Variables)))
		if d.Steps = int(least); !t.Duration.given {
			most = min(most, float64(mostSteps(len(b.lowering.spec.Variables))))
			d.Steps, d.MinDuration, d.MaxDuration = int(min(most, searchSteps)), least*d.Step, most*d.Step
		}
	}
	b.fail(checkSteps(at, float64(d.Steps), len(b.lowering.spec.Variables)))
}

func mostSteps(variables int) int { return min(limits.Steps, limits.Size/(variables*variables)) }

func checkSteps(at path, steps float64, variables int) error {
	if steps < 1 {
		return at.errorf("there must be at least one step, not %v", steps)
	}
	if most := mostSteps(variables); steps > float64(most) {
		return at.errorf("%.0f steps are beyond the limit of %d for %d states and controls", steps, most, variables)
	}
	return nil
}

func (b *binding) nodes() {
	for _, c := range b.problem.Constraints {
		for _, k := range c.At {
			switch at := (path{"constraints", c.Name, "at"}); {
			case b.lowering.spec.FixedStep && k != 0 && k != FinalNode:
				b.fail(at.errorf("the number of steps is free, so only the initial and the final node can be named, not node %d", k))
			case k < FinalNode || k > b.data.Steps:
				b.fail(at.errorf("there is no node %d: they run from 0 to %d", k, b.data.Steps))
			}
		}
	}
}

func (b *binding) ranges() {
	nan := math.NaN()
	for j, v := range b.problem.variables() {
		r := model.Range{Initial: v.Initial.or(nan), Final: v.Final.or(nan), Scale: v.Scale.or(nan),
			Min: v.Min.or(math.Inf(-1)), Max: v.Max.or(math.Inf(1))}
		if r.Min > r.Max || math.IsInf(r.Min, 1) || math.IsInf(r.Max, -1) {
			b.fail(b.problem.pathOf(j).errorf("the bounds are crossed at every node: min is %v and max is %v", r.Min, r.Max))
		}
		if r.Scale <= 0 {
			b.fail(b.problem.pathOf(j).key("scale").errorf("is %v, and must be positive", r.Scale))
		}
		b.data.Ranges = append(b.data.Ranges, r)
	}
	for i, q := range b.lowering.spec.Quaternions {
		r := b.data.Ranges
		b.normalise(i, "initial", [4]*float64{&r[q[0]].Initial, &r[q[1]].Initial, &r[q[2]].Initial, &r[q[3]].Initial})
		b.normalise(i, "final", [4]*float64{&r[q[0]].Final, &r[q[1]].Final, &r[q[2]].Final, &r[q[3]].Final})
	}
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

func (b *binding) world() {
	w, world := &b.problem.World, &b.data.World
	if world.Dim = w.dim(); len(w.Obstacles) > limits.Obstacles {
		b.fail(path{"world", "obstacles"}.errorf("%d obstacles are beyond the limit of %d", len(w.Obstacles), limits.Obstacles))
	}
	if world.Dim == 0 {
		if len(w.Obstacles) > 0 {
			b.fail(path{"world", "position"}.errorf("obstacles need the two or three states that place the vehicle"))
		}
		return
	}
	if w.Radius.number < 0 {
		b.fail(path{"world", "radius"}.errorf("is %v, and cannot be negative", w.Radius.number))
	}
	if len(w.Body) == 0 {
		world.Parts = []geom.Shape{{Radius: w.Radius.number}}
	}
	for i, part := range w.Body {
		world.Parts = append(world.Parts, b.shape(part.Radius, part.Size, "body", i))
	}
	for i, o := range w.Obstacles {
		if o.Name == "" {
			o.Name = strconv.Itoa(i)
		}
		world.Obstacles = append(world.Obstacles,
			geom.Obstacle{Name: o.Name, Center: b.vec(o.Center, "obstacles", i, "center"), Shape: b.shape(o.Radius, o.Size, "obstacles", i)})
	}
	for i, f := range w.Terrain {
		b.field(i, f)
	}
}

func (b *binding) vec(values []Value, list string, index int, key string) (v geom.Vec) {
	if dim := b.data.World.Dim; len(values) != dim {
		b.fail(path{"world", list}.index(index).key(key).errorf("has %d entries, but the world has %d axes", len(values), dim))
		return v
	}
	for i := range values {
		v[i] = values[i].number
	}
	return v
}

func (b *binding) shape(radius Value, size []Value, list string, index int) geom.Shape {
	if radius.given == (len(size) > 0) {
		b.fail(path{"world", list}.index(index).errorf("needs a radius or a size, and not both"))
	}
	if b.positive(radius, "world", list, strconv.Itoa(index), "radius"); radius.given {
		return geom.Shape{Radius: radius.number}
	}
	for _, side := range size {
		b.positive(side, "world", list, strconv.Itoa(index), "size")
	}
	return geom.Shape{Box: true, Half: b.vec(size, list, index, "size").Scale(0.5)}
}

func (b *binding) field(index int, f Field) {
	dim := b.data.World.Dim
	if !f.Amplitude.given || (len(f.Sigma) > 0) == (len(f.Covariance) > 0) {
		b.fail(path{"world", "terrain"}.index(index).errorf("needs an amplitude, and a sigma or a covariance but not both"))
		return
	}
	center := b.vec(f.Center, "terrain", index, "center")
	b.data.Landmarks = append(b.data.Landmarks, center)
	numbers := append([]float64{f.Amplitude.number}, center[:dim]...)
	if len(f.Sigma) > 0 {
		sigma := b.vec(f.Sigma, "terrain", index, "sigma")
		for _, s := range sigma[:dim] {
			b.positive(Num(s), "world", "terrain", strconv.Itoa(index), "sigma")
			numbers = append(numbers, -0.5/(s*s))
		}
	} else if precision := b.precision(index, f.Covariance); precision != nil {
		for i := range dim {
			for j := range i {
				numbers = append(numbers, -precision.At(i, j))
			}
			numbers = append(numbers, -0.5*precision.At(i, i))
		}
	}
	copy(b.data.Uniforms[b.lowering.terrainAt[index]:], numbers)
}

// precision returns the inverse of a covariance, or nil after a mistake.
func (b *binding) precision(index int, rows [][]Value) *mat.SymDense {
	dim, at := b.data.World.Dim, path{"world", "terrain"}.index(index).key("covariance")
	if len(rows) != dim {
		b.fail(at.errorf("has %d rows, but the world has %d axes", len(rows), dim))
		return nil
	}
	var full [3]geom.Vec
	covariance := mat.NewSymDense(dim, nil)
	for i, row := range rows {
		full[i] = b.vec(row, "terrain", index, "covariance")
		for j := range i + 1 {
			if covariance.SetSym(i, j, full[i][j]); math.Abs(full[i][j]-full[j][i]) > 1e-9*math.Abs(full[i][i]+full[j][j]) {
				b.fail(at.errorf("is not symmetric: %v faces %v", full[i][j], full[j][i]))
			}
		}
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(covariance) || factor.InverseTo(&inverse) != nil {
		b.fail(at.errorf("is not positive definite"))
		return nil
	}
	return &inverse
}
