package main

import (
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

//go:embed models
var modelFiles embed.FS

// modelExamples lists the built-in examples that the peers can state, one for each model.
// The 6-DoF landing is left out, since its Hessian takes the C compiler minutes for each peer.
var modelExamples = []string{"terrain", "cart-pole", "brachistochrone", "goddard", "quadrotor", "mars-landing",
	"rendezvous"}

// models returns the problems of the race, resolved and with at most one guess. No two share their dynamics.
func (c config) models() ([]*osscp.Problem, error) {
	var all []*osscp.Problem
	for _, name := range modelExamples {
		p, err := example(name)
		if err != nil {
			return nil, err
		}
		p.Name, p.Guesses = name, p.Guesses[:min(len(p.Guesses), 1)]
		all = append(all, p)
	}
	others, err := readProblems(modelFiles, "models")
	return c.chosen(append(all, others...)), err
}

// chosen applies --only and --limit.
func (c config) chosen(all []*osscp.Problem) []*osscp.Problem {
	return limited(c, slices.DeleteFunc(all, func(p *osscp.Problem) bool {
		return len(c.only) > 0 && !slices.Contains(c.only, p.Name)
	}))
}

// readProblems returns those of a folder, resolved, and named as their files are.
func readProblems(files fs.FS, folder string) (all []*osscp.Problem, _ error) {
	names, err := fs.Glob(files, path.Join(folder, "*.yaml"))
	for _, name := range names {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		file, err := problems.Parse(name, text)
		if err != nil {
			return nil, err
		}
		p, err := file.Problem.Resolve()
		if err != nil {
			return nil, err
		}
		p.Name = strings.TrimSuffix(path.Base(name), ".yaml")
		all = append(all, p)
	}
	return all, err
}
