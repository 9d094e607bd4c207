// Package builtin is a QP back end in pure Go.
//
// It has no slack variables: a penalised row is a row whose multiplier is
// boxed by its weight. Eliminating the rows leaves the matrix P + AᵀDA, for a
// diagonal D, which is factored by its profile. The order of the variables
// therefore matters. Where they come stage by stage, with any that every stage
// uses last, an iteration takes time linear in the number of stages.
//
// A solve with a starting point first guesses which rows are active, and
// corrects the guess a few times. Where that does not settle, or there is no
// starting point, Mehrotra's primal-dual interior-point method takes over. Both
// take proximal steps in the variables and the multipliers, so that P may be
// singular and rows may depend on each other.
//
// Nothing is allocated after Setup, and equal calls give equal bits.
package builtin
