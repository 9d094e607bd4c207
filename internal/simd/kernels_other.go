//go:build !amd64 || purego

package simd

func products(to []Lanes, a *Lanes, x []Lanes) { productsGo(to, a, x) }

func addProducts(to []Lanes, a *Lanes, x []Lanes) { addProductsGo(to, a, x) }

func add(to, v *Lanes) { addGo(to, v) }

func setFinite(to, v *Lanes, n int) (found bool) { return setFiniteGo(to, v, n) }

func magnitudes(sum, largest *Lanes, x []Lanes) { magnitudesGo(sum, largest, x) }

func diagonalize(r *Rotation, a, b, d, threshold *Lanes) (found bool) {
	return diagonalizeGo(r, a, b, d, threshold)
}

func rotate(r *Rotation, x, y []Lanes) { rotateGo(r, x, y) }

func excess(v, lower, upper, weight []float64) (sum, largest float64) {
	return excessGo(v, lower, upper, weight)
}

func sincos(_, _, _ *Lanes, _ int) (left int) { return allLanes }

func exp(_, _ *Lanes, _ int) (left int) { return allLanes }

func log(_, _ *Lanes, _ int) (left int) { return allLanes }

func fill(to *Lanes, v float64) { fillGo(to, v) }
