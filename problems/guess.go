package problems

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

func (r *reader) guess(f field, p *osscp.Problem) osscp.Guess {
	guess, variables := osscp.Guess{Name: f.key}, slices.Concat(p.States, p.Controls)
	sizes := map[string]int{}
	for _, v := range variables {
		sizes[v.Name] = v.Size
	}
	for _, u := range p.Unknowns {
		sizes[u.Name] = u.Size
	}
	for _, entry := range r.byVariable(f, variables) {
		r.required(entry)
		size, declared := sizes[entry.key]
		switch {
		case !declared && strings.EqualFold(entry.key, "duration") && entry.is(document.List):
			guess.Lengths = r.values(entry)
		case !declared && strings.EqualFold(entry.key, "duration"):
			guess.Duration = r.value(entry)
		case !declared && strings.EqualFold(entry.key, "result"):
			guess.Trajectory = r.result(entry)
		case size > 0 && entry.is(document.List):
			r.guessOfVector(&guess, entry, size)
		default:
			r.guessOf(&guess, entry.key, entry)
		}
	}
	return guess
}

// guessOf reads a curve, or a list of samples.
func (r *reader) guessOf(guess *osscp.Guess, name string, f field) {
	if f.DecimalCommas {
		r.fail(f, "only some commas have a space after them; %s, or put a space after every comma",
			document.CommaAdvice)
	}
	if f.is(document.List) {
		put(&guess.Samples, name, r.values(f))
	} else {
		put(&guess.Curves, name, r.expression(f))
	}
}

// guessOfVector reads a list that has an entry for each element.
func (r *reader) guessOfVector(guess *osscp.Guess, f field, size int) {
	if len(f.Items) != size {
		r.fail(f, "has the shape (%d,), but the shape (%d,) is needed here: "+
			"each element takes an expression, a list of values or null", len(f.Items), size)
	}
	for i, item := range r.items(f) {
		if item.given() {
			r.guessOf(guess, fmt.Sprintf("%s[%d]", f.key, i), item)
		}
	}
}

// result reads the trajectory of a result: from the file that a field names, or from the field itself.
func (r *reader) result(f field) osscp.Trajectory {
	if t, seen := r.results[f.Node]; seen { // the vehicles of a fleet share it
		return t
	}
	var t osscp.Trajectory
	if f.is(document.Mapping) {
		t = r.trajectory(f)
	} else if r.expect(f, document.Scalar, "a result, or the name of its file") {
		var err error
		t, err = loadTrajectory(document.Beside(f.File(), f.Text))
		if err != nil {
			r.fail(f, "%v", err)
		}
	}
	put(&r.results, f.Node, t)
	return t
}

func loadTrajectory(path string) (osscp.Trajectory, error) {
	data, err := document.ReadFile(path, limits.ResultBytes)
	if err != nil {
		return osscp.Trajectory{}, err
	}
	result, err := ReadResult(path, bytes.NewReader(data))
	if err != nil {
		return osscp.Trajectory{}, err
	}
	return result.Trajectory, nil
}

// trajectory reads those keys of a result that a guess needs.
func (r *reader) trajectory(f field) (t osscp.Trajectory) {
	r.expect(f, document.Mapping, "a mapping with the keys of a result")
	get := func(f field, key string) field { return f.child(key, f.Get(key)) }
	numbers := func(f field) []float64 {
		if !f.given() {
			return nil
		}
		return r.numbers(f)
	}
	series := func(f field) osscp.Series { return osscp.Series{Name: f.key, Values: numbers(f)} }
	t.Time = numbers(get(f, "time"))
	t.States, t.Controls = eachNamed(r, get(f, "states"), series), eachNamed(r, get(f, "controls"), series)
	for _, unknown := range r.named(get(f, "unknowns")) {
		value, ok := r.value(unknown).Float()
		if !ok {
			value = math.NaN()
		}
		put(&t.Unknowns, unknown.key, value)
	}
	next := 0
	t.Phases = listOf(r, get(f, "phases"), func(phase field) osscp.Span {
		first := next
		next += len(numbers(get(phase, "time")))
		return osscp.Span{Name: r.text(get(phase, "name")), First: first, Last: next - 1}
	})
	t.Vehicles = listOf(r, get(f, "vehicles"), func(vehicle field) osscp.VehicleTrajectory {
		return osscp.VehicleTrajectory{Name: r.text(get(vehicle, "name")), Trajectory: r.trajectory(vehicle)}
	})
	if len(t.Time)+len(t.Vehicles) == 0 {
		r.fail(f, `not a result: it has no "time"`)
	}
	return t
}

// keepOwnTrajectories gives the guesses of a vehicle its own part of a fleet's result.
func keepOwnTrajectories(guesses []osscp.Guess, vehicle string) {
	for i := range guesses {
		for _, own := range guesses[i].Trajectory.Vehicles {
			if own.Name == vehicle {
				guesses[i].Trajectory = own.Trajectory
			}
		}
	}
}

// chooseGuesses selects the guesses with the given names. A name that ends in .json, and that no guess has, is that
// of a result file, which becomes a guess.
func (f *File) chooseGuesses(names []string, beside string) error {
	p := f.Problem
	f.Options.Guesses = nil
	for _, name := range names {
		known := slices.ContainsFunc(p.Guesses, func(g osscp.Guess) bool { return g.Name == name })
		isResult := strings.HasSuffix(strings.ToLower(name), ".json")
		if isResult && !known {
			t, err := loadTrajectory(document.Beside(beside, name))
			if err != nil {
				return err
			}
			p.Guesses = append(p.Guesses, osscp.Guess{Name: name, Trajectory: t})
		}
		if !isResult || len(p.Vehicles) == 0 { // a fleet follows all of its guesses
			f.Options.Guesses = append(f.Options.Guesses, name)
		}
	}
	return nil
}
