package model

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/expr"
	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// Evaluator runs a Model's functions along trajectories.
type Evaluator struct {
	*Instance
	// Scale holds the size of a typical change of each variable, then of the duration.
	Scale []float64

	radian    []float64
	substeps  int
	chain     *chain
	uniforms  []float64
	version   int
	machines  map[*expr.Program]*machine
	externals []expr.External

	in          []expr.Lanes // the inputs of one batch
	state       []expr.Lanes // the end of a flow: the states, then the integral cost
	sensitivity []expr.Lanes // its derivatives, NV for each
	history     []expr.Lanes // the inputs of each chained substep
	weights     []expr.Lanes
	sweep       sweep
	near        []int
}

type machine struct {
	*expr.Machine
	version int
}

// NewEvaluator returns an Evaluator for the instance.
func NewEvaluator(p *Instance) *Evaluator {
	e := &Evaluator{
		Instance:    p,
		Scale:       slices.Repeat([]float64{1}, p.NZ+1),
		machines:    map[*expr.Program]*machine{},
		in:          make([]expr.Lanes, len(p.inputs.all)),
		state:       make([]expr.Lanes, p.NX+1),
		sensitivity: make([]expr.Lanes, (p.NX+1)*p.NV),
	}
	for _, f := range p.Functions {
		e.externals = append(e.externals, newExternal(f, e))
	}
	e.Bind(p)
	return e
}

// Bind turns to another instance of the same Model, with one substep and sharp kinks.
func (e *Evaluator) Bind(p *Instance) {
	e.Instance, e.substeps = p, 1
	e.uniforms = resize(e.uniforms, p.uniformCount)
	clear(e.uniforms)
	copy(e.uniforms, p.Uniforms)
	e.uniforms[p.perStepAt], e.uniforms[p.stepAt] = 1/float64(p.Steps), p.Step
	e.version++
}

// Substeps returns the number of substeps in a step.
func (e *Evaluator) Substeps() int { return e.substeps }

// SetSubsteps sets the number of substeps in a step.
func (e *Evaluator) SetSubsteps(n int) (err error) {
	if n > 1 && e.chain == nil {
		if e.chain, err = e.Model.chain(); err != nil {
			return err
		}
	}
	e.substeps = n
	return nil
}

// resize returns a slice of n entries, in the memory of s if that is large enough.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// run evaluates a program on the first n lanes of e.in, followed by more inputs.
func (e *Evaluator) run(p *expr.Program, n int, more ...[]expr.Lanes) *expr.Machine {
	m := e.machines[p]
	if m == nil {
		m = &machine{Machine: p.NewMachine(e.externals)}
		e.machines[p] = m
	}
	if m.version != e.version {
		m.SetUniforms(e.uniforms)
		m.version = e.version
	}
	filled := copy(m.In(len(e.in)), e.in)
	for _, inputs := range more {
		filled += copy(m.In(filled + len(inputs))[filled:], inputs)
	}
	m.Run(n)
	return m.Machine
}

// extra returns one of the inputs that follow the variables.
func (e *Evaluator) extra(i int) *expr.Lanes { return &e.in[e.NZ+e.NU+i] }

// load puts node k of z into a lane.
func (e *Evaluator) load(z []float64, k, lane int) {
	for j, v := range z[k*e.NZ:][:e.NZ] {
		e.in[j][lane] = v
	}
	if e.LinearHold {
		for j, v := range z[min(k+1, e.Steps)*e.NZ+e.NX:][:e.NU] {
			e.in[e.NZ+j][lane] = v
		}
	}
	extra := e.in[e.NZ+e.NU:][:extraInputs]
	extra[inDuration][lane], extra[inNode][lane] = z[len(z)-1], float64(k)
	extra[inFrom][lane], extra[inLength][lane] = 0, 1
}

// loadNodes loads the nodes from first, up to a batch of them and not beyond last.
// It returns how many.
func (e *Evaluator) loadNodes(z []float64, first, last int) int {
	n := min(expr.Width, last-first+1)
	for lane := range n {
		e.load(z, first+lane, lane)
	}
	return n
}

// loadAlongSteps is loadNodes up to node K, which it gives the time of the node before:
// the dynamics know of no step that starts at K.
func (e *Evaluator) loadAlongSteps(z []float64, first int) int {
	n := e.loadNodes(z, first, e.Steps)
	if first+n > e.Steps {
		e.extra(inNode)[n-1] = float64(e.Steps - 1)
	}
	return n
}

// pose reads a part's pose from the outputs of the lazy function.
func (e *Evaluator) pose(part int, outputs []float64, pose *geom.Pose) {
	dim := e.World.Dim
	outputs = outputs[e.poseAt[part]:]
	for axis := range dim {
		pose.Center[axis] = outputs[axis]
	}
	for i := range e.Parts[part].Axes {
		copy(pose.Axes[i][:dim], outputs[(i+1)*dim:])
	}
}

// lanePose is pose, for one lane of a machine.
func (e *Evaluator) lanePose(part int, m *expr.Machine, lane int, pose *geom.Pose) {
	dim, at := e.World.Dim, e.poseAt[part]
	for axis := range dim {
		pose.Center[axis] = m.Out(at + axis)[lane]
		for i := range e.Parts[part].Axes {
			pose.Axes[i][axis] = m.Out(at + (i+1)*dim + axis)[lane]
		}
	}
}

// Poses returns the pose of every part at every node, node by node.
func (e *Evaluator) Poses(z []float64, poses []geom.Pose) []geom.Pose {
	parts := len(e.Parts)
	poses = resize(poses, (e.Steps+1)*parts)
	clear(poses)
	for first := 0; first <= e.Steps; first += expr.Width {
		n := e.loadNodes(z, first, e.Steps)
		m := e.run(e.lazy.value, n)
		for i := range n * parts {
			e.lanePose(i%parts, m, i/parts, &poses[first*parts+i])
		}
	}
	return poses
}

// nodeCosts returns the stage and terminal costs.
func (e *Evaluator) nodeCosts(z []float64) float64 {
	e.load(z, e.Steps, 0)
	cost := e.run(e.terminal.value, 1).Out(0)[0]
	for first := 0; first < e.Steps && e.Stage != expr.Zero; first += expr.Width {
		n := e.loadNodes(z, first, e.Steps-1)
		cost += sum(e.run(e.stage.value, n).Out(0), n)
	}
	return cost
}

func sum(lanes *expr.Lanes, n int) (total float64) {
	for _, v := range lanes[:n] {
		total += v
	}
	return total
}

// largest returns the largest finite size among the first n lanes.
func largest(lanes *expr.Lanes, n int) (size float64) {
	for _, v := range lanes[:n] {
		size = max(size, orZero(v), -orZero(v))
	}
	return size
}

// ScaleOf returns the scale of a step's variable j, out of NV.
func (e *Evaluator) ScaleOf(j int) float64 {
	switch {
	case j < e.NZ:
		return e.Scale[j]
	case e.FreeTime && j == e.NV-1:
		return e.Scale[e.NZ]
	}
	return e.Scale[j-e.NU]
}
