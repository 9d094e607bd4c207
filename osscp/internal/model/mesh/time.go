package mesh

// Duration returns the time at which z ends.
func (m *Mesh) Duration(z []float64) float64 { return z[m.Total] }

// Length returns how long a phase of z lasts.
func (m *Mesh) Length(z []float64, phase int) float64 { return z[m.Phases[phase].Length] }

// Start returns the time at which a phase of z starts.
func (m *Mesh) Start(z []float64, phase int) float64 {
	if place := m.Phases[phase].Start; place >= 0 {
		return z[place]
	}
	return 0
}

// Time returns the time of node k.
func (m *Mesh) Time(z []float64, k int) float64 {
	p := m.phaseOf[k]
	return m.Start(z, p) + m.Length(z, p)*m.Phases[p].Share(k-m.Phases[p].First)
}

// Dt returns the length of the step from node k. The last node of a phase has that of the
// step before it.
func (m *Mesh) Dt(z []float64, k int) float64 {
	p := m.phaseOf[k]
	return m.Length(z, p) * m.Phases[p].Width(k-m.Phases[p].First)
}

// Progress returns the time of node k as a share of the duration.
func (m *Mesh) Progress(z []float64, k int) float64 {
	if len(m.Phases) == 1 {
		return m.Phases[0].Share(k)
	}
	return m.Time(z, k) / m.Duration(z)
}

// Locate returns the node at or before a time, and how far into that node's step the time
// is. A joint belongs to the later phase, and a time outside z to its nearer end.
func (m *Mesh) Locate(z []float64, time float64) (k int, fraction float64) {
	const onNode = 1e-9 // of a step: the rounding of a time that was meant to be a node's
	p := len(m.Phases) - 1
	for p > 0 && time < m.Start(z, p) {
		p--
	}
	share := 1.0
	if length := m.Length(z, p); length > 0 {
		share = min(max((time-m.Start(z, p))/length, 0), 1)
	}
	position := m.Phases[p].Locate(share)
	k = int(position + onNode)
	fraction = position - float64(k)
	if fraction <= onNode {
		fraction = 0
	}
	return m.Phases[p].First + k, fraction
}

// SumLengths works out the starts and the duration of z from the lengths of its phases.
func (m *Mesh) SumLengths(z []float64) {
	if len(m.Phases) == 1 {
		return
	}
	z[m.Total] = 0
	for _, phase := range m.Phases {
		z[phase.Start] = z[m.Total]
		z[m.Total] += z[phase.Length]
	}
}

// SetDuration stretches all phases of z alike, to the given duration. Where z has no
// duration yet, they get equal lengths.
func (m *Mesh) SetDuration(z []float64, duration float64) {
	before := m.Duration(z)
	for _, phase := range m.Phases {
		if before > 0 && len(m.Phases) > 1 {
			z[phase.Length] *= duration / before
		} else {
			z[phase.Length] = duration / float64(len(m.Phases))
		}
	}
	m.SumLengths(z)
}
