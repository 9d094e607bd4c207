package model

import "math"

// Args is the argument of a Function.
type Args struct {
	Node                         int
	Time, Dt                     float64
	States, Controls, Parameters []float64
}

// Function is a user's Go function. In the graph its arguments are the variables,
// t and dt, and then the node and the parameters.
type Function struct {
	Outputs int
	Eval    func(at Args, out []float64)
	// Jacobian, which may be nil, differentiates by the variables.
	Jacobian func(at Args, jac [][]float64)
}

// Steps of the finite differences, as shares of a variable's scale.
const (
	slopeStep     = 1e-5
	curvatureStep = 1e-4
)

// external runs a Function for one Evaluator, and fills in its derivatives.
type external struct {
	Function
	e                   *Evaluator
	copied              []float64 // so that a Function that writes to its arguments does no harm
	here, ahead, behind []float64
	slopes, moved       []float64
	rows                [][]float64
}

func newExternal(f Function, e *Evaluator) *external {
	floats := func(n int) []float64 { return make([]float64, f.Outputs*n) }
	return &external{Function: f, e: e, rows: make([][]float64, f.Outputs),
		here: floats(1), ahead: floats(1), behind: floats(1), slopes: floats(e.NZ + 2), moved: floats(e.NZ + 2)}
}

func (x *external) unpack(args []float64) Args {
	nx, nz := x.e.NX, x.e.NZ
	x.copied = append(x.copied[:0], args...)
	a := x.copied
	return Args{Node: int(a[nz+2]), Time: a[nz], Dt: a[nz+1], States: a[:nx:nx], Controls: a[nx:nz:nz], Parameters: a[nz+3:]}
}

// Eval implements expr.External.
func (x *external) Eval(order int, args, out []float64) {
	clear(out)
	switch order {
	case 0:
		x.Function.Eval(x.unpack(args), out)
	case 1:
		x.differentiate(args, out)
	default:
		x.differentiateTwice(args, out)
	}
}

// variables returns how many arguments can change: t and dt do only with a free duration.
func (x *external) variables() int {
	if x.e.FreeTime {
		return x.e.NZ + 2
	}
	return x.e.NZ
}

func (x *external) scale(args []float64, j int) float64 {
	if j >= x.e.NZ {
		return args[x.e.NZ+1]
	}
	return max(x.e.Scale[j], 1e-3*math.Abs(args[j]))
}

func (x *external) differentiate(args, out []float64) {
	n, first := x.e.NZ+2, 0
	if x.Jacobian != nil {
		for i := range x.rows {
			x.rows[i] = out[i*n:][:x.e.NZ:x.e.NZ]
		}
		x.Jacobian(x.unpack(args), x.rows)
		first = x.e.NZ
	}
	for j := first; j < x.variables(); j++ {
		v, h := args[j], slopeStep*x.scale(args, j)
		args[j] = v + h
		x.Eval(0, args, x.ahead)
		args[j] = v - h
		x.Eval(0, args, x.behind)
		args[j] = v
		for i := range x.Outputs {
			slope := (x.ahead[i] - x.behind[i]) / (2 * h)
			if !finite(slope) { // at the edge of the domain, look one way
				x.Eval(0, args, x.here)
				if slope = (x.ahead[i] - x.here[i]) / h; !finite(slope) {
					slope = (x.here[i] - x.behind[i]) / h
				}
			}
			out[i*n+j] = slope
		}
	}
}

func (x *external) differentiateTwice(args, out []float64) {
	n := x.e.NZ + 2
	x.Eval(1, args, x.slopes)
	for l := range x.variables() {
		v, h := args[l], curvatureStep*x.scale(args, l)
		args[l] = v + h
		x.Eval(1, args, x.moved)
		args[l] = v
		for i, slope := range x.slopes {
			out[i*n+l] = (x.moved[i] - slope) / h
		}
	}
}

// Slopes returns a Function's own derivatives at node k, and their finite differences.
func (e *Evaluator) Slopes(function int, z []float64, k int, parameters []float64) (own, differences [][]float64) {
	dt := z[len(z)-1] / float64(e.Steps)
	args := append(append([]float64(nil), z[k*e.NZ:][:e.NZ]...), float64(k)*dt, dt, float64(k))
	args = append(args, parameters...)
	slopes := func(f Function) (rows [][]float64) {
		x := newExternal(f, e)
		x.Eval(1, args, x.slopes)
		for i := range f.Outputs {
			rows = append(rows, x.slopes[i*(e.NZ+2):][:e.NZ])
		}
		return rows
	}
	f := e.Functions[function]
	return slopes(f), slopes(Function{Outputs: f.Outputs, Eval: f.Eval})
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// orZero drops a derivative that does not exist, as that of √x at 0.
func orZero(v float64) float64 {
	if finite(v) {
		return v
	}
	return 0
}
