package integer

import (
	"cmp"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// nearlyWhole is the distance from a whole number within which a relaxed control is that number.
const nearlyWhole = 1e-6

// controls lists the integer controls.
func controls(p *ocp.Instance) (integers []int) {
	for j := p.NX; j < p.NZ; j++ {
		if p.Ranges[j].Integer {
			integers = append(integers, j)
		}
	}
	return integers
}

// steps lists the nodes that have controls of their own.
func steps(p *ocp.Instance) (nodes []int) {
	for _, phase := range p.Mesh.Phases {
		for k := phase.First; k < phase.Last; k++ {
			nodes = append(nodes, k)
		}
	}
	return nodes
}

// withFractional returns a copy of t, whose integer controls may be fractional at so many of the last nodes.
func withFractional(t ocp.Trajectory, nodes int) ocp.Trajectory {
	p := *t.Instance
	p.Fractional = nodes
	return p.At(slices.Clone(t.Z))
}

// allowed returns the least and the most that control j may be at node k, by its bounds and its given ends.
func allowed(p *ocp.Instance, k, j int) (least, most float64) {
	if given := p.Given(k, j); !math.IsNaN(given) {
		return given, given
	}
	r := &p.Limits[p.Mesh.PhaseOf(k)].Ranges[j]
	return r.Min, r.Max
}

// sumUp rounds each integer control so that its integral follows that of the relaxed one, to within half a step
// where no rate holds it back. This is the sum-up rounding of Sager, Bock and Diehl, "The integer approximation error
// in mixed-integer optimal control", 2012.
func sumUp(relaxed ocp.Trajectory) ocp.Trajectory {
	t := withFractional(relaxed, 0)
	p, m := t.Instance, t.Instance.Mesh
	for _, j := range controls(p) {
		rates, owed := p.RateLimits(j), 0.0
		for _, k := range steps(p) {
			u, dt := &t.Z[m.Index(k, j)], m.Dt(t.Z, k)
			owed += *u * dt
			value := num.Clamp(math.Round(num.OrZero(owed/dt)), math.Floor(*u+nearlyWhole), math.Ceil(*u-nearlyWhole))
			before, reach := p.FirstRateLimit(j)
			if k > 0 {
				reach = math.Inf(1)
			}
			if len(rates) > 0 && rates[0].To == k {
				before, reach = t.Z[m.Index(rates[0].From, j)],
					rates[0].Rate*rates[0].Width*m.Length(t.Z, rates[0].Phase)
				rates = rates[1:]
			}
			value = num.Clamp(value, math.Ceil(before-reach-nearlyWhole), math.Floor(before+reach+nearlyWhole))
			least, most := allowed(p, k, j)
			*u = ocp.Rounded(num.Clamp(value, least, most))
			owed -= *u * dt
		}
	}
	m.RepeatControls(t.Z)
	return t
}

// roundings returns whole values for the integer controls at node k: first the nearest, and then those with one control
// higher or lower by one, the nearer first.
func roundings(t ocp.Trajectory, k int) [][]float64 {
	p, integers := t.Instance, controls(t.Instance)
	type choice struct {
		control         int
		value, distance float64
	}
	var nearest []float64
	var others []choice
	for i, j := range integers {
		relaxed := t.Z[p.Mesh.Index(k, j)]
		least, most := allowed(p, k, j)
		nearest = append(nearest, ocp.Rounded(relaxed))
		for _, value := range []float64{nearest[i] - 1, nearest[i] + 1} {
			if least <= value && value <= most {
				others = append(others, choice{i, value, math.Abs(value - relaxed)})
			}
		}
	}
	slices.SortStableFunc(others, func(a, b choice) int { return cmp.Compare(a.distance, b.distance) })
	choices := [][]float64{nearest}
	for _, other := range others {
		values := slices.Clone(nearest)
		values[other.control] = other.value
		choices = append(choices, values)
	}
	return choices
}

// fixed returns t with its integer controls held at some values at node k, as they are before it. It reports whether
// that changes any of them.
func fixed(t ocp.Trajectory, k int, values []float64) (_ ocp.Trajectory, changed bool) {
	m := t.Instance.Mesh
	t = withFractional(t, m.Last-k)
	for i, j := range controls(t.Instance) {
		changed = changed || math.Abs(t.Z[m.Index(k, j)]-values[i]) > nearlyWhole
		t.Z[m.Index(k, j)] = values[i]
	}
	m.RepeatControls(t.Z)
	return t, changed
}
