package model

import (
	"math"
	"slices"
)

// QuaternionOf returns the quaternion that variable j is part of, if any.
func (m *Model) QuaternionOf(j int) ([4]int, bool) {
	for _, q := range m.Quaternions {
		if slices.Contains(q[:], j) {
			return q, true
		}
	}
	return [4]int{}, false
}

// FinalSign returns the sign of the final attitude that z ends nearer to.
func (p *Instance) FinalSign(z []float64, q [4]int) float64 {
	dot := 0.0
	for _, j := range q {
		dot += z[p.Steps*p.NZ+j] * p.Ranges[j].Final
	}
	return math.Copysign(1, orZero(dot))
}

// FinalValue returns the final value of variable j, or NaN. An angle takes the
// branch within its bounds that z ends nearest to, and a quaternion the sign.
func (p *Instance) FinalValue(z []float64, j int) float64 {
	r := &p.Ranges[j]
	if q, ok := p.QuaternionOf(j); ok {
		return r.Final * p.FinalSign(z, q)
	}
	if !p.Angle[j] {
		return r.Final
	}
	const turn = 2 * math.Pi
	turns := math.Round((z[p.LastNode(j)*p.NZ+j] - r.Final) / turn)
	if least, most := math.Ceil((r.Min-r.Final)/turn-1e-9), math.Floor((r.Max-r.Final)/turn+1e-9); least <= most {
		turns = min(max(turns, least), most)
	}
	return r.Final + turn*turns
}

// addAttitude asks that the final quaternion be along its target. That takes three
// rows, holds for either sign, and leaves the length to the dynamics.
func (n *NLP) addAttitude(q [4]int) {
	w, x, y, z := n.Ranges[q[0]].Final, n.Ranges[q[1]].Final, n.Ranges[q[2]].Final, n.Ranges[q[3]].Final
	if math.IsNaN(w) {
		return
	}
	sorted := q
	slices.Sort(sorted[:])
	for _, across := range [3][4]float64{{-x, w, z, -y}, {-y, -z, w, x}, {-z, y, -x, w}} {
		for _, j := range sorted {
			n.put(n.Column(n.Steps, j), across[slices.Index(q[:], j)])
		}
		n.endRow(Row{Final, true, n.variableFamily(q[0])}, 0, 0)
	}
}

// durations returns the bounds on the duration, kept off zero.
func (p *Instance) durations(z []float64) (least, most float64) {
	if p.Whole {
		return float64(p.Steps) * p.Step, float64(p.Steps) * p.Step
	}
	return min(max(p.MinDuration, 1e-6*z[len(z)-1]), p.MaxDuration), p.MaxDuration
}

// Project moves z onto its bounds and its initial values, and onto its final
// values too if those are hard. States keep to their bounds only if hard is set.
func (p *Instance) Project(z []float64, hard bool) {
	for j, r := range p.Ranges {
		final := p.FinalValue(z, j)
		if hard || j >= p.NX {
			for i := j; i < len(z)-1 && (finite(r.Min) || finite(r.Max)); i += p.NZ {
				z[i] = min(max(z[i], r.Min), r.Max)
			}
			if _, quaternion := p.QuaternionOf(j); !math.IsNaN(final) && !quaternion {
				z[p.LastNode(j)*p.NZ+j] = final
			}
		}
		if !math.IsNaN(r.Initial) {
			z[j] = r.Initial
		}
	}
	for _, q := range p.Quaternions {
		last, along := z[p.Steps*p.NZ:], 0.0
		for _, j := range q {
			along += last[j] * p.Ranges[j].Final
		}
		for i := 0; hard && !math.IsNaN(along) && i < len(q); i++ {
			last[q[i]] = along * p.Ranges[q[i]].Final
		}
	}
	least, most := p.durations(z)
	z[len(z)-1] = min(max(z[len(z)-1], least), most)
	p.RepeatControls(z)
}

// Align moves the angles of z by whole turns, and its quaternions by their sign, so
// that they are continuous and start nearest to the first node of reference.
func (p *Instance) Align(z, reference []float64) {
	for j, angle := range p.Angle {
		for i, before := j, reference[j]; angle && i < len(z)-1; i += p.NZ {
			z[i] -= 2 * math.Pi * math.Round((z[i]-before)/(2*math.Pi))
			before = z[i]
		}
	}
	for _, q := range p.Quaternions {
		for k, before := 0, reference; k <= p.Steps; k++ {
			node, dot := z[k*p.NZ:], 0.0
			for _, j := range q {
				dot += node[j] * before[j]
			}
			for i := 0; dot < 0 && i < len(q); i++ {
				node[q[i]] = -node[q[i]]
			}
			before = node
		}
	}
}

// EndLike bends the angles of z that have a final value, so that they meet it on the
// same branch as reference does. Trajectories can only agree if they do.
func (p *Instance) EndLike(z, reference []float64) {
	for j, angle := range p.Angle {
		if turns := p.FinalValue(reference, j) - p.FinalValue(z, j); angle && !math.IsNaN(turns) {
			for k := 0; k <= p.Steps; k++ {
				z[k*p.NZ+j] += turns * float64(k) / float64(p.Steps)
			}
		}
	}
}

// Unwind takes whole turns out of the controls of z that turn something, where a linear
// hold makes one between two nodes. It reports whether there were any.
func (e *Evaluator) Unwind(z []float64) (found bool) {
	for j := e.NX; j < e.NZ && e.LinearHold; j++ {
		turn, r := 2*math.Pi*e.radian[j], &e.Ranges[j]
		for i := j + e.NZ; i < len(z)-1 && finite(turn) && !finite(r.Min) && !finite(r.Max); i += e.NZ {
			if turns := math.Round((z[i] - z[i-e.NZ]) / turn); turns != 0 {
				z[i], found = z[i]-turns*turn, true
			}
		}
	}
	return found
}
