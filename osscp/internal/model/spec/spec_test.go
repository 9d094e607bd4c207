package spec

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestValuesSpellThemselves(t *testing.T) {
	for want, v := range map[string]Value{
		"":                    {},
		"0.1":                 Num(0.1),
		"2*g":                 Formula("2*g"),
		"[[1, null], [g, 0]]": List(List(Num(1), Value{}), List(Formula("g"), Num(0))),
		"(A @ b)[1]":          ElementOf("A @ b", "[1]", 1),
	} {
		assert.Equal(t, want, v.String())
		_, constant := v.Float()
		assert.Equal(t, want == "0.1", constant, want)
	}
}

func TestOnlyAFixedValueHasANumber(t *testing.T) {
	assert.InDelta(t, 2, Formula("k").Resolved(2, false).Or(7), 0)
	assert.InDelta(t, 7, Formula("k").Resolved(2, true).Or(7), 0)
	assert.InDelta(t, 7, Value{}.Or(7), 0)
}

func TestPathsThatBranchShareNoMemory(t *testing.T) {
	stem := append(make(Path, 0, 8), "world")
	first, second := stem.Key("obstacles").Index(2), stem.Key("body")
	require.EqualError(t, first.Errorf("is %d", 1), "world.obstacles.2: is 1")
	assert.Equal(t, Path{"world", "body"}, second)
}

func TestAPhaseLimitsOnlyDeclaredVariables(t *testing.T) {
	p := &Problem{States: []Variable{{Name: "x"}}, Controls: []Variable{{Name: "u"}, {Name: "w"}}}
	p.Phases = []Phase{{
		States:   []Variable{{Name: "u"}, {Name: "x", Scale: Num(1)}},
		Controls: []Variable{{Name: "w"}},
	}}
	_, _, err := p.OwnVariable(0, 0)
	require.ErrorContains(t, err, `phases.0.states.u: "u" is not a state`)
	_, _, err = p.OwnVariable(0, 1)
	require.ErrorContains(t, err, "holds for the whole problem")
	j, at, err := p.OwnVariable(0, 2)
	require.NoError(t, err)
	assert.Equal(t, 2, j)
	assert.Equal(t, Path{"phases", "0", "controls", "w"}, at)
}
