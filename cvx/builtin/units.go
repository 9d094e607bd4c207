package builtin

import (
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/internal/num"
)

const (
	unitPasses = 12
	// outlier limits, in powers of two, the pull of one entry in one pass. An
	// entry that is zero but for rounding would otherwise decide a unit.
	outlier = 5
)

// mean collects the pulls on the logarithm of one scale factor.
type mean struct{ sum, count float64 }

// add takes in an entry's value and the logarithm of its present factor.
func (m *mean) add(value, logFactor float64) {
	if value != 0 {
		_, exponent := math.Frexp(value)
		m.sum += num.Clamp(float64(exponent)-0.5+logFactor, -outlier, outlier)
		m.count++
	}
}

func (m *mean) value() float64 { return m.sum / max(m.count, 1) }

// guessUnits sets the factors so that the QP's nonzero values lie around one
// on a logarithmic scale. Ruiz's method has many fixed points, as it sees only
// the largest entries and no vectors; this starts it near one that does not
// depend on the user's units.
func (s *scaling) guessUnits(m *model, qp *cvx.QP) {
	clear(s.variable)
	clear(s.row)
	s.cost = 0
	for range unitPasses {
		s.centerCost(qp)
		s.centerRows(m, qp)
		s.centerVariables(m, qp)
	}
	s.cost = math.Exp2(math.Round(s.cost))
	for _, logs := range [...][]float64{s.variable, s.row} {
		for i, v := range logs {
			logs[i] = math.Exp2(math.Round(v))
		}
	}
}

func (s *scaling) centerCost(qp *cvx.QP) {
	var pull mean
	for j, log := range s.variable {
		pull.add(qp.Q[j], s.cost+log)
		pull.add(diagonal(qp, j), s.cost+2*log)
	}
	s.cost -= pull.value()
}

func (s *scaling) centerRows(m *model, qp *cvx.QP) {
	for _, i := range m.live {
		var pull mean
		columns, values := qp.A.Column(i)
		for e, j := range columns {
			pull.add(values[e], s.row[i]+s.variable[j])
		}
		// Only a bound that excludes zero says how large the solution is.
		pull.add(num.Clamp(0, qp.Lower[i], qp.Upper[i]), s.row[i])
		s.row[i] -= pull.value()
	}
}

func (s *scaling) centerVariables(m *model, qp *cvx.QP) {
	clear(s.pulls)
	for _, i := range m.live {
		columns, values := qp.A.Column(i)
		for e, j := range columns {
			s.pulls[j].add(values[e], s.row[i]+s.variable[j])
		}
	}
	for j, log := range s.variable {
		s.pulls[j].add(qp.Q[j], s.cost+log)
		s.pulls[j].add(math.Sqrt(math.Abs(diagonal(qp, j))), s.cost/2+log)
		s.variable[j] -= s.pulls[j].value()
	}
}

func diagonal(qp *cvx.QP, j int) float64 {
	if rows, values := qp.P.Column(j); len(rows) > 0 && rows[len(rows)-1] == j {
		return values[len(rows)-1]
	}
	return 0
}
