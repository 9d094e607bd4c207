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
func (c *Checker) takeExactSteps(runs []run) {
	p, f, b := c.instance, &c.flow, &c.flow.batch
	substeps := c.coarseSubsteps()
	between := f.judging && (substeps > 1 || p.Integrator == ocp.Euler && !p.NodesOnly)
	for ; len(runs) > 0; runs = runs[len(b.runs):] {
		b.runs = b.runs[:0]
		for i := range min(len(runs), expr.Width) {
			runs[i].length = runs[i].Fraction / float64(substeps)
			b.runs = append(b.runs, &runs[i])
		}
		b.load(c)
		f.path = append(f.path[:0], b.from...)
		for range substeps {
			c.takeExactStep()
			f.path = append(f.path, b.from...)
		}
		for lane, r := range b.runs {
			for j := range r.change {
				r.change[j] = b.from[j][lane]
			}
			r.outcome, r.culprit = finished, slices.IndexFunc(r.change, func(v float64) bool { return !num.Finite(v) })
			if r.culprit >= 0 {
				c.giveUp(r, undefined)
			} else if between {
				c.fitPath(r.Node, lane, substeps)
				c.checkPiece()
			}
		}
	}
}

// takeExactStep moves each lane of the batch on by its length.
func (c *Checker) takeExactStep() {
	p, b := c.instance, &c.flow.batch
	b.slopes(0, b.from, b.to)
	if p.Integrator == ocp.Discrete {
		c.applyMap()
	}
	b.combine(b.from, b.from, []float64{1}, [][]expr.Lanes{b.to})
	for lane := range b.runs {
		b.reached[lane] += b.length[lane]
	}
}

// applyMap writes the change of each state by discrete dynamics, which have just been evaluated.
// On a coarse grid the map is stretched to the time at hand. One that mentions dt says how, and
// any other is interpolated.
func (c *Checker) applyMap() {
	p, b := c.instance, &c.flow.batch
	change := func(usesDt bool) {
		for j := range p.NX {
			for lane := 0; lane < len(b.runs) && b.phase.usesDt[j] == usesDt; lane++ {
				b.to[j][lane] = b.rates.machine.Out(j)[lane] - c.z[p.Mesh.Index(b.runs[lane].Node, j)] - b.from[j][lane]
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

// fitPath makes c.piece the step from node k, as the polynomial through five even points of the
// straight substeps in a lane. For one substep that is exact.
func (c *Checker) fitPath(k, lane, substeps int) {
	piece, entries := c.layOut(k, whole), c.instance.NX+1
	for j := range c.instance.NX {
		curve, path := &piece.curves[j], c.flow.path[j:]
		if substeps == 1 {
			curve[1] = path[entries][lane]
			continue
		}
		var y [5]float64
		for i := range y {
			before, share := math.Modf(float64(i*substeps) / 4)
			from, to := path[int(before)*entries][lane], path[min(int(before)+1, substeps)*entries][lane]
			y[i] = from + share*(to-from)
		}
		curve[1] = 16*y[1] - 12*y[2] + 16*y[3]/3 - y[4]
		curve[2] = -208*y[1]/3 + 76*y[2] - 112*y[3]/3 + 22*y[4]/3
		curve[3] = 96*y[1] - 128*y[2] + 224*y[3]/3 - 16*y[4]
		curve[4] = -128*y[1]/3 + 64*y[2] - 128*y[3]/3 + 32*y[4]/3
	}
}
