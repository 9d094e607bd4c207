// Package problems reads problem files, writes and reads result files, and holds
// ready-made problems.
//
// A problem file is YAML or JSON; docs/file-format.md is its reference. [Load]
// gives the same [osscp.Problem] that Go code would build, and [File.Solve] traces
// any mistake in it back to its line.
package problems

import (
	"context"
	"errors"
	"io"
	"os"
	"strconv"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

// version is that of the problem file and of the result file.
const version = 1

// FileError is a mistake in a file. Its fields are File, Line (0 for the file as
// a whole) and Cause, and it wraps the [osscp.InputError] behind it, if any.
type FileError = document.Error

// File is a problem file that has been read.
type File struct {
	Problem *osscp.Problem
	// Options holds the file's solver block.
	Options osscp.Options
	// Output holds the part of the solver block that only a command acts on.
	Output Output
	// Warnings say where the file was read, but may not mean what its author thinks.
	Warnings []string

	name string
	root *document.Node
	// configured holds the first two keys of the paths that no longer have the
	// file's values.
	configured map[[2]string]bool
}

// Output says how a command is to present a result.
type Output struct {
	// JSON asks for the result on standard output, and Verbose for the iterations.
	JSON, Verbose bool
	// Files lists the files to write.
	Files []string
}

// Load reads the problem file at path, as [Parse] does.
func Load(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return Read(path, file)
}

// Read reads a problem file from r, as [Parse] does.
func Read(name string, r io.Reader) (*File, error) {
	data, err := document.ReadAll(name, r, limits.FileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse reads a problem file, which messages call name. It checks the file's
// keys and the form of its values, and returns a mistake as a *[FileError].
// [File.Validate] and [File.Solve] check the expressions and what they mean.
func Parse(name string, data []byte) (*File, error) {
	root, err := document.Parse(name, data)
	if err != nil {
		return nil, err
	}
	f := &File{Problem: &osscp.Problem{}, name: name, root: root}
	var r reader
	r.file(f, field{Node: root})
	if r.err != nil {
		return nil, r.err
	}
	f.Warnings = r.warnings
	return f, nil
}

// Validate returns the first mistake in the problem, with its line, or nil.
func (f *File) Validate() error { return f.Locate(f.Problem.Validate()) }

// Solve is [osscp.Solve] with the file's Options, and a line for any mistake.
func (f *File) Solve(ctx context.Context) (*osscp.Result, error) {
	result, err := osscp.Solve(ctx, f.Problem, f.Options)
	return result, f.Locate(err)
}

// Locate turns an *[osscp.InputError] about the file's contents into a
// *[FileError] with the line. It returns any other error as it is.
func (f *File) Locate(err error) error {
	var input *osscp.InputError
	var located *FileError
	if f.root == nil || !errors.As(err, &input) || errors.As(err, &located) || !f.holds(input.Path) {
		return err
	}
	line, node := follow(f.root, input.Path)
	cause := err.Error()
	if node.DecimalCommas {
		cause += "; if a number here has a comma, " + document.CommaAdvice
	}
	return &FileError{File: f.name, Line: line, Cause: cause, Err: err}
}

// holds reports whether the value at path, or the lack of one, is the file's doing.
func (f *File) holds(path []string) bool {
	if len(path) >= 2 && f.configured[[2]string{path[0], arrayName(path[1])}] {
		return false
	}
	return len(path) == 0 || path[0] != "solver" || f.root.Get("solver") != nil
}

// follow returns the deepest node on path, and the line that introduces it.
func follow(node *document.Node, path []string) (int, *document.Node) {
	line := 0
	for _, key := range path {
		if entry, ok := node.Find(key); ok {
			line, node = entry.Line, entry.Value
		} else if entry, ok := node.Find(arrayName(key)); ok {
			line, node = entry.Line, entry.Value
		} else if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(node.Items) {
			line, node = node.Items[i].Line, node.Items[i]
		} else {
			break
		}
	}
	return line, node
}
