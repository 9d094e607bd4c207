//go:build osqp && cgo

#include "shim.h"

#include <stddef.h>

#include "quiet.h"

// These replace the library's own, which swap the SIGINT handler through one
// global and so lose it when two solves overlap.
void osqp_start_interrupt_listener(void) {}
void osqp_end_interrupt_listener(void) {}

// OSQP asks after each iteration whether it is interrupted. A solve that ends so
// skips OSQP's residuals, which cost as much as two iterations and are not used.
static __thread int interrupting;
int osqp_is_interrupted(void) { return interrupting; }

// The library's defaults must be where the headers expect them, up to the last field.
int shim_check_layout(void) {
  OSQPSettings room[4] = {0};  // for a library whose struct is larger
  osqp_set_default_settings(room);
  return room->rho != OSQP_RHO || room->max_iter != OSQP_MAX_ITER ||
         room->delta != OSQP_DELTA || room->polish_refine_iter != OSQP_POLISH_REFINE_ITER;
}

// The caller scales the rows and judges convergence. So OSQP's step size is one
// for every row, and its own test, where it is made, passes any
// iterate that has not blown up.
static void choose_settings(OSQPSettings *settings, double sigma) {
  osqp_set_default_settings(settings);
  settings->linsys_solver = OSQP_DIRECT_SOLVER;
  settings->verbose = 0;
  settings->scaling = 0;
  settings->polishing = 0;
  settings->alpha = 1;
  settings->rho = 1;
  settings->rho_is_vec = 0;
  settings->adaptive_rho = OSQP_ADAPTIVE_RHO_UPDATE_DISABLED;
  settings->sigma = sigma;
  settings->eps_abs = OSQP_INFTY;
  settings->eps_rel = 0;
  settings->check_dualgap = 0;
  settings->max_iter = 1;
  settings->check_termination = 1;
}

OSQPInt shim_setup(OSQPSolver **solver, OSQPInt n, OSQPInt m, double sigma,
                   OSQPInt *p_start, OSQPInt *p_index, double *p,
                   OSQPInt *a_start, OSQPInt *a_index, double *a,
                   double *q, double *lower, double *upper) {
  OSQPCscMatrix P, A;
  OSQPSettings settings;
  OSQPCscMatrix_set_data(&P, n, n, p_start[n], p, p_index, p_start);
  OSQPCscMatrix_set_data(&A, m, n, a_start[n], a, a_index, a_start);
  choose_settings(&settings, sigma);

  osscp_quiet = 1;
  *solver = NULL;
  OSQPInt fault = osqp_setup(solver, &P, q, &A, lower, upper, m, n, &settings);
  if (fault) {
    osqp_cleanup(*solver);
    *solver = NULL;
  }
  osscp_quiet = 0;
  return fault;
}

// iterate runs one iteration. OSQP announces an interrupt, so that ends it only
// where OSQP can be silenced. Elsewhere the iteration limit does.
static OSQPInt iterate(OSQPSolver *solver) {
  interrupting = osscp_can_silence();
  OSQPInt fault = osqp_solve(solver);
  interrupting = 0;
  return fault && solver->info->status_val != OSQP_SIGINT;
}

OSQPInt shim_run(OSQPSolver *solver, double *p, double *a,
                 double *first_q, double *q, double *lower, double *upper,
                 double *x, double *y, OSQPInt iterations) {
  OSQPSolution solution = *solver->solution;
  solution.x = x;
  solution.y = y;
  osscp_quiet = 1;
  osqp_cold_start(solver);
  OSQPInt fault = ((p || a) && osqp_update_data_mat(solver, p, NULL, 0, a, NULL, 0)) ||
                  osqp_warm_start(solver, NULL, y) ||
                  osqp_update_data_vec(solver, first_q, lower, upper) ||
                  iterate(solver) ||
                  osqp_update_data_vec(solver, q, NULL, NULL);
  for (OSQPInt done = 1; done < iterations && !fault; done++) fault = iterate(solver);
  fault = fault || osqp_get_solution(solver, &solution);
  osscp_quiet = 0;
  return fault;
}
