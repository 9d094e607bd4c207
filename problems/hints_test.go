package problems

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHintsOfCommasAndSingularMatricesFitTheMistake(t *testing.T) {
	const text = `
parameters: {M: [[1, 2], [2, 4]]}
time: {steps: 4, duration: 1}
states: {x: {initial: 0}}
controls: {u: {}}
dynamics: {x: "%s"}
cost: {integral: u^2}
`
	for _, c := range []struct {
		rate            string
		comma, singular bool
	}{
		{"sum(solve([[1,2],[2,4]], [u,1]))", false, true},
		{"sum(solve(M, [u,1]))", false, true},
		{"sum(solve(diag([1,2,x,4]), [u,1,1,1]))", false, true},
		{"sum(solve([[1,2],[2,5]], [u,1])) + log(x - 1)", false, false},
		{"max(1,2)*speed", false, false},
		{"0,5*u", true, false},
		{"(0,5 + u)*2", true, false},
		{"sin(0,5*u)", true, false},
		{"if(x < 0,5, u, 0)", true, false},
	} {
		f, err := Parse("f.yaml", fmt.Appendf(nil, text, c.rate))
		require.NoError(t, err, c.rate)
		_, err = f.Solve(t.Context())
		require.Error(t, err, c.rate)
		assert.Equal(t, c.comma, strings.Contains(err.Error(), "decimal comma"), err)
		assert.Equal(t, c.singular, strings.Contains(err.Error(), "is singular"), err)
	}
}
