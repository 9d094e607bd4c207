package expr

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/limits"
)

// Shape holds the length of each axis of an Array: none for a number, one for a vector and two for a matrix.
type Shape []int

// Size returns the number of elements.
func (s Shape) Size() int {
	size := 1
	for _, length := range s {
		size *= length
	}
	return size
}

// String spells the shape as NumPy does.
func (s Shape) String() string {
	switch len(s) {
	case 0:
		return "()"
	case 1:
		return fmt.Sprintf("(%d,)", s[0])
	}
	return fmt.Sprintf("(%d, %d)", s[0], s[1])
}

// Subscript returns what follows a name to select element i, counted row by row: "", "[2]" or "[0,1]".
func (s Shape) Subscript(i int) string {
	switch len(s) {
	case 0:
		return ""
	case 1:
		return "[" + strconv.Itoa(i) + "]"
	}
	return "[" + strconv.Itoa(i/s[1]) + "," + strconv.Itoa(i%s[1]) + "]"
}

// CutSubscript splits the name of an element, such as "M[0,1]", into that of its array and the shape of the smallest
// array that has such an element. It returns any other name as it is, with no shape.
func CutSubscript(name string) (array string, least Shape) {
	array, subscript, found := strings.Cut(name, "[")
	if !found {
		return name, nil
	}
	for _, text := range strings.SplitN(strings.TrimSuffix(subscript, "]"), ",", 2) {
		index, err := strconv.Atoi(text)
		if err != nil || index < 0 || index >= limits.Elements {
			return name, nil
		}
		least = append(least, index+1)
	}
	if array+least.Subscript(least.Size()-1) != name {
		return name, nil
	}
	return array, least
}

// matrix returns the rows and the columns of the shape as broadcasting sees it, where a vector is one row.
func (s Shape) matrix() (rows, columns int) {
	switch len(s) {
	case 0:
		return 1, 1
	case 1:
		return 1, s[0]
	}
	return s[0], s[1]
}

// Source returns which element of an array of shape s stands at element i when it is broadcast to the shape to.
func (s Shape) Source(to Shape, i int) int {
	rows, columns := s.matrix()
	_, toColumns := to.matrix()
	return i/toColumns%rows*columns + i%toColumns%columns
}

// Fits reports whether an array of shape s can be broadcast to the shape to. One element fits anywhere.
func (s Shape) Fits(to Shape) bool {
	common, err := broadcast(s, to)
	return s.Size() == 1 || err == nil && slices.Equal(common, to)
}

// broadcast returns the shape of an operation on each element of two arrays, by NumPy's rule.
func broadcast(a, b Shape) (Shape, error) {
	if len(b) == 0 || slices.Equal(a, b) {
		return a, nil
	}
	aRows, aColumns := a.matrix()
	bRows, bColumns := b.matrix()
	agree := func(m, n int) bool { return m == n || m == 1 || n == 1 }
	if !agree(aRows, bRows) || !agree(aColumns, bColumns) {
		return nil, fmt.Errorf("the shapes %v and %v do not fit together", a, b)
	}
	return Shape{max(aRows, bRows), max(aColumns, bColumns)}[2-max(len(a), len(b)):], nil
}

// Array is a number, a vector or a matrix of expressions. Its memory is shared, and never changed.
type Array struct {
	Shape Shape
	// Nodes holds the elements, row by row.
	Nodes []Node
}

// Scalar returns the Array that is one number.
func Scalar(n Node) Array { return Array{Nodes: []Node{n}} }

// Vector returns the Array with the given elements.
func Vector(nodes ...Node) Array { return Array{Shape{len(nodes)}, nodes} }

// Map returns the Array of the same shape with f of each element.
func (a Array) Map(f func(Node) Node) Array {
	nodes := make([]Node, len(a.Nodes))
	for i, n := range a.Nodes {
		nodes[i] = f(n)
	}
	return Array{a.Shape, nodes}
}

// To returns the elements of a, broadcast to a shape.
func (a Array) To(shape Shape) ([]Node, error) {
	if !a.Shape.Fits(shape) {
		return nil, ShapeError(a.Shape, shape)
	}
	nodes := make([]Node, shape.Size())
	for i := range nodes {
		nodes[i] = a.Nodes[a.Shape.Source(shape, i)]
	}
	return nodes, nil
}

// ShapeError is the mistake of a value whose shape does not fit the one that is needed.
func ShapeError(has, needed Shape) error {
	if len(needed) == 0 {
		return fmt.Errorf("has the shape %v, but one number, of shape (), is needed here", has)
	}
	return fmt.Errorf("has the shape %v, but the shape %v is needed here", has, needed)
}

// newArray returns an Array of zeros, for an operation that takes the given work for each element. The work is counted
// against a limit of its own, since operations on constants do not grow the graph.
func (g *Graph) newArray(shape Shape, work int) (Array, error) {
	size := shape.Size()
	if size > limits.Elements {
		return Array{}, fmt.Errorf("the shape %v is beyond the limit of %d elements", shape, limits.Elements)
	}
	if size*work > 1 {
		g.arrayWork += size * work
	}
	if g.arrayWork > limits.Operations {
		return Array{}, ErrTooLarge
	}
	return Array{shape, make([]Node, size)}, nil
}

// elementwise applies f to each element of the arguments, which it broadcasts.
func (g *Graph) elementwise(f func(*Graph, []Node) Node, args ...Array) (Array, error) {
	var shape Shape
	for _, arg := range args {
		var err error
		shape, err = broadcast(shape, arg.Shape)
		if err != nil {
			return Array{}, err
		}
	}
	result, err := g.newArray(shape, 1)
	operands := make([]Node, len(args))
	for i := range result.Nodes {
		for j, arg := range args {
			operands[j] = arg.Nodes[arg.Shape.Source(shape, i)]
		}
		result.Nodes[i] = f(g, operands)
	}
	return result, err
}

// StackedShape returns the shape of a list whose items have the given shapes.
func StackedShape(items []Shape) (Shape, error) {
	if len(items) == 0 {
		return nil, errors.New("the list is empty")
	}
	for _, item := range items {
		if !slices.Equal(item, items[0]) {
			const advice = "concat joins vectors and numbers"
			return nil, fmt.Errorf("the items of a list have the shapes %v and %v, and must agree; %s", items[0],
				item, advice)
		}
	}
	if len(items[0]) == 2 {
		return nil, fmt.Errorf("a list of matrices of shape %v has three axes, and two are the most", items[0])
	}
	return append(Shape{len(items)}, items[0]...), nil
}

// stacked returns the vector of some numbers, or the matrix with some vectors as its rows.
func (g *Graph) stacked(items []Array) (Array, error) {
	shapes := make([]Shape, len(items))
	for i, item := range items {
		shapes[i] = item.Shape
	}
	shape, err := StackedShape(shapes)
	if err != nil {
		return Array{}, err
	}
	return g.joined(shape, items)
}

// joined returns the Array that holds the elements of some others, one after another.
func (g *Graph) joined(shape Shape, parts []Array) (Array, error) {
	result, err := g.newArray(shape, 1)
	if err != nil {
		return Array{}, err
	}
	rest := result.Nodes
	for _, part := range parts {
		rest = rest[copy(rest, part.Nodes):]
	}
	return result, nil
}

// selection is an index or a slice along one axis. A part of a slice that is left out is nil.
type selection struct {
	isSlice           bool
	start, stop, step *int
}

// along returns the indices that are selected from an axis of the given length.
func (s selection) along(length int) ([]int, error) {
	if !s.isSlice {
		if *s.start < -length || *s.start >= length {
			return nil, fmt.Errorf("there is no index %d: they run from 0 to %d", *s.start, length-1)
		}
		return []int{(*s.start + length) % length}, nil
	}
	step, low, high := 1, 0, length
	if s.step != nil {
		step = *s.step
	}
	if step == 0 {
		return nil, errors.New("the step of a slice cannot be zero")
	}
	start, stop := low, high
	if step < 0 {
		low, high = -1, length-1
		start, stop = high, low
	}
	clip := func(given *int, otherwise int) int {
		switch {
		case given == nil:
			return otherwise
		case *given < 0:
			return max(*given+length, low)
		}
		return min(*given, high)
	}
	start, stop = clip(s.start, start), clip(s.stop, stop)
	var indices []int
	for i := start; step > 0 && i < stop || step < 0 && i > stop; i += step {
		indices = append(indices, i)
	}
	if len(indices) == 0 {
		return nil, fmt.Errorf("the slice selects none of the %d elements", length)
	}
	return indices, nil
}

// selected returns a part of an Array, with a selection for each of its first axes.
func (g *Graph) selected(a Array, selections []selection) (Array, error) {
	if len(selections) > len(a.Shape) {
		return Array{}, fmt.Errorf("the shape %v does not take %d index(es)", a.Shape, len(selections))
	}
	var shape Shape
	indices := [2][]int{{0}, {0}} // the rows and the columns
	for axis, length := range a.Shape {
		s := selection{isSlice: true}
		if axis < len(selections) {
			s = selections[axis]
		}
		along, err := s.along(length)
		if err != nil {
			return Array{}, fmt.Errorf("in the shape %v, %w", a.Shape, err)
		}
		indices[axis+2-len(a.Shape)] = along
		if s.isSlice {
			shape = append(shape, len(along))
		}
	}
	result, err := g.newArray(shape, 1)
	rows, columns := indices[0], indices[1]
	_, stride := a.Shape.matrix()
	for i := range result.Nodes {
		result.Nodes[i] = a.Nodes[rows[i/len(columns)]*stride+columns[i%len(columns)]]
	}
	return result, err
}
