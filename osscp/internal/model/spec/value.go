package spec

import (
	"cmp"
	"strconv"
	"strings"
)

// Value is a constant, a formula of the parameters, or a list of Values. The zero Value means "not given". Once it is
// resolved it has a number, and keeps its formula only where that has no one value.
type Value struct {
	number  float64
	formula string
	given   bool
	free    bool
	// items holds those of a list. It is a pointer so that Values can be compared.
	items *[]Value
	// subscript, such as "[0,1]", selects one element of the formula, and element counts to it row by row.
	subscript string
	element   int
}

// Num returns the constant v.
func Num(v float64) Value { return Value{number: v, given: true} }

// Formula returns the value of an expression.
func Formula(text string) Value { return Value{formula: text, given: true} }

// List returns a vector, or a matrix with the items as its rows.
func List(items ...Value) Value { return Value{items: new(append([]Value{}, items...)), given: true} }

// ElementOf returns one element of a formula that is a vector or a matrix. All its elements share the text.
func ElementOf(formula, subscript string, element int) Value {
	return Value{formula: formula, subscript: subscript, element: element, given: true}
}

// Resolved returns a formula with its number beside it. It is free if it depends on what the solver chooses, and the
// number then means nothing.
func (v Value) Resolved(number float64, free bool) Value {
	v.number, v.free = number, free
	return v
}

// Given reports whether v is other than the zero Value.
func (v Value) Given() bool { return v.given }

// Number returns the number in a constant or a resolved Value, and otherwise zero.
func (v Value) Number() float64 { return v.number }

// Formula returns the text of a formula or a list, or "" for a constant.
func (v Value) Formula() string {
	switch {
	case v.items != nil:
		return "[" + strings.Join(NamesOf(*v.items, func(item Value) string {
			return cmp.Or(item.String(), "null")
		}), ", ") + "]"
	case v.subscript != "":
		return "(" + v.formula + ")" + v.subscript
	}
	return v.formula
}

// Element returns the parts of a Value from ElementOf. Any other formula has no subscript.
func (v Value) Element() (formula, subscript string, element int) {
	return v.formula, v.subscript, v.element
}

// Items returns those of a list, which must not be changed, and otherwise nil.
func (v Value) Items() []Value {
	if v.items == nil {
		return nil
	}
	return *v.items
}

// Free reports whether a resolved Value depends on an unknown.
func (v Value) Free() bool { return v.free }

// Float returns the number in a constant. It reports false for the zero Value and for a formula.
func (v Value) Float() (float64, bool) { return v.number, v.given && v.formula == "" && v.items == nil }

// Fixed reports whether a resolved Value is given, and known before the solve.
func (v Value) Fixed() bool { return v.given && !v.free }

// Or returns the number in a resolved Value, or otherwise if it is not fixed.
func (v Value) Or(otherwise float64) float64 {
	if v.Fixed() {
		return v.number
	}
	return otherwise
}

// String returns the constant or the formula, and "" for the zero Value.
func (v Value) String() string {
	if number, ok := v.Float(); ok {
		return strconv.FormatFloat(number, 'g', -1, 64)
	}
	return v.Formula()
}
