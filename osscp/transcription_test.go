package osscp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// tangled is a problem in which everything depends on everything, time included.
func tangled(time Time) *Problem {
	return &Problem{
		Parameters: []Parameter{{"k", Num(0.7)}},
		Time:       time,
		States: []Variable{{Name: "x", Initial: Num(0)}, {Name: "y", Min: Num(-0.2), Max: Num(0.2)},
			{Name: "z", Final: Num(1)}},
		Controls: []Variable{{Name: "u"}, {Name: "w"}},
		Dynamics: map[string]string{"x": "cos(z)*u + sin(t)*y", "y": "3*cos(9*t)*w - k*y*x",
			"z": "u*w + dt*z/duration"},
		Cost: Cost{Stage: "dt*x*u^2", Integral: "norm(u, w, y)*exp(-t)", Terminal: "duration*sin(x*y) + u*z"},
		Constraints: []Constraint{
			{Name: "mixed", Expr: "sin(11*t + x)*u + w*y <= 0.1"},
			{Name: "ball", Expr: "norm(u, w*x) <= 0.3"},
			{Name: "kinked", Expr: "max(x*y, abs(z*w)) <= 0.5"},
			{Name: "some", Expr: "x*w == cos(duration*z)", At: []int{2, FinalNode}},
		},
	}
}

// variants change a tangled problem.
var variants = map[string]func(*Problem){
	"expressions": func(*Problem) {},
	"function": func(p *Problem) {
		p.Functions = []Function{{Outputs: []string{"f", "g"}, Eval: func(at Point, out []float64) {
			out[0] = math.Sin(at.States[0]*at.Controls[1]+at.Time) + at.Dt*float64(at.Node)
			out[1] = at.Parameters[0] * at.States[1] * at.States[2]
		}}}
		p.Dynamics["z"], p.Cost.Stage, p.Constraints[0].Expr = "f*u", "f*g", "f + g*w <= 0.1"
	},
	"ball and terrain": func(p *Problem) {
		p.World = World{Position: []string{"x", "y"}, Radius: Num(0.01),
			Obstacles: []Obstacle{{Center: Nums(0.2, 0.1), Radius: Num(0.2)}},
			Terrain: []Field{{Center: Nums(0, 1), Covariance: [][]Value{Nums(1, 0.3), Nums(0.3, 0.5)},
				Amplitude: Num(-2)}}}
	},
	"bodies in the plane": func(p *Problem) {
		p.World = World{Body: []Part{{Center: []string{"x + cos(z)/3", "y*t"}, Size: Nums(0.3, 0.1), Angle: "z*x"},
			{Center: []string{"y", "z"}, Radius: Num(0.1)}},
			Obstacles: []Obstacle{{Center: Nums(0.2, 0.1), Radius: Num(0.2)},
				{Center: Nums(-0.2, 0), Size: Nums(0.1, 1)}}}
	},
	"body in space": func(p *Problem) {
		p.World = World{Position: []string{"x", "y", "z"},
			Body: []Part{{Size: Nums(0.3, 0.1, 0.2), Attitude: []string{"1", "x", "y*z", "z"}}},
			Obstacles: []Obstacle{{Center: Nums(0.2, 0.1, 0), Radius: Num(0.2)},
				{Center: Nums(-0.2, 0, 0), Size: Nums(0.1, 1, 1)}}}
	},
}

func TestTranscriptionMatchesFiniteDifferences(t *testing.T) {
	t.Parallel()
	for _, integrator := range []Integrator{RK4, Euler, Discrete} {
		for _, hold := range []Hold{ZeroHold, LinearHold} {
			for kind, time := range map[string]Time{"fixed": {Steps: 18, Duration: Num(9)}, "free": {Steps: 5},
				"step": {Step: Num(0.2), Max: Num(1.21)}} {
				time.Integrator, time.Hold = integrator, hold
				for name, vary := range variants {
					p := tangled(time)
					vary(p)
					if kind == "step" {
						p.Constraints[3].At = []int{FinalNode}
					}
					t.Run(fmt.Sprint(integrator, ",", hold, ",", kind, ",", name), func(t *testing.T) {
						c, err := setup.ForSolving(p.toSpec())
						require.NoError(t, err)
						checkDerivatives(t, c, 1)
						if integrator == RK4 || kind == "step" {
							checkDerivatives(t, c, 3)
						}
					})
				}
			}
		}
	}
}

// checkDerivatives compares the Jacobian and the Hessian along random directions.
func checkDerivatives(t *testing.T, c *setup.Problem, substeps int) {
	p := c.Instance
	random := rand.New(rand.NewPCG(1, uint64(substeps)))
	draw := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = 0.4 * random.NormFloat64()
		}
		return v
	}
	n, point := nlp.New(c.Model.NLP, p), nlp.Point{Z: draw(p.Mesh.Size)}
	for _, phase := range p.Mesh.Phases {
		point.Z[phase.Length] = 0.5 * float64(phase.Steps)
	}
	p.Mesh.SumLengths(point.Z)
	p.Mesh.RepeatControls(point.Z)
	n.Reset(p, point.Z)
	n.Integrator.SetSubsteps(substeps)
	require.True(t, n.Evaluate(&point))
	fixed := len(n.Rows)
	n.UpdateRows(&point, nlp.RowOptions{Margin: 0.1})
	require.Greater(t, len(n.Rows), fixed, "some rows follow the trajectory")
	copy(n.Y, draw(fixed)) // the others leave out a part of their curvature

	const h = 1e-6
	d := draw(p.Mesh.Size)
	for _, j := range p.Mesh.Border[:len(p.Mesh.Border)-p.NP] {
		if !p.FreeTime() {
			d[j] = 0
		}
	}
	linearize := func(by float64) (at nlp.Point, lagrangian []float64) {
		for i, v := range point.Z {
			at.Z = append(at.Z, v+by*d[i])
		}
		require.True(t, n.Evaluate(&at))
		n.Linearize(&at, nlp.Lagrangian)
		lagrangian = slices.Clone(n.Gradient)
		for row, y := range n.Y {
			columns, values := n.Jacobian.Column(row)
			for i, j := range columns {
				lagrangian[j] += y * values[i]
			}
		}
		return at, lagrangian
	}
	ahead, gradientAhead := linearize(h)
	behind, gradientBehind := linearize(-h)
	linearize(0)
	near := func(ahead, behind, got, tolerance float64, what ...any) {
		t.Helper()
		require.InDelta(t, (ahead-behind)/(2*h), got, tolerance*(1+math.Abs(got)), what...)
	}
	derivative := 0.0
	for j, g := range n.Gradient {
		derivative += g * d[j]
	}
	near(ahead.Cost, behind.Cost, derivative, 1e-6, "gradient")
	for row := range n.Rows {
		columns, values := n.Jacobian.Column(row)
		require.True(t, slices.IsSorted(columns))
		derivative = 0
		for i, j := range columns {
			derivative += values[i] * d[j]
		}
		near(ahead.C[row], behind.C[row], derivative, 1e-6, "row %d of %d: %+v", row, fixed, n.Rows[row])
	}
	tolerance := 1e-6
	if len(p.Functions) > 0 { // their curvature is itself a finite difference
		tolerance = 1e-2
	}
	for j, bend := range hessianTimes(n, d) {
		near(gradientAhead[j], gradientBehind[j], bend, tolerance, "curvature %d", j)
	}
}

func hessianTimes(n *nlp.NLP, d []float64) []float64 {
	product := make([]float64, len(d))
	for _, at := range n.Hessian.Entries {
		for k := range n.Mesh.Last + 1 {
			if v := n.Hessian.At(at, k); v != 0 {
				i, j := n.Batch.Column(k, at.Row), n.Batch.Column(k, at.Col)
				product[i] += v * d[j]
				if i != j {
					product[j] += v * d[i]
				}
			}
		}
	}
	return product
}
