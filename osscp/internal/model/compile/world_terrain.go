package compile

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func fieldHasVector(f spec.Field) bool { return len(f.Center) == 1 || len(f.Sigma) == 1 }

func (e *expansion) field(f *spec.Field, at spec.Path) {
	e.list(&f.Center, at.Key("center"))
	e.list(&f.Sigma, at.Key("sigma"))
}

func (r *resolver) field(f *spec.Field, index string) {
	r.values(unshare(&f.Center), "world", "terrain", index, "center")
	r.values(unshare(&f.Sigma), "world", "terrain", index, "sigma")
	r.value(&f.Amplitude, "world", "terrain", index, "amplitude")
	r.rows(unshare(&f.Covariance), "world", "terrain", index, "covariance")
}

// field returns a field's cost. Its uniforms are the amplitude, the center, and then
// the coefficients of the exponent, in the order in which binding.field writes them.
func (l *lowering) field(f spec.Field, position []expr.Node) expr.Node {
	g := l.out.Graph
	amplitude, first := g.Uniform()
	l.terrainAt = append(l.terrainAt, first)
	offset := make([]expr.Node, len(position))
	for i := range offset {
		center, _ := g.Uniform()
		offset[i] = g.Sub(position[i], center)
	}
	exponent := expr.Zero
	for i := range offset {
		for j := range offset[:i+1] {
			if i == j || len(f.Covariance) > 0 {
				coefficient, _ := g.Uniform()
				exponent = g.Add(exponent, g.Mul(coefficient, g.Mul(offset[i], offset[j])))
			}
		}
	}
	return g.Mul(amplitude, g.Exp(exponent))
}

func (b *binding) field(index int, f spec.Field) {
	dim := b.data.World.Dim
	if !f.Amplitude.Given() || (len(f.Sigma) > 0) == (len(f.Covariance) > 0) {
		b.Fail(spec.Path{"world", "terrain"}.Index(index).Errorf("needs an amplitude, and a sigma or a covariance but not both"))
		return
	}
	center := b.vec(f.Center, "terrain", index, "center")
	b.data.Landmarks = append(b.data.Landmarks, center)
	numbers := append([]float64{f.Amplitude.Number()}, center[:dim]...)
	if len(f.Sigma) > 0 {
		sigma := b.vec(f.Sigma, "terrain", index, "sigma")
		for _, s := range sigma[:dim] {
			b.positive(spec.Num(s), "world", "terrain", strconv.Itoa(index), "sigma")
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
func (b *binding) precision(index int, rows [][]spec.Value) *mat.SymDense {
	dim, at := b.data.World.Dim, spec.Path{"world", "terrain"}.Index(index).Key("covariance")
	if len(rows) != dim {
		b.Fail(at.Errorf("has %d rows, but the world has %d axes", len(rows), dim))
		return nil
	}
	var full [3]geom.Vec
	covariance := mat.NewSymDense(dim, nil)
	for i, row := range rows {
		full[i] = b.vec(row, "terrain", index, "covariance")
		for j := range i + 1 {
			covariance.SetSym(i, j, full[i][j])
			if math.Abs(full[i][j]-full[j][i]) > 1e-9*math.Abs(full[i][i]+full[j][j]) {
				b.Fail(at.Errorf("is not symmetric: %v faces %v", full[i][j], full[j][i]))
			}
		}
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(covariance) || factor.InverseTo(&inverse) != nil {
		b.Fail(at.Errorf("is not positive definite"))
		return nil
	}
	return &inverse
}
