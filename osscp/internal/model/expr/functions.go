package expr

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
)

// function is a function of the language.
type function struct {
	// args is the number of arguments, unless the function is variadic and takes one or more.
	args     int
	variadic bool
	build    func(*Graph, []Array) (Array, error)
}

// functions holds those whose names no table may take.
var functions = map[string]function{
	"sin": plain(opSin), "cos": plain(opCos), "tan": plain(opTan),
	"asin": plain(opAsin), "acos": plain(opAcos), "atan": plain(opAtan),
	"sinh": plain(opSinh), "cosh": plain(opCosh), "tanh": plain(opTanh),
	"exp": plain(opExp), "log": plain(opLog),
	"atan2": onEach(2, func(g *Graph, a []Node) Node { return g.make(opAtan2, a[0], a[1]) }),
	"sqrt":  onEach(1, func(g *Graph, a []Node) Node { return g.sqrt(a[0]) }),
	"abs":   onEach(1, (*Graph).norm),
	"sign":  onEach(1, func(g *Graph, a []Node) Node { return g.sign(a[0]) }),
	"clamp": onEach(3, func(g *Graph, a []Node) Node { return g.smaller(g.larger(a[0], a[1]), a[2]) }),
	"norm":  {1, true, ofAll((*Graph).norm)},
	"min":   extremum((*Graph).smaller),
	"max":   extremum((*Graph).larger),
}

// replaceable holds the functions that give way to a table of the same name.
var replaceable = map[string]function{
	"radians":            onEach(1, func(g *Graph, a []Node) Node { return g.Scale(math.Pi/180, a[0]) }),
	"degrees":            onEach(1, func(g *Graph, a []Node) Node { return g.Scale(180/math.Pi, a[0]) }),
	"sum":                {1, false, ofAll(folded((*Graph).Add))},
	"dot":                {2, false, (*Graph).dot},
	"cross":              {2, false, (*Graph).cross},
	"concat":             {1, true, (*Graph).concat},
	"transpose":          {1, false, (*Graph).transpose},
	"diag":               {1, false, (*Graph).diag},
	"solve":              {2, false, (*Graph).solve},
	"quaternion_product": {2, false, (*Graph).quaternionProduct},
	"rotate":             {2, false, (*Graph).rotate},
}

// IsReserved reports whether word names a function that a table cannot replace.
func IsReserved(word string) bool {
	_, ok := functions[word]
	return ok || word == "if" || slices.Contains(wholes, Whole(word))
}

// MayBuildArray is false only for an expression that is a number wherever all its names are numbers.
func MayBuildArray(text string) bool {
	mentions := func(word string) bool { return strings.Contains(text, word) }
	return mentions("[") || mentions("(") && slices.ContainsFunc(arrayBuilders(), mentions)
}

// arrayBuilders lists the functions that make an array out of numbers. It finds them by calling each.
var arrayBuilders = sync.OnceValue(func() (names []string) {
	g, all := NewGraph(), maps.Clone(functions)
	maps.Copy(all, replaceable)
	for word, f := range all {
		result, err := f.build(g, slices.Repeat([]Array{Scalar(One)}, f.args))
		if err == nil && len(result.Shape) > 0 {
			names = append(names, word)
		}
	}
	return names
})

// function returns the table or the function of the given name.
func (g *Graph) function(word string) (function, bool) {
	if t := g.tables[word]; t != nil {
		return onEach(len(t.Grids), func(g *Graph, args []Node) Node { return g.interpolate(t, args) }), true
	}
	if f, ok := functions[word]; ok {
		return f, true
	}
	f, ok := replaceable[word]
	return f, ok
}

// onEach returns the function that acts on each element of its arguments.
func onEach(args int, f func(*Graph, []Node) Node) function {
	return function{args, false, func(g *Graph, args []Array) (Array, error) { return g.elementwise(f, args...) }}
}

// ofAll builds one number from all elements of the arguments.
func ofAll(f func(*Graph, []Node) Node) func(*Graph, []Array) (Array, error) {
	return func(g *Graph, args []Array) (Array, error) {
		all, err := g.flattened(args)
		if err != nil {
			return Array{}, err
		}
		return Scalar(f(g, all.Nodes)), nil
	}
}

func plain(o op) function {
	return onEach(1, func(g *Graph, a []Node) Node { return g.make(o, a[0], 0) })
}

func binary(f func(*Graph, Node, Node) Node) func(*Graph, []Node) Node {
	return func(g *Graph, a []Node) Node { return f(g, a[0], a[1]) }
}

// folded extends a function of two numbers to any number of them.
func folded(ofTwo func(*Graph, Node, Node) Node) func(*Graph, []Node) Node {
	return func(g *Graph, args []Node) Node {
		n := args[0]
		for _, arg := range args[1:] {
			n = ofTwo(g, n, arg)
		}
		return n
	}
}

// extremum returns min or max: of all elements of one array, or else element by element.
func extremum(ofTwo func(*Graph, Node, Node) Node) function {
	return function{1, true, func(g *Graph, args []Array) (Array, error) {
		switch {
		case len(args) > 1:
			return g.elementwise(folded(ofTwo), args...)
		case len(args[0].Shape) == 0:
			return Array{}, errors.New("takes at least 2 arguments, or one vector")
		}
		return ofAll(folded(ofTwo))(g, args)
	}}
}
