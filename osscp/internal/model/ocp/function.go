package ocp

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
)

// Args is the argument of a Function.
type Args struct {
	Node                                   int
	Time, Dt                               float64
	States, Controls, Parameters, Unknowns []float64
}

// Function is a user's Go function. In the graph its arguments are the user's states and
// controls, t, dt and the user's unknowns, and then the node and the parameters.
type Function struct {
	Outputs int
	Eval    func(at Args, out []float64)
	// Jacobian, which may be nil, differentiates by the states and the controls.
	Jacobian func(at Args, jac [][]float64)
}

// Steps of the finite differences, as shares of a variable's scale. Each balances the
// error of its formula against rounding.
const (
	jacobianStep = 1e-5
	hessianStep  = 1e-4
)

// Externals returns the problem's Functions as one goroutine's machines call them. Finite
// differences read the variables' sizes from scale, which may be nil if only values are needed.
func (p *Problem) Externals(scale []float64) []expr.External {
	externals := make([]expr.External, len(p.Functions))
	for i, f := range p.Functions {
		externals[i] = newExternal(f, p, scale)
	}
	return externals
}

// UserVariables counts the states and controls that are not hidden.
func (p *Problem) UserVariables() int { return p.NZ - p.Integrals - p.Slacks }

// UserUnknowns counts the unknowns that are not Hidden. They come first.
func (p *Problem) UserUnknowns() (count int) {
	for count < len(p.Unknowns) && !p.Unknowns[count].Hidden {
		count++
	}
	return count
}

// external runs a Function, and fills in its derivatives.
type external struct {
	function Function
	problem  *Problem
	scale    []float64
	// nx and nz count the user's states, and those with the controls. n counts the arguments
	// that have derivatives.
	nx, nz, n           int
	copied              []float64 // so that a Function that writes to its arguments does no harm
	here, ahead, behind []float64
	jacobian, moved     []float64
	rows                [][]float64
}

func newExternal(f Function, p *Problem, scale []float64) *external {
	floats := func(n int) []float64 { return make([]float64, f.Outputs*n) }
	nz := p.UserVariables()
	n := nz + 2 + p.UserUnknowns()
	return &external{function: f, problem: p, scale: scale, nx: p.NX - p.Integrals, nz: nz, n: n,
		rows: make([][]float64, f.Outputs),
		here: floats(1), ahead: floats(1), behind: floats(1), jacobian: floats(n), moved: floats(n)}
}

func (x *external) unpack(args []float64) Args {
	nx, nz, n := x.nx, x.nz, x.n
	x.copied = append(x.copied[:0], args...)
	a := x.copied
	return Args{Node: int(a[n]), Time: a[nz], Dt: a[nz+1], States: a[:nx:nx], Controls: a[nx:nz:nz],
		Unknowns: a[nz+2 : n : n], Parameters: a[n+1:]}
}

// Eval implements expr.External.
func (x *external) Eval(order int, args, out []float64) {
	clear(out)
	switch order {
	case 0:
		x.function.Eval(x.unpack(args), out)
	case 1:
		x.differentiate(args, out)
	default:
		x.differentiateTwice(args, out)
	}
}

// fixed reports whether argument j cannot change: t and dt do only with a free duration.
func (x *external) fixed(j int) bool { return (j == x.nz || j == x.nz+1) && !x.problem.FreeTime() }

// size returns a typical change of argument j.
func (x *external) size(args []float64, j int) float64 {
	switch {
	case j >= x.nz+2: // the unknowns are the last quantities
		return max(x.scale[len(x.scale)-x.problem.NP+j-x.nz-2], 1e-3*math.Abs(args[j]))
	case j >= x.nz:
		return args[x.nz+1]
	case j >= x.nx:
		return max(x.scale[j+x.problem.Integrals], 1e-3*math.Abs(args[j]))
	}
	return max(x.scale[j], 1e-3*math.Abs(args[j]))
}

func (x *external) differentiate(args, out []float64) {
	n, first := x.n, 0
	if x.function.Jacobian != nil {
		for i := range x.rows {
			x.rows[i] = out[i*n:][:x.nz:x.nz]
		}
		x.function.Jacobian(x.unpack(args), x.rows)
		first = x.nz
	}
	for j := first; j < n; j++ {
		if x.fixed(j) {
			continue
		}
		v, h := args[j], jacobianStep*x.size(args, j)
		args[j] = v + h
		x.Eval(0, args, x.ahead)
		args[j] = v - h
		x.Eval(0, args, x.behind)
		args[j] = v
		for i := range x.function.Outputs {
			derivative := (x.ahead[i] - x.behind[i]) / (2 * h)
			if !num.Finite(derivative) { // at the edge of the domain, look one way
				x.Eval(0, args, x.here)
				derivative = (x.ahead[i] - x.here[i]) / h
				if !num.Finite(derivative) {
					derivative = (x.here[i] - x.behind[i]) / h
				}
			}
			out[i*n+j] = derivative
		}
	}
}

func (x *external) differentiateTwice(args, out []float64) {
	n := x.n
	x.Eval(1, args, x.jacobian)
	for l := range n {
		if x.fixed(l) {
			continue
		}
		v, h := args[l], hessianStep*x.size(args, l)
		args[l] = v + h
		x.Eval(1, args, x.moved)
		args[l] = v
		for i, derivative := range x.jacobian {
			out[i*n+l] = (x.moved[i] - derivative) / h
		}
	}
}

// Jacobians returns a Function's own derivatives at node k of z, and their finite differences.
func (p *Instance) Jacobians(function int, z []float64, k int, parameters,
	scale []float64) (own, differences [][]float64) {
	m, f := p.Mesh, p.Functions[function]
	node := m.Node(z, k)
	args := append(append([]float64(nil), node[:p.NX-p.Integrals]...), node[p.NX:p.NZ-p.Slacks]...)
	args = append(append(args, m.Time(z, k), m.Dt(z, k)), m.Unknowns(z)[:p.UserUnknowns()]...)
	args = append(append(args, float64(k-m.Phases[m.PhaseOf(k)].First)), parameters...)
	jacobian := func(f Function) (rows [][]float64) {
		x := newExternal(f, p.Problem, scale)
		x.Eval(1, args, x.jacobian)
		for i := range f.Outputs {
			rows = append(rows, x.jacobian[i*x.n:][:x.nz])
		}
		return rows
	}
	return jacobian(f), jacobian(Function{Outputs: f.Outputs, Eval: f.Eval})
}
