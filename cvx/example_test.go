package cvx_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/osscp/osscp-go/cvx"
	"github.com/osscp/osscp-go/cvx/builtin"
)

// Find the point nearest to (2, 1) with x + y ≤ 2, where each unit of
// difference between x and y costs 0.5. Then move the bound and solve again.
func ExampleBuilder() {
	var b cvx.Builder
	x, y := b.Var(), b.Var()
	b.Square(1, 2, x.Times(1))
	b.Square(1, 1, y.Times(1))
	b.L1(0.5, 0, x.Times(1), y.Times(-1))
	budget := b.Constrain(math.Inf(-1), 2, x.Times(1), y.Times(1))
	qp, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}

	solver := builtin.New(cvx.Settings{})
	defer solver.Close()
	if err := solver.Setup(qp); err != nil {
		log.Fatal(err)
	}
	for _, limit := range []float64{2, 1} {
		qp.Upper[budget] = limit
		if err := solver.Update(cvx.Vectors); err != nil {
			log.Fatal(err)
		}
		s, err := solver.Solve(context.Background(), 0)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: x = %.2f, y = %.2f, multiplier %.2f\n", s.Status, s.X[x], s.X[y], s.Y[budget])
	}
	// Output:
	// solved: x = 1.25, y = 0.75, multiplier 1.00
	// solved: x = 0.75, y = 0.25, multiplier 2.00
}
