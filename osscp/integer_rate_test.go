package osscp_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnIntegerThatItsRateFreezesIsRefused(t *testing.T) {
	t.Parallel()
	const text = `
%s
states: {x: {initial: 0}}
controls: {gear: {min: 0, max: 3, integer: true, rate: 1, initial: 0}}
dynamics: {x: gear}
cost: {terminal: -x}
constraints: {wear: integral(gear^2) <= 100}
`
	for grid, frozen := range map[string]bool{
		"time: {steps: 10, duration: 5}":        true,
		"time: {steps: 10, duration: {max: 5}}": true,
		"time: {step: 0.5}":                     true,
		"phases: [{time: {steps: 2, duration: 1}}, {time: {steps: 4, duration: 1}}]": true,
		"time: {steps: 10, duration: 10}":                                            false,
		"time: {steps: 10}":                                                          false,
		"time: {step: 1}":                                                            false,
		"phases: [{time: {steps: 2, duration: 1}}, {time: {steps: 4, duration: 4.5}}]": false,
	} {
		err := parse(t, fmt.Sprintf(text, grid)).Validate()
		if frozen {
			assert.ErrorContains(t, err, "controls.gear.rate: allows a change of 0.5 in a step of 0.5", grid)
		} else {
			assert.NoError(t, err, grid)
		}
	}
}
