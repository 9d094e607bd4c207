package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// request is a line of input. It keeps its first mistake in err, so that a call can
// read all its keys and then check once.
type request struct {
	ctx  context.Context
	id   json.RawMessage
	call string
	keys map[string]json.RawMessage
	err  error
	// warnings come from the files that the request names.
	warnings []string
}

func parseRequest(line []byte) *request {
	r := &request{}
	var syntax *json.SyntaxError
	if err := json.Unmarshal(bytes.TrimPrefix(line, []byte("\uFEFF")), &r.keys); errors.As(err, &syntax) {
		r.err = badRequest("", "not valid JSON: %v", err)
	} else if err != nil {
		r.err = badRequest("", "a request must be a JSON object")
	}
	maps.DeleteFunc(r.keys, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	r.id, r.call = r.keys["id"], need[string](r, "call", "a string")
	if r.err != nil {
		return r
	}
	known, ok := keysOf(r.call)
	if !ok {
		names := slices.Concat(slices.Sorted(maps.Keys(calls)), slices.Sorted(maps.Keys(setters)))
		r.err = badRequest("call", "unknown call %s%s", document.Quote(r.call), suggest.Hint(r.call, names))
		return r
	}
	for _, key := range slices.Sorted(maps.Keys(r.keys)) {
		if r.err == nil && key != "id" && key != "call" && !slices.Contains(known, key) {
			r.err = badRequest("", "%s takes no key %s%s", r.call, document.Quote(key), suggest.Hint(key, known))
		}
	}
	return r
}

func keysOf(call string) ([]string, bool) {
	if setter, ok := setters[call]; ok {
		return append([]string{"planner"}, setter.keys...), true
	}
	c, ok := calls[call]
	return c.keys, ok
}

// get returns the value of a key, or otherwise where it is left out.
func get[T any](r *request, key, expected string, otherwise T) T {
	if raw, given := r.keys[key]; given && json.Unmarshal(raw, &otherwise) != nil && r.err == nil {
		r.err = badRequest(key, "expected %s, found %s", expected, document.Quote(string(raw)))
	}
	return otherwise
}

// need returns the value of a key that must be given.
func need[T any](r *request, key, expected string) (value T) {
	if r.keys[key] == nil && r.err == nil {
		r.err = badRequest(key, "the value is missing")
	}
	return get(r, key, expected, value)
}

// failure is an error as the protocol reports it.
type failure struct {
	// Kind is "request" for a breach of the protocol, "input" for a mistake in a
	// problem, an option or a result, and "internal" for a fault of ours.
	Kind    string `json:"kind"`
	Message string `json:"message"`
	Key     string `json:"key,omitempty"`
	Cause   string `json:"cause"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
}

func (f *failure) Error() string { return f.Message }

func badRequest(key, format string, args ...any) error {
	cause := fmt.Sprintf(format, args...)
	return &failure{Kind: "request", Message: strings.TrimPrefix(key+": "+cause, ": "), Key: key, Cause: cause}
}

// unnamed is the file name of a problem or a result that came within a request.
const unnamed = "<request>"

// leadingKey matches the keys with which the reader of problem files starts a cause.
var leadingKey = regexp.MustCompile(`^([a-z]+(?:\.[^:]+)?): `)

func describe(err error) *failure {
	var known *failure
	if errors.As(err, &known) {
		return known
	}
	f := &failure{Kind: "input", Message: err.Error(), Cause: err.Error()}
	if fault := runtime.Error(nil); errors.As(err, &fault) {
		f.Kind = "internal"
	}
	var located *problems.FileError
	if errors.As(err, &located) {
		f.Cause = located.Cause
		if strings.HasSuffix(located.File, unnamed) {
			f.Message = located.Cause
		} else {
			f.File, f.Line = located.File, located.Line
		}
		if match := leadingKey.FindStringSubmatch(f.Cause); match != nil {
			f.Key, f.Cause = match[1], f.Cause[len(match[0]):]
		}
	}
	var mistake *osscp.InputError
	if errors.As(err, &mistake) {
		f.Key, f.Cause = strings.Join(mistake.Path, "."), mistake.Cause
	}
	return f
}
