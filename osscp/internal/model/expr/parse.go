package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/suggest"
)

// Scope gives the meaning of names.
type Scope map[string]Node

// Relation is the operator between the two sides of a constraint.
type Relation string

// The three relations.
const (
	AtMost  Relation = "<="
	AtLeast Relation = ">="
	Equal   Relation = "=="
)

// Whole names a function of a whole trajectory, and not of one point on it.
type Whole string

// The three wholes.
const (
	Initial  Whole = "initial"
	Final    Whole = "final"
	Integral Whole = "integral"
)

var wholes = []Whole{Initial, Final, Integral}

// Parser adds expressions to a Graph.
type Parser struct {
	Graph *Graph
	Scope Scope
	// Whole gives the meaning of a whole, from the text of its argument. Where it is nil, a
	// whole is a mistake.
	Whole func(kind Whole, argument string) (Node, error)
}

// Parse adds the expression in text to the graph.
func (g *Graph) Parse(text string, scope Scope) (Node, error) {
	return Parser{Graph: g, Scope: scope}.Expression(text)
}

// Expression adds the expression in text.
func (with Parser) Expression(text string) (Node, error) {
	p := newParser(with, text)
	n := p.sum()
	return n, p.finish()
}

// ParseRelation adds the two sides of "left <= right", ">=" or "==".
func (g *Graph) ParseRelation(text string, scope Scope) (left Node, relation Relation, right Node, err error) {
	return Parser{Graph: g, Scope: scope}.Relation(text)
}

// Relation adds the two sides of "left <= right", ">=" or "==".
func (with Parser) Relation(text string) (left Node, relation Relation, right Node, err error) {
	p := newParser(with, text)
	left = p.sum()
	if relation = Relation(p.token.text); relation == "<" || relation == ">" {
		p.fail("'%s' is not a relation: write <=, >= or ==", relation)
	}
	if !p.atRelation() {
		p.fail("a constraint needs <=, >= or == between two sides, but %s", p.found())
	}
	p.next()
	right = p.sum()
	if p.atRelation() {
		p.fail("a constraint has one relation: write each of these two as a constraint of its own")
	}
	return left, relation, right, p.finish()
}

// parser descends through an expression. After its first error it sees only
// the end of the text, so that every rule returns.
type parser struct {
	lexer
	graph *Graph
	scope Scope
	whole func(Whole, string) (Node, error)
	depth int
}

func newParser(with Parser, text string) *parser {
	p := &parser{lexer: lexer{rest: text}, graph: with.Graph, scope: with.Scope, whole: with.Whole}
	p.next()
	return p
}

func (p *parser) atRelation() bool {
	return slices.Contains([]Relation{AtMost, AtLeast, Equal}, Relation(p.token.text))
}

func (p *parser) finish() error {
	switch {
	case p.token.kind == end:
	case p.token.text == ",":
		p.fail("a comma belongs between a function's arguments; write decimals with a point")
	case p.token.kind != symbol || p.token.text == "(":
		p.fail("expected an operator such as * before %q", p.token.text)
	default:
		p.fail("unexpected %q", p.token.text)
	}
	if p.err == nil && p.graph.full {
		return ErrTooLarge
	}
	return p.err
}

// ErrTooLarge is the error for a Graph that is Full.
var ErrTooLarge = errors.New(fmt.Sprint("the expressions and their derivatives need more than the limit of ", limits.Operations, " operations"))

func (p *parser) sum() Node {
	for n := p.product(); ; {
		switch {
		case p.accept("+"):
			n = p.graph.Add(n, p.product())
		case p.accept("-"):
			n = p.graph.Sub(n, p.product())
		default:
			return n
		}
	}
}

func (p *parser) product() Node {
	for n := p.signed(); ; {
		switch {
		case p.accept("*"):
			if factor := p.signed(); factor == n {
				n = p.graph.square(n)
			} else {
				n = p.graph.Mul(n, factor)
			}
		case p.accept("/"):
			n = p.graph.Div(n, p.signed())
		default:
			return n
		}
	}
}

func (p *parser) signed() Node {
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > limits.Nesting:
		p.fail("the expression is nested deeper than the limit of %d", limits.Nesting)
		return Zero
	case p.accept("-"):
		return p.graph.Neg(p.signed())
	case p.accept("+"):
		return p.signed()
	}
	base := p.atom()
	if p.accept("^") {
		return p.graph.pow(base, p.signed())
	}
	return base
}

func (p *parser) atom() Node {
	first := p.token
	switch {
	case first.kind == number:
		p.next()
		return p.graph.Const(first.value)
	case first.kind == name:
		p.next()
		if p.accept("(") {
			return p.call(first.text)
		}
		return p.lookup(first.text)
	case p.accept("("):
		n := p.sum()
		p.close()
		return n
	}
	p.fail("expected a number, a name or (, but %s", p.found())
	return Zero
}

func (p *parser) close() {
	if !p.accept(")") {
		p.fail("expected ), but %s", p.found())
	}
}

func (p *parser) lookup(word string) Node {
	if n, ok := p.scope[word]; ok {
		return n
	}
	if word == "pi" || word == "π" {
		return p.graph.Const(math.Pi)
	}
	if IsFunction(word) || p.graph.tables[word] != nil {
		p.fail("the function %s needs its arguments in brackets", word)
	}
	p.fail("unknown name %q%s", word, suggest.Hint(word, append(slices.Collect(maps.Keys(p.scope)), "pi")))
	return Zero
}

func (p *parser) call(word string) Node {
	if word == "if" {
		return p.condition()
	}
	if slices.Contains(wholes, Whole(word)) {
		return p.ofWhole(Whole(word))
	}
	f, ok := functions[word]
	if t := p.graph.tables[word]; t != nil {
		f, ok = function{len(t.Grids), false, func(g *Graph, args []Node) Node { return g.interpolate(t, args) }}, true
	}
	if _, isName := p.scope[word]; !ok && isName {
		p.fail("%q is not a function: to multiply, write %s*(", word, word)
	}
	if !ok {
		p.fail("unknown function %q%s", word, suggest.Hint(word, p.functionNames()))
	}
	args := []Node{p.sum()}
	for p.accept(",") {
		args = append(args, p.sum())
	}
	p.close()
	switch {
	case f.variadic && len(args) < f.args:
		p.fail("%s takes at least %d arguments, not %d", word, f.args, len(args))
	case !f.variadic && len(args) != f.args:
		p.fail("%s takes %d argument(s), not %d", word, f.args, len(args))
	}
	if p.err != nil {
		return Zero
	}
	return f.build(p.graph, args)
}

func (p *parser) functionNames() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(functions)), maps.Keys(p.graph.tables))
	return append(names, "if", string(Initial), string(Final), string(Integral))
}

// condition reads the arguments of if(a < b, c, d).
func (p *parser) condition() Node {
	const usage = "write if(a < b, c, d), with <, <=, > or >="
	a := p.sum()
	comparison := p.token.text
	if !p.accept("<") && !p.accept("<=") && !p.accept(">") && !p.accept(">=") {
		p.fail("if needs a comparison first, but %s: %s", p.found(), usage)
	}
	args := []Node{p.sum()}
	for p.accept(",") {
		args = append(args, p.sum())
	}
	if len(args) != 3 {
		p.fail("if takes one comparison and two values: %s", usage)
		return Zero
	}
	p.close()
	b, holds, fails := args[0], args[1], args[2]
	if comparison == "<=" || comparison == ">" {
		a, b = b, a
	}
	if comparison == "<" || comparison == ">" {
		holds, fails = fails, holds
	}
	return p.graph.choose(p.graph.Sub(a, b), holds, fails)
}

// ofWhole passes on the text of a whole's argument, which has a scope of its own.
func (p *parser) ofWhole(kind Whole) Node {
	if p.whole == nil {
		p.fail("%s() may stand only in cost.terminal and in constraints, and not inside initial(), final() or integral()", kind)
	}
	text := p.from
	for depth := 0; p.token.kind != end && (depth > 0 || p.token.text != ")"); p.next() {
		switch p.token.text {
		case "(":
			depth++
		case ")":
			depth--
		}
	}
	text = text[:len(text)-len(p.from)]
	if p.close(); p.err != nil {
		return Zero
	}
	n, err := p.whole(kind, text)
	if err != nil {
		p.fail("%v", err)
	}
	return n
}

type function struct {
	args     int
	variadic bool
	build    func(*Graph, []Node) Node
}

func plain(o op) function {
	return function{1, false, func(g *Graph, a []Node) Node { return g.make(o, a[0], 0) }}
}

func extremum(ofTwo func(*Graph, Node, Node) Node) function {
	return function{2, true, func(g *Graph, args []Node) Node {
		n := args[0]
		for _, arg := range args[1:] {
			n = ofTwo(g, n, arg)
		}
		return n
	}}
}

var functions = map[string]function{
	"sin": plain(opSin), "cos": plain(opCos), "tan": plain(opTan),
	"asin": plain(opAsin), "acos": plain(opAcos), "atan": plain(opAtan),
	"sinh": plain(opSinh), "cosh": plain(opCosh), "tanh": plain(opTanh),
	"exp": plain(opExp), "log": plain(opLog),
	"atan2": {2, false, func(g *Graph, a []Node) Node { return g.make(opAtan2, a[0], a[1]) }},
	"sqrt":  {1, false, func(g *Graph, a []Node) Node { return g.sqrt(a[0]) }},
	"abs":   {1, false, (*Graph).norm},
	"norm":  {1, true, (*Graph).norm},
	"sign":  {1, false, func(g *Graph, a []Node) Node { return g.sign(a[0]) }},
	"clamp": {3, false, func(g *Graph, a []Node) Node { return g.smaller(g.larger(a[0], a[1]), a[2]) }},
	"min":   extremum((*Graph).smaller), "max": extremum((*Graph).larger),
}
