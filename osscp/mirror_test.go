package osscp

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

func TestSpecHasTheFieldsOfAProblemInOrder(t *testing.T) {
	seen := map[reflect.Type]bool{}
	var compare func(public, internal reflect.Type)
	compare = func(public, internal reflect.Type) {
		if public == internal || seen[public] {
			return
		}
		seen[public] = true
		require.Equal(t, public.Name(), internal.Name())
		require.Equal(t, public.Kind(), internal.Kind(), public)
		switch public.Kind() {
		case reflect.Struct:
			require.Equal(t, public.NumField(), internal.NumField(), "the fields of %v and of %v", public, internal)
			for i := range public.NumField() {
				require.Equal(t, public.Field(i).Name, internal.Field(i).Name, "field %d of %v", i, public)
				compare(public.Field(i).Type, internal.Field(i).Type)
			}
		case reflect.Slice, reflect.Map:
			compare(public.Elem(), internal.Elem())
		}
	}
	compare(reflect.TypeFor[Problem](), reflect.TypeFor[spec.Problem]())
}

func TestSpecHasTheSameConstants(t *testing.T) {
	assert.Equal(t,
		[]spec.Integrator{spec.RK4, spec.Euler, spec.Discrete},
		mirrored[[]spec.Integrator](&[]Integrator{RK4, Euler, Discrete}))
	assert.Equal(t, []spec.Hold{spec.ZeroHold, spec.LinearHold}, mirrored[[]spec.Hold](&[]Hold{ZeroHold, LinearHold}))
	assert.Equal(t,
		[]spec.Interpolation{spec.CubicTable, spec.LinearTable, spec.HoldTable},
		mirrored[[]spec.Interpolation](&[]Interpolation{CubicTable, LinearTable, HoldTable}))
	assert.Equal(t, []int8{spec.FreeCell, spec.OccupiedCell}, []int8{FreeCell, OccupiedCell})
	assert.Equal(t, spec.FinalNode, FinalNode)
	assert.Equal(t, setup.ConsensusAgent, ConsensusAgent)
}

func TestACopyIsEqualAndSharesOnlyTheMap(t *testing.T) {
	floor, err := NewMap(Grid{Columns: 1, Rows: 1, Resolution: 1, Cells: []int8{0}})
	require.NoError(t, err)
	build := func() *Problem {
		return &Problem{
			Dynamics: map[string]string{"x": "u"},
			Tables:   []Table{{Grid: [][]float64{{0, 1}}, Values: []float64{2, 3}}},
			Guesses:  []Guess{{Samples: map[string][]Value{"x": {Formula("k")}}}},
			Vehicles: []Problem{{World: World{Obstacles: []Obstacle{{Polygon: [][]Value{Nums(1, 2)}}}}}},
			World:    World{Map: floor},
		}
	}
	original := build()
	internal := original.toSpec()
	copied := fromSpec(internal)
	assert.Same(t, floor, copied.World.Map)
	for _, p := range []*Problem{original, copied} {
		require.Equal(t, build(), p)
		p.Dynamics["x"] = "0"
		p.Tables[0].Grid[0][0] = -1
		p.Guesses[0].Samples["x"][0] = Num(0)
		p.Vehicles[0].World.Obstacles[0].Polygon[0][0] = Num(0)
		assert.Equal(t, build(), fromSpec(internal))
	}
}
