package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// condition is a kind of inequality that gets rows only where it needs them.
type condition uint8

const (
	collision   condition = iota // part a and obstacle b
	normCut                      // cut a of the phase, at a node
	domainGuard                  // guard a of the phase, at a node
	pathRow                      // row a of the phase's first group, between nodes
	edgeRow                      // one side of one corner, by b, of edge a of the phase
	stateBound                   // state a between nodes, from above if b is 1 and from below at −1
)

// sampleKey says which inequality is imposed, and in the step from which node.
type sampleKey struct {
	condition condition
	k, a, b   int
}

// sample is one time at which an inequality is imposed. It has one row, or for a collision
// one for each contact.
type sample struct {
	sampleKey
	// fraction is how far into step k it is. Zero is the node.
	fraction float64
	// travel is the direction in which a part moves there.
	travel geom.Vec
	// stuck says that its step is deep in a zone, though it has had a row there, or has converged.
	stuck bool
	// approach, where closest is set, is the one row of a sample that follows a closest approach.
	approach geom.Contact
	closest  bool
	crossing crossing
	// excess is the largest value of its rows, and idle counts the iterations since one
	// was last active.
	excess float64
	idle   int
	// first and count give its rows within the block. next is another sample in the step, or −1.
	first, count, next int
}

// RowOptions says which inequalities get generated rows.
type RowOptions struct {
	// Margin is the distance within which an obstacle gets a row.
	Margin float64
	// PushAcross pushes a path that runs through an obstacle across its direction of travel,
	// and so round it, rather than by the shortest way out.
	PushAcross bool
	// NegligibleCost, unless it is zero, is the most that an excess between nodes may save and get no row.
	NegligibleCost float64
	// KeepAll keeps every sample, once it has been added.
	KeepAll bool
	// Pieces is the number of pieces in which a step is searched for violations.
	Pieces int
}

// Generated is the last block of rows, which constraint generation chooses.
type Generated struct {
	RowOptions

	nlp     *NLP
	first   int // the block's first row
	samples []sample
	heads   []int // the first sample of each node, or −1
	// contacts has an entry for each row, which is zero but for a collision.
	contacts []geom.Contact
	// oldContacts and oldY are the rows before the last Update, to carry the multipliers over.
	oldContacts []geom.Contact
	oldY        []float64
	// pending says that the samples come from a warm start, and have only old rows so far.
	pending bool

	domain     domain
	collisions collisionMemory
	between    betweenMemory
	rows       rowMemory
}

const (
	// firstPieces is where Pieces starts: enough to find one smooth peak in a step.
	firstPieces = 6
	// idleLimit is how many iterations a sample outlives its last active row, which keeps a
	// row that comes and goes from being dropped each time.
	idleLimit = 3
)

func (g *Generated) layOut(z []float64) {
	g.nlp.OutsideDomain(z)
	g.RowOptions = RowOptions{}
	g.collisions.standoff = 0
	g.first, g.samples, g.contacts, g.pending = len(g.nlp.Rows), g.samples[:0], g.contacts[:0], false
	g.between.requested = g.between.requested[:0]
	g.link()
}

// link lists the samples by their node.
func (g *Generated) link() {
	g.heads = num.Resize(g.heads, g.nlp.Mesh.Last+1)
	for k := range g.heads {
		g.heads[k] = -1
	}
	for i := range g.samples {
		s := &g.samples[i]
		s.next, g.heads[s.k] = g.heads[s.k], i
	}
}

func (g *Generated) add(key sampleKey, fraction float64, travel geom.Vec) *sample {
	g.samples = append(g.samples, sample{sampleKey: key, fraction: fraction, travel: travel, next: g.heads[key.k]})
	g.heads[key.k] = len(g.samples) - 1
	return &g.samples[len(g.samples)-1]
}

// addAtNode adds a sample at a node, unless it is there already.
func (g *Generated) addAtNode(key sampleKey) {
	for i := g.heads[key.k]; i >= 0; i = g.samples[i].next {
		if g.samples[i].sampleKey == key && g.samples[i].fraction == 0 {
			return
		}
	}
	g.add(key, 0, geom.Vec{})
}

// UpdateRows chooses the rows for a point that has been evaluated: obstacles within the Margin,
// cuts that fail, and the worst violations between nodes. It brings p.C up to date.
func (n *NLP) UpdateRows(p *Point, options RowOptions) {
	g := &n.Generated
	g.RowOptions = options
	if !g.pending {
		g.dropIdle(p)
		g.oldContacts, g.contacts = g.contacts, g.oldContacts[:0]
		g.oldY = append(g.oldY[:0], n.Y[g.first:]...)
	}
	g.pending = false
	g.link()
	g.setFloors(p)
	g.findCuts(p)
	g.chooseStandoff()
	g.findCollisions(p, g.Margin)
	g.addRequested(p)
	g.findBetweenNodes(p.Z)
	g.dropPassedEdges()
	n.truncate(g.first)
	p.C = p.C[:g.first]
	g.addRows(p, 0)
}

// AddViolatedRows adds rows, linearised at p, for whatever fails at the nodes of a trial point
// and has none. It reports whether there were any. A trial point that is not defined shows only
// which guards it breaks.
func (n *NLP) AddViolatedRows(p, trial *Point, defined bool) bool {
	g := &n.Generated
	before := len(g.samples)
	if g.findGuards(trial); defined {
		g.findCuts(trial)
		g.findCollisions(trial, 0)
	}
	if len(g.samples) == before {
		return false
	}
	g.addRows(p, before)
	g.differentiate(p, before)
	return true
}

func (g *Generated) dropIdle(p *Point) {
	for i := range g.samples {
		s := &g.samples[i]
		s.idle, s.excess, s.stuck = s.idle+1, math.Inf(-1), false
		for row := g.first + s.first; row < g.first+s.first+s.count; row++ {
			if s.excess = max(s.excess, p.C[row]); g.nlp.Y[row] != 0 || p.C[row] > 0 {
				s.idle = 0
			}
		}
	}
	g.samples = slices.DeleteFunc(g.samples, func(s sample) bool {
		// An obstacle near a node would only be added again.
		near := s.condition == collision && s.fraction == 0 && s.excess >= -2*g.Margin
		return s.idle > idleLimit && !g.KeepAll && !near
	})
}

func (g *Generated) evaluate(p *Point) {
	g.tabulatePoses(p)
	g.evaluateGuards(p)
	if g.tabulateCuts(p); !g.pending {
		g.eachSample(p.Z, 0, false, func(s *sample, at location) { g.evaluateSample(p, s, at) })
	}
}

func (g *Generated) linearize(p *Point, hessian Hessian) {
	g.tabulateJacobians(p.Z)
	if g.differentiate(p, 0); hessian == Lagrangian && len(g.samples) > 0 {
		// That of rows between nodes is left out: their worst point slides along the path,
		// which cancels most of it.
		for _, r := range g.nlp.Batch.Nodes {
			g.addCollisionHessian(p, r)
			g.addCutHessian(p, r)
		}
	}
}

// eachActiveRow visits the rows of one condition at the nodes of a range that have a multiplier.
func (g *Generated) eachActiveRow(r eval.Range, c condition, visit func(s *sample, row int, y float64)) {
	for k := r.First; k < r.First+r.N; k++ {
		for i := g.heads[k]; i >= 0; i = g.samples[i].next {
			s := &g.samples[i]
			for row := s.first; row < s.first+s.count && s.fraction == 0 && s.condition == c; row++ {
				if y := g.nlp.Y[g.first+row]; y != 0 {
					visit(s, row, y)
				}
			}
		}
	}
}
