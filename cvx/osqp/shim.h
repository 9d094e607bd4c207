// The C side of the binding. Every function returns 0 on success.
#ifndef OSSCP_SHIM_H
#define OSSCP_SHIM_H

// A compiler ignores -I PREFIX/include where that is a system folder, and the
// checkout's headers would then win. It never ignores -I PREFIX/include/osqp.
#if __has_include(<osqp.h>)
#include <osqp.h>
#else
#include <osqp/osqp.h>
#endif

#ifndef OSQP_ADAPTIVE_RHO_UPDATE_DISABLED
#error "osscp needs the headers of OSQP 1.0, and these are older"
#endif

#ifdef OSQP_USE_FLOAT
#error "osscp needs OSQP built for double precision"
#endif

// shim_check_layout fails if the library was built with other sizes of integers or
// reals, or other structs, than the headers state.
int shim_check_layout(void);

// shim_setup makes a workspace and factors it. It leaves nothing behind on failure.
OSQPInt shim_setup(OSQPSolver **solver, OSQPInt n, OSQPInt m, double sigma,
                   OSQPInt *p_start, OSQPInt *p_index, double *p,
                   OSQPInt *a_start, OSQPInt *a_index, double *a,
                   double *q, double *lower, double *upper);

// shim_run takes in the data, runs a number of iterations, and writes the
// iterate to x and y. A matrix that is NULL is unchanged. The run starts from
// x = 0, z = 0 and y, and its first iteration has the linear cost first_q.
OSQPInt shim_run(OSQPSolver *solver, double *p, double *a,
                 double *first_q, double *q, double *lower, double *upper,
                 double *x, double *y, OSQPInt iterations);

#endif
