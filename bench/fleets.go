package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems/dynobench"
)

const (
	// On a ring, discs of discRadius stand discSpacing apart, or farther on one of the least radius.
	discRadius, discSpacing, leastRingRadius = 0.3, 1.5, 3
	ringSteps, ringDuration                  = 30, 10
	// jointDeadline ends the solve of a ring that is written as one vehicle.
	jointDeadline = 5 * time.Second
)

var ringSizes, comparedRingSizes = []int{2, 4, 8, 16, 32, 64}, []int{4, 8, 16, 32}

// ring returns a fleet whose vehicles each cross to the opposite side. vehicle gets the start of one.
func ring(n int, vehicle func(x, y, heading float64) osscp.Problem) *osscp.Problem {
	p, radius := &osscp.Problem{}, max(leastRingRadius, float64(n)*discSpacing/(2*math.Pi))
	for i := range n {
		angle := 2 * math.Pi * float64(i) / float64(n)
		v := vehicle(radius*math.Cos(angle), radius*math.Sin(angle), angle+math.Pi)
		v.World = osscp.World{Position: []string{"x", "y"}, Radius: osscp.Num(discRadius)}
		p.Vehicles = append(p.Vehicles, v)
	}
	return p
}

func crossing(name string, from float64) osscp.Variable {
	return osscp.Variable{Name: name, Initial: osscp.Num(from), Final: osscp.Num(-from)}
}

// quickest is a unicycle that crosses in the least time.
func quickest(x, y, heading float64) osscp.Problem {
	return osscp.Problem{
		Time: osscp.Time{Steps: ringSteps},
		States: []osscp.Variable{crossing("x", x), crossing("y", y),
			{Name: "h", Initial: osscp.Num(heading), Angle: true}},
		Controls: []osscp.Variable{{Name: "v", Min: osscp.Num(0), Max: osscp.Num(1)},
			{Name: "w", Min: osscp.Num(-2), Max: osscp.Num(2)}},
		Dynamics: map[string]string{"x": "v*cos(h)", "y": "v*sin(h)", "h": "w"},
		Cost:     osscp.Cost{Terminal: "duration"},
	}
}

// gliding is a point mass that crosses in a fixed time, with the least effort. Its names end in a suffix.
func gliding(suffix string, x, y float64) osscp.Problem {
	p := osscp.Problem{Time: osscp.Time{Steps: ringSteps, Duration: osscp.Num(ringDuration)},
		Dynamics: map[string]string{},
		Cost:     osscp.Cost{Integral: fmt.Sprintf("ax%s^2 + ay%[1]s^2", suffix)}}
	for i, from := range []float64{x, y} {
		axis := "xy"[i:i+1] + suffix
		p.States = append(p.States, crossing(axis, from), crossing("v"+axis, 0))
		p.Controls = append(p.Controls, osscp.Variable{Name: "a" + axis})
		p.Dynamics[axis], p.Dynamics["v"+axis] = "v"+axis, "a"+axis
	}
	return p
}

func glidingRing(n int) *osscp.Problem {
	return ring(n, func(x, y, _ float64) osscp.Problem { return gliding("", x, y) })
}

// jointRing is glidingRing as one vehicle, with a constraint for each pair. The two are the same
// problem, since all share one duration. Straight lines would all meet in one point, so it gets
// a guess in which each keeps right, and none touches another in the middle.
func jointRing(n int) *osscp.Problem {
	joint := &osscp.Problem{Dynamics: map[string]string{}}
	guess := osscp.Guess{Name: "roundabout", Curves: map[string]string{}}
	bulge := 1.1 * discRadius / math.Sin(math.Pi/float64(n))
	var costs []string
	ring(n, func(x, y, heading float64) osscp.Problem {
		i := len(costs)
		const curve = "%v*cos(pi*s) + %v*sin(pi*s)"
		guess.Curves[fmt.Sprint("x", i)] = fmt.Sprintf(curve, x, bulge*math.Sin(heading))
		guess.Curves[fmt.Sprint("y", i)] = fmt.Sprintf(curve, y, -bulge*math.Cos(heading))
		v := gliding(strconv.Itoa(i), x, y)
		joint.Time, costs = v.Time, append(costs, v.Cost.Integral)
		joint.States = append(joint.States, v.States...)
		joint.Controls = append(joint.Controls, v.Controls...)
		maps.Copy(joint.Dynamics, v.Dynamics)
		for j := range i {
			joint.Constraints = append(joint.Constraints, osscp.Constraint{Name: fmt.Sprint(i, " and ", j),
				Expr: fmt.Sprintf("(x%d - x%d)^2 + (y%[1]d - y%[2]d)^2 >= %[3]v^2", i, j, 2*discRadius)})
		}
		return v
	})
	joint.Cost.Integral, joint.Guesses = strings.Join(costs, " + "), []osscp.Guess{guess}
	return joint
}

// approach is a way to plan a fleet.
type approach struct {
	name    string
	method  osscp.Method
	without []string
}

var (
	consensusAndSearch = approach{name: "Consensus and search", method: osscp.Explore}
	approaches         = []approach{
		consensusAndSearch,
		{name: "Consensus alone", method: osscp.OSSCP},
		{name: "In turn, and search", method: osscp.Explore, without: []string{ablation.FleetConsensus}},
		{name: "In turn alone", method: osscp.SCP},
	}
	// withoutRoundabout shows what that guess adds.
	withoutRoundabout = []approach{
		{name: "Consensus alone", method: osscp.OSSCP, without: []string{ablation.FleetRoundabout}},
		{name: "In turn alone", method: osscp.SCP, without: []string{ablation.FleetRoundabout}},
	}
)

// fleetRun is one solve. Its cost is NaN if it has no plan, and its times are in seconds.
type fleetRun struct{ cost, first, elapsed float64 }

func (a approach) run(ctx context.Context, c config, p *osscp.Problem, options osscp.Options) (fleetRun, error) {
	ablation.SwitchOff(a.without...)
	defer ablation.SwitchOff(c.without...)
	run := fleetRun{cost: math.NaN(), first: math.Inf(1)}
	options.Method, options.Seed = a.method, c.seed
	options.Progress = func(it osscp.Iterate) {
		if it.Improved {
			run.first = min(run.first, it.Elapsed.Seconds())
		}
	}
	r, err := solve(ctx, p, options)
	if err != nil {
		return run, err
	}
	verdict, err := p.Check(ctx, r.Trajectory)
	run.elapsed = r.Elapsed.Seconds()
	if verdict.Feasible {
		run.cost = verdict.Cost
	} else if r.Feasible {
		err = errors.Join(err, fmt.Errorf("a false success: %v", verdict.Violations))
	}
	progress("%s: %v", a.name, run)
	return run, err
}

func (r fleetRun) String() string {
	if math.IsNaN(r.cost) {
		return "no plan in " + formatSeconds(r.elapsed)
	}
	return fmt.Sprintf("%.4g in %s", r.cost, formatSeconds(r.elapsed))
}

// fleets measures the rings and, where the user has them, db-CBS's instances.
func fleets(ctx context.Context, c config) error {
	if err := scaleRing(ctx, c); err != nil {
		return err
	}
	if err := compareOnRing(ctx, c); err != nil || c.dbCBS == "" {
		return err
	}
	return compareOnInstances(ctx, c)
}

func scaleRing(ctx context.Context, c config) error {
	t := table{{"Vehicles"}}
	chart := report.Chart{XLabel: "vehicles", YLabel: "seconds", LogX: true, LogY: true}
	for _, n := range limited(c, ringSizes) {
		t.add(strconv.Itoa(n))
	}
	for b, backend := range c.backends() {
		name := backendName(backend)
		t[0] = append(t[0], name+": first plan", name+": cost and time")
		whole := report.Line{Label: name, Style: report.Style{Color: report.Color(b)}, Dots: true}
		first := report.Line{Label: name + ", first plan",
			Style: report.Style{Color: report.Color(b), Dashed: true}, Dots: true}
		for i, n := range limited(c, ringSizes) {
			run, err := consensusAndSearch.run(ctx, c, ring(n, quickest), osscp.Options{Backend: backend})
			if err != nil {
				return err
			}
			t[1+i] = append(t[1+i], formatSeconds(run.first), run.String())
			whole.X, whole.Y, first.Y = append(whole.X, float64(n)), append(whole.Y, run.elapsed),
				append(first.Y, run.first)
		}
		first.X = whole.X
		chart.Lines = append(chart.Lines, whole, first)
	}
	picture, err := c.writeFigure("ring", "Time against the number of vehicles",
		report.Figure{Width: 640, Rows: [][]*report.Panel{{chart.Panel()}}})
	if err != nil {
		return err
	}
	return c.writeBlock("ring", t.String(), picture)
}

// compareOnRing writes a table in which every approach starts from a roundabout, and one in which none does.
func compareOnRing(ctx context.Context, c config) error {
	with, err := ringTable(ctx, c, approaches, true)
	if err != nil {
		return err
	}
	without, err := ringTable(ctx, c, withoutRoundabout, false)
	if err != nil {
		return err
	}
	return errors.Join(c.writeBlock("ring-comparison", with.String()), c.writeBlock("ring-ablation", without.String()))
}

// ringTable runs some approaches and the joint problem, which may have its guess, on rings of each size.
func ringTable(ctx context.Context, c config, list []approach, jointGuess bool) (table, error) {
	t := table{{"Vehicles"}}
	for _, a := range list {
		t[0] = append(t[0], a.name)
	}
	t[0] = append(t[0], "Joint")
	for _, n := range limited(c, comparedRingSizes) {
		row := []string{strconv.Itoa(n)}
		for _, a := range list {
			run, err := a.run(ctx, c, glidingRing(n), osscp.Options{Backend: osscp.Builtin})
			if err != nil {
				return nil, err
			}
			row = append(row, run.String())
		}
		joint := jointRing(n)
		options := osscp.Options{Backend: osscp.Builtin, Deadline: jointDeadline}
		if !jointGuess {
			joint.Guesses = nil
		}
		run, err := approach{name: "Joint", method: osscp.SCP}.run(ctx, c, joint, options)
		if err != nil {
			return nil, err
		}
		t.add(append(row, run.String())...)
	}
	return t, nil
}

// compareOnInstances runs every approach on the instances in a folder, and the first on each other back end too.
func compareOnInstances(ctx context.Context, c config) error {
	files, err := filepath.Glob(filepath.Join(c.dbCBS, "*.yaml"))
	if err != nil || len(files) == 0 {
		return fmt.Errorf("%s has no .yaml files", c.dbCBS)
	}
	var instances []*osscp.Problem
	for _, file := range limited(c, files) {
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if p, err := dynobench.Read(file, data, ""); err == nil {
			instances = append(instances, p)
		} else {
			progress("%v", err)
		}
	}
	t := table{{"", "Solved", "Median cost over the best", "Worst", "Latest first plan", "Time in all"}}
	best := make([]float64, len(instances))
	var rows [][]fleetRun
	for _, backend := range c.backends() {
		for i, a := range approaches {
			if i > 0 && backend != osscp.Builtin {
				break
			}
			runs := make([]fleetRun, len(instances))
			for j, p := range instances {
				if runs[j], err = a.run(ctx, c, p, osscp.Options{Backend: backend}); err != nil {
					return err
				}
				if cost := runs[j].cost; cost < cmp.Or(best[j], math.Inf(1)) {
					best[j] = cost
				}
			}
			t.add(a.name + ", " + backendName(backend))
			rows = append(rows, runs)
		}
	}
	for i, runs := range rows {
		t[1+i] = append(t[1+i], summariseFleets(runs, best)...)
	}
	return c.writeBlock("db-cbs", t.String())
}

func summariseFleets(runs []fleetRun, best []float64) []string {
	var ratios []float64
	var worst, latest, elapsed float64
	for i, run := range runs {
		elapsed += run.elapsed
		if !math.IsNaN(run.cost) {
			ratios = append(ratios, run.cost/best[i])
			worst, latest = max(worst, run.cost/best[i]), max(latest, run.first)
		}
	}
	return []string{fmt.Sprintf("%d of %d", len(ratios), len(runs)), fmt.Sprintf("%.3f×", median(ratios)),
		formatRatio(worst), formatSeconds(latest), formatSeconds(elapsed)}
}
