package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/suggest"
)

// Scope gives the meaning of names.
type Scope map[string]Array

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
	Whole func(kind Whole, argument string) (Array, error)
}

// Parse adds the expression in text, which must be one number, to the graph.
func (g *Graph) Parse(text string, scope Scope) (Node, error) {
	nodes, err := Parser{Graph: g, Scope: scope}.Shaped(text, nil)
	if err != nil {
		return Zero, err
	}
	return nodes[0], nil
}

// Expression adds the expression in text. After a mistake it is the number zero.
func (with Parser) Expression(text string) (Array, error) {
	p := newParser(with, text)
	a := p.sum()
	if err := p.finish(); err != nil {
		return Scalar(Zero), err
	}
	return a, nil
}

// Shaped adds the expression in text, and returns its elements when it is broadcast to a shape.
func (with Parser) Shaped(text string, shape Shape) ([]Node, error) {
	a, err := with.Expression(text)
	if err != nil {
		return nil, err
	}
	return a.To(shape)
}

// ParseRelation adds the two sides of "left <= right", ">=" or "==", which must be numbers.
func (g *Graph) ParseRelation(text string, scope Scope) (left Node, relation Relation, right Node, err error) {
	lefts, relation, rights, err := Parser{Graph: g, Scope: scope}.Relation(text)
	if err == nil && len(lefts.Nodes) > 1 {
		err = ShapeError(lefts.Shape, nil)
	}
	return lefts.Nodes[0], relation, rights.Nodes[0], err
}

// Relation adds the two sides of "left <= right", ">=" or "==", and broadcasts them to one shape.
func (with Parser) Relation(text string) (left Array, relation Relation, right Array, err error) {
	p := newParser(with, text)
	left = p.sum()
	relation = Relation(p.token.text)
	if relation == "<" || relation == ">" {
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
	first := func(_ *Graph, a, _ Node) Node { return a }
	left = p.combine(first, left, right)
	right = p.combine(first, right, left)
	return left, relation, right, p.finish()
}

// parser descends through an expression. After its first error it sees only
// the end of the text, so that every rule returns.
type parser struct {
	lexer
	graph *Graph
	scope Scope
	whole func(Whole, string) (Array, error)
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
		p.fail("a comma belongs between a function's arguments; write decimals with a point%s", p.commaHint())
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
var ErrTooLarge = fmt.Errorf("the expressions and their derivatives need more than the limit of %d operations",
	limits.Operations)

// checked returns the result of an operation, or the number zero after a mistake.
func (p *parser) checked(a Array, err error) Array {
	if err != nil {
		p.fail("%w", err)
	}
	if p.err != nil {
		return Scalar(Zero)
	}
	return a
}

// combine applies an operator to each element.
func (p *parser) combine(operator func(*Graph, Node, Node) Node, a, b Array) Array {
	if len(a.Shape)+len(b.Shape) == 0 {
		return Scalar(operator(p.graph, a.Nodes[0], b.Nodes[0]))
	}
	return p.checked(p.graph.elementwise(binary(operator), a, b))
}

func (p *parser) sum() Array {
	a := p.product()
	for {
		switch {
		case p.accept("+"):
			a = p.combine((*Graph).Add, a, p.product())
		case p.accept("-"):
			a = p.combine((*Graph).Sub, a, p.product())
		default:
			return a
		}
	}
}

func (p *parser) product() Array {
	a := p.signed()
	for {
		switch {
		case p.accept("*"):
			a = p.combine((*Graph).times, a, p.signed())
		case p.accept("/"):
			a = p.combine((*Graph).Div, a, p.signed())
		case p.accept("@"):
			a = p.checked(p.graph.product(a, p.signed()))
		default:
			return a
		}
	}
}

func (p *parser) signed() Array {
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > limits.Nesting:
		p.fail("the expression is nested deeper than the limit of %d", limits.Nesting)
		return Scalar(Zero)
	case p.accept("-"):
		return p.combine(func(g *Graph, _, a Node) Node { return g.Neg(a) }, Scalar(Zero), p.signed())
	case p.accept("+"):
		return p.signed()
	}
	base := p.atom()
	for p.accept("[") {
		base = p.subscript(base)
	}
	if p.accept("^") {
		return p.combine((*Graph).pow, base, p.signed())
	}
	return base
}

func (p *parser) atom() Array {
	first := p.token
	switch {
	case first.kind == number:
		p.next()
		return Scalar(p.graph.Const(first.value))
	case first.kind == name:
		p.next()
		if p.accept("(") {
			return p.call(first.text)
		}
		return p.lookup(first.text)
	case p.accept("("):
		a := p.sum()
		p.close(")")
		return a
	case p.accept("["):
		items := p.list()
		p.close("]")
		return p.checked(p.graph.stacked(items))
	}
	p.fail("expected a number, a name or (, but %s", p.found())
	return Scalar(Zero)
}

// list reads expressions with commas between them.
func (p *parser) list() []Array {
	items := []Array{p.sum()}
	for p.accept(",") {
		items = append(items, p.sum())
	}
	return items
}

func (p *parser) close(bracket string) {
	if !p.accept(bracket) {
		p.fail("expected %s, but %s", bracket, p.found())
	}
}

// subscript reads the indices and slices after a [.
func (p *parser) subscript(a Array) Array {
	selections := []selection{p.selection()}
	for p.accept(",") {
		selections = append(selections, p.selection())
	}
	if !p.accept("]") {
		p.fail("expected ] after an index or a slice of whole numbers, but %s", p.found())
	}
	if p.err != nil {
		return Scalar(Zero)
	}
	return p.checked(p.graph.selected(a, selections))
}

func (p *parser) selection() selection {
	s := selection{start: p.index()}
	s.isSlice = p.accept(":")
	if !s.isSlice && s.start == nil {
		p.fail("an index is a whole number, such as 0 or -1, but %s", p.found())
	}
	if s.isSlice {
		s.stop = p.index()
	}
	if s.isSlice && p.accept(":") {
		s.step = p.index()
	}
	return s
}

// index reads a whole number, or returns nil where none stands.
func (p *parser) index() *int {
	sign := 1
	if p.accept("-") {
		sign = -1
	}
	value := p.token.value
	if p.token.kind != number || value != math.Trunc(value) {
		if sign < 0 {
			p.fail("an index is a whole number, such as 0 or -1, but %s", p.found())
		}
		return nil
	}
	p.next()
	return new(sign * int(min(value, math.MaxInt32)))
}

func (p *parser) lookup(word string) Array {
	if a, ok := p.scope[word]; ok {
		return a
	}
	if word == "pi" || word == "π" {
		return Scalar(p.graph.Const(math.Pi))
	}
	if IsReserved(word) || p.graph.tables[word] != nil {
		p.fail("the function %s needs its arguments in brackets", word)
	}
	p.fail("unknown name %q%s", word, suggest.Hint(word, append(slices.Collect(maps.Keys(p.scope)), "pi")))
	return Scalar(Zero)
}

func (p *parser) call(word string) Array {
	if word == "if" {
		return p.condition()
	}
	if slices.Contains(wholes, Whole(word)) {
		return p.ofWhole(Whole(word))
	}
	f, ok := p.graph.function(word)
	if _, isName := p.scope[word]; !ok && isName {
		p.fail("%q is not a function: to multiply, write %s*(", word, word)
	}
	if !ok {
		p.fail("unknown function %q%s", word, suggest.Hint(word, p.functionNames()))
	}
	args := p.list()
	p.close(")")
	if !f.variadic && len(args) != f.args {
		p.fail("%s takes %d argument(s), not %d%s", word, f.args, len(args), p.commaHint())
	}
	if p.err != nil {
		return Scalar(Zero)
	}
	result, err := f.build(p.graph, args)
	if err != nil {
		err = fmt.Errorf("%s: %w", word, err)
	}
	return p.checked(result, err)
}

func (p *parser) functionNames() []string {
	names := []string{"if", string(Initial), string(Final), string(Integral)}
	names = slices.AppendSeq(names, maps.Keys(functions))
	names = slices.AppendSeq(names, maps.Keys(replaceable))
	return slices.AppendSeq(names, maps.Keys(p.graph.tables))
}

// condition reads the arguments of if(a < b, c, d).
func (p *parser) condition() Array {
	const usage = "write if(a < b, c, d), with <, <=, > or >="
	a := p.sum()
	comparison := p.token.text
	if !p.accept("<") && !p.accept("<=") && !p.accept(">") && !p.accept(">=") {
		p.fail("if needs a comparison first, but %s: %s", p.found(), usage)
	}
	args := p.list()
	if len(args) != 3 {
		p.fail("if takes one comparison and two values: %s%s", usage, p.commaHint())
		return Scalar(Zero)
	}
	p.close(")")
	b, holds, fails := args[0], args[1], args[2]
	if comparison == "<=" || comparison == ">" {
		a, b = b, a
	}
	if comparison == "<" || comparison == ">" {
		holds, fails = fails, holds
	}
	choose := func(g *Graph, n []Node) Node { return g.choose(g.Sub(n[0], n[1]), n[2], n[3]) }
	return p.checked(p.graph.elementwise(choose, a, b, holds, fails))
}

// ofWhole passes on the text of a whole's argument, which has a scope of its own.
func (p *parser) ofWhole(kind Whole) Array {
	if p.whole == nil {
		p.fail("%s() may stand only in cost.terminal and in constraints, "+
			"and not inside initial(), final() or integral()", kind)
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
	p.close(")")
	if p.err != nil {
		return Scalar(Zero)
	}
	return p.checked(p.whole(kind, text))
}
