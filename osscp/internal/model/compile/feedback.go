package compile

import (
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// feedback gives each element of a vector its own weight. One that is given for an element wins.
func (e *expansion) feedback(f *spec.Feedback) *spec.Feedback {
	if f == nil {
		return nil
	}
	expand := func(given map[string]spec.Value, key string) map[string]spec.Value {
		expanded := maps.Clone(given)
		for _, a := range variableArrays(e.problem.Variables()) {
			whole, ok := given[a.name]
			if !ok || a.shape == nil {
				continue
			}
			delete(expanded, a.name)
			for i, value := range e.fitted(whole, a.shape, spec.Path{"feedback", key, a.name}) {
				if name := a.name + a.shape.Subscript(i); !given[name].Given() {
					expanded[name] = value
				}
			}
		}
		return expanded
	}
	return &spec.Feedback{Weights: expand(f.Weights, "weights"), Final: expand(f.Final, "final")}
}

func (r *resolver) feedback(f *spec.Feedback) *spec.Feedback {
	if f == nil {
		return nil
	}
	resolve := func(given map[string]spec.Value, key string) map[string]spec.Value {
		resolved := maps.Clone(given)
		for _, name := range slices.Sorted(maps.Keys(given)) {
			value := given[name]
			r.value(&value, "feedback", key, name)
			resolved[name] = value
		}
		return resolved
	}
	return &spec.Feedback{Weights: resolve(f.Weights, "weights"), Final: resolve(f.Final, "final")}
}

// FeedbackWeights returns those of the states and the controls of a resolved problem, and the final ones of the states.
// They are NaN where they are not given, and nil if there is no feedback.
func FeedbackWeights(p *spec.Problem) (weights, final []float64, err error) {
	if p.Feedback == nil {
		return nil, nil, nil
	}
	var check spec.FirstError
	if len(p.Controls) == 0 {
		check.Fail(spec.Path{"feedback"}.Errorf("needs a control to act by"))
	}
	gather := func(given map[string]spec.Value, key, what string, variables []spec.Variable) []float64 {
		names := spec.NamesOf(variables, func(v spec.Variable) string { return v.Name })
		list := slices.Repeat([]float64{math.NaN()}, len(names))
		for _, name := range slices.Sorted(maps.Keys(given)) {
			at, weight := spec.Path{"feedback", key, name}, given[name].Or(math.NaN())
			j, err := spec.Find(at, name, what, names)
			switch {
			case err != nil:
				check.Fail(err)
			case weight < 0:
				check.Fail(at.Errorf("is %v, and must not be negative", weight))
			case weight == 0 && j >= len(p.States):
				check.Fail(at.Errorf("is 0, and the weight of a control must be positive"))
			default:
				list[j] = weight
			}
		}
		return list
	}
	weights = gather(p.Feedback.Weights, "weights", "a state or a control", p.Variables())
	final = gather(p.Feedback.Final, "final", "a state", p.States)
	return weights, final, check.Err
}
