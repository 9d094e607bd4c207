package osscp

import (
	"reflect"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/compile"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// The packages below this one see a Problem as a spec.Problem, which has the same fields in the same order.

// toSpec returns a copy of p that shares no memory with it, but for a Map, which cannot change.
func (p *Problem) toSpec() *spec.Problem {
	if p == nil {
		return nil
	}
	return new(mirrored[spec.Problem](p))
}

// fromSpec is the reverse of toSpec.
func fromSpec(p *spec.Problem) *Problem {
	if p == nil {
		return nil
	}
	return new(mirrored[Problem](p))
}

// mirrored returns a deep copy of a value, as the type that mirrors its own.
func mirrored[To, From any](from *From) (to To) {
	copyMirrored(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from).Elem())
	return to
}

// copyMirrored copies between two values that have addresses.
func copyMirrored(to, from reflect.Value) {
	switch from.Kind() {
	case reflect.Struct:
		if copyOpaque(to.Addr().Interface(), from.Addr().Interface()) {
			return
		}
		for i := range from.NumField() {
			copyMirrored(to.Field(i), from.Field(i))
		}
	case reflect.Slice:
		if from.IsNil() {
			return
		}
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		if from.Type() == reflect.TypeFor[[]float64]() {
			reflect.Copy(to, from)
			return
		}
		for i := range from.Len() {
			copyMirrored(to.Index(i), from.Index(i))
		}
	case reflect.Map:
		if from.IsNil() {
			return
		}
		to.Set(reflect.MakeMapWithSize(to.Type(), from.Len()))
		for key, entry := range from.Seq2() {
			original := reflect.New(entry.Type()).Elem()
			copied := reflect.New(to.Type().Elem()).Elem()
			original.Set(entry) // an entry of a map has no address
			copyMirrored(copied, original)
			to.SetMapIndex(key, copied)
		}
	case reflect.Pointer:
		if from.CanConvert(to.Type()) { // a Map
			to.Set(from.Convert(to.Type()))
		} else if !from.IsNil() {
			to.Set(reflect.New(to.Type().Elem()))
			copyMirrored(to.Elem(), from.Elem())
		}
	default:
		to.Set(from.Convert(to.Type()))
	}
}

// copyOpaque copies the structs that cannot be copied field by field, and reports whether it was given such a pair.
func copyOpaque(to, from any) bool {
	switch from := from.(type) {
	case *Value:
		*to.(*spec.Value) = spec.Value(*from)
	case *spec.Value:
		*to.(*Value) = Value(*from)
	case *Function:
		*to.(*spec.Function) = spec.Function{
			Outputs:  slices.Clone(from.Outputs),
			Eval:     takingPoint[spec.Point](from.Eval),
			Jacobian: takingPoint[spec.Point](from.Jacobian),
		}
	case *spec.Function:
		*to.(*Function) = Function{
			Outputs:  slices.Clone(from.Outputs),
			Eval:     takingPoint[Point](from.Eval),
			Jacobian: takingPoint[Point](from.Jacobian),
		}
	default:
		return false
	}
	return true
}

// takingPoint returns f, which may be nil, as a function of the other kind of point.
func takingPoint[To, From Point | spec.Point, Out any](f func(From, Out)) func(To, Out) {
	if f == nil {
		return nil
	}
	return func(at To, out Out) { f(From(at), out) }
}

// toSpec returns one vehicle's trajectory, in the memory of t.
func (t Trajectory) toSpec() spec.Trajectory {
	series := func(s Series) spec.Series { return spec.Series(s) }
	return spec.Trajectory{
		Duration: t.Duration,
		Time:     t.Time,
		States:   convertEach(t.States, series),
		Controls: convertEach(t.Controls, series),
		Unknowns: t.Unknowns,
		Phases:   convertEach(t.Phases, func(s Span) spec.Span { return spec.Span(s) }),
	}
}

// publicTrajectory is the reverse of Trajectory.toSpec.
func publicTrajectory(t spec.Trajectory) Trajectory {
	series := func(s spec.Series) Series { return Series(s) }
	return Trajectory{
		Duration: t.Duration,
		Time:     t.Time,
		States:   convertEach(t.States, series),
		Controls: convertEach(t.Controls, series),
		Unknowns: t.Unknowns,
		Phases:   convertEach(t.Phases, func(s spec.Span) Span { return Span(s) }),
	}
}

func convertEach[From, To any](list []From, convert func(From) To) []To {
	if list == nil {
		return nil
	}
	converted := make([]To, len(list))
	for i := range list {
		converted[i] = convert(list[i])
	}
	return converted
}

// export turns the solver's z into a Trajectory.
func export(p *ocp.Instance, z []float64) Trajectory { return publicTrajectory(compile.Export(p, z)) }
