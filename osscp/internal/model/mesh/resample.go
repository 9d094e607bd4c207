package mesh

// Resample returns z on another mesh with the same phases. States, and controls under a
// linear hold, are interpolated along straight lines.
func (m *Mesh) Resample(z []float64, to *Mesh) []float64 { return m.Window(z, to, 0, 1) }

// Window is Resample for a part of z. The phases of to stand for the last ones of m. The
// first of them begins at the share start of its phase, and the last ends at the share end
// of its own. Beyond the share 1, z stays at its last node.
func (m *Mesh) Window(z []float64, to *Mesh, start, end float64) []float64 {
	out, dropped := make([]float64, to.Size), len(m.Phases)-len(to.Phases)
	for p, phase := range to.Phases {
		old, from, until := &m.Phases[dropped+p], 0.0, 1.0
		if p == 0 {
			from = start
		}
		if p == len(to.Phases)-1 {
			until = end
		}
		for i := 0; i <= phase.Steps; i++ {
			position, middle := locateNode(old.Grid, phase.Grid, i, from, until)
			m.interpolate(z, old, position, middle, to.Node(out, phase.First+i))
		}
		out[phase.Length] = z[old.Length] * (until - from)
	}
	copy(to.Unknowns(out), m.Unknowns(z))
	to.SumLengths(out)
	return out
}

// locateNode returns where node i of a grid, and the middle of its step, lie on an old
// grid, of which the new one covers the shares from one to another.
func locateNode(old, grid Grid, i int, from, until float64) (node, middle float64) {
	if old.Shares == nil && grid.Shares == nil { // exact where nodes coincide
		ratio := (until - from) * float64(old.Steps) / float64(grid.Steps)
		node = from*float64(old.Steps) + float64(i)*ratio
		return node, node + ratio/2
	}
	share := from + (until-from)*grid.Share(i)
	return old.Locate(share), old.Locate(share + (until-from)*grid.Width(i)/2)
}

// interpolate writes the variables at a position on a phase's grid. Controls under a zero
// hold are those at the second position.
func (m *Mesh) interpolate(z []float64, phase *Phase, position, held float64, node []float64) {
	before := min(int(position), phase.Steps-1)
	a, b := m.Node(z, phase.First+before), m.Node(z, phase.First+before+1)
	for j := range node {
		node[j] = a[j] + min(position-float64(before), 1)*(b[j]-a[j])
	}
	if !m.LinearHold {
		copy(node[m.NX:], m.Node(z, phase.First+min(int(held), phase.Steps))[m.NX:])
	}
}
