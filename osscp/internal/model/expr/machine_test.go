package expr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// randomCode returns arithmetic that reads any register and writes those from kept on.
func randomCode(random *rand.Rand, n int, ops []op, kept, registers int32) []instruction {
	code := make([]instruction, n)
	for i := range code {
		code[i] = instruction{ops[random.IntN(len(ops))], kept + random.Int32N(registers-kept),
			random.Int32N(registers), random.Int32N(registers), random.Int32N(registers), random.Int32N(registers)}
	}
	return code
}

func TestKernelGivesThePortableBits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	special := []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, math.MaxFloat64}
	for range 300 {
		registers := make([]Lanes, 8)
		for i := range len(registers) * Width {
			registers[i/Width][i%Width] = random.NormFloat64()
			if random.IntN(10) == 0 {
				registers[i/Width][i%Width] = special[random.IntN(len(special))]
			}
		}
		code := randomCode(random, 1+random.IntN(12),
			[]op{opAdd, opSub, opMul, opDiv, opNeg, opSqrt, opInverse, opGate, opPow,
				opProductPlusProduct, opProductMinusProduct, opProductPlus, opProductMinus, opMinusProduct}, 0, 8)
		want, n := slices.Clone(registers), 1+random.IntN(Width)
		require.Equal(t, portableArithmetic(code, want, n), arithmetic(code, registers, n))
		for i := range len(registers) * Width {
			if a, b := want[i/Width][i%Width], registers[i/Width][i%Width]; i%Width < n &&
				(!math.IsNaN(a) || !math.IsNaN(b)) {
				require.Equal(t, math.Float64bits(a), math.Float64bits(b), "%v", code)
			}
		}
	}
}

// Many outputs share subexpressions, so registers are freed and reused in every order.
func TestEveryLaneOfManyOutputsWithoutAllocating(t *testing.T) {
	random, f := rand.New(rand.NewPCG(5, 6)), newFixture()
	var formulas []formula
	var roots []Node
	for range 60 {
		e := randomFormula(random, random.IntN(4))
		formulas, roots = append(formulas, e), append(roots, f.parse(t, e.text))
	}
	m, uniforms := f.Compile(f.inputs, roots).NewMachine(nil), make([]float64, f.Uniforms())
	m.SetUniforms(uniforms)
	for _, n := range []int{Width, 1, 7} {
		in := m.In(3)
		for i := range 3 * Width {
			in[i/Width][i%Width] = random.NormFloat64()
		}
		m.Run(n)
		for i, e := range formulas {
			for lane := range n {
				want := e.value([]float64{in[0][lane], in[1][lane], in[2][lane]})
				require.InDelta(t, want, m.Out(i)[lane], 1e-11*(1+math.Abs(want)), e.text)
			}
		}
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() { m.SetUniforms(uniforms); m.Run(Width) }))
}

// squareTimes is the External a²·b, with its derivatives.
type squareTimes struct{}

func (squareTimes) Eval(order int, args, out []float64) {
	a, b := args[0], args[1]
	copy(out, [][]float64{{a * a * b}, {2 * a * b, a * a}, {2 * b, 2 * a, 2 * a, 0}}[order])
}

func TestExternalsFollowTheChainRule(t *testing.T) {
	f := newFixture()
	f.scope["call"] = Scalar(f.Call(0, 1, []Node{f.parse(t, "sin(x)"), f.parse(t, "x*y")}, nil)[0])
	withDerivatives := func(text string) []Node {
		root := f.parse(t, text)
		gradient := f.Gradient([]Node{root}, []Node{One}, f.inputs)
		return slices.Concat([]Node{root}, gradient, f.Gradient(gradient[:1], []Node{One}, f.inputs))
	}
	at := [3]float64{0.4, -1.2, 2}
	m := f.Compile(f.inputs, withDerivatives("z*exp(call)")).NewMachine([]External{squareTimes{}})
	m.SetUniforms(nil)
	for i, v := range at {
		m.In(3)[i].Fill(v)
	}
	m.Run(Width)
	for i, want := range f.evaluate(at, 0, withDerivatives("z*exp(sin(x)^2*x*y)")...) {
		assert.InDelta(t, want, m.Out(i)[Width-1], 1e-13)
	}
}

func BenchmarkArithmetic(b *testing.B) {
	code := randomCode(rand.New(rand.NewPCG(7, 8)), 1000,
		[]op{opAdd, opMul, opProductPlus, opProductPlusProduct}, 32, 64)
	for i := range code { // keep the values ordinary
		code[i].a, code[i].b, code[i].c, code[i].d = code[i].a%32, code[i].b%32, code[i].c%32, code[i].d%32
	}
	registers := make([]Lanes, 64)
	for i := range registers {
		registers[i].Fill(float64(i))
	}
	for _, kernel := range []struct {
		name string
		run  func([]instruction, []Lanes, int) int
	}{{"portable", portableArithmetic}, {"vector", arithmetic}} {
		b.Run(kernel.name, func(b *testing.B) {
			for b.Loop() {
				kernel.run(code, registers, Width)
			}
		})
	}
}
