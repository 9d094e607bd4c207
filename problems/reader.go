package problems

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp"
)

// field is a value in a file, and the way to it. Its Node is nil where its key is
// left out.
type field struct {
	*document.Node
	key, path string
}

func (f field) given() bool { return f.Node != nil && f.Kind != document.Null }

func (f field) is(kind document.Kind) bool { return f.Node != nil && f.Kind == kind }

func (f field) child(key string, node *document.Node) field {
	return field{Node: node, key: key, path: strings.TrimPrefix(f.path+"."+key, ".")}
}

// reader turns fields into Go values. It keeps the first mistake, and gives zero
// values for what is wrong or left out, so that its callers need no checks.
type reader struct {
	err error
	// tableSize counts the values of the tables so far.
	tableSize int
	// results holds the trajectories that guesses have named so far.
	results  map[*document.Node]osscp.Trajectory
	warnings []string
}

func (r *reader) keep(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) fail(f field, format string, args ...any) {
	if r.err == nil {
		r.err = f.Errorf("%s%s", f.prefix(), fmt.Sprintf(format, args...))
	}
}

func (f field) prefix() string {
	if f.path == "" {
		return ""
	}
	return f.path + ": "
}

// expect reports whether f is given and of the kind. Another kind is a mistake.
func (r *reader) expect(f field, kind document.Kind, what string) bool {
	if f.given() && f.Kind != kind {
		r.fail(f, "expected %s, found %s", what, f.Describe())
	}
	return r.err == nil && f.is(kind)
}

// record reads a mapping with fixed keys, in any letter case and with _ for -.
func (r *reader) record(f field, known ...string) map[string]field {
	if !r.expect(f, document.Mapping, "a mapping with keys such as "+strings.Join(known[:min(len(known), 4)], ", ")) {
		return nil
	}
	fields := make(map[string]field, len(f.Entries))
	for _, entry := range f.Entries {
		key := strings.ReplaceAll(strings.ToLower(entry.Key), "_", "-")
		if first, seen := fields[key]; seen {
			r.keep(entry.Errorf("%sduplicate key %q; it is first given on line %d, in another spelling", f.prefix(),
				entry.Key, first.Line))
		} else if !slices.Contains(known, key) {
			r.keep(entry.Errorf("%sunknown key %s%s", f.prefix(), document.Quote(entry.Key), keyHint(key, known)))
		}
		if r.err != nil {
			return nil
		}
		fields[key] = f.child(key, entry.Value)
	}
	return fields
}

// keyHint names the key that was probably meant, or else all that there are.
func keyHint(key string, known []string) string {
	return cmp.Or(suggest.Hint(key, known), "; the keys here are "+strings.Join(known, ", "))
}

// named reads a mapping whose keys are the user's names, in order.
func (r *reader) named(f field) []field {
	if !r.expect(f, document.Mapping, "a mapping of name: value") {
		return nil
	}
	fields := make([]field, len(f.Entries))
	for i, entry := range f.Entries {
		fields[i] = f.child(entry.Key, entry.Value)
	}
	return fields
}

// eachNamed reads such a mapping, each of whose entries read turns into a T.
func eachNamed[T any](r *reader, f field, read func(field) T) (values []T) {
	for _, entry := range r.named(f) {
		values = append(values, read(entry))
	}
	return values
}

// listOf reads a list, each of whose items read turns into a T.
func listOf[T any](r *reader, f field, read func(field) T) []T {
	if !r.expect(f, document.List, "a list") {
		return nil
	}
	var values []T
	for i, node := range f.Items {
		if item := f.child(strconv.Itoa(i), node); r.required(item) {
			values = append(values, read(item))
		}
	}
	return values
}

// required reports whether f, whose key is there, has a value. None is a mistake.
func (r *reader) required(f field) bool {
	if !f.given() {
		r.fail(f, "the value is missing")
	}
	return r.err == nil
}

func (r *reader) text(f field) string {
	if !r.expect(f, document.Scalar, "a single value") {
		return ""
	}
	return f.Text
}

// expression reads an expression. A key with nothing after it is a mistake, while
// null stands for a key that is left out.
func (r *reader) expression(f field) string {
	if f.Node != nil && f.Text == "" && (f.Kind == document.Null || f.Kind == document.Scalar) {
		r.fail(f, "the value is missing")
	}
	if !r.expect(f, document.Scalar, "a number or an expression") {
		return ""
	}
	if cause := document.MisspeltNumber(f.Text); cause != "" {
		r.fail(f, "%s", cause)
	}
	return dashes.Replace(f.Text)
}

// dashes undoes what a word processor does to a minus sign.
var dashes = strings.NewReplacer("–", "-", "—", "-", "‐", "-", "‑", "-")

func (r *reader) value(f field) osscp.Value {
	if text := r.expression(f); text != "" {
		return valueOf(text)
	}
	return osscp.Value{}
}

func valueOf(text string) osscp.Value {
	if number, ok := document.Number(text); ok {
		return osscp.Num(number)
	}
	return osscp.Formula(text)
}

func (r *reader) values(f field) []osscp.Value { return listOf(r, f, r.value) }

func (r *reader) integer(f field, least, most int) int {
	text := r.expression(f)
	if text == "" {
		return 0
	}
	n, err := parseInteger(text, least, most)
	if err != nil {
		r.fail(f, "%v", err)
	}
	return n
}

func (r *reader) boolean(f field) bool {
	if !f.given() {
		return false
	}
	value, err := parseBoolean(r.text(f))
	if err != nil {
		r.fail(f, "%v", err)
	}
	return value
}

func (r *reader) choice(f field, known ...string) string {
	if !f.given() {
		return ""
	}
	value, err := parseChoice(r.text(f), known...)
	if err != nil {
		r.fail(f, "%v", err)
	}
	return value
}

func parseInteger(text string, least, most int) (int, error) {
	number, ok := document.Number(text)
	switch {
	case !ok || number != math.Trunc(number):
		return 0, fmt.Errorf("expected a whole number, found %s", document.Quote(text))
	case number < float64(least):
		return 0, fmt.Errorf("must be at least %d, not %s", least, document.Quote(text))
	case number > float64(most):
		return 0, fmt.Errorf("%s is beyond the limit of %d", document.Quote(text), most)
	}
	return int(number), nil
}

func parseBoolean(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes":
		return true, nil
	case "false", "no":
		return false, nil
	}
	return false, fmt.Errorf("expected true or false, found %s", document.Quote(text))
}

func parseChoice(text string, known ...string) (string, error) {
	if lower := strings.ToLower(text); slices.Contains(known, lower) {
		return lower, nil
	}
	return "", fmt.Errorf("%s is not one of %s%s", document.Quote(text), strings.Join(known, ", "),
		suggest.Hint(text, known))
}
