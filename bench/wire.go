package main

import (
	"errors"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp"
)

// statement is a problem as the peers read it, with every value a number.
type statement struct {
	Name        string             `json:"name"`
	Parameters  map[string]float64 `json:"parameters"`
	Steps       int                `json:"steps"`
	Euler       bool               `json:"euler"`
	LinearHold  bool               `json:"linear_hold"`
	Duration    variable           `json:"duration"`
	States      []variable         `json:"states"`
	Controls    []variable         `json:"controls"`
	Definitions []named            `json:"definitions,omitempty"`
	Constraints []named            `json:"constraints,omitempty"`
	Stage       string             `json:"stage"`
	Integral    string             `json:"integral"`
	Terminal    string             `json:"terminal"`
	Position    []string           `json:"position"`
	Discs       []feature          `json:"discs,omitempty"`
	Terrain     []feature          `json:"terrain,omitempty"`
}

type variable struct {
	Name    string   `json:"name"`
	Rate    string   `json:"rate,omitempty"`
	Initial *float64 `json:"initial,omitempty"`
	Final   *float64 `json:"final,omitempty"`
	Min     *float64 `json:"min,omitempty"`
	Max     *float64 `json:"max,omitempty"`
}

type named struct {
	Name string `json:"name"`
	Expr string `json:"expr"`
	// Final marks a constraint that holds at the last node alone.
	Final bool `json:"final"`
}

// feature is an obstacle, with a radius, or a field of terrain.
type feature struct {
	Center    []float64 `json:"center"`
	Radius    float64   `json:"radius"`
	Sigma     []float64 `json:"sigma"`
	Amplitude float64   `json:"amplitude"`
}

// samples is a trajectory as the peers read and write it.
type samples struct {
	Duration float64              `json:"duration"`
	Values   map[string][]float64 `json:"values"`
}

// state writes a resolved problem for the peers.
func state(p *osscp.Problem) (statement, error) {
	if !peersCanState(p) {
		return statement{}, errors.New("the problem has a feature that the peers' transcription lacks")
	}
	s := statement{
		Name: p.Name, Parameters: map[string]float64{}, Steps: p.Time.Steps,
		Euler: p.Time.Integrator == osscp.Euler, LinearHold: p.Time.Hold == osscp.LinearHold,
		Duration: variable{Name: "duration", Initial: optional(p.Time.Duration), Min: optional(p.Time.Min),
			Max: optional(p.Time.Max)},
		States: variables(p, p.States), Controls: variables(p, p.Controls),
		Stage: p.Cost.Stage, Integral: p.Cost.Integral, Terminal: p.Cost.Terminal, Position: p.World.Position,
	}
	for _, parameter := range p.Parameters {
		s.Parameters[parameter.Name] = constant(parameter.Value)
	}
	for _, d := range p.Definitions {
		s.Definitions = append(s.Definitions, named{Name: d.Name, Expr: d.Expr})
	}
	for _, c := range p.Constraints {
		s.Constraints = append(s.Constraints, named{c.Name, c.Expr, len(c.At) > 0})
	}
	for _, o := range p.World.Obstacles {
		s.Discs = append(s.Discs, feature{Center: constants(o.Center),
			Radius: constant(o.Radius) + constant(p.World.Radius)})
	}
	for _, f := range p.World.Terrain {
		s.Terrain = append(s.Terrain,
			feature{Center: constants(f.Center), Sigma: constants(f.Sigma), Amplitude: constant(f.Amplitude)})
	}
	return s, nil
}

func peersCanState(p *osscp.Problem) bool {
	return p.NodesOnly && p.Time.Steps > 0 && p.Time.Integrator != osscp.Discrete &&
		len(p.World.Body)+len(p.Functions)+len(p.Phases)+len(p.Unknowns)+len(p.Tables) == 0 &&
		!slices.ContainsFunc(p.World.Obstacles, func(o osscp.Obstacle) bool { return len(o.Size) > 0 }) &&
		!slices.ContainsFunc(p.World.Terrain, func(f osscp.Field) bool { return len(f.Sigma) == 0 }) &&
		!slices.ContainsFunc(p.Constraints, func(c osscp.Constraint) bool {
			return len(c.At) > 0 && !slices.Equal(c.At, []int{osscp.FinalNode})
		})
}

func variables(p *osscp.Problem, all []osscp.Variable) []variable {
	stated := make([]variable, len(all))
	for i, v := range all {
		stated[i] = variable{v.Name, p.Dynamics[v.Name], optional(v.Initial), optional(v.Final), optional(v.Min),
			optional(v.Max)}
	}
	return stated
}

func optional(v osscp.Value) *float64 {
	if number, ok := v.Float(); ok && num.Finite(number) {
		return &number
	}
	return nil
}

func constant(v osscp.Value) float64 {
	number, _ := v.Float()
	return number
}

func constants(values []osscp.Value) []float64 {
	numbers := make([]float64, len(values))
	for i, v := range values {
		numbers[i] = constant(v)
	}
	return numbers
}

func sampled(t osscp.Trajectory) *samples {
	s := &samples{Duration: t.Duration, Values: map[string][]float64{}}
	for _, series := range slices.Concat(t.States, t.Controls) {
		s.Values[series.Name] = series.Values
	}
	return s
}

func (s samples) trajectory(p *osscp.Problem) osscp.Trajectory {
	t := osscp.Trajectory{Duration: s.Duration}
	for k := range p.Time.Steps + 1 {
		t.Time = append(t.Time, s.Duration*float64(k)/float64(p.Time.Steps))
	}
	for _, v := range p.States {
		t.States = append(t.States, osscp.Series{Name: v.Name, Values: s.Values[v.Name]})
	}
	for _, v := range p.Controls {
		t.Controls = append(t.Controls, osscp.Series{Name: v.Name, Values: s.Values[v.Name]})
	}
	return t
}
