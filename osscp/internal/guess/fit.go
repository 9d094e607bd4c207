package guess

import (
	"context"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/osscp/internal/model"
)

const (
	fitIterations = 8
	// settled is the share of the misfit below which a gain ends the fit.
	settled = 0.1
)

// Fitter completes sketches. It is one goroutine's memory.
type Fitter struct {
	normal       skyline.Matrix
	first        []int
	scale        []float64
	hold, target []float64
	step         []float64
	point, trial model.Point
}

// Complete returns the trajectory that best fits both the sketch and the dynamics,
// by Gauss–Newton steps within the bounds. It uses n, whose Scale must be set.
func (f *Fitter) Complete(ctx context.Context, n *model.NLP, p *model.Instance, s Sketch) []float64 {
	f.point.Z = append(f.point.Z[:0], s.Z...)
	p.Project(f.point.Z, true)
	n.Reset(p, f.point.Z)
	f.prepare(n, s)
	misfit := f.misfit(n, &f.point)
	for i := 0; i < fitIterations && ctx.Err() == nil && !math.IsInf(misfit, 1) && f.findStep(n); i++ {
		before := misfit
		if misfit = f.descend(n, misfit); before-misfit < settled*before {
			break
		}
	}
	z := slices.Clone(f.point.Z)
	for i := range len(z) - 1 {
		if s.Hold[i%p.NZ] == Exact {
			z[i] = f.target[i]
		}
	}
	Normalise(p, z)
	return z
}

func (f *Fitter) prepare(n *model.NLP, s Sketch) {
	f.first, f.scale = n.Profile(f.first), n.ColumnScales(f.scale)
	f.normal.Reset(f.first)
	f.target, f.hold = append(f.target[:0], f.point.Z...), f.hold[:0]
	for i := range len(s.Z) - 1 {
		f.hold = append(f.hold, s.Hold[i%n.NZ])
	}
	f.hold = append(f.hold, Exact)
	for j, r := range n.Ranges {
		if !math.IsNaN(r.Initial) {
			f.hold[j] = Exact
		}
		if !math.IsNaN(r.Final) {
			f.hold[n.LastNode(j)*n.NZ+j] = Exact
		}
	}
}

// rateWeight turns a defect of state i into an error in its scaled rate.
func rateWeight(n *model.NLP, i int) float64 { return float64(n.Steps) / n.Scale[i] }

func (f *Fitter) misfit(n *model.NLP, p *model.Point) (sum float64) {
	if !n.Evaluate(p) {
		return math.Inf(1)
	}
	for row, defect := range p.C[:n.NX*n.Steps] {
		off := defect * rateWeight(n, row/n.Steps)
		sum += off * off
	}
	for i, v := range p.Z {
		off := (v - f.target[i]) / f.scale[i]
		sum += f.hold[i] * off * off
	}
	return sum
}

// findStep solves the normal equations, in scaled units.
func (f *Fitter) findStep(n *model.NLP) bool {
	n.Linearize(&f.point, model.Flat)
	clear(f.normal.Values)
	f.step = f.step[:0]
	for i, v := range f.point.Z {
		f.normal.Values[f.normal.Index(i, i)] = f.hold[i]
		f.step = append(f.step, f.hold[i]*(f.target[i]-v)/f.scale[i])
	}
	for row, defect := range f.point.C[:n.NX*n.Steps] {
		columns, values := n.Jacobian.Column(row)
		weight := rateWeight(n, row/n.Steps)
		for a, i := range columns {
			slope, start := weight*weight*values[a]*f.scale[i], f.normal.Index(i, 0)
			f.step[i] -= slope * defect
			for b, j := range columns[:a+1] {
				f.normal.Values[start+j] += slope * values[b] * f.scale[j]
			}
		}
	}
	if !f.normal.Factor() {
		return false
	}
	f.normal.Solve(f.step)
	return true
}

// descend moves along the step while that lowers the misfit, which it returns.
func (f *Fitter) descend(n *model.NLP, misfit float64) float64 {
	for length := 1.0; length > 0.01; length /= 3 {
		f.trial.Z = f.trial.Z[:0]
		for i, v := range f.point.Z {
			f.trial.Z = append(f.trial.Z, v+length*f.step[i]*f.scale[i])
		}
		f.trial.Z[len(f.trial.Z)-1] = f.target[len(f.target)-1]
		n.Project(f.trial.Z, true)
		if lower := f.misfit(n, &f.trial); lower < misfit {
			f.point, f.trial = f.trial, f.point
			return lower
		}
	}
	return misfit
}
