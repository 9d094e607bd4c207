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

// Parse adds the expression in text to the graph.
func (g *Graph) Parse(text string, scope Scope) (Node, error) {
	p := newParser(g, text, scope)
	n := p.sum()
	return n, p.finish()
}

// ParseRelation adds the two sides of "left <= right", ">=" or "==".
func (g *Graph) ParseRelation(text string, scope Scope) (left Node, relation Relation, right Node, err error) {
	p := newParser(g, text, scope)
	left, relation = p.sum(), Relation(p.token.text)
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
	depth int
}

func newParser(g *Graph, text string, scope Scope) *parser {
	p := &parser{lexer: lexer{rest: text}, graph: g, scope: scope}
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
	if _, ok := functions[word]; ok {
		p.fail("the function %s needs its arguments in brackets", word)
	}
	p.fail("unknown name %q%s", word, suggest.Hint(word, append(slices.Collect(maps.Keys(p.scope)), "pi")))
	return Zero
}

func (p *parser) call(word string) Node {
	f, ok := functions[word]
	if _, isName := p.scope[word]; !ok && isName {
		p.fail("%q is not a function: to multiply, write %s*(", word, word)
	}
	if !ok {
		p.fail("unknown function %q%s", word, suggest.Hint(word, slices.Collect(maps.Keys(functions))))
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
	"min":   extremum((*Graph).smaller), "max": extremum((*Graph).larger),
}
