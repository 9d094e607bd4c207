package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// creeping holds options under which the example terrain is solved until it is stopped.
const creeping = `{"method": "scp", "max_iterations": 1e8, "deadline": "1m",
	"weight": {"proximal": 1e6, "primal-tolerance": 1e-300, "cost-tolerance": 1e-300}}`

// client talks to a server of its own.
type client struct {
	t       *testing.T
	input   io.WriteCloser
	output  io.Closer
	answers *bufio.Reader
	code    chan int
}

func connect(t *testing.T, flags ...string) *client {
	stdin, input := io.Pipe()
	output, stdout := io.Pipe()
	c := &client{t, input, output, bufio.NewReader(output), make(chan int, 1)}
	go func() { c.code <- console{stdin, stdout, io.Discard}.run(append([]string{"serve"}, flags...)) }()
	t.Cleanup(func() { _, _ = input.Close(), output.Close() })
	greeting, err := c.answers.ReadString('\n')
	require.NoError(t, err)
	require.Contains(t, greeting, `{"protocol":1,`)
	return c
}

func (c *client) send(format string, args ...any) {
	_, err := io.WriteString(c.input, strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", " ")+"\n")
	require.NoError(c.t, err)
}

func (c *client) receive() (a answer) {
	line, err := c.answers.ReadBytes('\n')
	require.NoError(c.t, err)
	require.NoError(c.t, json.Unmarshal(line, &a), "%s", line)
	return a
}

// ask sends the keys of a request that must succeed.
func (c *client) ask(format string, args ...any) answer {
	c.t.Helper()
	c.send(`{"id": "ask", `+format+"}", args...)
	a := c.receive()
	require.Nil(c.t, a.Error)
	require.JSONEq(c.t, `"ask"`, string(a.ID))
	return a
}

func TestServeSolvesChecksAndSamples(t *testing.T) {
	inScratch(t)
	c := connect(t)
	problem := c.ask(`"call": "read", "path": "move.yaml"`).Problem
	assert.Contains(t, string(problem), `"states":{"x":{"initial":0,"final":"d"},"v":`)
	const options = `"options": {"set": {"d": 2}, "method": "scp", "seed": null}`
	solved := c.ask(`"call": "solve", "problem": %s, %s`, problem, options).Result
	assert.InDelta(t, 6, resultIn(t, string(solved)).Cost, 1e-3)

	checked := c.ask(`"call": "check", "problem": %q, "result": %s`, move, solved).Result
	assert.Equal(t, "final x", resultIn(t, string(checked)).Violations[0].Name, "d is 1 again")

	c.ask(`"call": "save", "path": "move.yaml", "result": %s, "output": "r.json"`, solved)
	sample := c.ask(`"call": "sample", "path": "move.yaml", "result": "r.json", "times": [0.5, 1], %s`, options).Sample
	assert.InDeltaSlice(t, []float64{0.3125, 1}, resultIn(t, string(sample)).Values("x"), 1e-3, "x = 2(3s² − 2s³)")
	assert.NotContains(t, string(sample), "feasible")
}

func TestServePacksTheSameNumbers(t *testing.T) {
	c := connect(t)
	const solve = `"call": "solve", "problem": %q, "options": {"method": "scp"}, "packed": %t`
	plain := resultIn(t, string(c.ask(solve, move, false).Result))
	packed := c.ask(solve, move, true)
	outline := resultIn(t, string(packed.Result))
	unpack := func(span []float64) (values []float64) {
		for i := int(span[0]); i < int(span[1]); i++ {
			values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(packed.Values[8*i:])))
		}
		return values
	}
	assert.Equal(t, plain.Time, unpack(outline.Time))
	assert.Equal(t, plain.Values("a"), unpack(outline.Values("a")))
	assert.Equal(t, plain.Values("v"), unpack(outline.Candidates[0].Trajectory.Values("v")))
}

func TestServeRunsAPlanner(t *testing.T) {
	c := connect(t)
	planner := c.ask(`"call": "open_planner", "problem": %q, "options": {"method": "scp"}`, move).Planner
	c.send(`{"call": "set_parameter", "planner": %d, "values": {"d": 3}}`, planner) // no id, so no answer
	c.ask(`"call": "set_initial", "planner": %d, "values": {"x": 1, "v": 0}`, planner)
	plan := c.ask(`"call": "replan", "planner": %d`, planner).Result
	assert.InDelta(t, 6, resultIn(t, string(plan)).Cost, 1e-3)

	const changes = `[{"call": "set_parameter", "values": {"d": 3}}, {"call": "set_initial", "values": {"x": 1, "v": 0}}]`
	for given, feasible := range map[string]bool{changes: true, "[]": false} {
		checked := c.ask(`"call": "check", "problem": %q, "result": %s, "changes": %s`, move, plan, given).Result
		assert.Equal(t, feasible, resultIn(t, string(checked)).Feasible)
	}

	c.ask(`"call": "close_planner", "planner": %d`, planner)
	c.send(`{"call": "replan", "planner": %d}`, planner)
	assert.Equal(t, "planner: no planner 1 is open", c.receive().Error.Message)
}

func TestServeFailsTheReplanAfterAMissedChange(t *testing.T) {
	c := connect(t)
	for range 2 {
		c.ask(`"call": "open_planner", "problem": %q, "options": {"method": "scp"}`, move)
	}
	for _, lost := range []struct {
		line  string
		fails []int
	}{
		{`{"call": "set_initial", "planner": 1, "values": {"X": 1}}`, []int{1}},
		{`{"call": "set_intial", "planner": 2, "values": {"x": 1}}`, []int{2}},
		{`{"call": "shift", "planner": 2, "elapse": 1}`, []int{2}},
		{`{"call": "set_initial", "values": {"x": 1}}`, []int{1, 2}},
		{`{"id": 7, "call": "set_initial", "planner": 1, "values": {"x": NaN}}`, []int{1, 2}},
		{`{"id": 7, "call": "set_initial", "planner": 1, "values": {"X": 1}}`, nil},
		{`{"call": "solve"}`, nil},
	} {
		c.send("%s", lost.line)
		cause := c.receive().Error.Message
		for _, planner := range []int{1, 2} {
			if slices.Contains(lost.fails, planner) {
				c.send(`{"id": 8, "call": "replan", "planner": %d}`, planner)
				refused := c.receive()
				require.NotNil(t, refused.Error, lost.line)
				assert.Contains(t, refused.Error.Message, cause)
				assert.Nil(t, refused.Result)
			}
			assert.True(t, resultIn(t, string(c.ask(`"call": "replan", "planner": %d`, planner).Result)).Feasible)
		}
	}
}

func TestServeGoesOnAfterBadRequests(t *testing.T) {
	inScratch(t)
	write(t, "bad.yaml", strings.Replace(move, "v: a", "v: aa", 1))
	c := connect(t)
	c.ask(`"call": "open_planner", "path": "move.yaml"`)
	const whole = `"states": {"x": {%s}}, "controls": {"u": {}}, "dynamics": {"x": %q}, "time": {"steps": 2, "duration": 1}`
	inline := func(limits, rate string) string {
		return `{"call": "solve", "problem": {` + fmt.Sprintf(whole, limits, rate) + "}}"
	}
	for line, want := range map[string]failure{
		`{"call": "solve"`:                {Kind: "request", Cause: "not valid JSON"},
		"\xff\x00":                        {Kind: "request", Cause: "not valid JSON"},
		`[1]`:                             {Kind: "request", Cause: "must be a JSON object"},
		`null`:                            {Kind: "request", Key: "call", Cause: "missing"},
		`{"call": 1}`:                     {Kind: "request", Key: "call", Cause: "expected a string"},
		`{"call": "slove"}`:               {Kind: "request", Key: "call", Cause: `did you mean "solve"?`},
		`{"call": "solve", "pth": "a"}`:   {Kind: "request", Cause: `did you mean "path"?`},
		`{"call": "solve"}`:               {Kind: "request", Key: "problem", Cause: "missing"},
		`{"call": "solve", "problem": 3}`: {Kind: "request", Key: "problem", Cause: "expected an object"},
		`{"call": "solve", "path": "."}`:  {Kind: "input", Cause: "not a regular file", File: "."},

		`{"call": "solve", "path": "bad.yaml"}`: {Kind: "input", Key: "dynamics.v", Cause: `"aa"`,
			File: "bad.yaml", Line: 7},
		inline(`"intial": 0`, "u"): {Kind: "input", Key: "states.x",
			Cause: `did you mean "initial"?`},
		inline("", "w"): {Kind: "input", Key: "dynamics.x", Cause: `"w"`},
		inline(`"\ud83d\ude80\\ud83d": 0`, "u"): {Kind: "input", Key: "states.x",
			Cause: `"🚀\\ud83d"`},
		`{"call": "set_final", "planner": 1, "values": {"x": null}}`: {Kind: "request", Key: "values.x",
			Cause: "missing"},
		`{"call": "set_map", "planner": 1, "cells": "AAA=", "columns": 3, "rows": 1, "resolution": 1}`: {Kind: "input",
			Key: "world.map", Cause: "has 2 cells"},
		`{"call": "shift", "planner": 1}`: {Kind: "request", Key: "elapsed",
			Cause: "missing"},
		`{"call": "read", "example": "godard"}`: {Kind: "input",
			Cause: `did you mean "goddard"?`},
		`{"call": "set_final", "values": {}}`: {Kind: "request", Key: "planner",
			Cause: "missing"},
		`{"call": "sample", "path": "move.yaml"}`: {Kind: "request", Key: "times",
			Cause: "missing"},
		`{"call": "set_obstacles", "planner": 1, "obstacles": [{"centre": 1}]}`: {Kind: "input",
			Key: "world.obstacles.0", Cause: `"center"`},
		`{"call": "solve", "path": "move.yaml", "options": {"effort": -1}}`: {Kind: "input",
			Key: "solver.effort", Cause: "positive"},
		`{"call": "solve", "path": "move.yaml", "options": {"output": "a/r.csv"}}`: {Kind: "input",
			Cause: "does not exist"},
		`{"call": "check", "path": "move.yaml", "changes": [{"call": "cancel"}]}`: {Kind: "request", Key: "changes",
			Cause: "not a planner's setter"},
		`{"call": "check", "path": "move.yaml", "result": {"states": {"x": [1]}}}`: {Kind: "input",
			Key: "result.duration", Cause: "must be positive"},
	} {
		c.send("%s", line)
		got := c.receive().Error
		require.NotNil(t, got, line)
		assert.Contains(t, got.Cause, want.Cause, line)
		assert.Contains(t, got.Message, got.Cause, line)
		assert.NotContains(t, got.Message, unnamed, line)
		want.Cause, want.Message = got.Cause, got.Message
		assert.Equal(t, want, *got, line)
	}
	c.ask(`"call": "check", "path": "move.yaml"`)
}

func TestServeSkipsALineThatIsTooLong(t *testing.T) {
	lines := bufio.NewReaderSize(strings.NewReader(strings.Repeat("x", 100)+"\nshort"), 16)
	_, err := readLine(lines, 50)
	assert.ErrorIs(t, err, errLongLine)
	line, _ := readLine(lines, 50)
	assert.Equal(t, "short", string(line))
}

func TestServeCancels(t *testing.T) {
	c := connect(t)
	c.send(`{"id": 1, "call": "solve", "problem": %q, "options": %s, "progress": true}`,
		execute("", "examples", "terrain").stdout, creeping)
	a := c.receive()
	require.NotNil(t, a.Progress, a.Error)
	c.send(`{"id": 2, "call": "cancel"}`)
	for a.Progress != nil {
		assert.Equal(t, "1", string(a.ID))
		a = c.receive()
	}
	assert.Equal(t, osscp.Canceled, resultIn(t, string(a.Result)).Status)
	assert.Equal(t, "2", string(c.receive().ID))
	later := c.ask(`"call": "solve", "problem": %q, "options": {"method": "scp"}`, move)
	assert.Equal(t, osscp.Converged, resultIn(t, string(later.Result)).Status)
}

func TestServeAnswersBeforeItEnds(t *testing.T) {
	inScratch(t)
	got := execute(fmt.Sprintf("\r\n"+`{"id": 1, "call": "solve", "problem": %q}`,
		move+"solver: {output: r.json, method: scp}"), "serve")
	require.Equal(t, outcome{exitOK, got.stdout, ""}, got)
	assert.Contains(t, got.stdout, `{"id":1,"result":{"version":1,"status":"converged"`)
	assertFiles(t, "move.yaml")
}

func TestServeWithAHeartbeatEndsWhenNobodyReads(t *testing.T) {
	c := connect(t, "--heartbeat")
	endless := strings.Replace(creeping, "1m", "1h", 1)
	c.send(`{"id": 1, "call": "solve", "problem": %q, "options": %s}`,
		execute("", "examples", "terrain").stdout, endless)
	beat, err := c.answers.ReadString('\n')
	require.NoError(t, err)
	require.Equal(t, "\n", beat)
	require.NoError(t, c.output.Close())
	assert.Equal(t, exitBadInput, <-c.code)
}

// The manual shows each answer cut down to a few keys.
func TestTheManualsConversation(t *testing.T) {
	var requests string
	var shown []string
	for line := range strings.Lines(read(t, "../../docs/serve.md")) {
		if request, ok := strings.CutPrefix(line, "> {"); ok {
			requests += "{" + request
		} else if answer, ok := strings.CutPrefix(line, "< {"); ok {
			shown = append(shown, "{"+answer)
		}
	}
	answers := slices.Collect(strings.Lines(execute(requests, "serve").stdout))
	require.Len(t, answers, len(shown))
	for i := range shown {
		var want, got map[string]any
		require.NoError(t, json.Unmarshal([]byte(shown[i]), &want))
		require.NoError(t, json.Unmarshal([]byte(answers[i]), &got))
		for key, value := range want {
			if keys, ok := value.(map[string]any); ok {
				assert.Subset(t, got[key], keys)
			} else {
				assert.Equal(t, value, got[key])
			}
		}
	}
}
