//go:build !purego

package simd

//go:noescape
func productsAVX(to []Lanes, a *Lanes, x []Lanes)

func products(to []Lanes, a *Lanes, x []Lanes) {
	if Enabled {
		productsAVX(to, a, x)
	} else {
		productsGo(to, a, x)
	}
}

//go:noescape
func addProductsAVX(to []Lanes, a *Lanes, x []Lanes)

func addProducts(to []Lanes, a *Lanes, x []Lanes) {
	if Enabled {
		addProductsAVX(to, a, x)
	} else {
		addProductsGo(to, a, x)
	}
}

//go:noescape
func addAVX(to, v *Lanes)

func add(to, v *Lanes) {
	if Enabled {
		addAVX(to, v)
	} else {
		addGo(to, v)
	}
}

//go:noescape
func setFiniteAVX(to, v *Lanes, n int) (found bool)

func setFinite(to, v *Lanes, n int) (found bool) {
	if Enabled {
		return setFiniteAVX(to, v, n)
	}
	return setFiniteGo(to, v, n)
}

//go:noescape
func magnitudesAVX(sum, largest *Lanes, x []Lanes)

func magnitudes(sum, largest *Lanes, x []Lanes) {
	if Enabled {
		magnitudesAVX(sum, largest, x)
	} else {
		magnitudesGo(sum, largest, x)
	}
}

//go:noescape
func diagonalizeAVX(r *Rotation, a, b, d, threshold *Lanes) (found bool)

func diagonalize(r *Rotation, a, b, d, threshold *Lanes) (found bool) {
	if Enabled {
		return diagonalizeAVX(r, a, b, d, threshold)
	}
	return diagonalizeGo(r, a, b, d, threshold)
}

//go:noescape
func rotateAVX(r *Rotation, x, y []Lanes)

func rotate(r *Rotation, x, y []Lanes) {
	if Enabled {
		rotateAVX(r, x, y)
	} else {
		rotateGo(r, x, y)
	}
}

//go:noescape
func excessAVX(v, lower, upper, weight []float64) (sum, largest float64)

func excess(v, lower, upper, weight []float64) (sum, largest float64) {
	if Enabled {
		return excessAVX(v, lower, upper, weight)
	}
	return excessGo(v, lower, upper, weight)
}

//go:noescape
func sincosAVX(sin, cos, x *Lanes, n int) (left int)

func sincos(sin, cos, x *Lanes, n int) (left int) {
	if Enabled {
		return sincosAVX(sin, cos, x, n)
	}
	return allLanes
}

//go:noescape
func expAVX(to, x *Lanes, n int) (left int)

func exp(to, x *Lanes, n int) (left int) {
	if Enabled {
		return expAVX(to, x, n)
	}
	return allLanes
}

//go:noescape
func logAVX(to, x *Lanes, n int) (left int)

func log(to, x *Lanes, n int) (left int) {
	if Enabled {
		return logAVX(to, x, n)
	}
	return allLanes
}

//go:noescape
func fillAVX(to *Lanes, v float64)

func fill(to *Lanes, v float64) {
	if Enabled {
		fillAVX(to, v)
	} else {
		fillGo(to, v)
	}
}
