package expr

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/model/table"
)

// enclosing returns a machine for an expression of x and y, and a function that encloses it.
func enclosing(t *testing.T, text string) (*Machine, func(x, y Interval) Interval) {
	g := NewGraph()
	in := g.Inputs(2)
	for name, kind := range map[string]table.Kind{"cubic": table.Cubic, "linear": table.Linear, "held": table.Hold} {
		g.DefineTable(name, table.New(kind, [][]float64{{-2, -1, 0, 1, 2}}, []float64{3, -1, 4, 1, -5}))
	}
	root, err := g.Parse(text, Scope{"x": Scalar(in[0]), "y": Scalar(in[1])})
	require.NoError(t, err)
	program := g.Compile(in, []Node{root})
	points, intervals := program.NewMachine(nil), program.NewIntervalMachine()
	points.SetUniforms(make([]float64, g.Uniforms()))
	intervals.SetUniforms(points)
	return points, func(x, y Interval) Interval {
		copy(intervals.In(2), []Interval{x, y})
		intervals.Run()
		return intervals.Out(0)
	}
}

func TestIntervalsHoldEverySample(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, text := range []string{
		"x*y - x + -y", "x^2/y", "x^3", "x^20", "x^-21", "x^1.5", "x^y", "2^x", "sqrt(x)", "log(x)", "exp(x*y)",
		"sin(x)*cos(y)", "tan(x)",
		"asin(x) + acos(y)", "atan(x)", "atan2(y, x)", "sinh(x) + cosh(y)", "tanh(x)", "abs(x)", "norm(x, y)",
		"max(x, y)", "min(x, 2*y, 1)",
		"sign(x)", "clamp(x, -1, y)", "if(x > 0, log(x), y)", "cubic(x)", "linear(x + y)", "held(x)", "sin(1/x)",
	} {
		points, enclose := enclosing(t, text)
		for range 200 {
			var box [2]Interval
			for i := range box {
				box[i].Low = 2 * random.NormFloat64()
				box[i].High = box[i].Low + math.Pow(10, 3*random.Float64()-2)
				for lane := range Width {
					points.In(2)[i][lane] = box[i].Low + box[i].width()*random.Float64()
				}
			}
			points.Run(Width)
			out := enclose(box[0], box[1])
			for _, v := range points.Out(0) {
				if slack := 1e-12 * (1 + math.Abs(v)); v < out.Low-slack || v > out.High+slack {
					t.Fatalf("%s is %v over %v, outside %v", text, v, box, out)
				}
			}
		}
	}
}

func TestRoughnessShowsWhatSamplesMayMiss(t *testing.T) {
	rough := func(text string) float64 {
		_, enclose := enclosing(t, text)
		return enclose(Interval{Low: 0.2, High: 0.8}, Interval{Low: -1, High: 1}).Rough
	}
	for _, text := range []string{"x^9*y", "sin(y)/x", "abs(x + 1)", "max(x, y - 1)", "if(x > 0, y, 1/y)",
		"held(x)", "exp(y)"} {
		assert.Zero(t, rough(text), text)
	}
	for text, hidden := range map[string]float64{"abs(y)": 1, "x + 3*exp(-1e6*y^2)": 3, "sin(100*x)": 2, "sign(y)": 2,
		"held(y)": 3} {
		assert.GreaterOrEqual(t, rough(text), hidden, text)
		assert.False(t, math.IsInf(rough(text), 1), text)
	}
	for _, text := range []string{"1/y", "x + 1e-30/y^2", "log(abs(y))", "tan(3*x)"} {
		assert.True(t, math.IsInf(rough(text), 1), text)
	}
}
