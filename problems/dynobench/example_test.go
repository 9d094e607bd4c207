package dynobench_test

import (
	"context"
	"fmt"
	"io"
	"log"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems/dynobench"
)

// A unicycle drives 0.98 m at 0.5 m/s at most, which takes 20 steps of 0.1 s.
func Example() {
	file := []byte(`
environment: {min: [0, 0], max: [3, 2]}
robots:
  - {type: unicycle1_v0, start: [1, 1, 0], goal: [1.98, 1, 0]}
`)
	problem, err := dynobench.Read("straight.yaml", file, "")
	if err != nil {
		log.Fatal(err)
	}
	result, err := osscp.Solve(context.Background(), problem, osscp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := dynobench.Write(io.Discard, problem, result); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("feasible %t in %.1f s\n", result.Feasible, result.Duration)
	// Output: feasible true in 2.0 s
}
