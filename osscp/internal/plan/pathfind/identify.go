package pathfind

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Model is what Identify needs of a problem. A point holds the states and then the controls.
type Model struct {
	World *geom.World
	// Position names the states that place the vehicle, among the first States variables.
	Position []int
	States   int
	// Low and High hold the values to try for each variable, and Rest a point that is allowed.
	Low, High, Rest []float64
	// Rates writes the states' rates at a point, and reports whether the constraints allow it.
	Rates func(point, rates []float64) bool
	// Poses writes the pose of each part at a point.
	Poses func(point []float64, poses []geom.Pose)
}

// HeadingState says which state steers a vehicle: its heading is Offset + Gain × that state.
type HeadingState struct {
	State        int
	Gain, Offset float64
}

// Heading returns the heading for a value of the state.
func (c HeadingState) Heading(value float64) float64 { return c.Offset + c.Gain*value }

// Value returns the state for a heading.
func (c HeadingState) Value(heading float64) float64 { return (heading - c.Offset) / c.Gain }

// StandIn is what Identify finds out about a model.
type StandIn struct {
	Vehicle Vehicle
	// Heading has a meaning only if the vehicle is steered.
	Heading HeadingState
	// Slowest and Fastest are two points of the model, between which it has every speed.
	Slowest, Fastest []float64
}

// probe is a point of the model, and its rates.
type probe struct {
	point, rates []float64
	velocity     geom.Vec
}

type identifier struct {
	*Model
	probes  []probe
	steered HeadingState
}

// Identify finds the stand-in for a model, by evaluating it all over its ranges. The vehicle is steered
// if one state turns the velocity and changes nothing else about it, and the velocity keeps near one axis.
// It reports false if the position does not move.
func Identify(m *Model) (StandIn, bool) {
	id := identifier{Model: m}
	id.sample()
	inf := math.Inf(1)
	v := Vehicle{TurnRate: inf, Curvature: inf, CurvatureRate: inf}
	v.Steered = m.World.Dim == 2 && id.findHeading()
	if v.Steered {
		id.steering(&v)
	} else {
		id.thrust(&v)
	}
	id.body(&v)
	if !(v.Acceleration > 0) {
		v.Acceleration = inf
	}
	if !(v.Forward > 0 && v.Forward < inf) {
		return StandIn{}, false
	}
	slowest, fastest := id.speedRange(&v)
	return StandIn{v, id.steered, slowest, fastest}, true
}

// speedRange returns the point at which the vehicle goes forward fastest, and one at which it is slowest. They differ
// only in the variables that set the speed.
func (id *identifier) speedRange(v *Vehicle) (slowest, fastest []float64) {
	speed := func(p probe) float64 { return p.velocity.Norm() }
	forward := speed
	if v.Steered {
		forward = func(p probe) float64 { return id.speed(&p) }
	}
	fast := slices.MaxFunc(id.probes, func(a, b probe) int { return cmp.Compare(forward(a), forward(b)) })
	zero := make([]float64, len(id.Low))
	for j := range zero {
		zero[j] = num.Clamp(0, id.Low[j], id.High[j])
	}
	slow := slices.MinFunc(id.probes, func(a, b probe) int { return cmp.Compare(speed(a), speed(b)) })
	for _, point := range [][]float64{id.Rest, zero} {
		if p, _ := id.at(point); speed(p) < speed(slow) {
			slow = p
		}
	}
	slowest = slices.Clone(fast.point)
	for j, value := range slow.point {
		if math.Abs(speed(id.changed(&fast, j, value-fast.point[j]))-speed(fast)) > 1e-6*speed(fast) {
			slowest[j] = value
		}
	}
	return slowest, fast.point
}

func (id *identifier) at(point []float64) (p probe, allowed bool) {
	p = probe{point: point, rates: make([]float64, id.States)}
	allowed = id.Rates(point, p.rates)
	for axis, j := range id.Position {
		p.velocity[axis] = p.rates[j]
	}
	return p, allowed && num.FirstNotFinite(p.rates) < 0
}

// sample draws points, mostly at the ends of the ranges.
func (id *identifier) sample() {
	random := rand.New(rand.NewPCG(1, 1))
	for range probeCount {
		point := make([]float64, len(id.Low))
		for j, low := range id.Low {
			high := id.High[j]
			choices := [...]float64{low, high, low, high, num.Clamp(0, low, high), low + (high-low)*random.Float64()}
			point[j] = choices[random.IntN(len(choices))]
		}
		if p, allowed := id.farthestAllowed(point); allowed {
			id.probes = append(id.probes, p)
		}
	}
}

// farthestAllowed returns the farthest point that is allowed on the way from Rest to the given one, by bisection.
func (id *identifier) farthestAllowed(point []float64) (best probe, found bool) {
	const finest = 1.0 / 64
	if p, allowed := id.at(point); allowed {
		return p, true
	}
	for share, step := 0.5, 0.25; step >= finest/2; step /= 2 {
		drawn := make([]float64, len(point))
		for j := range point {
			drawn[j] = id.Rest[j] + share*(point[j]-id.Rest[j])
		}
		if p, allowed := id.at(drawn); allowed {
			best, found, share = p, true, share+step
		} else {
			share -= step
		}
	}
	return best, found
}

// changed returns a probe with one variable moved.
func (id *identifier) changed(p *probe, j int, by float64) probe {
	point := slices.Clone(p.point)
	point[j] += by
	q, _ := id.at(point)
	return q
}

// findHeading looks for the state that steers, and reports whether there is one. Of several, such as a heading
// and a slip angle, it takes the one with the widest range.
func (id *identifier) findHeading() bool {
	moving := slices.DeleteFunc(slices.Clone(id.probes), func(p probe) bool { return p.velocity.Norm() == 0 })
	widest := 0.0
	for j := 0; j < id.States && len(moving) > 0; j++ {
		const nudge, trials, turn = 1e-4, 8, 2.0
		step := nudge * (id.High[j] - id.Low[j])
		gain := signedAngle(moving[0].velocity, id.changed(&moving[0], j, step).velocity) / step
		turns := math.Abs(gain)*(id.High[j]-id.Low[j]) > widest && !slices.Contains(id.Position, j)
		for i := 0; turns && i < min(trials, len(moving)); i++ {
			before, after := moving[i].velocity, id.changed(&moving[i], j, turn/gain).velocity
			turns = math.Abs(signedAngle(before, after)-turn) < 1e-3 && math.Abs(after.Norm()/before.Norm()-1) < 1e-3
		}
		if turns {
			id.steered = HeadingState{State: j, Gain: gain}
			widest = math.Abs(gain) * (id.High[j] - id.Low[j])
		}
	}
	if widest == 0 {
		return false
	}
	// The axis is the mean of the directions, taken at twice their angle so that the gear does not count.
	var sin, cos float64
	for i := range moving {
		angle := id.slip(&moving[i])
		sin, cos = sin+math.Sin(2*angle), cos+math.Cos(2*angle)
	}
	id.steered.Offset = math.Atan2(sin, cos) / 2
	if least, most := id.extremes(id.speed); -least > most*(1+1e-9) {
		id.steered.Offset += math.Pi
	}
	return !slices.ContainsFunc(moving, func(p probe) bool { return math.Abs(math.Cos(id.slip(&p))) < widestSlip })
}

func signedAngle(a, b geom.Vec) float64 { return math.Atan2(a.Cross(b)[2], a.Dot(b)) }

func (id *identifier) heading(p *probe) float64 { return id.steered.Heading(p.point[id.steered.State]) }

func (id *identifier) slip(p *probe) float64 {
	return math.Atan2(p.velocity[1], p.velocity[0]) - id.heading(p)
}

func (id *identifier) speed(p *probe) float64 { return p.velocity.Dot(geom.Turned(id.heading(p))[0]) }

// extremes returns the least and the greatest value of a quantity, leaving out NaN.
func (id *identifier) extremes(quantity func(*probe) float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for i := range id.probes {
		if v := quantity(&id.probes[i]); !math.IsNaN(v) {
			least, most = min(least, v), max(most, v)
		}
	}
	return least, most
}

// rateLimit returns how fast a quantity can be made both to rise and to fall. That is infinite if the
// controls set it directly.
func (id *identifier) rateLimit(quantity func(*probe) float64) float64 {
	least, most := id.extremes(quantity)
	for i := 1; i < len(id.probes); i++ {
		p := &id.probes[i]
		q, _ := id.at(slices.Concat(p.point[:id.States], id.probes[i-1].point[id.States:]))
		if math.Abs(quantity(&q)-quantity(p)) > directShare*(most-least) {
			return math.Inf(1)
		}
	}
	falling, rising := id.extremes(func(p *probe) float64 {
		const nudge = 1e-5
		dt := math.Inf(1)
		for j, rate := range p.rates {
			if width := id.High[j] - id.Low[j]; width > 0 && !slices.Contains(id.Position, j) {
				dt = min(dt, nudge*width/math.Abs(rate))
			}
		}
		point := slices.Clone(p.point)
		for j, rate := range p.rates {
			point[j] += dt * rate
		}
		q, _ := id.at(point)
		return (quantity(&q) - quantity(p)) / dt
	})
	if limit := min(-falling, rising); limit > 0 {
		return limit
	}
	return math.Inf(1)
}

func (id *identifier) steering(v *Vehicle) {
	turnRate := func(p *probe) float64 { return id.steered.Gain * p.rates[id.steered.State] }
	curvature := func(p *probe) float64 { return turnRate(p) / id.speed(p) }
	least, most := id.extremes(id.speed)
	v.Forward, v.Reverse, v.Acceleration = most, -least, id.rateLimit(id.speed)
	_, v.TurnRate = id.extremes(func(p *probe) float64 { return math.Abs(turnRate(p)) })
	_, v.Curvature = id.extremes(func(p *probe) float64 { return math.Abs(curvature(p)) })
	// Only where the steering sets the curvature is the tightest turn also the fastest.
	if v.Curvature*v.topSpeed() < 1.5*v.TurnRate {
		v.CurvatureRate = id.rateLimit(curvature)
	}
	v.Steered = v.TurnRate > 0
	if !v.Steered {
		v.TurnRate, v.Curvature = math.Inf(1), math.Inf(1)
	}
}

// thrust takes the greatest speed along any axis, and the least acceleration.
func (id *identifier) thrust(v *Vehicle) {
	v.Acceleration = math.Inf(1)
	for axis := range id.Position {
		component := func(p *probe) float64 { return p.velocity[axis] }
		if least, most := id.extremes(component); least < most {
			v.Forward, v.Acceleration = max(v.Forward, -least, most), min(v.Acceleration, id.rateLimit(component))
		}
	}
}

// body finds the parts that keep their place about the position, and turn with the heading.
func (id *identifier) body(v *Vehicle) {
	const trials = 12
	w := id.World
	poses, mounts := make([]geom.Pose, len(w.Parts)), make([][]geom.Pose, len(w.Parts))
	for i := range min(trials, len(id.probes)) {
		p := &id.probes[i]
		var position geom.Vec
		for axis, j := range id.Position {
			position[axis] = p.point[j]
		}
		id.Poses(p.point, poses)
		for part, pose := range poses {
			pose.Center = pose.Center.Sub(position)
			if v.Steered {
				axes := geom.Turned(id.heading(p))
				own := func(v geom.Vec) geom.Vec { return geom.Vec{v.Dot(axes[0]), v.Dot(axes[1])} }
				pose = geom.Pose{Center: own(pose.Center), Axes: [3]geom.Vec{own(pose.Axes[0]), own(pose.Axes[1])}}
			}
			mounts[part] = append(mounts[part], pose)
		}
	}
	for part, poses := range mounts {
		if len(poses) == 0 {
			return
		}
		shape, first := &w.Parts[part], &poses[0]
		reach := first.Center.Norm() + shape.Reach()
		x, y := id.Position[0], id.Position[1]
		slack := 1e-3*reach + 1e-14*max(id.High[x], -id.Low[x], id.High[y], -id.Low[y]) // the last for a far origin
		depth := id.depth(shape, first)
		if slices.ContainsFunc(poses,
			func(p geom.Pose) bool { return !(math.Abs(id.depth(shape, &p)-depth) <= slack) }) {
			continue
		}
		v.Inner, v.Outer = max(v.Inner, depth), max(v.Outer, reach)
		if !slices.ContainsFunc(poses, func(p geom.Pose) bool {
			return distance(p.Center, first.Center)+shape.Half.Norm()*distance(p.Axes[0], first.Axes[0]) > slack
		}) {
			v.Body = append(v.Body, geom.Mount{Part: part, Pose: *first})
		}
	}
}

// depth returns how far the origin is inside a part.
func (id *identifier) depth(shape *geom.Shape, pose *geom.Pose) float64 {
	origin := pose.Center.Scale(-1)
	if shape.Turns() {
		origin = geom.Vec{origin.Dot(pose.Axes[0]), origin.Dot(pose.Axes[1]), origin.Dot(pose.Axes[2])}
	}
	alone := geom.World{Dim: id.World.Dim, Obstacles: []geom.Obstacle{{Shape: *shape}}}
	return -alone.Clearance(origin, 0)
}
