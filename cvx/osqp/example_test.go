//go:build osqp && cgo

package osqp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/osqp"
)

// Minimise (u − 2)² + (v − 2)² + ½|u − v − 1| subject to 0 ≤ u + v ≤ 2.
func ExampleNew() {
	var b cvx.Builder
	u, v := b.Var(), b.Var()
	b.Square(1, 2, u.Times(1))
	b.Square(1, 2, v.Times(1))
	b.L1(0.5, 1, u.Times(1), v.Times(-1))
	b.Constrain(0, 2, u.Times(1), v.Times(1))
	qp, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}

	solver, err := osqp.New(cvx.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()
	if err := solver.Setup(qp); err != nil {
		log.Fatal(err)
	}
	solution, err := solver.Solve(context.Background(), 1e-8)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: u = %.4f, v = %.4f\n", solution.Status, solution.X[u], solution.X[v])
	// Output: solved: u = 1.2500, v = 0.7500
}
