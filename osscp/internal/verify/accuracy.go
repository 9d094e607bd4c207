package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// The accuracy of the integration.
const (
	// stateShare is the share of its loose allowance that a state's error may come to, and strictShare
	// that of its strict one.
	stateShare, strictShare = 0.05, 0.1
	// Under the strict rule the error is also within ownShare of the state's own value, down to leastCapped
	// of its tolerance. That is for small limits on wide ranges.
	ownShare = 1e-5
	// stateRounding is the share of a state that the rates cannot tell apart, which a stiff state follows at once.
	stateRounding = 1e-15
	// The rounding of a state that is far from its origin passes to those that it drives. A run that has taken
	// noisyTrials allows for that, up to mostNoise of each size.
	noisyTrials, mostNoise = 200, 1e-8
	// quadratureFloor is an absolute error of an integral, for an integrand that is nothing but rounding.
	quadratureFloor = 1e-14
	// noisyQuadrature is the error that an integral may have if its integrand is mostly rounding.
	noisyQuadrature = 1e-9
)

var (
	// quadratureShare is the relative error of an integral(), by rule. The cost always has the loose one.
	quadratureShare = [...]float64{Loose: 1e-7, Strict: 3e-9}
	// No error need be below finestShare of an entry, which matters where that blows up.
	finestShare = [...]float64{Loose: 1e-11, Strict: 1e-13}
)

// quadrature returns the relative error of entry j, which is an integral.
func (in *integrator) quadrature(j int) float64 {
	if j == in.instance.NX {
		return quadratureShare[Loose]
	}
	return quadratureShare[in.allowances.rule]
}

// tightenStates multiplies the states' tolerances by a factor.
func (in *integrator) tightenStates(factor float64) {
	for j, a := range in.allowances.variables[:in.instance.NX-in.instance.Integrals] {
		in.tolerances[j] = min(in.tolerances[j], max(factor*in.tolerances[j], rounding*a.Size+a.rounding/100))
	}
}

// chooseTolerances sets the tolerances of the states by their allowances, and those of the
// integrals by their integrands at the nodes.
func (in *integrator) chooseTolerances() {
	p := in.instance
	in.tolerances, in.sizes = num.Zeroed(in.tolerances, p.NX+1), num.Zeroed(in.sizes, p.NX+1)
	steps, states := float64(p.Mesh.Steps), p.NX-p.Integrals
	in.noiseShare = 0
	for j, a := range in.allowances.loose[:states] {
		in.sizes[j] = max(a.Size, a.Node)
		if a.Size > a.floor {
			in.noiseShare = num.Clamp(stateRounding*math.Abs(in.z[j])/a.Size, in.noiseShare, mostNoise)
		}
		in.tolerances[j] = stateShare * min(a.Node, a.Drift/steps, AtNodes*a.Size+mostFloor)
		if in.allowances.rule == Strict {
			strict := &in.allowances.variables[j]
			in.tolerances[j] = min(in.tolerances[j], strictShare*min(strict.Node, strict.byDefault()),
				strict.Drift/steps)
		}
		if p.Ranges[j].Tolerance > 0 { // it may ask for more than there are digits
			in.tolerances[j] = max(in.tolerances[j], rounding*a.Size)
		}
	}
	for i, phase := range p.Mesh.Phases {
		if p.Integrator != ocp.Continuous || p.Integrals == 0 && p.Phases[i].Integral == expr.Zero {
			continue
		}
		in.eachBatch(in.program.phases[i].rates, phase.First, phase.Last-1, func(m *expr.Machine, first, n int) {
			for j := states; j <= p.NX; j++ {
				for lane, rate := range m.Out(j)[:n] {
					in.sizes[j] += num.OrZero(math.Abs(rate*p.Mesh.Dt(in.z, first+lane))) / steps
				}
			}
		})
	}
	for j := states; j <= p.NX; j++ {
		in.tolerances[j] = in.quadrature(j)*in.sizes[j] + quadratureFloor
	}
}

// tightenQuadrature reports whether an integral has come out too small for the accuracy that
// it had: its parts cancel, or its integrand is huge just at a node. If so, it asks for more.
func (in *integrator) tightenQuadrature() (again bool) {
	const (
		enough = 1e-6 // of the integral, for the sum of the estimates
		most   = 1e-5 // the least share of its parts that an integral is taken to be
	)
	p := in.instance
	for j := p.NX - p.Integrals; j <= p.NX; j++ {
		var total, parts, errors float64
		for _, r := range in.runs {
			total = total + r.change[j]
			parts = parts + math.Abs(r.change[j])
			errors = errors + r.errors[j]
		}
		total = max(math.Abs(total), most*parts)
		if errors > enough*total+quadratureFloor*float64(len(in.runs)) {
			in.sizes[j] = total / float64(len(in.runs))
			in.tolerances[j], again = in.quadrature(j)*in.sizes[j]+quadratureFloor, true
		}
	}
	return again
}

// tolerance returns the error that entry j may have in the piece that a run has tried in a lane.
func (in *integrator) tolerance(r *run, j, lane int) float64 {
	// Nothing is known better than to what it moves by in the rounding of the time.
	noise := math.Abs(in.batch.to[j][lane]-r.change[j]) * rounding * r.reached / r.length
	tolerance, integral := in.tolerances[j], j >= in.instance.NX-in.instance.Integrals
	if !integral {
		node := in.z[in.instance.Mesh.Index(r.Node, j)]
		value := max(math.Abs(node+r.change[j]), math.Abs(node+in.batch.to[j][lane]))
		noise += stateRounding * value
		if r.trials > noisyTrials {
			noise += in.noiseShare * in.sizes[j]
		}
		if in.allowances.rule == Strict {
			tolerance = min(tolerance, max(ownShare*value, leastCapped*strictShare*in.allowances.variables[j].Node))
		}
	}
	tolerance += finestShare[in.allowances.rule] * math.Abs(r.change[j])
	if integral {
		if in.sizes[j] == 0 { // the nodes told nothing of this integral
			tolerance += in.quadrature(j) * math.Abs(r.change[j])
		}
		if r.trials > mostRoughTrials { // its integrand is noise
			tolerance += noisyQuadrature / float64(len(in.runs))
		}
	}
	if in.failing {
		tolerance *= grossDefect
	}
	return tolerance*max(r.length, leastShare) + noise
}
