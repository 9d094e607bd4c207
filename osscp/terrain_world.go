package osscp

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func (b *binding) field(index int, f Field) {
	dim := b.data.World.Dim
	if !f.Amplitude.given || (len(f.Sigma) > 0) == (len(f.Covariance) > 0) {
		b.fail(path{"world", "terrain"}.index(index).errorf("needs an amplitude, and a sigma or a covariance but not both"))
		return
	}
	center := b.vec(f.Center, "terrain", index, "center")
	b.data.Landmarks = append(b.data.Landmarks, center)
	numbers := append([]float64{f.Amplitude.number}, center[:dim]...)
	if len(f.Sigma) > 0 {
		sigma := b.vec(f.Sigma, "terrain", index, "sigma")
		for _, s := range sigma[:dim] {
			b.positive(Num(s), "world", "terrain", strconv.Itoa(index), "sigma")
			numbers = append(numbers, -0.5/(s*s))
		}
	} else if precision := b.precision(index, f.Covariance); precision != nil {
		for i := range dim {
			for j := range i {
				numbers = append(numbers, -precision.At(i, j))
			}
			numbers = append(numbers, -0.5*precision.At(i, i))
		}
	}
	copy(b.data.Uniforms[b.lowering.terrainAt[index]:], numbers)
}

// precision returns the inverse of a covariance, or nil after a mistake.
func (b *binding) precision(index int, rows [][]Value) *mat.SymDense {
	dim, at := b.data.World.Dim, path{"world", "terrain"}.index(index).key("covariance")
	if len(rows) != dim {
		b.fail(at.errorf("has %d rows, but the world has %d axes", len(rows), dim))
		return nil
	}
	var full [3]geom.Vec
	covariance := mat.NewSymDense(dim, nil)
	for i, row := range rows {
		full[i] = b.vec(row, "terrain", index, "covariance")
		for j := range i + 1 {
			if covariance.SetSym(i, j, full[i][j]); math.Abs(full[i][j]-full[j][i]) > 1e-9*math.Abs(full[i][i]+full[j][j]) {
				b.fail(at.errorf("is not symmetric: %v faces %v", full[i][j], full[j][i]))
			}
		}
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(covariance) || factor.InverseTo(&inverse) != nil {
		b.fail(at.errorf("is not positive definite"))
		return nil
	}
	return &inverse
}
