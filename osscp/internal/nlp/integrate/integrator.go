package integrate

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
)

// scheme takes one substep for each lane of the Batch, from its From over its Stretch. It sets
// the states in State, and adds to the integral cost there.
type scheme interface {
	// ready compiles what the derivatives need, and reports whether it could.
	ready(d *Dynamics) bool
	step(d *Dynamics, n int)
	// linearize is step, and carries Sensitivity along. Substeps are numbered from zero.
	linearize(d *Dynamics, n, substep int)
	// addHessian follows linearize, for the substeps in reverse. It adds a substep's share of the
	// Hessian of adjoints · State to the blocks or to the congruence, and moves the adjoints to its start.
	addHessian(d *Dynamics, r eval.Range, substep int, adjoints []expr.Lanes, blocks *eval.Blocks)
}

// Integrator runs flows on a Batch. A flow integrates each loaded lane from its node over
// the fraction of the step in its Stretch. Afterwards the Batch holds the point that it reached.
type Integrator struct {
	// State holds the end of the last flow: the states, and then the integral cost.
	// Sensitivity holds its derivatives, NV for each.
	State, Sensitivity []expr.Lanes
	// Err is set once the derivatives that a schedule needs prove too large to compile, or work is cut short
	// under a Watch.
	Err error

	// ended is the Err method of the context that is watched, or nil.
	ended    func() error
	batch    *eval.Batch
	phases   []*Dynamics
	nx, nv   int
	schedule Schedule
	explicit explicit
	implicit radau
	exact    exact
	// linearized counts the substeps of the last Linearize. It is zero if that was exact.
	linearized int
	controls   []expr.Lanes
	fit        fitMemory
	congruence congruence
}

// New returns an Integrator for the Dynamics of each phase, with one explicit substep. It reads
// the size of a typical change of each state from scale, which may change later.
func New(b *eval.Batch, phases []*Dynamics, scale []float64) *Integrator {
	in := &Integrator{batch: b, phases: phases, nx: b.Mesh.NX, nv: b.Frame.NV}
	spareBuffers.Take(in.buffers()...)
	in.State = num.Zeroed(in.State, in.nx+1)
	in.Sensitivity = num.Zeroed(in.Sensitivity, (in.nx+1)*in.nv)
	in.explicit.in, in.exact.in, in.implicit.in, in.implicit.scale = in, in, in, scale
	in.Reset()
	return in
}

func (in *Integrator) scheme(phase int) scheme {
	if in.schedule.stiff[phase] {
		return &in.implicit
	}
	return &in.explicit
}

// advance integrates n lanes from their From to a fraction of their steps, along the schedule.
// It calls substep with the Batch ready for each. A lane that has arrived takes empty ones.
func (in *Integrator) advance(n int, to *expr.Lanes, substep func()) {
	b := in.batch
	from, stretch := b.From(), b.Stretch()
	for more := true; more && !in.interrupted(); {
		ends := *to
		more = false
		for lane := 0; lane < n && in.schedule.most > 1; lane++ {
			if end := in.schedule.next(b.Loaded[lane], from[lane]); end < to[lane]-sameFraction {
				ends[lane], more = end, true
			}
		}
		for lane, end := range ends {
			stretch[lane] = end - from[lane]
		}
		substep()
		copy(b.In, in.State[:in.nx])
		*from = ends
	}
}

// divide is advance from the start of the step, in equal substeps whatever the schedule.
func (in *Integrator) divide(n, substeps int, substep func()) {
	b := in.batch
	for lane := 0; substeps > 1 && lane < n; lane++ {
		b.Stretch()[lane] /= float64(substeps)
	}
	for range substeps {
		if in.interrupted() {
			return
		}
		substep()
		copy(b.In, in.State[:in.nx])
		b.From().Add(b.Stretch())
	}
}

// cover integrates n lanes over their Stretch. A discrete map takes no empty substeps, since it
// need not be the identity over one.
func (in *Integrator) cover(n int, substep func()) {
	in.State[in.nx] = expr.Lanes{}
	if to := *in.batch.Stretch(); in.batch.Instance.Integrator != ocp.Discrete {
		in.advance(n, &to, substep)
	} else {
		in.divide(n, in.schedule.most, substep)
	}
}

// Flow integrates n lanes of a phase into State.
func (in *Integrator) Flow(phase, n int) {
	if in.exact.applies(phase, n) {
		in.exact.flow(phase, n)
		return
	}
	in.cover(n, func() { in.scheme(phase).step(in.phases[phase], n) })
}

// FlowIn is Flow in the given number of equal substeps.
func (in *Integrator) FlowIn(phase, n, substeps int) {
	in.State[in.nx] = expr.Lanes{}
	in.divide(n, substeps, func() { in.scheme(phase).step(in.phases[phase], n) })
}

// Linearize integrates n lanes of a phase into State and Sensitivity.
func (in *Integrator) Linearize(phase, n int) {
	in.linearized = 0
	if in.exact.applies(phase, n) {
		in.exact.linearize(phase, n)
		return
	}
	clear(in.Sensitivity)
	in.cover(n, func() {
		in.scheme(phase).linearize(in.phases[phase], n, in.linearized)
		in.linearized++
	})
}

// AddHessian follows Linearize over the steps of a range. It adds the Hessian of adjoints · State
// to their blocks, by a backward sweep that overwrites the adjoints and the Batch.
func (in *Integrator) AddHessian(r eval.Range, adjoints []expr.Lanes, blocks *eval.Blocks) {
	if in.interrupted() {
		return
	}
	if in.linearized == 0 {
		in.exact.addHessian(r, &adjoints[in.nx], blocks)
		return
	}
	c := &in.congruence
	c.sum = c.sum[:0]
	if in.linearized > 1 || in.schedule.stiff[r.Phase] {
		c.sum = num.Zeroed(c.sum, in.nv*in.nv)
	}
	for substep := in.linearized - 1; substep >= 0 && !in.interrupted(); substep-- {
		in.scheme(r.Phase).addHessian(in.phases[r.Phase], r, substep, adjoints, blocks)
	}
	for i := 0; i < in.nv && len(c.sum) > 0; i++ {
		for j := i; j < in.nv; j++ {
			blocks.AddLanes(eval.Entry{Row: i, Col: j}, r, &c.sum[i*in.nv+j])
		}
	}
}

// InterpolateControls completes the point that a flow reached, for a linear hold.
func (in *Integrator) InterpolateControls() {
	b, m := in.batch, in.batch.Mesh
	for j := m.NX; m.LinearHold && j < m.NZ-m.Slacks; j++ {
		u, next := &b.In[j], &b.In[j+m.NU]
		for lane, fraction := range b.From() {
			u[lane] += fraction * (next[lane] - u[lane])
		}
	}
}

// Sweep divides the steps of a range into equal pieces, and visits the ends of those in
// order, from 0 to pieces, with the Batch at each point.
func (in *Integrator) Sweep(z []float64, r eval.Range, pieces int, visit func(point int)) {
	b, m, scheme := in.batch, in.batch.Mesh, in.scheme(r.Phase)
	straight := b.Instance.Integrator == ocp.Euler && in.schedule.most == 1
	b.LoadRange(z, r)
	in.State[in.nx] = expr.Lanes{}
	for i := 0; i <= pieces; i++ {
		if i > 0 {
			if straight {
				b.LoadRange(z, r)
			}
			var to expr.Lanes
			to.Fill(float64(i) / float64(pieces))
			in.advance(r.N, &to, func() { scheme.step(in.phases[r.Phase], r.N) })
		}
		in.controls = append(in.controls[:0], b.In[m.NX:m.NZ]...)
		in.InterpolateControls()
		visit(i)
		copy(b.In[m.NX:], in.controls)
	}
}
