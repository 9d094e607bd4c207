package expr

import (
	"fmt"
	"slices"
)

// The linear algebra of expressions. Each function expands to operations on numbers.

// times returns a·b, as a square where they are the same.
func (g *Graph) times(a, b Node) Node {
	if a == b {
		return g.square(a)
	}
	return g.Mul(a, b)
}

func (g *Graph) inner(a, b []Node) Node {
	sum := Zero
	for i := range a {
		sum = g.Add(sum, g.times(a[i], b[i]))
	}
	return sum
}

// columns returns the columns of a matrix, or a vector as the only one.
func (a Array) columns() [][]Node {
	if len(a.Shape) < 2 {
		return [][]Node{slices.Clone(a.Nodes)}
	}
	columns := make([][]Node, a.Shape[1])
	for i, n := range a.Nodes {
		columns[i%len(columns)] = append(columns[i%len(columns)], n)
	}
	return columns
}

// product returns a @ b. A vector is a row on the left, and a column on the right.
func (g *Graph) product(a, b Array) (Array, error) {
	_, length := a.Shape.matrix()
	if len(a.Shape) == 0 || len(b.Shape) == 0 || length != b.Shape[0] {
		return Array{}, fmt.Errorf("the shapes %v and %v have no matrix product", a.Shape, b.Shape)
	}
	result, err := g.newArray(slices.Concat(a.Shape[:len(a.Shape)-1], b.Shape[1:]), length)
	columns := b.columns()
	for i := range result.Nodes {
		row := a.Nodes[i/len(columns)*length:][:length]
		result.Nodes[i] = g.inner(row, columns[i%len(columns)])
	}
	return result, err
}

func (g *Graph) dot(args []Array) (Array, error) {
	if len(args[0].Shape) == 0 || len(args[1].Shape) == 0 {
		return g.elementwise(binary((*Graph).times), args...)
	}
	return g.product(args[0], args[1])
}

// flattened returns all elements of the arguments.
func (g *Graph) flattened(args []Array) (Array, error) {
	size := 0
	for _, arg := range args {
		size += len(arg.Nodes)
	}
	return g.joined(Shape{size}, args)
}

// concat joins numbers and vectors into a vector, or matrices into one that has all their rows.
func (g *Graph) concat(args []Array) (Array, error) {
	matrix := slices.IndexFunc(args, func(a Array) bool { return len(a.Shape) == 2 })
	if matrix < 0 {
		return g.flattened(args)
	}
	shape := Shape{0, args[matrix].Shape[1]}
	for _, arg := range args {
		if len(arg.Shape) != 2 || arg.Shape[1] != shape[1] {
			return Array{}, fmt.Errorf("the shapes %v and %v cannot be joined by rows", args[matrix].Shape, arg.Shape)
		}
		shape[0] += arg.Shape[0]
	}
	return g.joined(shape, args)
}

func (g *Graph) transpose(args []Array) (Array, error) {
	a := args[0]
	if len(a.Shape) < 2 {
		return a, nil
	}
	result, err := g.newArray(Shape{a.Shape[1], a.Shape[0]}, 1)
	copy(result.Nodes, slices.Concat(a.columns()...))
	return result, err
}

// diag returns the matrix with a vector on its diagonal, or the diagonal of a matrix.
func (g *Graph) diag(args []Array) (Array, error) {
	a := args[0]
	rows, columns := a.Shape.matrix()
	switch len(a.Shape) {
	case 0:
		return Array{}, fmt.Errorf("needs a vector or a matrix, not the shape %v", a.Shape)
	case 1:
		result, err := g.newArray(Shape{columns, columns}, 1)
		for i := 0; i < len(result.Nodes); i += columns + 1 {
			result.Nodes[i] = a.Nodes[i/columns]
		}
		return result, err
	}
	result, err := g.newArray(Shape{min(rows, columns)}, 1)
	for i := range result.Nodes {
		result.Nodes[i] = a.Nodes[i*(columns+1)]
	}
	return result, err
}

// needVectors refuses two arguments that are not vectors of the given lengths.
func needVectors(args []Array, first, second int) error {
	if !slices.Equal(args[0].Shape, Shape{first}) || !slices.Equal(args[1].Shape, Shape{second}) {
		const message = "needs the shapes %v and %v, not %v and %v"
		return fmt.Errorf(message, Shape{first}, Shape{second}, args[0].Shape, args[1].Shape)
	}
	return nil
}

// minor returns aᵢbⱼ − aⱼbᵢ.
func (g *Graph) minor(a, b []Node, i, j int) Node { return g.Sub(g.Mul(a[i], b[j]), g.Mul(a[j], b[i])) }

func (g *Graph) cross3(a, b []Node) []Node {
	return []Node{g.minor(a, b, 1, 2), g.minor(a, b, 2, 0), g.minor(a, b, 0, 1)}
}

// cross returns the cross product, which in the plane is a number.
func (g *Graph) cross(args []Array) (Array, error) {
	if needVectors(args, 2, 2) == nil {
		return Scalar(g.minor(args[0].Nodes, args[1].Nodes, 0, 1)), nil
	}
	if err := needVectors(args, 3, 3); err != nil {
		return Array{}, err
	}
	return Vector(g.cross3(args[0].Nodes, args[1].Nodes)...), nil
}

// quaternionProduct returns Hamilton's product, with w first.
func (g *Graph) quaternionProduct(args []Array) (Array, error) {
	if err := needVectors(args, 4, 4); err != nil {
		return Array{}, err
	}
	p, q := args[0].Nodes, args[1].Nodes
	result := []Node{g.Sub(g.Mul(p[0], q[0]), g.inner(p[1:], q[1:]))}
	for i, across := range g.cross3(p[1:], q[1:]) {
		result = append(result, g.Add(g.Add(g.Mul(p[0], q[i+1]), g.Mul(q[0], p[i+1])), across))
	}
	return Vector(result...), nil
}

// rotate turns v from the body's frame to the world's, by the unit quaternion (w, u): v + 2u × (u × v + wv).
func (g *Graph) rotate(args []Array) (Array, error) {
	if err := needVectors(args, 4, 3); err != nil {
		return Array{}, err
	}
	w, u, v := args[0].Nodes[0], args[0].Nodes[1:], args[1].Nodes
	inside := g.cross3(u, v)
	for i := range inside {
		inside[i] = g.Add(inside[i], g.Mul(w, v[i]))
	}
	result := g.cross3(u, inside)
	for i := range result {
		result[i] = g.Add(v[i], g.Scale(2, result[i]))
	}
	return Vector(result...), nil
}

// solve returns x with Mx = b, for a vector or a matrix b.
//
// Elimination would have to choose its pivots by their values, which are not known here and would make the expression
// branch. The methods below need no pivots, so they are smooth wherever M is regular.
func (g *Graph) solve(args []Array) (Array, error) {
	m, b := args[0], args[1]
	if len(m.Shape) != 2 || m.Shape[0] != m.Shape[1] || len(b.Shape) == 0 || b.Shape[0] != m.Shape[0] {
		return Array{}, fmt.Errorf("needs a square matrix and as many rows beside it, not %v and %v", m.Shape, b.Shape)
	}
	n := m.Shape[0]
	result, err := g.newArray(b.Shape, n*n)
	if err != nil {
		return Array{}, err
	}
	factor := g.byGramSchmidt
	if n == 2 || n == 3 {
		factor = g.byAdjugate
	}
	solveFor, divisors := factor(m.columns())
	columns := b.columns()
	for j, column := range columns {
		for i, x := range solveFor(column) {
			result.Nodes[i*len(columns)+j] = x
		}
	}
	s := system{solution: result.Nodes}
	for _, divisor := range divisors {
		s.reciprocals = append(s.reciprocals, g.Div(One, divisor))
	}
	g.systems = append(g.systems, s)
	return result, nil
}

// system is a call of solve. Its matrix is singular where one of the reciprocals is infinite.
type system struct{ solution, reciprocals []Node }

// Singularities returns expressions of which one is infinite where root solves with a singular matrix.
func (g *Graph) Singularities(root Node) (reciprocals []Node) {
	g.reach(root)
	for _, s := range g.systems {
		if slices.ContainsFunc(s.solution, g.reached) {
			reciprocals = append(reciprocals, s.reciprocals...)
		}
	}
	return reciprocals
}

// byAdjugate solves by Cramer's rule, with a matrix of two or three columns.
func (g *Graph) byAdjugate(a [][]Node) (solve func(b []Node) []Node, divisors []Node) {
	var adjugate [][]Node
	if len(a) == 2 {
		adjugate = [][]Node{{a[1][1], g.Neg(a[1][0])}, {g.Neg(a[0][1]), a[0][0]}}
	} else {
		adjugate = [][]Node{g.cross3(a[1], a[2]), g.cross3(a[2], a[0]), g.cross3(a[0], a[1])}
	}
	determinant := g.inner(adjugate[0], a[0])
	return func(b []Node) (x []Node) {
		for _, row := range adjugate {
			x = append(x, g.Div(g.inner(row, b), determinant))
		}
		return x
	}, []Node{determinant}
}

// byGramSchmidt solves by the modified Gram–Schmidt factorisation of [M b], without square roots. That is backward
// stable (Björck, Numerical Methods for Least Squares Problems, section 2.4). It makes the columns q orthogonal.
func (g *Graph) byGramSchmidt(q [][]Node) (solve func(b []Node) []Node, divisors []Node) {
	squares := make([]Node, len(q))
	// project takes the first count columns out of v, and returns how much of each that was.
	project := func(v []Node, count int) (shares []Node) {
		for k, column := range q[:count] {
			share := g.inner(column, v)
			if share != Zero {
				share = g.Div(share, squares[k])
			}
			for i := range v {
				v[i] = g.Sub(v[i], g.Mul(share, column[i]))
			}
			shares = append(shares, share)
		}
		return shares
	}
	above := make([][]Node, len(q)) // the columns of R, above its diagonal of ones
	for j, column := range q {
		above[j] = project(column, j)
		squares[j] = g.inner(column, column)
	}
	return func(b []Node) []Node {
		x := project(b, len(q))
		for j := len(x) - 1; j > 0; j-- {
			for i, r := range above[j] {
				x[i] = g.Sub(x[i], g.Mul(r, x[j]))
			}
		}
		return x
	}, squares
}
