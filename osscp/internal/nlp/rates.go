package nlp

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// addRates limits the change of control j from each value to the next. The rows are penalised like those of a
// constraint, since a guess need not meet them.
func (l *Linear) addRates(z []float64, j int) {
	n, p := l.nlp, l.nlp.Instance
	row := Row{Inequality, true, n.quantityFamily(j)}
	if p.Limits[0].Ranges[j].Rate > 0 { // also before any control has been applied, so that a loop keeps its rows
		applied, most := p.FirstRateLimit(j)
		n.put(n.Mesh.Index(0, j), 1)
		n.endRow(row, applied-most, applied+most)
	}
	for _, limit := range p.RateLimits(j) {
		if p.FreeTime() && limit.Width > 0 {
			l.putChange(j, limit, 1, -limit.Rate*limit.Width)
			n.endRow(row, math.Inf(-1), 0)
			l.putChange(j, limit, -1, -limit.Rate*limit.Width)
			n.endRow(row, math.Inf(-1), 0)
			continue
		}
		most := limit.Rate * limit.Width * n.Mesh.Length(z, limit.Phase)
		l.putChange(j, limit, 1, 0)
		n.endRow(row, -most, most)
	}
}

// putChange puts the entries of sign·(next value − value) + byLength·(length of the phase), in the order of their
// columns.
func (l *Linear) putChange(j int, limit ocp.RateLimit, sign, byLength float64) {
	n := l.nlp
	next, length := n.Mesh.Index(limit.To, j), n.Mesh.Phases[limit.Phase].Length
	n.put(n.Mesh.Index(limit.From, j), -sign)
	if byLength != 0 && length < next {
		n.put(length, byLength)
	}
	n.put(next, sign)
	if byLength != 0 && length > next {
		n.put(length, byLength)
	}
}
