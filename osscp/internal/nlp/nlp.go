// Package nlp transcribes a problem by multiple shooting, into the sparse nonlinear program
//
//	minimise the cost of z, subject to Lower ≤ c(z) ≤ Upper.
//
// The rows come in blocks, each in a file of its own. Those of the defects, the constraints
// at nodes and the linear rows never change. The last block is made by constraint
// generation: it has rows only where an obstacle is near, or something fails between nodes.
// Each kind of inequality there is a small type that finds the samples at which it needs rows.
//
// A Model may be shared. An NLP is one goroutine's memory.
package nlp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/sparse"
)

// Point is a trajectory with the program's values there.
type Point struct {
	Z    []float64
	Cost float64
	// ExtraCost is the part of it that a CostTerm adds.
	ExtraCost float64
	// C holds the value of each row.
	C []float64
	// poses, cuts and guards hold the outputs of those functions, node by node.
	poses, cuts, guards []float64
}

// Hessian says which second derivatives Linearize finds.
type Hessian int

// The choices of Hessian.
const (
	// NoHessian finds none, and leaves the last ones as they are.
	NoHessian Hessian = iota
	// QuadraticCosts is that of the cost's terms of the second degree.
	QuadraticCosts
	// Lagrangian is that of the cost plus Y times the rows.
	Lagrangian
)

// block is a part of the program. It adds its share to the cost, to its own range of the
// rows, and to their derivatives.
type block interface {
	// layOut appends the block's rows. z chooses the branch on which a final angle is met.
	layOut(z []float64)
	evaluate(p *Point)
	linearize(p *Point, hessian Hessian)
}

// NLP is the program of one instance at a time.
type NLP struct {
	Model      *Model
	Instance   *ocp.Instance
	Mesh       *mesh.Mesh
	Batch      *eval.Batch
	Integrator *integrate.Integrator
	// Checker tells what may fail between nodes, and by how much.
	Checker *verify.Checker
	// Scale holds the size of a typical change of each quantity. The caller sets it.
	Scale []float64

	Rows         []Row
	Lower, Upper []float64
	// Y holds the rows' multipliers, which the caller keeps up to date.
	Y []float64

	// Jacobian holds the gradient of row i as its column i.
	Jacobian sparse.CSC
	Gradient []float64
	Hessian  eval.Blocks

	Linear Linear

	// backOff holds how far below zero the rows of a family must stay, for the few that must.
	backOff map[int]float64

	extra       extraCost
	generated   generated
	constraints constraints
	blocks      []block
	weights     []expr.Lanes
}

// New returns an NLP that is bound to an instance, and ready for Reset.
func New(m *Model, p *ocp.Instance) *NLP {
	n := &NLP{Model: m, Instance: p, Mesh: p.Mesh, Scale: make([]float64, p.Mesh.Quantities())}
	spareBuffers.Take(n.buffers()...)
	n.ResetScale()
	n.Batch = eval.NewBatch(m.Frame, p, n.Scale)
	n.Integrator = integrate.New(n.Batch, m.Dynamics, n.Scale)
	n.constraints.nlp, n.Linear.nlp = n, n
	n.generated.init(n)
	n.Checker = m.Check.NewChecker()
	n.blocks = []block{&defects{nlp: n}, costs{n}, &n.constraints, &n.Linear, &n.extra, &n.generated}
	return n
}

// ResetScale gives every quantity a scale of one.
func (n *NLP) ResetScale() {
	for q := range n.Scale {
		n.Scale[q] = 1
	}
}

// Bind turns to another instance of the same problem, with one substep and sharp kinks.
func (n *NLP) Bind(p *ocp.Instance) {
	n.Instance, n.Mesh = p, p.Mesh
	n.Batch.Bind(p)
	n.Integrator.Reset()
}

// Reset binds an instance and lays out its rows. The trajectory z chooses the branch on
// which each final angle is met.
func (n *NLP) Reset(p *ocp.Instance, z []float64) {
	n.Bind(p)
	n.Jacobian.Rows, n.Jacobian.ColStart = p.Mesh.Size, append(n.Jacobian.ColStart[:0], 0)
	n.truncate(0)
	clear(n.backOff)
	n.reserve()
	for _, b := range n.blocks {
		b.layOut(z)
	}
	n.Gradient = num.Resize(n.Gradient, p.Mesh.Size)
}

// Evaluate fills in the cost and the rows at p.Z, and reports whether all are finite.
func (n *NLP) Evaluate(p *Point) bool {
	p.Cost, p.C = 0, num.Resize(p.C, len(n.Rows))
	for _, b := range n.blocks {
		b.evaluate(p)
	}
	return num.Finite(p.Cost + floats.Sum(p.C) + floats.Sum(p.poses) + floats.Sum(p.cuts) + floats.Sum(p.guards))
}

// Linearize finds the derivatives at a point that has been evaluated.
func (n *NLP) Linearize(p *Point, hessian Hessian) {
	clear(n.Gradient)
	if hessian != NoHessian {
		n.Hessian.Reset(n.Model.Frame.NV, n.Mesh.Last+1)
	}
	for _, b := range n.blocks {
		b.linearize(p, hessian)
	}
}

// phaseAt returns the compiled phase that node k belongs to.
func (n *NLP) phaseAt(k int) *Phase { return &n.Model.Phases[n.Mesh.PhaseOf(k)] }

// ScaleOf returns the scale of variable j of the step from node k.
func (n *NLP) ScaleOf(k, j int) float64 { return n.Scale[n.Model.Frame.Quantity(n.Mesh, k, j)] }

// Profile returns, for each entry of a trajectory, the first entry that a row or a second
// derivative can join it to.
func (n *NLP) Profile(first []int) []int {
	m := n.Mesh
	first = num.Resize(first, m.Size)
	for i := range first {
		first[i] = i
	}
	for _, r := range n.Batch.Nodes {
		for j := range n.Model.Frame.NV {
			column, stride, nodes := n.Batch.Columns(r, j)
			for lane := range nodes {
				first[column+lane*stride] = min(first[column+lane*stride], m.Index(r.First, 0)+lane*m.NZ)
			}
		}
	}
	for row, columns := 0, n.Jacobian.RowIndex; row < n.FixedRows(); row++ {
		for start, at := n.Jacobian.ColStart[row], n.Jacobian.ColStart[row+1]-1; at > start; at-- {
			first[columns[at]] = min(first[columns[at]], columns[start])
		}
	}
	return first
}
