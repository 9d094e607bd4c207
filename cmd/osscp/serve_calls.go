package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// call is what a request may ask for, and the keys that it takes.
type call struct {
	keys []string
	run  func(*server, *request) (answer, error)
}

// calls holds every call but a planner's setters. It is filled by init, since reading
// the changes of a request leads back to it.
var calls map[string]call

func init() {
	onProblem := func(keys ...string) []string {
		return append(keys, "problem", "path", "models", "options", "changes")
	}
	calls = map[string]call{
		"read":          {[]string{"problem", "path", "example"}, (*server).read},
		"solve":         {onProblem("guess", "progress", "packed"), (*server).solve},
		"check":         {onProblem("result", "packed"), (*server).check},
		"sample":        {onProblem("result", "times"), (*server).sample},
		"simulate":      {onProblem("result", "samples", "seed", "workers", "open_loop", "output"), (*server).simulate},
		"save":          {onProblem("result", "output"), (*server).save},
		"open_planner":  {onProblem("guess", "progress"), (*server).openPlanner},
		"replan":        {[]string{"planner", "packed"}, (*server).replan},
		"close_planner": {[]string{"planner"}, (*server).closePlanner},
		// readRequests has done it
		"cancel": {nil, func(*server, *request) (answer, error) { return answer{}, nil }},
	}
}

func (*server) read(r *request) (answer, error) {
	name, data, err := r.exampleOrSource()
	if err != nil {
		return answer{}, err
	}
	root, err := document.Parse(name, data)
	if err != nil {
		return answer{}, err
	}
	if root.Kind != document.Mapping {
		return answer{}, root.Errorf("expected a mapping with the keys of a problem, found %s", root.Describe())
	}
	text, err := document.Decode(name, data)
	return answer{Text: text, Problem: appendJSON(nil, root)}, err
}

func (r *request) exampleOrSource() (name string, data []byte, err error) {
	name = get(r, "example", "a name", "")
	if name != "" {
		data, err = problems.ExampleText(name)
		return name, data, err
	}
	in, data, err := r.source()
	if err != nil {
		return "", nil, err
	}
	return in.name, data, nil
}

func (s *server) solve(r *request) (answer, error) {
	packed := get(r, "packed", "true or false", false)
	in, err := s.watched(r)
	if err != nil {
		return answer{}, err
	}
	outputs, err := prepareOutputs(in)
	if err != nil {
		return answer{}, err
	}
	result, err := in.Solve(r.ctx)
	if err != nil {
		return answer{}, err
	}
	if err := writeOutputs(outputs, in, result); err != nil {
		return answer{}, err
	}
	return resultAnswer(result, packed)
}

func resultAnswer(result *osscp.Result, packed bool) (a answer, err error) {
	if packed {
		a.Result, a.Values, err = problems.PackResult(result)
		return a, err
	}
	var text bytes.Buffer
	err = problems.WriteResult(&text, result)
	return answer{Result: text.Bytes()}, err
}

func writeOutputs(outputs []output, in *input, result *osscp.Result) error {
	var failures []error
	for _, o := range outputs {
		failures = append(failures, o.write(in.Problem, result))
	}
	return errors.Join(failures...)
}

// progress is an osscp.Iterate. A number that is not finite is null.
type progress struct {
	Agent     string   `json:"agent"`
	Iteration int      `json:"iteration"`
	Cost      *float64 `json:"cost"`
	Violation *float64 `json:"violation"`
	Improved  bool     `json:"improved"`
	Seconds   float64  `json:"seconds"`
}

// watched reads a request's problem, and has its iterations reported as was asked.
func (s *server) watched(r *request) (*input, error) {
	reported := get(r, "progress", "true or false", false)
	in, err := r.problem()
	if err == nil {
		err = r.startFromGuess(in)
	}
	if err != nil || !reported && !in.Output.Verbose {
		return in, err
	}
	finite := func(v float64) *float64 {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
		return &v
	}
	table := &iterationTable{console: s.console}
	in.Options.Progress = func(it osscp.Iterate) {
		if in.Output.Verbose {
			table.add(it)
		}
		if reported {
			s.out.send(answer{ID: s.running,
				Progress: &progress{it.Agent, it.Iteration, finite(it.Cost), finite(it.Violation), it.Improved,
					it.Elapsed.Seconds()}})
		}
	}
	return in, nil
}

// problemAndResult reads both, to sample or to draw.
func (r *request) problemAndResult() (*input, *osscp.Result, error) {
	in, err := r.problem()
	if err != nil {
		return nil, nil, err
	}
	r.warnings = nil // the solve has given them
	result, err := r.result("result")
	if err == nil && r.keys["changes"] != nil {
		dropPassedPhases(in.Problem, result.Trajectory)
	}
	return in, result, err
}

// locate gives a mistake of the problem its line, and leaves one of the result alone.
func locate(in *input, err error) error {
	var mistake *osscp.InputError
	if errors.As(err, &mistake) && len(mistake.Path) > 0 &&
		slices.Contains([]string{"result", "times"}, mistake.Path[0]) {
		return err
	}
	return in.Locate(err)
}

func (*server) check(r *request) (answer, error) {
	packed := get(r, "packed", "true or false", false)
	in, err := r.problem()
	if err != nil {
		return answer{}, err
	}
	if r.keys["result"] == nil {
		return answer{}, in.Validate()
	}
	result, err := r.result("result")
	if err != nil {
		return answer{}, err
	}
	if result.Verdict, err = in.Problem.CheckBy(r.ctx, result.Trajectory, in.checkRule()); err != nil {
		return answer{}, locate(in, err)
	}
	result.Candidates, result.Cause = nil, "" // these have not been checked
	return resultAnswer(result, packed)
}

// trajectoryKeys are the keys of a result file that hold its trajectory.
var trajectoryKeys = []string{"duration", "time", "states", "controls", "unknowns", "vehicles", "scenarios"}

func (*server) sample(r *request) (answer, error) {
	times := need[[]float64](r, "times", "a list of numbers")
	in, result, err := r.problemAndResult()
	if err != nil {
		return answer{}, err
	}
	sampled, err := in.Problem.Sample(result.Trajectory, times)
	if err != nil {
		return answer{}, locate(in, err)
	}
	whole, err := resultAnswer(&osscp.Result{Trajectory: sampled}, false)
	if err != nil {
		return answer{}, err
	}
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(whole.Result, &keys); err != nil {
		return answer{}, err
	}
	maps.DeleteFunc(keys, func(key string, _ json.RawMessage) bool { return !slices.Contains(trajectoryKeys, key) })
	text, err := json.Marshal(keys)
	return answer{Sample: text}, err
}

func (*server) save(r *request) (answer, error) {
	path := need[string](r, "output", "a path")
	in, result, err := r.problemAndResult()
	if err != nil {
		return answer{}, err
	}
	in.Output.Files = []string{path}
	outputs, err := prepareOutputs(in)
	if err != nil {
		return answer{}, err
	}
	return answer{}, writeOutputs(outputs, in, result)
}
