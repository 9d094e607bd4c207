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

	scale, held                 []float64
	a, q, lower, upper, x, y, z []float64
	patterns                    [4][]C.OSQPInt

	// What has changed in the form since OSQP last factored it.
	staleCost, staleRows bool

	setups, factorisations int
}

// run does a number of iterations from the form's iterate, and writes the new x
// and y back. If OSQP breaks down, run closes the workspace and returns false.
func (w *workspace) run(f *form, iterations int) bool {
	var p, a []float64
	if w.staleCost || w.staleRows {
		w.scaleRows(f)
		w.factorisations++
		a = w.a
	}
	if w.staleCost {
		p = f.p.Values
	}
	w.staleCost, w.staleRows = false, false
	w.centre(f)
	if w.closed() {
		if !w.open(f) {
			return false
		}
		p, a = nil, nil
	}
	if C.shim_run(w.solver, doubles(p), doubles(a), doubles(w.q), doubles(w.lower), doubles(w.upper),
		doubles(w.x), doubles(w.y), doubles(w.z), C.OSQPInt(iterations)) != 0 {
		w.close()
		return false
	}
	for j, change := range w.x {
		f.x[j] += change
	}
	for i, scale := range w.scale {
		f.y[i] = w.held[i] + w.y[i]*scale
	}
	return true
}

func (w *workspace) open(f *form) bool {
	w.setups++
	var solver *C.OSQPSolver
	fault := C.shim_setup(&solver, C.OSQPInt(f.a.Cols), C.OSQPInt(f.a.Rows), C.double(sigma),
		indices(&w.patterns[0], f.p.ColStart), indices(&w.patterns[1], f.p.RowIndex), doubles(f.p.Values),
		indices(&w.patterns[2], f.a.ColStart), indices(&w.patterns[3], f.a.RowIndex), doubles(w.a),
		doubles(w.q), doubles(w.lower), doubles(w.upper))
	w.solver = solver
	return fault == 0
}

func (w *workspace) closed() bool { return w.solver == nil }

func (w *workspace) close() {
	if w.solver != nil {
		C.osqp_cleanup(w.solver)
		w.solver = nil
	}
}

func (w *workspace) scaleRows(f *form) {
	w.scale, w.a = num.Resize(w.scale, f.a.Rows), num.Resize(w.a, len(f.a.Values))
	for i, rho := range f.rho {
		w.scale[i] = math.Sqrt(rho)
	}
	for k, i := range f.a.RowIndex {
		w.a[k] = f.a.Values[k] * w.scale[i]
	}
}

// centre states the form's vectors about its iterate. A row that is held at its
// bound is an equality for this run, and its multiplier moves into the cost.
func (w *workspace) centre(f *form) {
	n, m := f.a.Cols, f.a.Rows
	w.q, w.x, w.held = num.Resize(w.q, n), num.Resize(w.x, n), num.Resize(w.held, m)
	w.lower, w.upper, w.y, w.z = num.Resize(w.lower, m), num.Resize(w.upper, m), num.Resize(w.y, m), num.Resize(w.z, m)
	for i, scale := range w.scale {
		w.z[i] = (f.z[i] - f.ax[i]) * scale
		if f.holds(i) {
			w.lower[i], w.upper[i], w.y[i], w.held[i] = w.z[i], w.z[i], 0, f.y[i]
			continue
		}
		w.lower[i] = num.Clamp((f.lower[i]-f.ax[i])*scale, -infinity, infinity)
		w.upper[i] = num.Clamp((f.upper[i]-f.ax[i])*scale, -infinity, infinity)
		w.y[i], w.held[i] = f.y[i]/scale, 0
	}
	multiplyTransposed(w.q, &f.a, w.held)
	for j, q := range f.q {
		w.q[j] += q + f.px[j]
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
