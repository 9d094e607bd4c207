package osscp

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// eachTrajectory visits each vehicle of a fleet, with its part of a trajectory.
func (p *Problem) eachTrajectory(t Trajectory, visit func(v *Problem, own VehicleTrajectory) error) error {
	if len(t.Vehicles) != len(p.Vehicles) {
		return path{"result", "vehicles"}.errorf("has %d vehicles, but the problem has %d", len(t.Vehicles), len(p.Vehicles))
	}
	return p.eachVehicle(func(i int, v *Problem) error {
		if name := t.Vehicles[i].Name; name != "" && name != v.Name {
			return path{"result", "name"}.errorf("is %q, but the problem has %q there", name, v.Name)
		}
		return visit(v, t.Vehicles[i])
	})
}

// checkVehicles is Check for a fleet.
func (p *Problem) checkVehicles(ctx context.Context, t Trajectory) (Verdict, error) {
	var vehicles []*compiled
	var instances []*ocp.Instance
	var zs [][]float64
	if err := p.eachTrajectory(t, func(v *Problem, own VehicleTrajectory) error {
		c, z, err := v.load(own.Trajectory, compileCheck)
		if err == nil {
			vehicles, instances, zs = append(vehicles, c), append(instances, c.instance), append(zs, z)
		}
		return err
	}); err != nil {
		return Verdict{}, err
	}
	var followed []*verify.Vehicle
	for i, size := range verify.LeastSizes(instances) {
		checker, trajectory := vehicles[i].check.NewChecker(), instances[i].At(zs[i])
		own := checker.Check(ctx, trajectory, verify.Options{})
		followed = append(followed, checker.Follow(ctx, p.vehicleName(i), trajectory, own, size, verify.Options{}))
		if err := ctx.Err(); err != nil {
			return Verdict{}, err
		}
	}
	verdict := exportVerdict(verify.CheckFleet(ctx, followed, verify.Options{}))
	if err := ctx.Err(); err != nil {
		return Verdict{}, err
	}
	for i, c := range vehicles {
		verdict.addExtrapolations(p.vehicleName(i), c.extrapolations(c.instance, zs[i]))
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
func (p *Problem) sampleVehicles(t Trajectory, times []float64) (Trajectory, error) {
	sampled := Trajectory{Time: slices.Clone(times)}
	if err := p.eachTrajectory(t, func(v *Problem, own VehicleTrajectory) (err error) {
		own.Trajectory, err = v.Sample(own.Trajectory, times)
		own.Name, sampled.Duration = v.Name, math.Max(sampled.Duration, own.Duration)
		sampled.Vehicles = append(sampled.Vehicles, own)
		return err
	}); err != nil {
		return Trajectory{}, err
	}
	return sampled, nil
}

func errFleetPoses() error {
	return path{"vehicles"}.errorf("each vehicle of a fleet has poses of its own: ask Problem.Vehicle for them")
}
