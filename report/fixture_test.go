package report_test

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/report"
)

// slalom is a point that steers its own velocity from (0, 0) to (10, 0).
func slalom() *osscp.Problem {
	n := osscp.Num
	return &osscp.Problem{
		Name: "slalom",
		Time: osscp.Time{Steps: 50, Duration: n(10), Integrator: osscp.Euler},
		States: []osscp.Variable{
			{Name: "x", Initial: n(0), Final: n(10)},
			{Name: "y", Initial: n(0), Final: n(0), Min: n(-3), Max: n(3)},
		},
		Controls: []osscp.Variable{{Name: "u", Min: n(0), Max: n(2)}, {Name: "v", Min: n(-1), Max: n(1)}},
		Dynamics: map[string]string{"x": "u", "y": "v"},
		Cost:     osscp.Cost{Stage: "u^2 + v^2"},
		World: osscp.World{
			Position: []string{"x", "y"},
			Obstacles: []osscp.Obstacle{
				{Name: "boulder", Center: osscp.Nums(5, 0), Radius: n(1)},
				{Center: osscp.Nums(8, -2), Size: osscp.Nums(2, 0.5)},
			},
		},
	}
}

// hilly is slalom with terrain.
func hilly() *osscp.Problem {
	p, n := slalom(), osscp.Num
	p.World.Terrain = []osscp.Field{
		{Center: osscp.Nums(3, 2), Sigma: osscp.Nums(1, 0.5), Amplitude: n(-1)},
		{Center: osscp.Nums(3, -1.5), Covariance: [][]osscp.Value{osscp.Nums(1, -0.5), osscp.Nums(-0.5, 0.5)},
			Amplitude: n(1)},
	}
	return p
}

// arc is a trajectory of slalom that bulges to the given height.
func arc(height float64) osscp.Trajectory {
	const steps, dt = 50, 0.2
	var times, x, y, u, v []float64
	for k := range steps + 1 {
		times = append(times, dt*float64(k))
		x, y = append(x, dt*float64(k)), append(y, height*math.Sin(math.Pi*float64(k)/steps))
		if k > 0 {
			u, v = append(u, 1), append(v, (y[k]-y[k-1])/dt)
		}
	}
	return osscp.Trajectory{
		Duration: 10, Time: times,
		States:   []osscp.Series{{Name: "x", Values: x}, {Name: "y", Values: y}},
		Controls: []osscp.Series{{Name: "u", Values: u}, {Name: "v", Values: v}},
	}
}

// recorded makes up a result of slalom, in which each agent nears an arc of its own.
func recorded(agents, iterations int) *osscp.Result {
	r := &osscp.Result{Status: osscp.Converged, Method: osscp.Explore, Backend: osscp.Builtin,
		Iterations: agents * iterations}
	for a := range agents {
		name := fmt.Sprint("route ", a+1)
		height := (1.2 + 1.5*float64(a)/float64(agents)) * math.Pow(-1, float64(a))
		for i := range iterations + 1 {
			left := math.Pow(0.6, float64(i))
			r.History = append(r.History, osscp.Iterate{
				Agent: name, Iteration: i, Cost: height*height + left, Violation: left * left, Step: left,
				Trajectory: arc(height * (1 - left/2)),
			})
		}
		r.Candidates = append(r.Candidates,
			osscp.Candidate{Name: name, Cost: height * height, Feasible: true, Iterations: iterations,
				Trajectory: arc(height)})
	}
	r.Feasible, r.Cost, r.Trajectory = true, r.Candidates[0].Cost, r.Candidates[0].Trajectory
	return r
}

// failed makes up a result of slalom that runs through the boulder.
func failed() *osscp.Result {
	r := recorded(2, 5)
	r.Status, r.Feasible, r.Trajectory = osscp.Infeasible, false, arc(0.25)
	r.Violations = []osscp.Violation{{Name: "obstacle boulder", Time: 5, Amount: 0.75},
		{Name: "bound on u", Time: 2, Amount: 0.125}}
	r.Candidates[0].Trajectory, r.Candidates[0].Feasible, r.Candidates[1].Feasible = r.Trajectory, false, false
	return r
}

func written(t *testing.T, format string, p *osscp.Problem, r *osscp.Result) []byte {
	t.Helper()
	var out bytes.Buffer
	require.NoError(t, report.Write(&out, format, p, r))
	return out.Bytes()
}
