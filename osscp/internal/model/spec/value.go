package spec

import "strconv"

// Value is a constant, or a formula of the parameters. The zero Value means "not given". Once it is resolved it has a
// number, and keeps its formula only where that has no one value.
type Value struct {
	number  float64
	formula string
	given   bool
	free    bool
}

// Num returns the constant v.
func Num(v float64) Value { return Value{number: v, given: true} }

// Formula returns the value of an expression.
func Formula(text string) Value { return Value{formula: text, given: true} }

// Resolved returns a Value that has a number, and keeps its formula unless that is empty. It is free if the formula
// depends on an unknown, and the number then means nothing.
func Resolved(number float64, formula string, free bool) Value {
	return Value{number: number, formula: formula, given: true, free: free}
}

// Given reports whether v is other than the zero Value.
func (v Value) Given() bool { return v.given }

// Number returns the number in a constant or a resolved Value, and otherwise zero.
func (v Value) Number() float64 { return v.number }

// Formula returns the formula, or "" for a constant.
func (v Value) Formula() string { return v.formula }

// Free reports whether a resolved Value depends on an unknown.
func (v Value) Free() bool { return v.free }

// Float returns the number in a constant. It reports false for the zero Value and for a formula.
func (v Value) Float() (float64, bool) { return v.number, v.given && v.formula == "" }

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
	return v.formula
}
