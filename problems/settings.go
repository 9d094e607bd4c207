package problems

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp"
)

// settings lists the keys of the solver block, which are the flags of osscp solve,
// in the order in which they take effect.
var settings = []string{"method", "backend", "deadline", "max-iterations", "guess", "set", "workers", "seed",
	"effort", "strict", "sensitivities", "fixed-weights", "weight", "consensus", "json", "verbose", "output"}

// Set gives a parameter a new value: a number, or a formula of earlier parameters, such as [0, 0, -g]. The name
// may be that of one element of a list, as wind[0] or A[0,1].
func (f *File) Set(name, value string) error {
	name, value = norm.NFC.String(strings.TrimSpace(name)), norm.NFC.String(strings.TrimSpace(value))
	var names []string
	for _, parameter := range f.Problem.Parameters {
		names = append(names, parameter.Name)
	}
	i, indices := slices.Index(names, name), []string(nil)
	if array, subscript, isElement := strings.Cut(name, "["); i < 0 && isElement {
		i, indices = slices.Index(names, array), strings.Split(strings.TrimSuffix(subscript, "]"), ",")
	}
	switch {
	case len(names) == 0:
		return fmt.Errorf("unknown parameter %s; the problem has no parameters", document.Quote(name))
	case i < 0:
		return fmt.Errorf("unknown parameter %s%s", document.Quote(name), suggest.Hint(name, names))
	case value == "":
		return fmt.Errorf("the value of %q is missing", name)
	case document.MisspeltNumber(value) != "":
		return errors.New(document.MisspeltNumber(value))
	}
	changed, found := withElement(f.Problem.Parameters[i].Value, indices, valueOf(value))
	if !found {
		return fmt.Errorf("%s is not an entry of a list that the file gives; set all of %q",
			document.Quote(name), names[i])
	}
	f.Problem.Parameters[i].Value = changed
	put(&f.configured, [2]string{"parameters", arrayName(name)}, true)
	return nil
}

// Configure overrides a key of the solver block, as the flag of that name does:
// Configure("deadline", "250ms"), or Configure("guess", "over", "under").
func (f *File) Configure(key string, values ...string) error {
	put(&f.configured, [2]string{"solver", key}, true)
	return f.apply(key, values, "")
}

// apply sets a key. A file that it names lies beside the given one, or with none in the current directory.
func (f *File) apply(key string, values []string, beside string) error {
	switch key {
	case "guess":
		return f.chooseGuesses(namesIn(values), beside)
	case "consensus":
		f.Options.Consensus = namesIn(strings.FieldsFunc(strings.Join(values, ","), func(r rune) bool {
			return r == ','
		}))
	case "output":
		f.Output.Files = slices.Clone(values)
	case "set":
		return assignEach(values, f.Set)
	case "weight":
		return assignEach(values, f.setWeight)
	default:
		if len(values) != 1 {
			return fmt.Errorf("expected one value, found %d", len(values))
		}
		return f.applyOne(key, strings.TrimSpace(values[0]))
	}
	return nil
}

func (f *File) applyOne(key, text string) (err error) {
	var name string
	switch o := &f.Options; key {
	case "method":
		name, err = parseChoice(text, string(osscp.Explore), string(osscp.OSSCP), string(osscp.SCP))
		o.Method = osscp.Method(name)
	case "backend":
		name, err = parseChoice(text, string(osscp.OSQP), string(osscp.Builtin))
		o.Backend = osscp.Backend(name)
	case "deadline":
		o.Deadline, err = parseDeadline(text)
	case "max-iterations":
		o.MaxIterations, err = parseInteger(text, 1, math.MaxInt32)
	case "workers":
		o.Workers, err = parseInteger(text, 0, limits.Workers)
	case "seed":
		if o.Seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			err = fmt.Errorf("expected a whole number from 0 to 2^64 - 1, found %s", document.Quote(text))
		}
	case "effort":
		o.Effort, err = parsePositive(text)
	case "strict":
		o.Strict = new(bool)
		*o.Strict, err = parseBoolean(text)
	case "sensitivities":
		o.Sensitivities, err = parseBoolean(text)
	case "fixed-weights":
		err = f.fixWeights(text)
	case "json":
		f.Output.JSON, err = parseBoolean(text)
	case "verbose":
		f.Output.Verbose, err = parseBoolean(text)
	default:
		err = fmt.Errorf("unknown setting %s%s", document.Quote(key), suggest.Hint(key, settings))
	}
	return err
}

func (f *File) fixWeights(text string) error {
	fixed, err := parseBoolean(text)
	if !fixed {
		f.Options.Weights = nil
	} else if f.Options.Weights == nil {
		f.Options.Weights = &osscp.Weights{}
	}
	return err
}

func (f *File) setWeight(name, text string) error {
	if f.Options.Weights == nil {
		f.Options.Weights = &osscp.Weights{}
	}
	w := f.Options.Weights
	weights := map[string]*float64{
		"dynamics": &w.Dynamics, "inequality": &w.Inequality, "equality": &w.Equality,
		"proximal": &w.Proximal, "consensus": &w.Consensus, "projection": &w.Projection,
		"primal-tolerance": &w.PrimalTolerance, "dual-tolerance": &w.DualTolerance, "cost-tolerance": &w.CostTolerance,
	}
	name, err := parseChoice(strings.ReplaceAll(name, "_", "-"), slices.Sorted(maps.Keys(weights))...)
	if err == nil {
		*weights[name], err = parsePositive(text)
	}
	return err
}

func assignEach(assignments []string, assign func(name, value string) error) error {
	for _, assignment := range assignments {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return fmt.Errorf("expected NAME=VALUE, found %s", document.Quote(assignment))
		}
		if err := assign(strings.TrimSpace(name), value); err != nil {
			return err
		}
	}
	return nil
}

func namesIn(values []string) []string {
	var names []string
	for _, value := range values {
		names = append(names, norm.NFC.String(strings.TrimSpace(value)))
	}
	return names
}

func parseDeadline(text string) (time.Duration, error) {
	deadline, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	if err != nil || deadline < 0 {
		return 0, fmt.Errorf("expected a time with its unit, such as 250ms or 1.5s, found %s", document.Quote(text))
	}
	return deadline, nil
}

func parsePositive(text string) (float64, error) {
	if number, ok := document.Number(text); ok && number > 0 && !math.IsInf(number, 0) {
		return number, nil
	}
	if cause := document.MisspeltNumber(text); cause != "" {
		return 0, errors.New(cause)
	}
	return 0, fmt.Errorf("expected a positive number, found %s", document.Quote(text))
}

func (r *reader) solver(f *File, block field) {
	keys := r.record(block, slices.Concat(settings, []string{"o", "v"})...)
	for short, long := range map[string]string{"o": "output", "v": "verbose"} {
		if keys[short].given() && keys[long].given() {
			r.fail(block, "a key is given twice, by its short and by its long name")
		} else if keys[short].given() {
			keys[long] = keys[short]
		}
	}
	for _, key := range settings {
		if setting := keys[key]; setting.given() {
			if err := f.apply(key, r.arguments(setting, key == "set" || key == "weight"), setting.File()); err != nil {
				r.fail(setting, "%v", err)
			}
		}
	}
	for _, path := range f.Output.Files {
		if !filepath.IsLocal(path) {
			r.fail(keys["output"], "%s is outside the current directory, where a problem file may not write; give it with -o", document.Quote(path))
		}
	}
}

// arguments reads a setting as the values of its flag.
func (r *reader) arguments(f field, assigns bool) []string {
	if f.is(document.List) {
		return listOf(r, f, r.text)
	}
	if !assigns || !f.is(document.Mapping) {
		return []string{r.text(f)}
	}
	var assignments []string
	for _, entry := range r.named(f) {
		assignments = append(assignments, entry.key+"="+r.arrayExpression(entry))
	}
	return assignments
}
