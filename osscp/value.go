package osscp

import "github.com/osscp/osscp-go/osscp/internal/model/spec"

// Value is a number in a Problem: a constant, or a formula of the parameters that follows them
// when they change. For a parameter, and for a variable with a Size, it may be a [Vector]. The zero Value means "not
// given".
type Value spec.Value

// Num returns the constant v.
func Num(v float64) Value { return Value(spec.Num(v)) }

// Nums returns a list of constants, such as a point.
func Nums(v ...float64) []Value {
	values := make([]Value, len(v))
	for i := range v {
		values[i] = Num(v[i])
	}
	return values
}

// Formula returns the value of an expression of the parameters, the tables and pi. An
// [Unknown] says where those may stand in it too.
func Formula(text string) Value { return Value(spec.Formula(text)) }

// Vector returns the vector of some numbers, or the matrix that has some vectors as its rows. In the
// limits of a variable, a zero Value among them leaves that element free.
func Vector(items ...Value) Value {
	return Value(spec.List(convertEach(items, func(v Value) spec.Value { return spec.Value(v) })...))
}

// Items returns those of a [Vector], and nil for any other Value.
func (v Value) Items() []Value {
	return convertEach(spec.Value(v).Items(), func(v spec.Value) Value { return Value(v) })
}

// Given reports whether v is other than the zero Value.
func (v Value) Given() bool { return spec.Value(v).Given() }

// Float returns the number in a constant. It reports false for the zero Value
// and for a formula, which [Problem.Resolve] turns into a constant.
func (v Value) Float() (float64, bool) { return spec.Value(v).Float() }

// String returns the constant or the formula, and "" for the zero Value.
func (v Value) String() string { return spec.Value(v).String() }
