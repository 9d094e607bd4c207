package verify

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// takeExactSteps finishes runs of Euler or discrete dynamics, whose one step is the truth.
// Between its nodes, an Euler step is a straight line. A coarse grid has several in each step.
func (in *integrator) takeExactSteps(runs []*run) {
	p, b := in.instance, &in.batch
	substeps := in.substeps()
	between := in.visit != nil && (substeps > 1 || p.Integrator == ocp.Euler && !p.NodesOnly)
	for ; len(runs) > 0 && !in.timer.stop(); runs = runs[len(b.runs):] {
		b.runs = b.runs[:0]
		for i := range min(len(runs), expr.Width) {
			runs[i].length = runs[i].Fraction / float64(substeps)
			b.runs = append(b.runs, runs[i])
		}
		b.load(in.subject)
		in.path = append(in.path[:0], b.from...)
		for range substeps {
			in.takeExactStep()
			in.path = append(in.path, b.from...)
		}
		for lane, r := range b.runs {
			for j := range r.change {
				r.change[j] = b.from[j][lane]
			}
			r.outcome = finished
			r.culprit = slices.IndexFunc(r.change, func(v float64) bool { return !num.Finite(v) })
			if r.culprit >= 0 {
				in.giveUp(r, undefined)
			} else if between {
				in.fitPath(r.Node, lane, substeps)
				in.visit(&in.piece)
			}
		}
	}
}

// takeExactStep moves each lane of the batch on by its length.
func (in *integrator) takeExactStep() {
	p, b := in.instance, &in.batch
	b.slopes(0, b.from, b.to)
	if p.Integrator == ocp.Discrete {
		in.applyMap()
	}
	b.combine(b.from, b.from, []float64{1}, [][]expr.Lanes{b.to})
	for lane := range b.runs {
		b.reached[lane] += b.length[lane]
	}
}

// applyMap writes the change of each state by discrete dynamics, which have just been evaluated.
// On a coarse grid the map is stretched to the time at hand. One that mentions dt says how, and
// any other is interpolated.
func (in *integrator) applyMap() {
	p, b := in.instance, &in.batch
	change := func(usesDt bool) {
		for j := range p.NX {
			for lane := 0; lane < len(b.runs) && b.phase.usesDt[j] == usesDt; lane++ {
				b.to[j][lane] = b.rates.machine.Out(j)[lane] - in.z[p.Mesh.Index(b.runs[lane].Node,
					j)] - b.from[j][lane]
				if p.Coarse() && !usesDt {
					b.to[j][lane] *= b.length[lane] * b.dt[lane] / p.Step
				}
			}
		}
	}
	change(false)
	if dt := slices.Index(b.rates.inputs, p.NZ+atDt); dt >= 0 && p.Coarse() {
		b.rates.in[dt].Fill(b.length[0] * b.dt[0])
		b.run(&b.reached, b.from)
		b.rates.in[dt] = b.origin[dt]
	}
	change(true)
}

// fitPath makes the piece the step from node k, as the polynomial through five even points of the
// straight substeps in a lane. For one substep that is exact.
func (in *integrator) fitPath(k, lane, substeps int) {
	piece, entries := in.layOut(k, whole), in.instance.NX+1
	for j := range in.instance.NX {
		curve, path := &piece.curves[j], in.path[j:]
		if substeps == 1 {
			curve[1] = path[entries][lane]
			continue
		}
		var y [5]float64
		for i := range y {
			before, share := math.Modf(float64(i*substeps) / 4)
			from := path[int(before)*entries][lane]
			to := path[min(int(before)+1, substeps)*entries][lane]
			y[i] = from + share*(to-from)
		}
		curve[1] = 16*y[1] - 12*y[2] + 16*y[3]/3 - y[4]
		curve[2] = -208*y[1]/3 + 76*y[2] - 112*y[3]/3 + 22*y[4]/3
		curve[3] = 96*y[1] - 128*y[2] + 224*y[3]/3 - 16*y[4]
		curve[4] = -128*y[1]/3 + 64*y[2] - 128*y[3]/3 + 32*y[4]/3
	}
}
