package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
	"github.com/osscp/osscp-go/problems/dynobench"
	"github.com/osscp/osscp-go/report"
)

// output is a file to write once the solve has ended.
type output struct {
	// path is as given, and target is where its symbolic links lead.
	path, target string
	// format is the extension, in lower case and without its dot.
	format string
}

func newOutput(path string) output {
	o := output{path: path, target: path, format: strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		o.target = target
	}
	return o
}

// prepareOutputs makes sure that each output can be written, so that no solve is
// wasted, and asks the solver for what they need.
func prepareOutputs(in *input) ([]output, error) {
	var outputs []output
	for _, path := range in.Output.Files {
		o := newOutput(path)
		err := o.checkFormat(in)
		if err == nil {
			err = o.checkTarget(in)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		}
		in.Options.Record = in.Options.Record || o.format == "html"
		outputs = append(outputs, o)
	}
	return outputs, nil
}

func (o output) checkFormat(in *input) error {
	switch o.format {
	case "json", "csv", "html", "svg", "png":
		return nil
	case "yaml", "yml":
		if !in.dynobench {
			return errors.New("a .yaml output is a Dynobench trajectory, and this is not a Dynobench problem; use .json")
		}
		return nil
	}
	return errors.New("its extension must be .json, .csv, .html, .svg, .png or, for a Dynobench problem, .yaml")
}

func (o output) checkTarget(in *input) error {
	existing, err := os.Stat(o.target)
	if err == nil {
		err = checkReplaceable(o.target, existing, in.path)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return reason(err)
	}
	probe, err := o.createTemporary()
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the directory %s does not exist", filepath.Dir(o.target))
	} else if err != nil {
		return reason(err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func checkReplaceable(path string, existing fs.FileInfo, problemPath string) error {
	if problem, err := os.Stat(problemPath); err == nil && os.SameFile(existing, problem) {
		return errors.New("it is the problem file")
	}
	if existing.IsDir() {
		return errors.New("it is a directory")
	}
	if !existing.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// createTemporary makes a file beside the target, where renaming it is atomic.
func (o output) createTemporary() (*os.File, error) {
	name := filepath.Join(filepath.Dir(o.target), fmt.Sprintf(".osscp-%x.tmp", rand.Uint64()))
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (o output) write(p *osscp.Problem, r *osscp.Result) error {
	if err := o.replace(func(w io.Writer) error { return o.encode(w, p, r) }); err != nil {
		return fmt.Errorf("cannot write %s: %w", o.path, reason(err))
	}
	return nil
}

func (o output) encode(w io.Writer, p *osscp.Problem, r *osscp.Result) error {
	switch o.format {
	case "json":
		return problems.WriteResult(w, r)
	case "yaml", "yml":
		return dynobench.Write(w, p, r)
	}
	return report.Write(w, o.format, p, r)
}

// replace gives the target the whole of what encode writes, or leaves it as it was.
func (o output) replace(encode func(io.Writer) error) error {
	file, err := o.createTemporary()
	if err != nil {
		return err
	}
	err = fill(file, encode)
	if existing, missing := os.Stat(o.target); err == nil && missing == nil {
		err = file.Chmod(existing.Mode().Perm())
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), o.target)
	}
	if err != nil {
		_ = os.Remove(file.Name())
	}
	return err
}

func fill(file *os.File, encode func(io.Writer) error) error {
	buffer := bufio.NewWriter(file)
	if err := encode(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return file.Sync()
}
