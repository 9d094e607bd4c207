//go:build !purego

package skyline

import "github.com/osscp/osscp-go/internal/simd"

//go:noescape
func factorAVX(m *Matrix) (ok bool)

func factor(m *Matrix) (ok bool) {
	if simd.Enabled {
		return factorAVX(m)
	}
	return factorGo(m)
}

//go:noescape
func solveAVX(m *Matrix, b []float64)

func solve(m *Matrix, b []float64) {
	if simd.Enabled {
		solveAVX(m, b)
	} else {
		solveGo(m, b)
	}
}

//go:noescape
func addProductAVX(m *Matrix, sum, x []float64)

func addProduct(m *Matrix, sum, x []float64) {
	if simd.Enabled {
		addProductAVX(m, sum, x)
	} else {
		addProductGo(m, sum, x)
	}
}

//go:noescape
func multiplyAVX(a *Rows, ax, x []float64)

func multiply(a *Rows, ax, x []float64) {
	if simd.Enabled {
		multiplyAVX(a, ax, x)
	} else {
		multiplyGo(a, ax, x)
	}
}

//go:noescape
func addTransposedAVX(a *Rows, sum, y []float64)

func addTransposed(a *Rows, sum, y []float64) {
	if simd.Enabled {
		addTransposedAVX(a, sum, y)
	} else {
		addTransposedGo(a, sum, y)
	}
}

//go:noescape
func addGramAVX(m *Matrix, a *Rows, d []float64)

func addGram(m *Matrix, a *Rows, d []float64) {
	if simd.Enabled {
		addGramAVX(m, a, d)
	} else {
		addGramGo(m, a, d)
	}
}
