package scenes

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

// Curve returns a complete guess that follows y = Σ amplitudes[j] sin((j + 1) π s)
// to the goal, with the heading along it.
func (s Scene) Curve(amplitudes ...float64) osscp.Trajectory {
	steps, duration := s.Problem.Time.Steps, constant(s.Problem.Time.Duration)
	var x, y, theta []float64
	for k := range steps + 1 {
		along := float64(k) / float64(steps)
		var height, slope float64
		for j, amplitude := range amplitudes {
			frequency := float64(j+1) * math.Pi
			height += amplitude * math.Sin(frequency*along)
			slope += amplitude * frequency * math.Cos(frequency*along)
		}
		x = append(x, s.Kind.Length*along)
		y = append(y, height)
		theta = append(theta, math.Atan2(slope, s.Kind.Length))
	}
	return steered(duration, x, y, theta)
}

// RandomCurve returns a smooth Curve that spreads over the width of the obstacles.
func (s Scene) RandomCurve(random *rand.Rand) osscp.Trajectory {
	amplitudes := make([]float64, 1+int(s.Kind.Length/4))
	for j := range amplitudes {
		amplitudes[j] = random.NormFloat64() * s.Kind.HalfWidth / 2 / float64(j+1)
	}
	return s.Curve(amplitudes...)
}

// steered completes a path with the turn rates that its headings imply.
func steered(duration float64, x, y, theta []float64) osscp.Trajectory {
	omega := make([]float64, len(theta)-1)
	for k := range omega {
		omega[k] = (theta[k+1] - theta[k]) * float64(len(omega)) / duration
	}
	return osscp.Trajectory{
		Duration: duration,
		States:   []osscp.Series{{Name: "x", Values: x}, {Name: "y", Values: y}, {Name: "theta", Values: theta}},
		Controls: []osscp.Series{{Name: "omega", Values: omega}},
	}
}

// Guess turns a trajectory of fixed duration into a guess.
func Guess(t osscp.Trajectory) osscp.Guess {
	guess := osscp.Guess{Name: "curve", Samples: map[string][]osscp.Value{}}
	for _, series := range slices.Concat(t.States, t.Controls) {
		guess.Samples[series.Name] = osscp.Nums(series.Values...)
	}
	return guess
}

// constant returns a value of a resolved problem.
func constant(v osscp.Value) float64 {
	number, _ := v.Float()
	return number
}
