package spec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/suggest"
)

// Error is a mistake in the input. Package osscp hands it on as an InputError.
type Error struct {
	Path  Path
	Cause string
}

func (e *Error) Error() string {
	if len(e.Path) == 0 {
		return e.Cause
	}
	return strings.Join(e.Path, ".") + ": " + e.Cause
}

// Path leads to a part of a problem by the keys of a problem file, with list indices in decimal.
type Path []string

// Key returns the path that goes on from p by the keys.
func (p Path) Key(keys ...string) Path { return append(p[:len(p):len(p)], keys...) }

// Index returns the path to entry i of the list at p.
func (p Path) Index(i int) Path { return p.Key(strconv.Itoa(i)) }

// Errorf returns a mistake at p.
func (p Path) Errorf(format string, args ...any) error {
	return &Error{Path: p, Cause: fmt.Sprintf(format, args...)}
}

// FirstError keeps the first of many errors, so that a long check reads straight down.
type FirstError struct{ Err error }

// Fail keeps err, which may be nil, unless there was an error before it.
func (f *FirstError) Fail(err error) {
	if f.Err == nil {
		f.Err = err
	}
}

// OneOf accepts the empty value and the known ones.
func OneOf[T ~string](at Path, value T, known ...T) error {
	if value == "" || slices.Contains(known, value) {
		return nil
	}
	var names []string
	for _, k := range known {
		names = append(names, string(k))
	}
	return at.Errorf("%q is not one of %v%s", value, names, suggest.Hint(string(value), names))
}

// Find returns the index of a name among known, which are what the user must name.
func Find(at Path, name, what string, known []string) (int, error) {
	if i := slices.Index(known, name); i >= 0 {
		return i, nil
	}
	return 0, at.Errorf("%q is not %s%s", name, what, suggest.Hint(name, known))
}

// NamesOf returns the name of each entry of a list.
func NamesOf[T any](list []T, name func(T) string) []string {
	names := make([]string, len(list))
	for i := range list {
		names[i] = name(list[i])
	}
	return names
}
