package eval

import (
	"slices"
	"sync"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Range is N consecutive nodes of one phase, few enough for the lanes of a Batch.
type Range struct{ Phase, First, N int }

// Batch holds a Frame's inputs at several points, one in each lane, and runs programs on them.
type Batch struct {
	Frame    *Frame
	Instance *ocp.Instance
	Mesh     *mesh.Mesh
	// In holds the inputs. The first NZ are the states and the controls.
	In []expr.Lanes
	// Loaded holds the node that was last loaded into each lane.
	Loaded [expr.Width]int
	// Nodes covers all nodes of the mesh, and Steps those at which a step starts.
	Nodes, Steps []Range

	uniforms  []float64
	version   int // of the uniforms
	machines  map[*expr.Program]*machine
	externals []expr.External
	// spare holds the registers that a released Batch has left, by their size.
	spare [][]expr.Lanes
}

type machine struct {
	*expr.Machine
	registers []expr.Lanes
	version   int
}

// NewBatch returns a Batch that is bound to an instance. Go functions that have no
// derivatives are differenced on the variables' scale, which may change later.
func NewBatch(f *Frame, p *ocp.Instance, scale []float64) *Batch {
	b := &Batch{Frame: f, In: make([]expr.Lanes, len(f.Inputs)), externals: p.Externals(scale)}
	b.machines = map[*expr.Program]*machine{}
	b.Bind(p)
	return b
}

// spareRegisters holds those of released batches, each batch's in one list by their size.
var spareRegisters sync.Pool

// Release leaves the registers of the machines to a later Batch.
func (b *Batch) Release() {
	spare := b.spare
	for _, m := range b.machines {
		spare = append(spare, m.registers)
	}
	slices.SortFunc(spare, func(x, y []expr.Lanes) int { return cap(x) - cap(y) })
	spareRegisters.Put(&spare)
	clear(b.machines)
	b.spare = nil
}

// newMachine takes the smallest spare registers that will do.
func (b *Batch) newMachine(p *expr.Program) *machine {
	if len(b.machines) == 0 {
		if spare, found := spareRegisters.Get().(*[][]expr.Lanes); found {
			b.spare = *spare
		}
	}
	var registers []expr.Lanes
	if i := slices.IndexFunc(b.spare, func(spare []expr.Lanes) bool { return cap(spare) >= p.Registers() }); i >= 0 {
		registers = b.spare[i]
		b.spare = slices.Delete(b.spare, i, i+1)
	} else {
		registers = make([]expr.Lanes, p.Registers())
	}
	return &machine{Machine: p.NewMachineIn(registers, b.externals), registers: registers}
}

// Bind turns to another instance of the same problem, and takes its uniforms.
func (b *Batch) Bind(p *ocp.Instance) {
	b.Instance = p
	b.Mesh = p.Mesh
	b.Nodes = b.Nodes[:0]
	b.Steps = b.Steps[:0]
	for i, phase := range p.Mesh.Phases {
		for first := phase.First; first <= phase.Last; first += expr.Width {
			b.Nodes = append(b.Nodes, Range{i, first, min(expr.Width, phase.Last+1-first)})
			if first < phase.Last {
				b.Steps = append(b.Steps, Range{i, first, min(expr.Width, phase.Last-first)})
			}
		}
	}
	b.uniforms = num.Zeroed(b.uniforms, p.Graph.Uniforms())
	copy(b.uniforms, p.Uniforms)
	b.SetUniform(b.Frame.stepUniform, p.Step)
}

// Uniform returns one of the values that all lanes share.
func (b *Batch) Uniform(index int) float64 { return b.uniforms[index] }

// SetUniform changes one of the values that all lanes share.
func (b *Batch) SetUniform(index int, value float64) {
	b.uniforms[index], b.version = value, b.version+1
}

// Column returns the place in a trajectory of variable j of the step from node k.
func (b *Batch) Column(k, j int) int { return b.Frame.Column(b.Mesh, k, j) }

// Columns returns Column at the first node of a range, by how much it grows from each node to the next, and how many of
// the nodes have the variable: the last of a phase has no next controls.
func (b *Batch) Columns(r Range, j int) (first, stride, nodes int) {
	switch m := b.Mesh; {
	case j < m.NZ:
		return m.Index(r.First, j), m.NZ, r.N
	case j < b.Frame.timesAt:
		return m.Index(r.First, j-m.NU) + m.NZ, m.NZ, min(r.N, m.Phases[r.Phase].Last-r.First)
	}
	return b.Column(r.First, j), 0, r.N
}

// AddGradient adds derivatives by variable j, at the nodes of a range, to those by z. It leaves out any that is not
// finite.
func (b *Batch) AddGradient(gradient []float64, r Range, j int, derivatives *expr.Lanes) {
	var finite expr.Lanes
	if column, stride, nodes := b.Columns(r, j); finite.SetFinite(derivatives, nodes) {
		for lane, v := range finite[:nodes] {
			gradient[column+lane*stride] += v
		}
	}
}

// Run evaluates a program on the first n lanes of In, followed by more inputs.
func (b *Batch) Run(p *expr.Program, n int, more ...[]expr.Lanes) *expr.Machine {
	m := b.machines[p]
	if m == nil {
		m = b.newMachine(p)
		b.machines[p] = m
	}
	if m.version != b.version {
		m.SetUniforms(b.uniforms)
		m.version = b.version
	}
	filled := copy(m.In(len(b.In)), b.In)
	for _, inputs := range more {
		filled += copy(m.In(filled + len(inputs))[filled:], inputs)
	}
	m.Run(n)
	return m.Machine
}

// From returns the input that says where in its step each lane is.
func (b *Batch) From() *expr.Lanes { return &b.In[b.Frame.stepAt+inFrom] }

// Stretch returns the input that says over which fraction of its step each lane is integrated.
func (b *Batch) Stretch() *expr.Lanes { return &b.In[b.Frame.stepAt+inStretch] }

// Length returns the input that says how long each lane's phase lasts.
func (b *Batch) Length() *expr.Lanes { return &b.In[b.Frame.timesAt] }

// Interval returns the time between the two nodes of a lane's step.
func (b *Batch) Interval(lane int) float64 {
	return b.Length()[lane] * b.In[b.Frame.stepAt+inWidth][lane]
}

// Variable returns the input that holds variable j of each lane's step.
func (b *Batch) Variable(j int) *expr.Lanes {
	f := b.Frame
	if j < f.timesAt+f.freeTimes {
		return &b.In[j]
	}
	return &b.In[f.unknownsAt+j-f.timesAt-f.freeTimes]
}

// Load puts node k of z into a lane, at the start of its whole step.
func (b *Batch) Load(z []float64, k, lane int) {
	f, m := b.Frame, b.Mesh
	phase := &m.Phases[m.PhaseOf(k)]
	b.Loaded[lane] = k
	for j, v := range m.Node(z, k) {
		b.In[j][lane] = v
	}
	if m.LinearHold {
		for j, v := range m.Node(z, min(k+1, phase.Last))[m.NX:] {
			b.In[m.NZ+j][lane] = v
		}
	}
	b.In[f.timesAt][lane] = z[phase.Length]
	if phase.Start >= 0 {
		b.In[f.timesAt+1][lane], b.In[f.timesAt+2][lane] = z[phase.Start], z[m.Total]
	}
	for i, v := range m.Unknowns(z) {
		b.In[f.unknownsAt+i][lane] = v
	}
	b.Seek(phase.Grid, k-phase.First, lane)
}

// Seek moves a lane to the start of step i of a grid, and leaves its variables as they are.
// An even grid goes on beyond its last node.
func (b *Batch) Seek(grid mesh.Grid, i, lane int) {
	step, width := b.In[b.Frame.stepAt:], grid.Width(i)
	step[inPosition][lane], step[inWidth][lane], step[inFrom][lane], step[inStretch][lane] = float64(i), width, 0, 1
	if grid.Shares != nil {
		step[inPosition][lane] = grid.Shares[i] / width
	}
	if len(step) > inNode {
		step[inNode][lane] = float64(i)
	}
}

// SeekAll is Seek for every lane, on an even grid of so many steps.
func (b *Batch) SeekAll(steps, i int) {
	step := b.In[b.Frame.stepAt:]
	step[inPosition].Fill(float64(i))
	step[inWidth].Fill(1 / float64(steps))
	step[inFrom].Fill(0)
	step[inStretch].Fill(1)
	if len(step) > inNode {
		step[inNode].Fill(float64(i))
	}
}

// LoadRange loads each node of a range into its lane.
func (b *Batch) LoadRange(z []float64, r Range) {
	f, m := b.Frame, b.Mesh
	phase := &m.Phases[r.Phase]
	for j := range f.timesAt {
		column, stride, nodes := b.Columns(r, j)
		in := &b.In[j]
		for lane := range in[:nodes] {
			in[lane] = z[column+lane*stride]
		}
		if nodes < r.N {
			in[nodes] = b.In[j-m.NU][nodes]
		}
	}
	b.In[f.timesAt].Fill(z[phase.Length])
	if phase.Start >= 0 {
		b.In[f.timesAt+1].Fill(z[phase.Start])
		b.In[f.timesAt+2].Fill(z[m.Total])
	}
	for i, v := range m.Unknowns(z) {
		b.In[f.unknownsAt+i].Fill(v)
	}
	step := b.In[f.stepAt:]
	step[inWidth].Fill(phase.Width(0))
	step[inStretch].Fill(1)
	step[inFrom] = expr.Lanes{}
	for lane := range b.Loaded[:r.N] {
		b.Loaded[lane], step[inPosition][lane] = r.First+lane, float64(r.First-phase.First+lane)
	}
	for lane := 0; lane < r.N && (phase.Shares != nil || len(step) > inNode); lane++ {
		b.Seek(phase.Grid, r.First-phase.First+lane, lane)
	}
}

// LoadForRates is LoadRange, but gives the last node of a phase the time of the node before
// it: the dynamics know of no step that starts there.
func (b *Batch) LoadForRates(z []float64, r Range) {
	b.LoadRange(z, r)
	if phase := &b.Mesh.Phases[r.Phase]; r.First+r.N > phase.Last {
		b.Seek(phase.Grid, phase.Steps-1, r.N-1)
	}
}

// Tabulate writes count outputs of a program, from offset on, for each node of a range to
// that node's row of a table. The rows have the given width.
func (b *Batch) Tabulate(z []float64, r Range, program *expr.Program, offset, count int, table []float64, width int) {
	b.LoadRange(z, r)
	m := b.Run(program, r.N)
	for i := range count {
		for lane, v := range m.Out(offset + i)[:r.N] {
			table[(r.First+lane)*width+i] = v
		}
	}
}

// Sum returns the sum of the first n lanes.
func Sum(lanes *expr.Lanes, n int) (total float64) {
	for _, v := range lanes[:n] {
		total += v
	}
	return total
}

// Largest returns the largest finite size among the first n lanes.
func Largest(lanes *expr.Lanes, n int) float64 {
	var finite expr.Lanes
	finite.SetFinite(lanes, n)
	return num.MaxAbs(finite[:])
}
