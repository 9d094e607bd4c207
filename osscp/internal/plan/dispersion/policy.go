package dispersion

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// policy flies a plan with its gains, which may be nil, and saturates the controls at their bounds and rates.
type policy struct {
	plan  ocp.Trajectory
	gains [][][]float64
	// rates holds the limit on the change to an entry of z from the value before it.
	rates     map[int]ocp.RateLimit
	deviation []float64
}

func newPolicy(plan ocp.Trajectory, gains [][][]float64) *policy {
	p := plan.Instance
	c := &policy{plan: plan, gains: gains, rates: map[int]ocp.RateLimit{}, deviation: make([]float64, p.NX-p.Integrals)}
	for j := p.NX; j < p.NZ; j++ {
		for _, limit := range p.RateLimits(j) {
			c.rates[p.Mesh.Index(limit.To, j)] = limit
		}
	}
	return c
}

// apply implements verify.Policy.
func (c *policy) apply(k int, z, end []float64) {
	p, m := c.plan.Instance, c.plan.Instance.Mesh
	c.measure(m.Node(z, k), m.Node(c.plan.Z, k))
	for j := p.NX; j < p.NZ-p.Slacks; j++ {
		correction := 0.0
		for i := 0; i < len(c.deviation) && c.gains != nil; i++ {
			correction -= c.gains[k][j-p.NX][i] * c.deviation[i]
		}
		at := m.Index(k, j)
		z[at] = c.saturated(z, k, j, correction)
		end[at] = z[at]
		if p.LinearHold {
			end[at] = c.saturated(z, k+1, j, correction)
		}
	}
}

// measure finds the deviation from the plan. That of an angle is within half a turn, and a quaternion takes the sign
// that is nearer to the plan's.
func (c *policy) measure(flown, planned []float64) {
	p := c.plan.Instance
	for i := range c.deviation {
		c.deviation[i] = flown[i] - planned[i]
		if p.Angle[i] {
			c.deviation[i] = math.Remainder(c.deviation[i], 2*math.Pi)
		}
	}
	for _, q := range p.Quaternions {
		along := 0.0
		for _, i := range q {
			along += flown[i] * planned[i]
		}
		for _, i := range q {
			c.deviation[i] = math.Copysign(1, along)*flown[i] - planned[i]
		}
	}
}

// saturated returns control j of node k with a correction, within its rate from the flight z and within its bounds.
func (c *policy) saturated(z []float64, k, j int, correction float64) float64 {
	p, m := c.plan.Instance, c.plan.Instance.Mesh
	u := c.plan.Z[m.Index(k, j)] + correction
	if limit, limited := c.rates[m.Index(k, j)]; limited {
		before := z[m.Index(limit.From, j)]
		most := limit.Rate * limit.Width * m.Length(z, limit.Phase)
		u = num.Clamp(u, before-most, before+most)
	}
	r := &p.Limits[m.PhaseOf(k)].Ranges[j]
	return num.Clamp(u, r.Min, r.Max)
}
