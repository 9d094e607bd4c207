package skyline

// The factor keeps each tile of L transposed, so that a column is contiguous.
// The diagonal holds the inverse of D.

// tile returns the four rows of p's tile that starts in column j.
func (p panel) tile(values []float64, j int) (a, b, c, d *lanes) {
	at := p.origin + j
	return (*lanes)(values[at:]), (*lanes)(values[at+p.stride:]),
		(*lanes)(values[at+2*p.stride:]), (*lanes)(values[at+3*p.stride:])
}

func factorGo(m *Matrix) bool {
	for i, p := range m.trimmed {
		for j := p.first; j <= 4*i; j += 4 {
			other, u := m.trimmed[j/4], (*[4]lanes)(m.columns[j:])
			t0, t1, t2, t3 := p.tile(m.Values, j)
			for c := range u {
				u[c][0], u[c][1], u[c][2], u[c][3] = t0[c], t1[c], t2[c], t3[c]
			}
			for k := max(p.first, other.first); k < j; k += 4 {
				l0, l1, l2, l3 := other.tile(m.Values, k)
				subtractProduct(u, (*[4]lanes)(m.columns[k:]), l0, l1, l2, l3)
			}
			if j < 4*i {
				divideTile(u, other, m.Values, j, t0, t1, t2, t3)
			} else if !factorTile(u, [4]*lanes{t0, t1, t2, t3}) {
				return false
			}
		}
	}
	return true
}

// subtractProduct subtracts from u the product of w and the transpose of l.
func subtractProduct(u, w *[4]lanes, l0, l1, l2, l3 *lanes) {
	for c := range u {
		a0, a1, a2, a3 := l0[c], l1[c], l2[c], l3[c]
		u[c][0] -= w[0][0]*a0 + w[1][0]*a1 + w[2][0]*a2 + w[3][0]*a3
		u[c][1] -= w[0][1]*a0 + w[1][1]*a1 + w[2][1]*a2 + w[3][1]*a3
		u[c][2] -= w[0][2]*a0 + w[1][2]*a1 + w[2][2]*a2 + w[3][2]*a3
		u[c][3] -= w[0][3]*a0 + w[1][3]*a1 + w[2][3]*a2 + w[3][3]*a3
	}
}

// divideTile turns u into a tile of L·D, and writes the tile of L to t0 to t3.
// The diagonal tile of column j, in the panel pivots, is already factored.
func divideTile(u *[4]lanes, pivots panel, values []float64, j int, t0, t1, t2, t3 *lanes) {
	d0, d1, d2, d3 := pivots.tile(values, j)
	for r := range 4 {
		u0 := u[0][r]
		u1 := u[1][r] - u0*d0[1]
		u2 := u[2][r] - u0*d0[2] - u1*d1[2]
		u3 := u[3][r] - u0*d0[3] - u1*d1[3] - u2*d2[3]
		u[1][r], u[2][r], u[3][r] = u1, u2, u3
		t0[r] = u0 * d0[0]
		t1[r] = u1 * d1[1]
		t2[r] = u2 * d2[2]
		t3[r] = u3 * d3[3]
	}
}

// factorTile factors the diagonal tile u into t.
func factorTile(u *[4]lanes, t [4]*lanes) bool {
	for c, column := range t {
		if !(u[c][c] > 0) {
			return false
		}
		inverse := 1 / u[c][c]
		column[c] = inverse
		for r := c + 1; r < 4; r++ {
			column[r] = u[c][r] * inverse
			for k := c + 1; k <= r; k++ {
				u[k][r] -= column[r] * u[c][k]
			}
		}
	}
	return true
}

func solveGo(m *Matrix, b []float64) {
	solveLower(m, b)
	for i, p := range m.trimmed {
		for r := range 4 {
			b[4*i+r] *= m.Values[p.origin+r*p.stride+4*i+r]
		}
	}
	solveUpper(m, b)
}

func solveLower(m *Matrix, b []float64) {
	for i, p := range m.trimmed {
		x := (*lanes)(b[4*i:])
		x0, x1, x2, x3 := x[0], x[1], x[2], x[3]
		for j := p.first; j < 4*i; j += 4 {
			l0, l1, l2, l3 := p.tile(m.Values, j)
			v := (*lanes)(b[j:])
			x0 -= l0[0]*v[0] + l1[0]*v[1] + l2[0]*v[2] + l3[0]*v[3]
			x1 -= l0[1]*v[0] + l1[1]*v[1] + l2[1]*v[2] + l3[1]*v[3]
			x2 -= l0[2]*v[0] + l1[2]*v[1] + l2[2]*v[2] + l3[2]*v[3]
			x3 -= l0[3]*v[0] + l1[3]*v[1] + l2[3]*v[2] + l3[3]*v[3]
		}
		d0, d1, d2, _ := p.tile(m.Values, 4*i)
		x1 -= d0[1] * x0
		x2 = x2 - d0[2]*x0 - d1[2]*x1
		x3 = x3 - d0[3]*x0 - d1[3]*x1 - d2[3]*x2
		x[0], x[1], x[2], x[3] = x0, x1, x2, x3
	}
}

func solveUpper(m *Matrix, b []float64) {
	for i := len(m.trimmed) - 1; i >= 0; i-- {
		p, x := m.trimmed[i], (*lanes)(b[4*i:])
		d0, d1, d2, _ := p.tile(m.Values, 4*i)
		x3 := x[3]
		x2 := x[2] - d2[3]*x3
		x1 := x[1] - d1[3]*x3 - d1[2]*x2
		x0 := x[0] - d0[3]*x3 - d0[2]*x2 - d0[1]*x1
		x[0], x[1], x[2] = x0, x1, x2
		for j := p.first; j < 4*i; j += 4 {
			l0, l1, l2, l3 := p.tile(m.Values, j)
			v := (*lanes)(b[j:])
			v[0] -= l0[3]*x3 + l0[2]*x2 + l0[1]*x1 + l0[0]*x0
			v[1] -= l1[3]*x3 + l1[2]*x2 + l1[1]*x1 + l1[0]*x0
			v[2] -= l2[3]*x3 + l2[2]*x2 + l2[1]*x1 + l2[0]*x0
			v[3] -= l3[3]*x3 + l3[2]*x2 + l3[1]*x1 + l3[0]*x0
		}
	}
}
