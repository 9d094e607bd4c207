package cvx_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/internal/qptest"
)

func TestBuilderStatesTheCost(t *testing.T) {
	var b cvx.Builder
	x, y := b.Var(), b.Var()
	b.Linear(x.Times(3), x.Times(1))
	b.Product(0.5, y, x)
	b.Product(2, y, y)
	b.Square(3, 1, y.Times(2), x.Times(-1), y.Times(1))
	b.L1(5, 1, x.Times(1))
	b.Hinge(7, -1, 1, y.Times(1))
	qp, err := b.Build()
	require.NoError(t, err)
	for _, p := range [][]float64{{0, 0}, {2, -3}, {-1, 0.5}, {0.3, 4}} {
		x, y := p[0], p[1]
		const constant = 3
		want := 4*x + 0.5*x*y + 2*y*y + 3*(3*y-x-1)*(3*y-x-1) - constant + 5*math.Abs(x-1) + 7*max(0, math.Abs(y)-1)
		assert.InDelta(t, want, qptest.Cost(qp, p), 1e-12)
	}
}

func TestBuilderReportsMistakes(t *testing.T) {
	for want, mistake := range map[string]func(*cvx.Builder){
		"a row uses variable 1, but the builder has 1": func(b *cvx.Builder) { b.L1(1, 0, cvx.Var(1).Times(1)) },
		"a linear cost uses variable -1":               func(b *cvx.Builder) { b.Linear(cvx.Var(-1).Times(1)) },
		"a square has the weight -1":                   func(b *cvx.Builder) { b.Square(-1, 0) },
		"lower bound 2 above its upper bound 1":        func(b *cvx.Builder) { b.Constrain(2, 1) },
	} {
		var b cvx.Builder
		b.Var()
		mistake(&b)
		_, err := b.Build()
		assert.ErrorContains(t, err, want)
	}
}

func TestValidateNamesTheFault(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for want, spoil := range map[string]func(*cvx.QP){
		"matrix P: the matrix is nil":                func(qp *cvx.QP) { qp.P = nil },
		"matrix A: column 0 has an entry in row 5":   func(qp *cvx.QP) { qp.A.RowIndex[0] = 5 },
		"P(1, 0) lies below the diagonal":            func(qp *cvx.QP) { qp.P.RowIndex[0] = 1 },
		"matrix P is 2 by 2, but Q has 1":            func(qp *cvx.QP) { qp.Q = qp.Q[:1] },
		"Lower has 2, Upper 2 and Weight 0":          func(qp *cvx.QP) { qp.Weight = nil },
		"P(1, 1) is +Inf":                            func(qp *cvx.QP) { qp.P.Values[1] = inf },
		"row 1 has the coefficient NaN for variable": func(qp *cvx.QP) { qp.A.Values[1] = nan },
		"Q[1] is NaN":                                func(qp *cvx.QP) { qp.Q[1] = nan },
		"row 1 has the bounds NaN and 1":             func(qp *cvx.QP) { qp.Lower[1] = nan },
		"row 0 has the bounds +Inf and +Inf": func(qp *cvx.QP) {
			qp.Lower[0] = inf
			qp.Upper[0] = inf
		},
		"row 1 has the weight 0":   func(qp *cvx.QP) { qp.Weight[1] = 0 },
		"row 0 has the weight NaN": func(qp *cvx.QP) { qp.Weight[0] = nan },
	} {
		var b cvx.Builder
		for range 2 {
			v := b.Var()
			b.Product(1, v, v)
			b.Constrain(0, 1, v.Times(1))
		}
		qp, err := b.Build()
		require.NoError(t, err)
		assert.Zero(t, testing.AllocsPerRun(1, func() { err = qp.Validate() }))
		spoil(qp)
		assert.ErrorContains(t, qp.Validate(), want)
	}
}
