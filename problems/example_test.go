package problems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

func ExampleParse() {
	file, err := problems.Parse("move.yaml", []byte(`
parameters: {distance: 1}
time: {steps: 10, duration: 2, hold: linear}
states:
  x: {initial: 0, final: distance}
  v: {initial: 0, final: 0}
controls: {a: {}}
dynamics: {x: v, v: a}
cost: {integral: a^2}
`))
	if err != nil {
		log.Fatal(err)
	}
	if err := file.Set("distance", "2"); err != nil {
		log.Fatal(err)
	}
	result, err := file.Solve(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("feasible: %t, cost: %.2f\n", result.Feasible, result.Cost)
	// Output: feasible: true, cost: 6.00
}

func ExampleExample() {
	file, err := problems.Example("brachistochrone")
	if err != nil {
		log.Fatal(err)
	}
	result, err := file.Solve(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f s\n", result.Duration)
	// Output: 1.802 s
}

func ExampleUnicycle() {
	scene := problems.Unicycle{
		Goal: [2]float64{10, 0}, Duration: 11, Steps: 40,
		Obstacles: []problems.Disc{{Center: [2]float64{5, 1}, Radius: 2}},
	}
	result, err := osscp.Solve(context.Background(), scene.Problem(), osscp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("feasible:", result.Feasible)
	// Output: feasible: true
}
