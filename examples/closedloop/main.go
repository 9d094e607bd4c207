// Closedloop steers a boat to its berth while a ship crosses its way. Ten times a second
// it measures both, plans again, and applies the first control of the plan.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"time"

	"github.com/osscp/osscp-go/osscp"
)

const (
	tick       = 0.1 // seconds between plans
	shipRadius = 1.0 // metres
	margin     = 0.2 // metres that a plan keeps from both, to allow for gusts
	berthX     = 10.0
)

// body is a position and a velocity.
type body struct{ x, y, vx, vy float64 }

// move advances b by one tick under an acceleration.
func (b *body) move(ax, ay float64) {
	b.x, b.y = b.x+tick*(b.vx+tick*ax/2), b.y+tick*(b.vy+tick*ay/2)
	b.vx, b.vy = b.vx+tick*ax, b.vy+tick*ay
}

// problem looks four seconds ahead. The ship's center is a formula of t, so each plan
// avoids it where it will be.
func problem() *osscp.Problem {
	num := osscp.Num
	return &osscp.Problem{
		Parameters: []osscp.Parameter{
			{Name: "ship_x", Value: num(0)}, {Name: "ship_y", Value: num(0)},
			{Name: "ship_vx", Value: num(0)}, {Name: "ship_vy", Value: num(0)},
			{Name: "berth", Value: num(berthX)},
		},
		Time:     osscp.Time{Steps: 20, Duration: num(4)},
		States:   []osscp.Variable{{Name: "x"}, {Name: "y"}, {Name: "vx"}, {Name: "vy"}},
		Controls: []osscp.Variable{{Name: "ax", Min: num(-2), Max: num(2)}, {Name: "ay", Min: num(-2), Max: num(2)}},
		Dynamics: map[string]string{"x": "vx", "y": "vy", "vx": "ax", "vy": "ay"},
		Cost:     osscp.Cost{Integral: "(x - berth)^2 + y^2 + 4*(vx^2 + vy^2) + ax^2 + ay^2"},
		World: osscp.World{Position: []string{"x", "y"}, Margin: num(margin), Obstacles: []osscp.Obstacle{
			{Name: "ship", Center: []osscp.Value{osscp.Formula("ship_x + ship_vx*t"),
				osscp.Formula("ship_y + ship_vy*t")}, Radius: num(shipRadius)},
			{Name: "rock", Center: osscp.Nums(8, 0.2), Radius: num(0.4)},
		}},
	}
}

// measure tells the planner where the boat and the ship are.
func measure(planner *osscp.Planner, boat, ship body) error {
	for name, value := range map[string]float64{"x": boat.x, "y": boat.y, "vx": boat.vx, "vy": boat.vy} {
		if err := planner.SetInitial(name, value); err != nil {
			return err
		}
	}
	for name, value := range map[string]float64{"ship_x": ship.x, "ship_y": ship.y, "ship_vx": ship.vx,
		"ship_vy": ship.vy} {
		if err := planner.SetParameter(name, value); err != nil {
			return err
		}
	}
	return nil
}

// sail runs the loop until the boat is at its berth, and returns its way and the ship's.
func sail(ctx context.Context, options osscp.Options, out io.Writer) (boats, ships []body, err error) {
	planner, err := osscp.NewPlanner(problem(), options)
	if err != nil {
		return nil, nil, err
	}
	defer planner.Close()

	boat, ship, gusts := body{}, body{x: 4.5, y: -2, vy: 1}, rand.New(rand.NewPCG(1, 1))
	for step := 0; math.Hypot(boat.x-berthX, boat.y) > 0.1; step++ {
		if step == 300 {
			return nil, nil, fmt.Errorf("the boat is still at (%.2f, %.2f)", boat.x, boat.y)
		}
		if err := measure(planner, boat, ship); err != nil {
			return nil, nil, err
		}
		plan, err := planner.Solve(ctx)
		if err != nil {
			return nil, nil, err
		}
		if step%10 == 0 {
			_, _ = fmt.Fprintf(out, "t = %4.1f  boat (%5.2f, %5.2f)  ship (%5.2f, %5.2f)  %s in %v\n",
				float64(step)*tick, boat.x, boat.y, ship.x, ship.y, plan.Status, plan.Elapsed.Round(time.Microsecond))
		}
		// A gust may push the boat into the margin. The plan then reports that, and leads out.
		boat.move(plan.Values("ax")[0]+0.05*gusts.NormFloat64(), plan.Values("ay")[0]+0.05*gusts.NormFloat64())
		ship.move(0, 0)
		boats, ships = append(boats, boat), append(ships, ship)
		if err := planner.Shift(tick); err != nil {
			return nil, nil, err
		}
	}
	return boats, ships, nil
}

func main() {
	boats, _, err := sail(context.Background(), osscp.Options{Deadline: 50 * time.Millisecond}, os.Stdout)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("berthed after %.1f s\n", float64(len(boats))*tick)
}
