package convex_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/osscp/osscp-go/osscp/internal/local/convex"
	"github.com/osscp/osscp-go/osscp/internal/model/ocptest"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

func isConvex(f *ocptest.Fixture) bool {
	frame := eval.NewFrame(f.Problem)
	model := convex.Compile(frame)
	return model.Holds(eval.NewBatch(frame, f.Instance, f.Ones()), f.Z)
}

func cart(t *testing.T) *ocptest.Fixture {
	return ocptest.Simple(t, "x v", "u", "v; sin(t)*x + if(t < 1, 2, 3)*u", 4, 20)
}

func TestTheFormOfAnExpression(t *testing.T) {
	for text, want := range map[string]bool{
		"x - 3*u":                      true,
		"1e-12*x^2 + 1e12*u^2 + 2*x*u": true,
		"1e-12*x^2 + 1e12*u^2 + 3*x*u": false,
		"(x - v)^2*(5 - t)":            true,
		"(x - v)^2*(3 - t)":            false,
		"x^2*(abs(t - 1.1) - 0.02)":    false,
		"x*u":                          false,
		"norm(x - 1, 2*v) + abs(u)":    true,
		"-norm(x, v)":                  false,
		"abs(x^2 - 1)":                 false,
		"max(x^2, u) - min(x, v)":      true,
		"max(x, 0)^2 + u^4":            true,
		"max(x, -1)^2":                 false,
		"(x^2 - 1)^2":                  false,
		"exp(x^2) - log(u) - sqrt(v)":  true,
		"exp(-x^2)":                    false,
		"log(u)":                       false,
		"norm(abs(x^2 - 1), u)":        false,
		"x^3":                          false,
		"cos(x)":                       false,
		"if(x > 0, 1, 0)":              false,
		"clamp(x, 0, 1)":               false,
	} {
		cost := cart(t)
		cost.Phases[0].Integral = cost.Parse(text)
		assert.Equal(t, want, isConvex(cost), "the cost %s", text)
		limit := cart(t)
		limit.Constrain("limit", text+" <= 1")
		assert.Equal(t, want, isConvex(limit), "the limit on %s", text)
	}
}

func TestWhatElseMakesAProblemNonconvex(t *testing.T) {
	assert.True(t, isConvex(cart(t)))
	for name, change := range map[string]func(f *ocptest.Fixture){
		"a free duration":      func(f *ocptest.Fixture) { f.FreeLengths() },
		"nonlinear dynamics":   func(f *ocptest.Fixture) { f.Phases[0].Dynamics = f.List("v; u*x") },
		"a curved equality":    func(f *ocptest.Fixture) { f.Constrain("circle", "x^2 + v^2 == 1") },
		"an obstacle":          func(f *ocptest.Fixture) { f.Place(geom.Obstacle{}) },
		"an angle with a goal": func(f *ocptest.Fixture) { f.Angle[0], f.Range("x").Final = true, 1 },
	} {
		f := cart(t)
		change(f)
		assert.False(t, isConvex(f), name)
	}
}
