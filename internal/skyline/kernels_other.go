//go:build !amd64 || purego

package skyline

func factor(m *Matrix) (ok bool) { return factorGo(m) }

func solve(m *Matrix, b []float64) { solveGo(m, b) }

func addProduct(m *Matrix, sum, x []float64) { addProductGo(m, sum, x) }

func multiply(a *Rows, ax, x []float64) { multiplyGo(a, ax, x) }

func addTransposed(a *Rows, sum, y []float64) { addTransposedGo(a, sum, y) }

func addGram(m *Matrix, a *Rows, d []float64) { addGramGo(m, a, d) }
