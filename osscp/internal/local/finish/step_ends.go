package finish

import (
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// stepEnds holds the IDs of the constraints that have a row at the end of every step.
type stepEnds map[int]bool

// requests returns those rows for each constraint that fails at the end of a step, as one of a held control and a
// state can. With rows only where it fails, each move would make it fail in other steps.
func (s stepEnds) requests(m *mesh.Mesh, inSteps []verify.Violation) (places []verify.Violation) {
	for _, v := range inSteps {
		if v.Kind != verify.Constraint || v.Equality || v.Fraction != 1 || s[v.Index] {
			continue
		}
		s[v.Index] = true
		for _, phase := range m.Phases {
			for k := phase.First; k < phase.Last; k++ {
				places = append(places,
					verify.Violation{Kind: v.Kind, Index: v.Index, Place: verify.Place{Node: k, Fraction: 1}})
			}
		}
	}
	return places
}
