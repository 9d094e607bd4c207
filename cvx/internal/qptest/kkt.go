package qptest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/cvx"
)

// Cost returns the QP's cost at x, with its penalties but not its hard rows.
func Cost(qp *cvx.QP, x []float64) float64 {
	cost := floats.Dot(qp.Q, x) + floats.Dot(curvature(qp, x), x)/2
	for i, weight := range qp.Weight {
		if value := times(qp.A, i, x); !math.IsInf(weight, 1) {
			cost += weight * max(0, value-qp.Upper[i], qp.Lower[i]-value)
		}
	}
	return cost
}

// KKTError returns the largest relative residual of the optimality conditions.
func KKTError(qp *cvx.QP, x, y []float64) float64 {
	inf := math.Inf(1)
	worst := floats.Norm(stationarity(qp, x, y),
		inf) / (1 + max(floats.Norm(qp.Q, inf), floats.Norm(curvature(qp, x), inf)))
	cost, size := 1+math.Abs(Cost(qp, x)), 1.0
	for i := range y {
		size = max(size, 1+math.Abs(times(qp.A, i, x)))
	}
	for i, weight := range qp.Weight {
		value := times(qp.A, i, x)
		above, below := value-qp.Upper[i], qp.Lower[i]-value
		switch {
		case math.Abs(y[i]) > weight*(1+1e-12):
			return inf
		case y[i] > 0:
			worst = max(worst, -y[i]*above/cost)
		case y[i] < 0:
			worst = max(worst, y[i]*below/cost)
		}
		// A violation is an error unless the multiplier pays its full price.
		if above > 0 {
			worst = max(worst, above*min(1/size, (weight-y[i])/cost))
		} else if below > 0 {
			worst = max(worst, below*min(1/size, (weight+y[i])/cost))
		}
	}
	return worst
}

// stationarity returns Px + q + Aᵀy.
func stationarity(qp *cvx.QP, x, y []float64) []float64 {
	sum := curvature(qp, x)
	floats.Add(sum, qp.Q)
	for i := range y {
		columns, values := qp.A.Column(i)
		for e, j := range columns {
			sum[j] += values[e] * y[i]
		}
	}
	return sum
}

// curvature returns Px.
func curvature(qp *cvx.QP, x []float64) []float64 {
	px := make([]float64, len(x))
	for j := range x {
		px[j] += times(qp.P, j, x)
		rows, values := qp.P.Column(j)
		for e, i := range rows {
			if i != j {
				px[i] += values[e] * x[j]
			}
		}
	}
	return px
}
