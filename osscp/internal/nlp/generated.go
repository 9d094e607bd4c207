package nlp

import (
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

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
	// Pieces is the number of pieces in which a step is searched for violations, if that is more than leastPieces.
	Pieces int
}

// inequality is a kind of constraint that gets rows only where it needs them. Each kind finds its
// own samples, and the block of generated rows does the rest.
type inequality interface {
	// describe returns the row of a sample, and what it depends on if the sample is at a node.
	describe(s *sample) (Row, []eval.Entry)
	// evaluate writes the values of a sample's rows to c.
	evaluate(p *Point, s *sample, at location, c []float64)
	// differentiate adds the derivatives of one of those rows, by the variables at the sample's
	// own point, to gradient.
	differentiate(p *Point, s *sample, row int, at location, gradient []float64)
}

// generated is the last block of rows, which constraint generation chooses.
type generated struct {
	nlp     *NLP
	options RowOptions
	samples sampleSet
	sweep   sweep
	// requested holds the violations that a check has found since the last update.
	requested []verify.Violation
	// pending says that the samples come from a warm start, and have only old rows so far.
	pending bool

	collisions collisions
	cuts       cuts
	guards     guards
	paths      pathRows
	edges      edges
	bounds     stateBounds
	kinds      [conditions]inequality

	// inSteps lists the samples that need a flow, used marks the variables of one row, and
	// gradient holds its derivatives.
	inSteps  []int
	used     []bool
	gradient []float64
}

// generator is what each kind of inequality works with.
type generator struct {
	nlp     *NLP
	options *RowOptions
	samples *sampleSet
	sweep   *sweep
}

// init readies the block for another model. It keeps only the memory of the samples and the derivatives.
func (g *generated) init(n *NLP) {
	shared := generator{n, &g.options, &g.samples, &g.sweep}
	*g = generated{
		nlp:        n,
		samples:    g.samples,
		sweep:      sweep{nlp: n},
		collisions: collisions{generator: shared, jacobians: g.collisions.jacobians},
		cuts:       cuts{generator: shared, jacobians: g.cuts.jacobians},
		guards:     guards{generator: shared},
		paths:      pathRows{shared},
		edges:      edges{shared},
		bounds:     stateBounds{shared},
		kinds: [...]inequality{
			collision:   &g.collisions,
			normCut:     &g.cuts,
			domainGuard: &g.guards,
			pathRow:     &g.paths,
			edgeRow:     &g.edges,
			stateBound:  &g.bounds,
		},
	}
}

func (g *generated) layOut(z []float64) {
	g.guards.chooseSigns(z)
	g.options, g.pending, g.requested = RowOptions{}, false, g.requested[:0]
	g.collisions.standoff = 0
	g.samples.reset(len(g.nlp.Rows), g.nlp.Mesh.Last+1)
}

// UpdateRows chooses the generated rows for a point that has been evaluated: obstacles within the
// margin, cuts that fail, and the worst violations between nodes. It brings p.C up to date.
func (n *NLP) UpdateRows(p *Point, options RowOptions) {
	g := &n.generated
	g.options = options
	if !g.pending {
		g.samples.dropIdle(p.C, n.Y, options)
		g.samples.retireRows(n.Y)
	}
	g.pending = false
	g.samples.link()
	g.guards.setFloors(p)
	g.cuts.findAtNodes(p)
	g.collisions.chooseStandoff()
	g.collisions.findAtNodes(p, options.Margin)
	g.addRequested(p)
	g.findBetweenNodes(p.Z)
	g.edges.dropPassed()
	n.truncate(g.samples.firstRow)
	p.C = p.C[:g.samples.firstRow]
	g.addRows(p, 0)
}

// AddViolatedRows adds rows, linearised at p, for whatever fails at the nodes of a trial point
// and has none. It reports whether there were any. A trial point that is not defined shows only
// which guards it breaks.
func (n *NLP) AddViolatedRows(p, trial *Point, defined bool) bool {
	g := &n.generated
	before := len(g.samples.list)
	g.guards.findAtNodes(trial)
	if defined {
		g.cuts.findAtNodes(trial)
		g.collisions.findAtNodes(trial, 0)
	}
	if len(g.samples.list) == before {
		return false
	}
	g.addRows(p, before)
	g.differentiate(p, before)
	return true
}

// RequestRows asks the next UpdateRows for rows at the points where a check has found violations.
// The check sees what an even sweep cannot, such as a zone that is far smaller than a step.
func (n *NLP) RequestRows(violations []verify.Violation) {
	n.generated.requested = append(n.generated.requested, violations...)
}

func (g *generated) addRequested(p *Point) {
	for _, v := range g.requested {
		rows := g.nlp.phaseAt(v.Node).groups[0].rows
		add := func(c condition, a, b int, travel geom.Vec) {
			// The ends of a step have rows already, unless the controls jump there.
			if v.Fraction > 0 && (v.Fraction < 1 || c == pathRow && rows[a].mixed) {
				s := g.samples.add(sampleKey{c, v.Node, a, b}, v.Fraction, travel)
				s.excess, s.stuck = v.Amount, v.Excess > deepExcess*ignoredShare
			}
		}
		switch v.Kind {
		case verify.Bound:
			add(stateBound, v.Index, v.Side, geom.Vec{})
		case verify.Constraint:
			for i, row := range rows {
				if row.constraint.ID == v.Index {
					add(pathRow, i, 0, geom.Vec{})
				}
			}
		case verify.Obstacle:
			add(collision, v.Part, v.Index, g.collisions.travelInStep(p, v.Part, v.Node))
		}
	}
	g.requested = g.requested[:0]
}

// findBetweenNodes sweeps the steps, and lets each kind of inequality add samples in them.
func (g *generated) findBetweenNodes(z []float64) {
	n := g.nlp
	if !n.holdsBetweenNodes() {
		g.paths.addStepEnds()
		return
	}
	g.sweep.begin(z, g.options.Pieces)
	for _, r := range n.Batch.Steps {
		withRows := g.paths.canFailInSteps(r.Phase)
		if !withRows && !g.bounds.canFailInSteps(r.Phase) && !n.hasObstacles() {
			continue
		}
		g.sweep.run(r, withRows)
		for lane := range r.N {
			k := r.First + lane
			g.bounds.findInStep(k, lane)
			g.paths.findInStep(k, lane)
			g.edges.findInStep(k, lane)
			g.collisions.findInStep(k, lane)
		}
	}
}

func (g *generated) evaluate(p *Point) {
	g.collisions.tabulate(p)
	g.guards.tabulate(p)
	g.cuts.tabulate(p)
	if g.pending {
		return
	}
	g.eachSample(p.Z, 0, false, func(s *sample, at location) {
		g.kinds[s.condition].evaluate(p, s, at, g.samples.rowsOf(s, p.C))
	})
}

func (g *generated) linearize(p *Point, hessian Hessian) {
	g.collisions.tabulateJacobians(p.Z)
	g.cuts.tabulateJacobians(p.Z)
	g.differentiate(p, 0)
	if hessian != Lagrangian || len(g.samples.list) == 0 {
		return
	}
	// That of rows between nodes is left out: their worst point slides along the path,
	// which cancels most of it.
	for _, r := range g.nlp.Batch.Nodes {
		g.collisions.addHessian(p, r)
		g.cuts.addHessian(p, r)
	}
}
