package osscp

import (
	"fmt"
	"strings"
)

// InputError is a mistake in a Problem, in Options or in a Trajectory. It covers
// an expression that is not a number at every guess.
type InputError struct {
	// Path leads to the mistake by the keys of a problem file, with list indices in
	// decimal: {"dynamics", "x"} or {"world", "obstacles", "2", "radius"}. Options
	// are under "solver".
	Path []string
	// Cause says what is wrong.
	Cause string
}

func (e *InputError) Error() string {
	if len(e.Path) == 0 {
		return e.Cause
	}
	return strings.Join(e.Path, ".") + ": " + e.Cause
}

// path is an InputError's Path, while it is being followed.
type path []string

func (p path) key(keys ...string) path { return append(p[:len(p):len(p)], keys...) }

func (p path) index(i int) path { return p.key(fmt.Sprint(i)) }

func (p path) errorf(format string, args ...any) error {
	return &InputError{Path: p, Cause: fmt.Sprintf(format, args...)}
}
