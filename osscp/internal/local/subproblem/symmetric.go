package subproblem

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/internal/simd"
)

// symmetric is a small dense symmetric matrix in each lane, by its upper triangle. Its methods are written by
// hand because they run for every node of every iteration; BenchmarkNegativePart compares them with gonum's.
type symmetric struct {
	n                   int
	values, work, basis []simd.Lanes
	// largest is the size of the largest entry, and indefinite marks the lanes that fail the test for convexity.
	largest    simd.Lanes
	indefinite [simd.LaneCount]bool
}

// reset makes the matrices zero.
func (m *symmetric) reset(n int) {
	m.n, m.values, m.work = n, num.Zeroed(m.values, n*n), num.Resize(m.work, n*n+n)
}

// row returns row i of a matrix, from the diagonal on.
func (m *symmetric) row(a []simd.Lanes, i int) []simd.Lanes { return a[i*m.n+i : (i+1)*m.n] }

// measure sets largest.
func (m *symmetric) measure() {
	var sum simd.Lanes
	m.largest = sum
	for i := range m.n {
		simd.Magnitudes(&sum, &m.largest, m.row(m.values, i))
	}
}

// negligible is the share of the largest entry that counts as rounding.
const negligible = 1e-11

// semidefinite follows measure. It reports whether all matrices are positive semidefinite, up to rounding.
func (m *symmetric) semidefinite() (all bool) {
	a, factors := m.work, m.work[m.n*m.n:]
	copy(a, m.values)
	all, m.indefinite = true, [simd.LaneCount]bool{}
	for i := range m.n {
		var inverse simd.Lanes
		row := m.row(a, i)
		for lane, largest := range &m.largest {
			if pivot := row[0][lane] + negligible*largest; pivot > 0 {
				inverse[lane] = -1 / pivot
			} else if largest > 0 {
				all, m.indefinite[lane] = false, true
			}
		}
		simd.Products(factors, &inverse, row)
		for j := 1; j < len(row); j++ {
			simd.AddProducts(m.row(a, i+j), &factors[j], row[j:])
		}
	}
	return all
}

// negativePart follows semidefinite. It returns the upper triangle of a matrix whose addition makes m positive
// semidefinite: the part with negative eigenvalues, negated. It overwrites m.
func (m *symmetric) negativePart() []simd.Lanes {
	n, a, part, scaled := m.n, m.values, m.work[:m.n*m.n], m.work[m.n*m.n:]
	m.diagonalize()
	clear(part)
	for i := range n {
		// Gershgorin's bound covers what is left off the diagonal.
		var lack, unused simd.Lanes
		simd.Magnitudes(&lack, &unused, m.row(a, i)[1:])
		for j := range i {
			simd.Magnitudes(&lack, &unused, a[j*n+i:][:1])
		}
		found := false
		for lane, diagonal := range &a[i*n+i] {
			lack[lane] -= diagonal
			if m.indefinite[lane] && lack[lane] > 0 {
				found = true
			} else {
				lack[lane] = 0
			}
		}
		if vector := m.basis[i*n:][:n]; found {
			simd.Products(scaled, &lack, vector)
			for r := range n {
				simd.AddProducts(m.row(part, r), &scaled[r], vector[r:])
			}
		}
	}
	return part
}

// diagonalize is Jacobi's method, to a rough accuracy. It leaves the eigenvectors in the rows of basis.
func (m *symmetric) diagonalize() {
	const accuracy, mostSweeps = 1e-4, 12
	n, a := m.n, m.values
	m.basis = num.Zeroed(m.basis, n*n)
	for i := range n {
		m.basis[i*n+i].Fill(1)
	}
	var threshold simd.Lanes
	for lane, indefinite := range m.indefinite {
		threshold[lane] = math.Inf(1)
		if indefinite {
			threshold[lane] = accuracy * m.largest[lane]
		}
	}
	var r simd.Rotation
	for sweep, rotated := 0, true; sweep < mostSweeps && rotated; sweep++ {
		rotated = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				if r.Diagonalize(&a[p*n+p], &a[p*n+q], &a[q*n+q], &threshold) {
					m.rotate(&r, p, q)
					rotated = true
				}
			}
		}
	}
}

// rotate applies a rotation of the variables p and q to their entries with all others, and to the basis.
func (m *symmetric) rotate(r *simd.Rotation, p, q int) {
	n, a := m.n, m.values
	for i := range q {
		if i != p {
			r.Apply(a[min(i, p)*n+max(i, p):][:1], a[i*n+q:])
		}
	}
	r.Apply(a[p*n+q+1:(p+1)*n], a[q*n+q+1:])
	r.Apply(m.basis[p*n:][:n], m.basis[q*n:])
}
