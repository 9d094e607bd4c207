package main

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// problem reads the problem of a request, with its options and changes.
func (r *request) problem() (*input, error) {
	in, data, err := r.source()
	if err != nil {
		return nil, err
	}
	models := get(r, "models", "a path", "")
	if r.err != nil {
		return nil, r.err
	}
	if err := in.parse(data, models); err != nil {
		return nil, err
	}
	r.warnings = in.Warnings
	in.Output = problems.Output{} // a problem file's wish to print or write is for the command line
	if err := r.configure(in.File); err != nil {
		return nil, err
	}
	return in, r.applyChanges(in)
}

// source returns the text of a request's problem. Where the request holds the problem
// itself, the path only names it and places the files that it refers to.
func (r *request) source() (*input, []byte, error) {
	path, raw := get(r, "path", "a path", ""), r.keys["problem"]
	in := &input{path: path, name: path}
	if _, file := filepath.Split(path); file == "" {
		in.name += unnamed
	}
	switch {
	case r.err != nil:
		return nil, nil, r.err
	case raw == nil && path == "":
		return nil, nil, badRequest("problem", "the value is missing; give a problem or a path")
	case raw == nil:
		data, err := document.ReadFile(path, limits.FileBytes)
		return in, data, err
	case raw[0] == '{':
		return in, raw, nil
	}
	text := get(r, "problem", "an object, or the text of a file", "")
	return in, []byte(text), r.err
}

// configure lays a request's options over the file's solver block, as flags do.
func (r *request) configure(file *problems.File) error {
	raw := r.keys["options"]
	if raw == nil {
		return nil
	}
	if raw[0] != '{' {
		return badRequest("options", "expected an object")
	}
	options, err := document.Parse(unnamed, raw)
	if err != nil {
		return err
	}
	for _, option := range options.Entries {
		if option.Value.Kind == document.Null {
			continue
		}
		key := strings.ReplaceAll(option.Key, "_", "-")
		if err := file.Configure(key, flagValues(option.Value)...); err != nil {
			return &osscp.InputError{Path: []string{"solver", key}, Cause: err.Error()}
		}
	}
	return nil
}

func flagValues(option *document.Node) (values []string) {
	if option.Kind == document.Scalar {
		return []string{option.Text}
	}
	for _, item := range option.Items {
		values = append(values, item.Text)
	}
	for _, entry := range option.Entries {
		values = append(values, entry.Key+"="+formula(entry.Value))
	}
	return values
}

// formula spells a number, or a list as a vector or a matrix.
func formula(value *document.Node) string {
	if value.Kind != document.List {
		return value.Text
	}
	items := make([]string, len(value.Items))
	for i, item := range value.Items {
		items[i] = formula(item)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// startFromGuess puts the result that a request gives as its guess in the place of the problem's guesses.
func (r *request) startFromGuess(in *input) error {
	if r.keys["guess"] == nil {
		return nil
	}
	result, err := r.result("guess")
	if err != nil {
		return err
	}
	in.Problem.Guesses = []osscp.Guess{{Name: "earlier result", Trajectory: result.Trajectory}}
	in.Options.Guesses = nil
	for i := range in.Problem.Vehicles {
		in.Problem.Vehicles[i].Guesses = nil
	}
	return nil
}

// result reads a result that a request gives: an object, or the path of a file.
func (r *request) result(key string) (*osscp.Result, error) {
	name, data := unnamed, []byte(r.keys[key])
	if !bytes.HasPrefix(data, []byte("{")) {
		name = need[string](r, key, "an object or a path")
		if r.err != nil {
			return nil, r.err
		}
		var err error
		if data, err = document.ReadFile(name, limits.ResultBytes); err != nil {
			return nil, err
		}
	}
	return problems.ReadResult(name, bytes.NewReader(data))
}

// appendJSON writes a file's tree as JSON, in its order. Text that JSON would read as
// a number or a boolean becomes one.
func appendJSON(out []byte, node *document.Node) []byte {
	quote := func(text string) []byte {
		quoted, _ := json.Marshal(text) // cannot fail for a string
		return quoted
	}
	switch node.Kind {
	case document.Scalar:
		if _, isNumber := document.Number(node.Text); isNumber && json.Valid([]byte(node.Text)) ||
			node.Text == "true" || node.Text == "false" {
			return append(out, node.Text...)
		}
		return append(out, quote(node.Text)...)
	case document.List:
		out = append(out, '[')
		for _, item := range node.Items {
			out = append(appendJSON(out, item), ',')
		}
		return append(bytes.TrimSuffix(out, []byte(",")), ']')
	case document.Mapping:
		out = append(out, '{')
		for _, entry := range node.Entries {
			out = append(appendJSON(append(append(out, quote(entry.Key)...), ':'), entry.Value), ',')
		}
		return append(bytes.TrimSuffix(out, []byte(",")), '}')
	}
	return append(out, "null"...)
}
