package compile

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
)

// uncertain gives each element of an uncertain array a spread of its own.
func (e *expansion) uncertain() (expanded []spec.Uncertainty) {
	arrays := parameterArrays(e.problem.Parameters)
	for _, u := range e.problem.Uncertain {
		at, shape := spec.Path{"uncertain", u.Name}, shapeAmong(arrays, u.Name)
		if !e.count(shape, at) {
			return nil
		}
		sigma := e.fitted(u.Sigma, shape, at.Key("sigma"))
		least := e.fitted(u.Min, shape, at.Key("min"))
		most := e.fitted(u.Max, shape, at.Key("max"))
		for i := range shape.Size() {
			name := u.Name + shape.Subscript(i)
			expanded = append(expanded, spec.Uncertainty{Name: name, Sigma: sigma[i], Min: least[i], Max: most[i]})
		}
	}
	return expanded
}

func (r *resolver) uncertain(list []spec.Uncertainty) {
	for i := range list {
		u := &list[i]
		r.value(&u.Sigma, "uncertain", u.Name, "sigma")
		r.value(&u.Min, "uncertain", u.Name, "min")
		r.value(&u.Max, "uncertain", u.Name, "max")
	}
}

// spread is the distribution of one parameter. It is uniform where sigma is NaN.
type spread struct {
	name                     string
	mean, sigma, least, most float64
}

// spreads returns those of a resolved problem, or the first mistake in them.
func spreads(p *spec.Problem) ([]spread, error) {
	if len(p.Uncertain) == 0 {
		return nil, nil
	}
	names := spec.NamesOf(p.Parameters, func(p spec.Parameter) string { return p.Name })
	taken := make([]bool, len(names))
	var list []spread
	for _, u := range p.Uncertain {
		at := spec.Path{"uncertain", u.Name}
		i, err := spec.Find(at, u.Name, "a parameter", names)
		if err != nil {
			return nil, err
		}
		value := p.Parameters[i].Value
		s := spread{u.Name, value.Number(), u.Sigma.Or(math.NaN()), u.Min.Or(math.Inf(-1)), u.Max.Or(math.Inf(1))}
		switch {
		case taken[i]:
			return nil, at.Errorf("is given twice")
		case value.Free():
			return nil, at.Errorf("depends on an unknown, so it cannot be drawn")
		case !u.Sigma.Given() && (!u.Min.Given() || !u.Max.Given()):
			return nil, at.Errorf("needs a sigma, or both a min and a max")
		case s.sigma < 0:
			return nil, at.Key("sigma").Errorf("is %v, and must not be negative", s.sigma)
		case s.least > s.most:
			return nil, at.Errorf("the bounds are crossed: min is %v and max is %v", s.least, s.most)
		}
		taken[i], list = true, append(list, s)
	}
	return list, nil
}

// quantile returns the value below which the given share of the distribution lies.
func (s spread) quantile(share float64) float64 {
	if math.IsNaN(s.sigma) {
		return (1-share)*s.least + share*s.most
	}
	value := s.mean
	if width := s.sigma * math.Sqrt2; width > 0 {
		low, high := math.Erf((s.least-s.mean)/width), math.Erf((s.most-s.mean)/width)
		value += width * math.Erfinv(low+share*(high-low))
		if low == high { // both bounds lie far out on one side, where all the weight is at the nearer one
			value = s.mean
		}
	}
	return min(max(value, s.least), s.most)
}

// Draw returns n sets of numbers for the uncertain parameters of a problem that is not a fleet. They go by the names
// of its elements. Set i depends on the seed and on i alone.
func Draw(p *spec.Problem, n int, seed uint64) ([][]spec.Parameter, error) {
	resolved, err := Resolve(p)
	if err != nil {
		return nil, err
	}
	list, err := spreads(resolved)
	if err != nil {
		return nil, err
	}
	if len(list) == 0 {
		return nil, spec.Path{"uncertain"}.Errorf("is missing, so there are no parameters to draw")
	}
	const levels = 1 << 52
	random := rand.New(rand.NewPCG(seed, 0))
	sets := make([][]spec.Parameter, n)
	for i := range sets {
		for _, s := range list {
			share := (float64(random.Uint64N(levels)) + 0.5) / levels // never 0 or 1
			sets[i] = append(sets[i], spec.Parameter{Name: s.name, Value: spec.Num(s.quantile(share))})
		}
	}
	return sets, nil
}

// WithParameters returns a shallow copy of an expanded problem, with other values for some of its parameters. Nothing
// in the copy is uncertain.
func WithParameters(expanded *spec.Problem, set []spec.Parameter) *spec.Problem {
	q := new(*expanded)
	q.Uncertain = nil
	unshare(&q.Parameters)
	for _, given := range set {
		if i := slices.IndexFunc(q.Parameters, func(p spec.Parameter) bool { return p.Name == given.Name }); i >= 0 {
			q.Parameters[i] = given
		}
	}
	return q
}
