package suggest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyWhatIsNearIsSuggested(t *testing.T) {
	known := []string{"x", "vx", "mass", "initial", "max", "wind[0]", "wind[1]", "r[0]"}
	for typed, want := range map[string]string{
		"X": "x", "vy": "vx", "msas": "mass", "intail": "initial", "init": "initial", "maximum": "max",
		"wind": "wind[0]", "r": "r[0]",
		"g": "", "gravity": "", "thrust": "", "in": "", "": "",
	} {
		assert.Equal(t, want, nearest(typed, known), typed)
	}
	assert.Equal(t, `; did you mean "mass"?`, Hint("mas", []string{"mass"}))
	assert.Empty(t, Hint("mas", nil))
}
