package osscp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/osscp/osscp-go/osscp"
)

// The brachistochrone: the fastest slide between two points.
func ExampleSolve() {
	num := osscp.Num
	problem := &osscp.Problem{
		Parameters: []osscp.Parameter{{Name: "g", Value: num(9.80665)}},
		Time:       osscp.Time{Steps: 20, Max: num(10), Hold: osscp.LinearHold},
		States: []osscp.Variable{
			{Name: "x", Initial: num(0), Final: num(10)},
			{Name: "y", Initial: num(10), Final: num(5)},
			{Name: "v", Initial: num(0)},
		},
		Controls: []osscp.Variable{{Name: "theta", Min: num(0), Max: num(math.Pi)}},
		Dynamics: map[string]string{"x": "v*sin(theta)", "y": "-v*cos(theta)", "v": "g*cos(theta)"},
		Cost:     osscp.Cost{Terminal: "duration"},
	}
	result, err := osscp.Solve(context.Background(), problem, osscp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("feasible: %v, %.4f s\n", result.Feasible, result.Duration)
	// Output: feasible: true, 1.8016 s
}

// A Go function supplies the drag, and the dynamics use its output by name.
func ExampleFunction() {
	num := osscp.Num
	problem := &osscp.Problem{
		Time:     osscp.Time{Steps: 10, Duration: num(1)},
		States:   []osscp.Variable{{Name: "v", Initial: num(2), Final: num(2), Min: num(2)}},
		Controls: []osscp.Variable{{Name: "thrust"}},
		Functions: []osscp.Function{{
			Outputs:  []string{"drag"},
			Eval:     func(at osscp.Point, out []float64) { out[0] = 0.3 * at.States[0] * at.States[0] },
			Jacobian: func(at osscp.Point, jac [][]float64) { jac[0][0] = 0.6 * at.States[0] }, // optional
		}},
		Dynamics: map[string]string{"v": "thrust - drag"},
		Cost:     osscp.Cost{Integral: "thrust^2"},
	}
	if err := problem.CheckDerivatives(); err != nil {
		log.Fatal(err)
	}
	result, err := osscp.Solve(context.Background(), problem, osscp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("thrust %.2f\n", result.Values("thrust")[5])
	// Output: thrust 1.20
}

// The plan passes a buoy on the north. When the buoy has drifted there, it goes south.
func ExamplePlanner() {
	num := osscp.Num
	buoy := func(y float64) []osscp.Obstacle {
		return []osscp.Obstacle{{Center: osscp.Nums(5, y), Radius: num(2)}}
	}
	planner, err := osscp.NewPlanner(&osscp.Problem{
		Time: osscp.Time{Steps: 20, Duration: num(10)},
		States: []osscp.Variable{{Name: "x", Initial: num(0), Final: num(10)},
			{Name: "y", Initial: num(0), Final: num(0)}},
		Controls: []osscp.Variable{{Name: "vx"}, {Name: "vy"}},
		Dynamics: map[string]string{"x": "vx", "y": "vy"},
		Cost:     osscp.Cost{Integral: "vx^2 + vy^2"},
		World:    osscp.World{Position: []string{"x", "y"}, Obstacles: buoy(-1)},
	}, osscp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer planner.Close()

	for _, drifted := range []float64{-0.5, 1} {
		if err := planner.SetObstacles(buoy(drifted)); err != nil {
			log.Fatal(err)
		}
		plan, err := planner.Solve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("halfway at y = %.1f\n", plan.Values("y")[10])
	}
	// Output:
	// halfway at y = 1.5
	// halfway at y = -1.0
}

// Check judges any trajectory, here one that stops short of its goal.
func ExampleProblem_Check() {
	problem := &osscp.Problem{
		Time:     osscp.Time{Steps: 2, Duration: osscp.Num(2)},
		States:   []osscp.Variable{{Name: "x", Initial: osscp.Num(0), Final: osscp.Num(3)}},
		Controls: []osscp.Variable{{Name: "v"}},
		Dynamics: map[string]string{"x": "v"},
	}
	verdict, err := problem.Check(context.Background(), osscp.Trajectory{
		Duration: 2,
		States:   []osscp.Series{{Name: "x", Values: []float64{0, 1, 2}}},
		Controls: []osscp.Series{{Name: "v", Values: []float64{1, 1}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %+v\n", verdict.Feasible, verdict.Violations)
	// Output: false [{Name:final x Time:2 Amount:1}]
}
