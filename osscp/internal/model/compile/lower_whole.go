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

type wholeFunc = func(kind expr.Whole, argument string) (expr.Node, error)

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

// wholes returns the meaning of the wholes in an expression of a block.
func (l *lowering) wholes(b spec.Block, at spec.Path) wholeFunc {
	return func(kind expr.Whole, argument string) (expr.Node, error) {
		s := Source{At: at, Text: fmt.Sprintf("%s(%s)", kind, strings.TrimSpace(argument))}
		parse := func(phase int, nodes ...int) (err error) {
			s.Phase, s.Nodes, s.OfSteps = phase, nodes, len(nodes) == 0
			if s.Root, err = l.out.Graph.Parse(argument, l.phaseScopes[phase]); err == nil {
				l.record(s)
			}
			return err
		}
		switch kind {
		case expr.Final:
			err := parse(b.Last, spec.FinalNode)
			return s.Root, err
		case expr.Initial:
			if err := parse(b.First, 0); err != nil {
				return expr.Zero, err
			}
			return l.initial(s), nil
		}
		rates := make([]expr.Node, len(l.out.Phases))
		for i := b.First; i <= b.Last; i++ {
			if err := parse(i); err != nil {
				return expr.Zero, err
			}
			rates[i] = s.Root
		}
		return l.integral(b, s, rates), nil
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
	symbols := map[whole]expr.Node{}
	cost := l.parseWith(expr.Parser{Graph: g, Scope: l.phaseScopes[b.Last], Whole: func(kind expr.Whole, argument string) (expr.Node, error) {
		if key := (whole{kind, argument}); symbols[key] == expr.Zero {
			symbols[key] = g.Input()
		}
		return symbols[whole{kind, argument}], nil
	}}, at, b.Cost.Terminal)
	added := map[whole]bool{}
	return func(kind expr.Whole, argument string) (expr.Node, error) {
		key := whole{kind, argument}
		factor := g.Gradient([]expr.Node{cost}, []expr.Node{expr.One}, []expr.Node{symbols[key]})[0]
		if kind == expr.Final || g.Varying(factor) {
			return l.wholes(b, at)(kind, argument)
		}
		for i := b.First; i <= b.Last && !added[key]; i++ {
			if phase := &l.out.Phases[i]; kind == expr.Integral {
				phase.Integral = g.Add(phase.Integral, g.Mul(factor, l.evaluate(Source{At: at, Text: argument, Phase: i, OfSteps: true}, nil)))
			} else if i == b.First {
				phase.Initial = g.Add(phase.Initial, g.Mul(factor, l.evaluate(Source{At: at, Text: argument, Phase: i, Nodes: []int{0}}, nil)))
			}
		}
		added[key] = true
		return expr.Zero, nil
	}
}

// initial returns the hidden unknown that a constraint ties to an expression at a first node.
func (l *lowering) initial(s Source) expr.Node {
	if !l.out.Graph.Varying(s.Root) {
		return s.Root
	}
	for _, u := range l.out.Unknowns {
		if u.Hidden && u.Phase == s.Phase && u.Initial == s.Root {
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
	for _, wanted := range [][]expr.Node{own, make([]expr.Node, len(own))} { // the same integral, or else a vacant state
		for _, a := range l.accumulators {
			if a.shared == b.Own && slices.Equal(a.rates[b.First:b.Last+1], wanted) {
				copy(a.rates[b.First:], own)
				return a.symbol
			}
		}
	}
	if l.out.NZ+len(l.accumulators) >= limits.Variables {
		l.Fail(s.At.Errorf("the states, the controls and the uses of integral() are beyond the limit of %d", limits.Variables))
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
		s.Names, s.Angle = slices.Insert(s.Names, s.NX, a.name), slices.Insert(s.Angle, s.NX, false)
		s.NX, s.NZ, s.Integrals = s.NX+1, s.NZ+1, s.Integrals+1
		for i, rate := range a.rates {
			phase, carried := &s.Phases[i], a.symbol
			if s.Integrator == ocp.Discrete {
				rate = g.Add(a.symbol, g.Mul(s.Symbols.Dt, rate))
			}
			if phase.Dynamics = append(phase.Dynamics, rate); a.shared {
				carried = expr.Zero
			}
			if i < len(s.Phases)-1 {
				phase.Jump = append(phase.Jump, carried)
			}
		}
	}
	s.NP = len(s.Unknowns)
}
