package osscp

import (
	"errors"

	"github.com/osscp/osscp-go/osscp/internal/model/spec"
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

func (e *InputError) Error() string { return (&spec.Error{Path: e.Path, Cause: e.Cause}).Error() }

// publicError turns a mistake that an internal package has found into an *InputError.
func publicError(err error) error {
	if mistake, ok := errors.AsType[*spec.Error](err); ok {
		return &InputError{Path: mistake.Path, Cause: mistake.Cause}
	}
	return err
}

// exportError is publicError for an exported function to defer.
func exportError(err *error) { *err = publicError(*err) }
