package osscp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// eachTrajectory visits each vehicle of a fleet, with its part of a trajectory.
func eachTrajectory(p *spec.Problem, t Trajectory, visit func(v *spec.Problem, own VehicleTrajectory) error) error {
	if len(t.Vehicles) != len(p.Vehicles) {
		return spec.Path{"result", "vehicles"}.Errorf("has %d vehicles, but the problem has %d", len(t.Vehicles),
			len(p.Vehicles))
	}
	return compile.EachVehicle(p, func(i int, v *spec.Problem) error {
		if name := t.Vehicles[i].Name; name != "" && name != v.Name {
			return spec.Path{"result", "name"}.Errorf("is %q, but the problem has %q there", name, v.Name)
		}
		return visit(v, t.Vehicles[i])
	})
}

// checkVehicles is Check for a fleet.
func checkVehicles(ctx context.Context, p *spec.Problem, t Trajectory, options verify.Options) (Verdict, error) {
	var vehicles []*setup.Problem
	var instances []*ocp.Instance
	var zs [][]float64
	if err := eachTrajectory(p, t, func(v *spec.Problem, own VehicleTrajectory) error {
		c, z, err := loadToCheck(v, own.Trajectory)
		if err == nil {
			vehicles = append(vehicles, c)
			instances = append(instances, c.Instance)
			zs = append(zs, z)
		}
		return err
	}); err != nil {
		return Verdict{}, err
	}
	last := 0.0
	for _, own := range t.Vehicles {
		last = max(last, own.Duration)
	}
	if t.Duration != 0 && math.Abs(t.Duration-last) > timeRounding*last { // false where none is stated
		return Verdict{}, spec.Path{"result", "duration"}.Errorf("is %v, but the last vehicle arrives at %v",
			t.Duration, last)
	}
	var followed []*verify.Vehicle
	for i, size := range verify.LeastSizes(instances) {
		checker, trajectory := vehicles[i].Check.NewChecker(), instances[i].At(zs[i])
		own := checker.Check(ctx, trajectory, options)
		followed = append(followed, checker.Follow(ctx, p.VehicleName(i), trajectory, own, size, options))
		if err := ctx.Err(); err != nil {
			return Verdict{}, err
		}
	}
	verdict := exportVerdict(verify.CheckFleet(ctx, followed, options))
	if err := ctx.Err(); err != nil {
		return Verdict{}, err
	}
	for i, c := range vehicles {
		verdict.addExtrapolations(p.VehicleName(i), extrapolations(c, c.Instance, zs[i]))
	}
	return verdict, nil
}

func (v *Verdict) addExtrapolations(vehicle string, own []Violation) {
	for _, e := range own {
		e.Name = vehicle + ": " + e.Name
		v.Extrapolations = append(v.Extrapolations, e)
	}
}

// sampleVehicles is Sample for a fleet.
func sampleVehicles(p *spec.Problem, t Trajectory, times []float64) (Trajectory, error) {
	sampled := Trajectory{Time: slices.Clone(times)}
	if err := eachTrajectory(p, t, func(v *spec.Problem, own VehicleTrajectory) (err error) {
		own.Trajectory, err = sample(v, own.Trajectory, times)
		own.Name, sampled.Duration = v.Name, math.Max(sampled.Duration, own.Duration)
		sampled.Vehicles = append(sampled.Vehicles, own)
		return err
	}); err != nil {
		return Trajectory{}, err
	}
	return sampled, nil
}

func errFleetPoses() error {
	return spec.Path{"vehicles"}.Errorf("each vehicle of a fleet has poses of its own: ask Problem.Vehicle for them")
}
