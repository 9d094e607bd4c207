package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
	"github.com/osscp/osscp-go/problems/dynobench"
)

// input is a problem file, with the flags applied to it.
type input struct {
	*problems.File
	// path is as given, and name is what messages call it.
	path, name string
	dynobench  bool
}

// load reads the problem that the first argument names. The flags that own lists are no keys of its solver block.
func (c console) load(flags *pflag.FlagSet, own ...string) (*input, error) {
	in := &input{path: flags.Arg(0), name: nameOf(flags.Arg(0))}
	source, err := c.open(in.path)
	if errors.Is(err, fs.ErrNotExist) && slices.Contains(problems.Examples(), in.path) {
		return nil, fmt.Errorf(`%w; for the built-in problem, run "osscp examples %s | osscp %s -"`, err, in.path,
			flags.Name())
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = source.Close() }()
	data, err := document.ReadAll(in.name, source, limits.FileBytes)
	if err != nil {
		return nil, err
	}
	if err := in.parse(data, flags.Lookup("models").Value.String()); err != nil {
		return nil, err
	}
	for _, warning := range in.Warnings {
		c.warnf("osscp: warning: %s\n", printable(warning))
	}
	return in, configure(in.File, flags, own)
}

func (in *input) parse(data []byte, models string) (err error) {
	in.File, err = problems.Parse(in.name, data)
	if err == nil && models != "" {
		return fmt.Errorf("--models is for Dynobench problems, and %s is not one", in.name)
	}
	if err == nil || !dynobench.Is(data) {
		return err
	}
	p, err := dynobench.Read(in.name, data, models)
	in.File, in.dynobench = &problems.File{Problem: p}, true
	return err
}

func (c console) open(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(c.stdin), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, reason(err))
	}
	return file, nil
}

func nameOf(path string) string {
	if path == "-" {
		return "<stdin>"
	}
	return path
}

// reason strips a file system error of its operation and path.
func reason(err error) error {
	var pathError *fs.PathError
	var linkError *os.LinkError
	if errors.As(err, &pathError) {
		return pathError.Err
	} else if errors.As(err, &linkError) {
		return linkError.Err
	}
	return err
}

// blame names the line of the file, or else the flag, that an error comes from.
func (in *input) blame(err error) error {
	var located *problems.FileError
	var mistake *osscp.InputError
	if err = in.Locate(err); err == nil || errors.As(err, &located) {
		return err
	}
	if errors.As(err, &mistake) && len(mistake.Path) >= 2 {
		switch {
		case mistake.Path[0] == "solver":
			return fmt.Errorf("--%s: %s", strings.Join(mistake.Path[1:], " "), mistake.Cause)
		case mistake.Path[0] == "parameters" && !in.dynobench:
			return fmt.Errorf("--set %s: %s", mistake.Path[1], mistake.Cause)
		}
	}
	return fmt.Errorf("%s: %w", in.name, err)
}
