package main

import (
	"fmt"

	"github.com/osscp/osscp-go/osscp"
)

// chain is a row of unit masses between hardening springs, which is to be brought to rest by bounded
// forces on every fifth mass. It has two states for each mass.
func chain(states int) *osscp.Problem {
	masses := states / 2
	p := &osscp.Problem{Time: osscp.Time{Steps: 40, Duration: osscp.Num(4)}, Dynamics: map[string]string{},
		Cost: osscp.Cost{Integral: "0"}}
	place := func(i int) string {
		if i < 0 || i >= masses {
			return "0"
		}
		return fmt.Sprint("x", i)
	}
	for i := range masses {
		x, v := place(i), fmt.Sprint("v", i)
		p.States = append(p.States, osscp.Variable{Name: x, Initial: osscp.Num(0.3 * float64(i%5-2))},
			osscp.Variable{Name: v, Initial: osscp.Num(0)})
		p.Dynamics[x], p.Dynamics[v] = v,
			fmt.Sprintf("%[2]s - 2*%[1]s + %[3]s + (%[2]s - %[1]s)^3 + (%[3]s - %[1]s)^3", x, place(i-1), place(i+1))
		p.Cost.Integral += fmt.Sprintf(" + %s^2 + %s^2", x, v)
		if i%5 == 0 {
			u := fmt.Sprint("u", i)
			p.Controls = append(p.Controls, osscp.Variable{Name: u, Min: osscp.Num(-1), Max: osscp.Num(1)})
			p.Dynamics[v] += " + " + u
			p.Cost.Integral += " + " + u + "^2"
		}
	}
	return p
}
