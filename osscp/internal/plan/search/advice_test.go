package search

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

func TestAdviceFitsTheSymptoms(t *testing.T) {
	stuck := agent.Infeasible
	for name, c := range map[string]struct {
		symptoms symptoms
		want     string // the first word of each
	}{
		"ends that rule it out": {symptoms{status: stuck, proved: true, steps: 10}, "change"},
		"a cost with no floor":  {symptoms{status: agent.Diverged}, "bound"},
		"a deadline":            {symptoms{interrupted: true, steps: 10}, "allow"},
		"too few iterations":    {symptoms{status: agent.IterationLimit, guessed: true}, "raise use solve"},
		"a pole":                {symptoms{status: agent.Failed, explored: true}, "add give raise"},
		"a goal out of reach": {
			symptoms{status: stuck, broken: "final x", tight: []string{"bound on u"}, atLongest: true, steps: 10,
				explored: true},
			"loosen allow use give raise",
		},
	} {
		var verbs []string
		for _, line := range advice(c.symptoms) {
			verbs = append(verbs, strings.Fields(line)[0])
		}
		assert.Equal(t, c.want, strings.Join(verbs, " "), name)
	}
}
