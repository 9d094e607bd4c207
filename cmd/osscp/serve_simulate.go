package main

import (
	"bytes"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

func (*server) simulate(r *request) (answer, error) {
	options := osscp.SimulateOptions{
		Samples:  get(r, "samples", "a whole number", 0),
		Seed:     get(r, "seed", "a whole number that is not negative", uint64(0)),
		Workers:  get(r, "workers", "a whole number", 0),
		OpenLoop: get(r, "open_loop", "true or false", false),
	}
	paths := get(r, "output", "a list of paths", []string(nil))
	in, result, err := r.problemAndResult()
	if err != nil {
		return answer{}, err
	}
	outputs, err := dispersionOutputs(in, paths, "")
	if err != nil {
		return answer{}, err
	}
	d, err := osscp.Simulate(r.ctx, in.Problem, result, options)
	if err != nil {
		return answer{}, locate(in, err)
	}
	if err := writeDispersion(outputs, in, result, d); err != nil {
		return answer{}, err
	}
	var text bytes.Buffer
	err = problems.WriteDispersion(&text, d)
	return answer{Dispersion: text.Bytes()}, err
}
