//go:build osqp && cgo

package osqp

/*
#cgo CFLAGS: -I${SRCDIR}/../../third_party/osqp/include
#cgo LDFLAGS: -L${SRCDIR}/../../third_party/osqp/lib -losqpstatic -lm
#cgo linux LDFLAGS: -Wl,--wrap=printf -Wl,--wrap=__printf_chk -Wl,--wrap=puts -Wl,--wrap=putchar
#cgo noescape shim_setup
#cgo nocallback shim_setup
#include "shim.h"
*/
import "C"

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
)

// infinity is OSQP's stand-in for a missing bound. IEEE infinity stalls it.
const infinity = float64(C.OSQP_INFTY)

// workspace is an OSQP workspace for a form.
//
// OSQP sees row i of the form times scale[i], so that its own step size of one
// acts as scale[i]² on that row. And it solves for the change from the form's
// iterate, so that its rounding errors shrink as the iterate converges.
type workspace struct {
	solver *C.OSQPSolver
	sigma  float64

	rows                             []shift
	a, firstQ, q, lower, upper, x, y []float64
	patterns                         [4][]C.OSQPInt

	// What has changed in the form since OSQP last factored it.
	staleCost, staleRows bool

	setups, factorisations int
}

// shift relates a row of the form to OSQP's.
type shift struct {
	scale float64
	// offset is the part of the multiplier that is moved into the linear cost.
	offset float64
	// firstOffset is that of the first iteration. OSQP cannot be told where z starts, and
	// has it at Ax. Only its first linear system reads that, so the cost makes up for it.
	firstOffset float64
}

// pieceOf returns the hard bounds of a row for one run, and the linear cost on its value.
type pieceOf func(*row) (lower, upper, slope float64)

// run does a number of iterations from the form's iterate, and writes the new x
// and y back. If OSQP breaks down, run closes the workspace and returns false.
func (w *workspace) run(f *form, piece pieceOf, iterations int) bool {
	w.centreRows(f, piece)
	w.centreCost(f)
	var p, a []float64
	if w.staleCost || w.staleRows {
		w.factorisations++
		a = w.a
	}
	if w.staleCost {
		p = f.p.Values
	}
	w.staleCost, w.staleRows = false, false
	if w.closed() {
		if !w.open(f) {
			return false
		}
		p, a = nil, nil
	}
	if C.shim_run(w.solver, doubles(p), doubles(a), doubles(w.firstQ), doubles(w.q), doubles(w.lower), doubles(w.upper),
		doubles(w.x), doubles(w.y), C.OSQPInt(iterations)) != 0 {
		w.close()
		return false
	}
	floats.Add(f.x, w.x)
	for i, shift := range w.rows {
		f.rows[i].y = shift.offset + w.y[i]*shift.scale
	}
	return num.Finite(floats.Sum(f.x) + floats.Sum(w.y))
}

func (w *workspace) open(f *form) bool {
	w.setups++
	var solver *C.OSQPSolver
	fault := C.shim_setup(&solver, C.OSQPInt(f.a.Cols), C.OSQPInt(f.a.Rows), C.double(w.sigma),
		indices(&w.patterns[0], f.p.ColStart), indices(&w.patterns[1], f.p.RowIndex), doubles(f.p.Values),
		indices(&w.patterns[2], f.a.ColStart), indices(&w.patterns[3], f.a.RowIndex), doubles(w.a),
		doubles(w.q), doubles(w.lower), doubles(w.upper))
	w.solver = solver
	return fault == 0
}

// useSigma closes the workspace if it has another proximal weight, which OSQP fixes at its setup.
func (w *workspace) useSigma(sigma float64) {
	if sigma != w.sigma {
		w.close()
		w.sigma = sigma
	}
}

func (w *workspace) closed() bool { return w.solver == nil }

func (w *workspace) close() {
	if w.solver != nil {
		C.osqp_cleanup(w.solver)
		w.solver = nil
	}
}

// centreRows states the rows' bounds and multipliers about the form's iterate.
func (w *workspace) centreRows(f *form, piece pieceOf) {
	m := len(f.rows)
	w.rows, w.y = num.Resize(w.rows, m), num.Resize(w.y, m)
	w.lower, w.upper = num.Resize(w.lower, m), num.Resize(w.upper, m)
	for i := range f.rows {
		r := &f.rows[i]
		lower, upper, offset := piece(r)
		scale := math.Sqrt(r.rho)
		w.rows[i] = shift{scale, offset, offset + r.rho*(r.ax-r.z)}
		w.lower[i] = num.Clamp((lower-r.ax)*scale, -infinity, infinity)
		w.upper[i] = num.Clamp((upper-r.ax)*scale, -infinity, infinity)
		w.y[i] = (r.y - offset) / scale
	}
}

// centreCost follows centreRows. It finds the linear costs, and scales A in the same pass.
func (w *workspace) centreCost(f *form) {
	n := len(f.q)
	w.q, w.firstQ, w.x = num.Resize(w.q, n), num.Resize(w.firstQ, n), num.Resize(w.x, n)
	w.a = num.Resize(w.a, len(f.a.Values))
	shifts := w.rows
	indices := f.a.RowIndex[:len(w.a)]
	values := f.a.Values[:len(w.a)]
	scaled := w.a
	k := 0
	for j, end := range f.a.ColStart[1:] {
		q := f.q[j] + f.px[j]
		first := q
		for ; k < end; k++ {
			v, shift := values[k], &shifts[indices[k]]
			scaled[k] = v * shift.scale
			q += v * shift.offset
			first += v * shift.firstOffset
		}
		w.q[j], w.firstQ[j] = q, first
	}
}

func doubles(values []float64) *C.double {
	return (*C.double)(unsafe.SliceData(values))
}

// indices returns from as OSQP's integers, through buffer if their width differs.
func indices(buffer *[]C.OSQPInt, from []int) *C.OSQPInt {
	if C.sizeof_OSQPInt == unsafe.Sizeof(int(0)) {
		return (*C.OSQPInt)(unsafe.Pointer(unsafe.SliceData(from)))
	}
	*buffer = num.Resize(*buffer, len(from))
	for k, index := range from {
		(*buffer)[k] = C.OSQPInt(index)
	}
	return unsafe.SliceData(*buffer)
}
