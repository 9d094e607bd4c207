package model

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/sparse"
)

// Kind says what a row stands for.
type Kind uint8

// The kinds of row.
const (
	Dynamics   Kind = iota
	Fixed           // an initial value, or a bound on a control or the duration: never relaxed
	StateBound      // at a node
	Final           // a final state
	Equality
	Inequality // a constraint, an obstacle, or a bound between nodes
)

// Row describes one constraint of the NLP.
type Row struct {
	Kind   Kind
	Linear bool
	// Family is shared by the rows that stand for one thing at different times.
	Family int
}

// Point is a trajectory with the NLP's values there.
type Point struct {
	Z    []float64
	Cost float64
	// C holds the value of each row.
	C    []float64
	lazy []float64 // the lazy function at each node
}

// NLP is the program: minimise the cost of z, subject to Lower ≤ c(z) ≤ Upper.
//
// Its first rows never change: dynamics, constraints at nodes, and linear rows.
// The rest follow the trajectory, and are chosen by Watch.
type NLP struct {
	*Evaluator
	Rows         []Row
	Lower, Upper []float64
	// Y holds the rows' multipliers, which the caller keeps up to date.
	Y []float64

	// Jacobian holds the gradient of row i as its column i.
	Jacobian sparse.CSC
	Gradient []float64
	// Curvature holds an NV × NV upper triangle for each node.
	Curvature []float64

	// Margin is the distance within which an obstacle gets a row.
	Margin float64
	// Sideways pushes a path that runs through an obstacle round it.
	Sideways bool
	// KeepWatches keeps every row that follows the trajectory, once it has been added.
	KeepWatches bool
	// Samples is the number of pieces in which a step is searched for violations.
	Samples int

	groupRows  [][]int // the row of each group's node and output, or −1
	groupNodes [][]int
	loosened   []loosened
	linearFrom int
	fixedRows  int
	lazySlopes []float64
	columns    []int
	watching
}

// NewNLP returns an NLP that is ready for Reset.
func NewNLP(p *Instance) *NLP {
	return &NLP{Evaluator: NewEvaluator(p), groupRows: make([][]int, len(p.groups)), groupNodes: make([][]int, len(p.groups))}
}

// Families returns the number of families of rows.
func (m *Model) Families() int { return m.contactFamily() + 1 }

func (m *Model) variableFamily(j int) int   { return m.NX + j }
func (m *Model) constraintFamily(i int) int { return m.NX + m.NZ + 1 + i }
func (m *Model) contactFamily() int         { return m.constraintFamily(len(m.Constraints)) }

// searchSamples is where NLP.Samples starts.
const searchSamples = 6

// Reset lays out the rows of an instance. The trajectory z chooses the branch on
// which each final angle is met.
func (n *NLP) Reset(p *Instance, z []float64) {
	n.Bind(p)
	n.findRadians(z)
	n.Samples, n.Sideways, n.KeepWatches, n.Margin = searchSamples, false, false, 0
	n.Jacobian.Rows, n.Jacobian.ColStart = p.Size(), append(n.Jacobian.ColStart[:0], 0)
	n.truncate(0)
	n.loosened = n.loosened[:0]
	n.reserve((p.Steps+1)*(p.NZ+p.NX+len(p.groups[0].rows)), (p.Steps+1)*(p.NZ+p.NX+len(p.substep.slopes)+len(p.groups[0].slopes)+p.NV))
	n.addDynamics()
	for i := range n.groups {
		n.addGroup(i)
	}
	n.linearFrom = len(n.Rows)
	n.addRanges(z)
	n.fixedRows = len(n.Rows)
	n.forgetWatches()
	n.Gradient = resize(n.Gradient, p.Size())
	n.Curvature = resize(n.Curvature, (p.Steps+1)*p.NV*p.NV)
}

func (n *NLP) truncate(rows int) {
	n.Rows, n.Lower, n.Upper, n.Y = n.Rows[:rows], n.Lower[:rows], n.Upper[:rows], n.Y[:rows]
	j := &n.Jacobian
	j.Cols, j.ColStart = rows, j.ColStart[:rows+1]
	j.RowIndex, j.Values = j.RowIndex[:j.ColStart[rows]], j.Values[:j.ColStart[rows]]
}

// reserve makes room for about as many rows and entries as there will be.
func (n *NLP) reserve(rows, entries int) {
	j := &n.Jacobian
	n.Rows, n.Y, j.ColStart = slices.Grow(n.Rows, rows), slices.Grow(n.Y, rows), slices.Grow(j.ColStart, rows)
	n.Lower, n.Upper = slices.Grow(n.Lower, rows), slices.Grow(n.Upper, rows)
	j.RowIndex, j.Values = slices.Grow(j.RowIndex, entries), slices.Grow(j.Values, entries)
}

// put adds an entry to the row that endRow closes.
func (n *NLP) put(column int, value float64) {
	n.Jacobian.RowIndex, n.Jacobian.Values = append(n.Jacobian.RowIndex, column), append(n.Jacobian.Values, value)
}

func (n *NLP) endRow(row Row, lower, upper float64) {
	n.Rows, n.Lower, n.Upper, n.Y = append(n.Rows, row), append(n.Lower, lower), append(n.Upper, upper), append(n.Y, 0)
	n.Jacobian.Cols, n.Jacobian.ColStart = len(n.Rows), append(n.Jacobian.ColStart, len(n.Jacobian.RowIndex))
}

// addDynamics adds the defect x(k+1) − f(z(k)) of state i as row i·K + k.
func (n *NLP) addDynamics() {
	for i := range n.NX {
		n.columns = n.stepSupport(i, n.columns)
		own, _ := slices.BinarySearch(n.columns, n.NZ)
		for k := range n.Steps {
			for _, j := range n.columns[:own] {
				n.put(n.Column(k, j), 0)
			}
			n.put(n.Column(k+1, i), 1)
			for _, j := range n.columns[own:] {
				n.put(n.Column(k, j), 0)
			}
			n.endRow(Row{Kind: Dynamics, Family: i}, 0, 0)
		}
	}
}

// nodesOf returns the nodes of an At list in order, each once.
func (p *Instance) nodesOf(at, nodes []int) []int {
	nodes = nodes[:0]
	for k := 0; len(at) == 0 && k <= p.Steps; k++ {
		nodes = append(nodes, k)
	}
	for _, k := range at {
		nodes = append(nodes, (k+p.Steps+1)%(p.Steps+1))
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (n *NLP) addGroup(index int) {
	g := &n.groups[index]
	rows, nodes := n.groupRows[index][:0], n.groupNodes[index][:0]
	if len(g.rows) > 0 {
		nodes = n.nodesOf(g.at, nodes)
	}
	for _, k := range nodes {
		for i, spec := range g.rows {
			if n.decided(k, g.support(i)) || index == 0 && n.repeated(k, &spec) {
				rows = append(rows, -1)
				continue
			}
			rows = append(rows, len(n.Rows))
			for _, slope := range g.support(i) {
				n.put(n.Column(k, slope.col), 0)
			}
			if family := n.constraintFamily(spec.constraint); n.Constraints[spec.constraint].Equality {
				n.endRow(Row{Equality, spec.linear, family}, 0, 0)
			} else {
				n.endRow(Row{Inequality, spec.linear, family}, math.Inf(-1), 0)
			}
		}
	}
	n.groupRows[index], n.groupNodes[index] = rows, nodes
}

// decided reports whether the given values settle a function at node k. No step
// can change such a row, so it is left to Verify.
func (p *Instance) decided(k int, support []entry) bool {
	for _, slope := range support {
		if slope.col >= p.NZ || math.IsNaN(p.given(k, slope.col)) {
			return false
		}
	}
	return true
}

// repeated reports whether a row at node k is that of the node before.
func (p *Instance) repeated(k int, row *rowSpec) bool {
	return k == p.Steps && row.controlsOnly && !p.LinearHold
}

// given returns the value that variable j must have at node k, or NaN.
func (p *Instance) given(k, j int) float64 {
	switch r := &p.Ranges[j]; {
	case k == 0 && !math.IsNaN(r.Initial):
		return r.Initial
	case k >= p.LastNode(j):
		return r.Final
	}
	return math.NaN()
}

func (n *NLP) addRanges(z []float64) {
	for j, r := range n.Ranges {
		bound, final := Row{StateBound, true, n.variableFamily(j)}, Row{Final, true, n.variableFamily(j)}
		fixed := Row{Fixed, true, bound.Family}
		if j >= n.NX {
			bound, final = fixed, fixed
		}
		_, quaternion := n.QuaternionOf(j)
		for k, last := 0, n.LastNode(j); k <= last; k++ {
			row, lower, upper := bound, r.Min, r.Max
			switch {
			case k == 0 && !math.IsNaN(r.Initial):
				row, lower, upper = fixed, r.Initial, r.Initial
			case k == last && !math.IsNaN(r.Final) && !quaternion:
				row, lower = final, n.FinalValue(z, j)
				upper = lower
			case !finite(lower) && !finite(upper):
				continue
			}
			n.put(n.Column(k, j), 1)
			n.endRow(row, lower, upper)
		}
		if j >= n.NX && n.tiedControls && !n.LinearHold {
			n.put(n.Column(n.Steps-1, j), 1)
			n.put(n.Column(n.Steps, j), -1)
			n.endRow(fixed, 0, 0)
		}
	}
	for _, q := range n.Quaternions {
		n.addAttitude(q)
	}
	if n.FreeTime {
		n.put(n.Size()-1, 1)
		least, most := n.durations(z)
		n.endRow(Row{Fixed, true, n.variableFamily(n.NZ)}, least, most)
	}
}

// DurationRow returns the row that bounds a free duration, or −1.
func (n *NLP) DurationRow() int {
	if !n.FreeTime {
		return -1
	}
	return n.fixedRows - 1
}
