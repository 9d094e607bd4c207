package ocp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

const turn = 2 * math.Pi

// Given returns the value that variable j must have at node k, or NaN.
func (p *Instance) Given(k, j int) float64 {
	phase := p.Mesh.PhaseOf(k)
	switch r := &p.Limits[phase].Ranges[j]; {
	case k == p.Mesh.Phases[phase].First && !math.IsNaN(r.Initial):
		return r.Initial
	case k >= p.Mesh.LastNode(phase, j):
		return r.Final
	}
	return math.NaN()
}

// FinalValue is EndValue for the last phase.
func (p *Instance) FinalValue(z []float64, j int) float64 { return p.EndValue(z, len(p.Phases)-1, j) }

// EndValue returns the value that variable j must have at the end of a phase, or NaN. An
// angle takes the branch within its bounds that z ends nearest to, and a quaternion the sign.
func (p *Instance) EndValue(z []float64, phase, j int) float64 {
	r := &p.Limits[phase].Ranges[j]
	if q, ok := p.QuaternionOf(j); ok {
		return r.Final * math.Copysign(1, num.OrZero(p.alongEndAttitude(z, phase, q)))
	}
	if !p.Angle[j] {
		return r.Final
	}
	turns := math.Round((z[p.Mesh.Index(p.Mesh.LastNode(phase, j), j)] - r.Final) / turn)
	if least, most := math.Ceil((r.Min-r.Final)/turn-1e-9), math.Floor((r.Max-r.Final)/turn+1e-9); least <= most {
		turns = num.Clamp(turns, least, most)
	}
	return r.Final + turn*turns
}

// InWholeAttitude reports whether variable j is part of a quaternion that has all four final values in a phase.
func (p *Instance) InWholeAttitude(phase, j int) bool {
	q, ok := p.QuaternionOf(j)
	return ok && !slices.ContainsFunc(q[:], func(j int) bool { return math.IsNaN(p.Limits[phase].Ranges[j].Final) })
}

// alongEndAttitude returns the dot product of a phase's last quaternion with the entries of its target that are given.
func (p *Instance) alongEndAttitude(z []float64, phase int, q [4]int) (dot float64) {
	for _, j := range q {
		dot += z[p.Mesh.Index(p.Mesh.Phases[phase].Last, j)] * num.OrZero(p.Limits[phase].Ranges[j].Final)
	}
	return dot
}

// shortest is the least length of a phase, as a share of the duration. Derivatives by a
// length of zero would tell nothing.
const shortest = 1e-6

// PositiveLengthLimits is LengthLimits, with the least kept off zero by a share of z's duration.
func (p *Instance) PositiveLengthLimits(z []float64, phase int) (least, most float64) {
	least, most = p.LengthLimits(phase)
	return num.Clamp(shortest*p.Mesh.Duration(z), least, most), most
}

// Project moves z onto its initial values, and its controls and border onto their limits.
// If hard is set, the states move onto their bounds and their other given values too.
func (p *Instance) Project(z []float64, hard bool) {
	for phase := range p.Phases {
		p.projectPhase(z, phase, hard)
	}
	p.levelConstants(z)
	p.roundIntegers(z)
	for i, limits := range p.UnknownLimits {
		unknown := &p.Mesh.Unknowns(z)[i]
		*unknown = num.Clamp(*unknown, limits.Min, limits.Max)
	}
	p.ProjectTimes(z)
	p.Mesh.RepeatControls(z)
}

func (p *Instance) projectPhase(z []float64, phase int, hard bool) {
	m, ranges := p.Mesh, p.Limits[phase].Ranges
	first, last := m.Phases[phase].First, m.Phases[phase].Last
	for j := range ranges {
		r, final := &ranges[j], p.EndValue(z, phase, j)
		if hard || j >= p.NX {
			for k := first; k <= last && (num.Finite(r.Min) || num.Finite(r.Max)); k++ {
				z[m.Index(k, j)] = num.Clamp(z[m.Index(k, j)], r.Min, r.Max)
			}
			if !math.IsNaN(final) && !p.InWholeAttitude(phase, j) {
				z[m.Index(m.LastNode(phase, j), j)] = final
			}
		}
		if !math.IsNaN(r.Initial) && (hard || j >= p.NX || phase == 0) {
			z[m.Index(first, j)] = r.Initial
		}
	}
	for _, q := range p.Quaternions {
		along := p.alongEndAttitude(z, phase, q)
		for i := 0; hard && p.InWholeAttitude(phase, q[0]) && !math.IsNaN(along) && i < len(q); i++ {
			z[m.Index(last, q[i])] = along * ranges[q[i]].Final
		}
	}
}

// ProjectTimes moves the lengths of z onto their limits, and their sum onto the duration's.
func (p *Instance) ProjectTimes(z []float64) {
	m := p.Mesh
	for i, phase := range m.Phases {
		least, most := p.PositiveLengthLimits(z, i)
		z[phase.Length] = num.Clamp(z[phase.Length], least, most)
	}
	m.SumLengths(z)
	// The phases that can still give or take time share what is missing, by their lengths.
	// Each round ends the search, or brings one more of them to its limit.
	for round := 0; round < len(m.Phases) && len(m.Phases) > 1; round++ {
		missing := num.Clamp(m.Duration(z), p.Duration.Min, p.Duration.Max) - m.Duration(z)
		free := 0.0
		for i, phase := range m.Phases {
			if least, most := p.PositiveLengthLimits(z, i); missing > 0 && z[phase.Length] < most ||
				missing < 0 && z[phase.Length] > least {
				free += z[phase.Length]
			}
		}
		if free == 0 {
			return
		}
		for i, phase := range m.Phases {
			least, most := p.PositiveLengthLimits(z, i)
			z[phase.Length] = num.Clamp(z[phase.Length]*(1+missing/free), least, most)
		}
		m.SumLengths(z)
	}
}

// Constant reports whether variable j is a state that nothing changes.
func (p *Problem) Constant(j int) bool {
	return j < p.NX && p.Integrator != Discrete && !slices.ContainsFunc(p.Phases, func(phase Phase) bool {
		return phase.Dynamics[j] != expr.Zero || len(phase.Jump) > 0 && phase.Jump[j] != p.Symbols.Variables[j]
	})
}

// levelConstants gives each constant state one value: its initial one, or else its mean. One that
// has a final value, or other limits in each phase, is left to the dynamics.
func (p *Instance) levelConstants(z []float64) {
	for j, r := range p.Ranges[:p.NX] {
		if !p.Constant(j) || len(p.Phases) > 1 || !math.IsNaN(r.Final) {
			continue
		}
		value := z[j]
		for k := 1; k <= p.Mesh.Last && math.IsNaN(r.Initial); k++ {
			value += (z[p.Mesh.Index(k, j)] - value) / float64(k+1)
		}
		for _, node := range p.Mesh.Nodes(z) {
			node[j] = value
		}
	}
}
