package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// An expression with initial(), final() or integral() is taken at its last node. There
// final(e) is e, initial(e) is a hidden unknown, and integral(e) is a hidden state.

type wholeFunc = func(kind expr.Whole, argument string) (expr.Array, error)

// accumulator is a hidden state that holds an integral().
type accumulator struct {
	name   string
	symbol expr.Node
	// rates holds the integrand in each phase.
	rates []expr.Node
	// shared marks one that serves the phases' own integrals, and starts anew in each. So
	// the number of states does not grow with that of the phases.
	shared bool
}

// argumentIn parses the argument of a whole in a phase. It is evaluated at the given nodes, or else along the steps.
func (l *lowering) argumentIn(s Source, argument string, phase int, nodes ...int) (expr.Array, error) {
	s.Phase, s.Nodes, s.OfSteps = phase, nodes, len(nodes) == 0
	a, err := expr.Parser{Graph: l.out.Graph, Scope: l.phaseScopes[phase]}.Expression(argument)
	if err == nil {
		l.recordEach(s, a.Nodes)
	}
	return a, err
}

// integrands returns the argument of an integral() in each phase. That is zero in those outside the block.
func (l *lowering) integrands(b spec.Block, s Source, argument string) (expr.Shape, [][]expr.Node, error) {
	var shape expr.Shape
	var rates [][]expr.Node // for each element, in each phase
	for phase := b.First; phase <= b.Last; phase++ {
		a, err := l.argumentIn(s, argument, phase)
		if err != nil {
			return nil, nil, err
		}
		if phase == b.First {
			shape, rates = a.Shape, make([][]expr.Node, len(a.Nodes))
		}
		if !slices.Equal(a.Shape, shape) {
			return nil, nil, fmt.Errorf("%s has the shape %v in one phase, and %v in another", s.Text, shape, a.Shape)
		}
		for e, rate := range a.Nodes {
			if rates[e] == nil {
				rates[e] = make([]expr.Node, len(l.out.Phases))
			}
			rates[e][phase] = rate
		}
	}
	return shape, rates, nil
}

func wholeSource(at spec.Path, kind expr.Whole, argument string) Source {
	return Source{At: at, Text: fmt.Sprintf("%s(%s)", kind, strings.TrimSpace(argument))}
}

// wholes returns the meaning of the wholes in an expression of a block.
func (l *lowering) wholes(b spec.Block, at spec.Path) wholeFunc {
	return func(kind expr.Whole, argument string) (expr.Array, error) {
		s := wholeSource(at, kind, argument)
		if kind == expr.Final {
			return l.argumentIn(s, argument, b.Last, spec.FinalNode)
		}
		if kind == expr.Initial {
			a, err := l.argumentIn(s, argument, b.First, 0)
			result := expr.Array{Shape: a.Shape}
			for e, root := range a.Nodes {
				element := Source{At: at, Text: s.Text + a.Shape.Subscript(e), Root: root, Phase: b.First}
				result.Nodes = append(result.Nodes, l.initial(element))
			}
			return result, err
		}
		shape, rates, err := l.integrands(b, s, argument)
		result := expr.Array{Shape: shape}
		for e := range rates {
			result.Nodes = append(result.Nodes,
				l.integral(b, Source{At: at, Text: s.Text + shape.Subscript(e)}, rates[e]))
		}
		return result, err
	}
}

// costWholes is wholes for the terminal cost of a block. A multiple of an initial() or an
// integral() that is only added to that needs nothing hidden: it joins the cost of its own kind.
func (l *lowering) costWholes(b spec.Block) wholeFunc {
	g, at := l.out.Graph, b.At.Key("cost", "terminal")
	if b.Cost.Terminal == "" {
		return nil
	}
	type whole struct {
		kind     expr.Whole
		argument string
	}
	symbols := map[whole]expr.Array{}
	symbolsOf := func(kind expr.Whole, argument string) (expr.Array, error) {
		key, phase := whole{kind, argument}, b.First
		if known, ok := symbols[key]; ok {
			return known, nil
		}
		if kind == expr.Final {
			phase = b.Last
		}
		a, err := expr.Parser{Graph: g, Scope: l.phaseScopes[phase]}.Expression(argument)
		symbols[key] = a.Map(func(expr.Node) expr.Node { return g.Input() })
		return symbols[key], err
	}
	cost := l.fitted(l.parse(l.phaseScopes[b.Last], at, b.Cost.Terminal, symbolsOf), nil, at)
	added := map[whole]bool{}
	return func(kind expr.Whole, argument string) (expr.Array, error) {
		key := whole{kind, argument}
		factors := g.Gradient(cost, []expr.Node{expr.One}, symbols[key].Nodes)
		if kind == expr.Final || slices.ContainsFunc(factors, g.Varying) {
			return l.wholes(b, at)(kind, argument)
		}
		add := func(to *expr.Node, s Source) {
			s.At, s.Text = at, argument
			for e, term := range l.evaluateAs(symbols[key].Shape, s, nil) {
				*to = g.Add(*to, g.Mul(factors[e], term))
			}
		}
		if kind == expr.Initial && !added[key] {
			add(&l.out.Phases[b.First].Initial, Source{Phase: b.First, Nodes: []int{0}})
		}
		for i := b.First; i <= b.Last && kind == expr.Integral && !added[key]; i++ {
			add(&l.out.Phases[i].Integral, Source{Phase: i, OfSteps: true})
		}
		added[key] = true
		return symbols[key].Map(func(expr.Node) expr.Node { return expr.Zero }), nil
	}
}

// initial returns the hidden unknown that a constraint ties to an expression at a first node.
func (l *lowering) initial(s Source) expr.Node {
	if !l.out.Graph.Varying(s.Root) {
		return s.Root
	}
	for _, u := range l.out.Unknowns {
		if u.Hidden && !u.Slack && u.Phase == s.Phase && u.Initial == s.Root {
			return u.Symbol
		}
	}
	if len(l.out.Unknowns) >= limits.Unknowns {
		l.Fail(s.At.Errorf("the unknowns and the uses of initial() are beyond the limit of %d", limits.Unknowns))
		return expr.Zero
	}
	u := ocp.Unknown{Name: s.Text, Symbol: l.out.Graph.Input(), Hidden: true, Phase: s.Phase, Initial: s.Root}
	l.out.Unknowns = append(l.out.Unknowns, u)
	l.constrain(s.Phase, ocp.Constraint{Name: u.Name, Left: u.Symbol, Right: s.Root, Equality: true, At: []int{0}})
	return u.Symbol
}

// integral returns the hidden state with the given rates in the phases of a block.
func (l *lowering) integral(b spec.Block, s Source, rates []expr.Node) expr.Node {
	own := rates[b.First : b.Last+1]
	if !slices.ContainsFunc(own, func(rate expr.Node) bool { return rate != expr.Zero }) {
		return expr.Zero
	}
	for _, wanted := range [][]expr.Node{own, make([]expr.Node, len(own))} {
		// the same integral, or else a vacant state
		for _, a := range l.accumulators {
			if a.shared == b.Own && slices.Equal(a.rates[b.First:b.Last+1], wanted) {
				copy(a.rates[b.First:], own)
				return a.symbol
			}
		}
	}
	if l.out.NZ+len(l.accumulators)+len(l.slacks) >= limits.Variables {
		l.Fail(s.At.Errorf("the states, the controls and the uses of integral() are beyond the limit of %d",
			limits.Variables))
		return expr.Zero
	}
	a := accumulator{name: s.Text, symbol: l.out.Graph.Input(), rates: rates, shared: b.Own}
	l.accumulators = append(l.accumulators, a)
	return a.symbol
}

// hiddenStates puts the accumulators after the user's states, and counts the unknowns.
func (l *lowering) hiddenStates() {
	s, g := &l.out, l.out.Graph
	for _, a := range l.accumulators {
		s.Symbols.Variables = slices.Insert(s.Symbols.Variables, s.NX, a.symbol)
		s.Names = slices.Insert(s.Names, s.NX, a.name)
		s.Angle = slices.Insert(s.Angle, s.NX, false)
		s.NX, s.NZ, s.Integrals = s.NX+1, s.NZ+1, s.Integrals+1
		for i, rate := range a.rates {
			phase, carried := &s.Phases[i], a.symbol
			if s.Integrator == ocp.Discrete {
				rate = g.Add(a.symbol, g.Mul(s.Symbols.Dt, rate))
			}
			phase.Dynamics = append(phase.Dynamics, rate)
			if a.shared {
				carried = expr.Zero
			}
			if i < len(s.Phases)-1 {
				phase.Jump = append(phase.Jump, carried)
			}
		}
	}
	s.NP = len(s.Unknowns)
}
