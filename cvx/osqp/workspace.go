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
)

// infinity is OSQP's stand-in for a missing bound. IEEE infinity stalls it.
const infinity = float64(C.OSQP_INFTY)

// workspace is an OSQP workspace for a form. OSQP sees row i of the form times
// scale[i], so that its own step size of one acts as scale[i]² on that row.
type workspace struct {
	solver *C.OSQPSolver

	scale                 []float64
	a, lower, upper, y, z []float64
	pStart, pIndex        []C.OSQPInt
	aStart, aIndex        []C.OSQPInt

	// What has changed in the form since OSQP last saw it.
	staleCost, staleRows, staleIterate bool

	setups, factorisations int
}

// run does a number of iterations from the form's iterate, and writes the new x
// and y back. If OSQP breaks down, run closes the workspace and returns false.
func (w *workspace) run(f *form, iterations int, relaxation float64) bool {
	if w.solver == nil && !w.open(f) {
		return false
	}
	var p, a, z []float64
	if w.staleCost {
		p = f.p.Values
	}
	if w.staleCost || w.staleRows {
		w.scaleRows(f)
		a = w.a
		w.factorisations++
		w.staleIterate = true
	}
	if w.staleIterate {
		w.scaleVectors(f)
		z = w.z
	}
	w.staleCost, w.staleRows, w.staleIterate = false, false, false
	if C.shim_run(w.solver, doubles(p), doubles(a), doubles(f.q), doubles(w.lower), doubles(w.upper),
		doubles(f.x), doubles(w.y), doubles(z), C.OSQPInt(iterations), C.double(relaxation)) != 0 {
		w.close()
		return false
	}
	for i, scale := range w.scale {
		f.y[i] = w.y[i] * scale
	}
	return true
}

func (w *workspace) open(f *form) bool {
	w.pStart, w.pIndex = indices(w.pStart, f.p.ColStart), indices(w.pIndex, f.p.RowIndex)
	w.aStart, w.aIndex = indices(w.aStart, f.a.ColStart), indices(w.aIndex, f.a.RowIndex)
	w.scaleRows(f)
	w.scaleVectors(f)
	w.staleCost, w.staleRows, w.staleIterate = false, false, true
	w.setups++
	w.factorisations++
	var solver *C.OSQPSolver
	fault := C.shim_setup(&solver, C.OSQPInt(f.a.Cols), C.OSQPInt(f.a.Rows), C.double(sigma),
		unsafe.SliceData(w.pStart), unsafe.SliceData(w.pIndex), doubles(f.p.Values),
		unsafe.SliceData(w.aStart), unsafe.SliceData(w.aIndex), doubles(w.a),
		doubles(f.q), doubles(w.lower), doubles(w.upper))
	w.solver = solver
	return fault == 0
}

func (w *workspace) close() {
	if w.solver != nil {
		C.osqp_cleanup(w.solver)
		w.solver = nil
	}
}

func (w *workspace) scaleRows(f *form) {
	w.scale, w.a = resize(w.scale, f.a.Rows), resize(w.a, len(f.a.Values))
	for i, rho := range f.rho {
		w.scale[i] = math.Sqrt(rho)
	}
	for k, i := range f.a.RowIndex {
		w.a[k] = f.a.Values[k] * w.scale[i]
	}
}

func (w *workspace) scaleVectors(f *form) {
	m := f.a.Rows
	w.lower, w.upper, w.y, w.z = resize(w.lower, m), resize(w.upper, m), resize(w.y, m), resize(w.z, m)
	for i, scale := range w.scale {
		w.lower[i] = clamp(f.lower[i]*scale, -infinity, infinity)
		w.upper[i] = clamp(f.upper[i]*scale, -infinity, infinity)
		w.y[i] = f.y[i] / scale
		w.z[i] = f.z[i] * scale
	}
}

func doubles(values []float64) *C.double {
	return (*C.double)(unsafe.SliceData(values))
}

func indices(to []C.OSQPInt, from []int) []C.OSQPInt {
	to = resize(to, len(from))
	for k, index := range from {
		to[k] = C.OSQPInt(index)
	}
	return to
}
