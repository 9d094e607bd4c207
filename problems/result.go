package problems

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

type resultJSON struct {
	Version      int          `json:"version"`
	Status       osscp.Status `json:"status"`
	Cause        string       `json:"cause,omitempty"`
	Feasible     bool         `json:"feasible"`
	Rule         osscp.Rule   `json:"rule,omitempty"`
	Replay       osscp.Replay `json:"replay,omitempty"`
	Cost         number       `json:"cost"`
	Stationarity *float64     `json:"stationarity,omitempty"`
	RelaxedCost  *number      `json:"relaxed_cost,omitempty"`
	trajectoryJSON
	sensitivitiesJSON
	Violations     few[violationJSON]  `json:"violations"`
	Margins        few[marginJSON]     `json:"margins"`
	Extrapolations few[violationJSON]  `json:"extrapolations,omitempty"`
	Concessions    few[concessionJSON] `json:"concessions,omitempty"`
	Tried          string              `json:"tried,omitempty"`
	Advice         few[string]         `json:"advice,omitempty"`
	Candidates     few[candidateJSON]  `json:"candidates"`
	Method         osscp.Method        `json:"method"`
	Backend        osscp.Backend       `json:"backend"`
	Iterations     int                 `json:"iterations"`
	QPSolves       int                 `json:"qp_solves"`
	Seconds        float64             `json:"seconds"`
	SetupSeconds   float64             `json:"setup_seconds"`
}

type violationJSON struct {
	Name   string `json:"name"`
	Time   number `json:"time"`
	Amount number `json:"amount"`
}

type concessionJSON struct {
	violationJSON
	Cost number `json:"cost"`
}

type marginJSON struct {
	Name    string  `json:"name"`
	Room    number  `json:"room"`
	Time    number  `json:"time"`
	Allowed number  `json:"allowed"`
	Price   *number `json:"price,omitempty"`
}

type candidateJSON struct {
	Name       string     `json:"name"`
	Cost       number     `json:"cost"`
	Feasible   bool       `json:"feasible"`
	Rule       osscp.Rule `json:"rule,omitempty"`
	Iterations int        `json:"iterations"`
	trajectoryJSON
}

// WriteResult writes r, without its History, as one JSON object on one line.
// Numbers keep their full precision, and one that is not finite becomes null.
func WriteResult(w io.Writer, r *osscp.Result) error {
	if r == nil {
		return errNoResult
	}
	return json.NewEncoder(w).Encode(encodeResult(r))
}

var errNoResult = errors.New("there is no result to write")

func encodeResult(r *osscp.Result) resultJSON {
	out := resultJSON{
		Version: version, Status: r.Status, Cause: r.Cause, Feasible: r.Feasible, Cost: number(r.Cost),
		Rule: r.Rule, Replay: r.Replay, Tried: r.Tried, Advice: r.Advice,
		trajectoryJSON: encodeTrajectory(r.Trajectory), sensitivitiesJSON: encodeSensitivities(r),
		Violations: []violationJSON{}, Margins: []marginJSON{}, Candidates: []candidateJSON{},
		Method: r.Method, Backend: r.Backend, Iterations: r.Iterations, QPSolves: r.QPSolves,
		Seconds: r.Elapsed.Seconds(), SetupSeconds: r.Setup.Seconds(),
	}
	if residual, known := r.Stationarity.Float(); known && residual <= math.MaxFloat64 {
		out.Stationarity = &residual
	}
	for _, v := range r.Violations {
		out.Violations = append(out.Violations, violationJSON{v.Name, number(v.Time), number(v.Amount)})
	}
	for _, v := range r.Extrapolations {
		out.Extrapolations = append(out.Extrapolations, violationJSON{v.Name, number(v.Time), number(v.Amount)})
	}
	if cost, known := r.RelaxedCost.Float(); known {
		out.RelaxedCost = new(number(cost))
	}
	for _, c := range r.Concessions {
		worst := violationJSON{c.Name, number(c.Time), number(c.Amount)}
		out.Concessions = append(out.Concessions, concessionJSON{worst, number(c.Cost)})
	}
	for _, m := range r.Margins {
		margin := marginJSON{Name: m.Name, Room: number(m.Room), Time: number(m.Time), Allowed: number(m.Allowed)}
		if price, known := m.Price.Float(); known {
			margin.Price = new(number(price))
		}
		out.Margins = append(out.Margins, margin)
	}
	for _, c := range r.Candidates {
		out.Candidates = append(out.Candidates,
			candidateJSON{c.Name, number(c.Cost), c.Feasible, c.Rule, c.Iterations, encodeTrajectory(c.Trajectory)})
	}
	return out
}

// ReadResult reads a result file, which messages call name. It needs the duration,
// the states and the controls, and ignores keys that it does not know. A null or
// missing number becomes NaN. A mistake in the file is a *[FileError].
func ReadResult(name string, r io.Reader) (*osscp.Result, error) {
	data, err := document.ReadAll(name, r, limits.ResultBytes)
	if err != nil {
		return nil, err
	}
	text, err := document.Decode(name, data)
	if err != nil {
		return nil, err
	}
	if strings.Count(text, ",") > limits.ResultValues {
		return nil, &FileError{File: name,
			Cause: fmt.Sprintf("the file has more than the limit of %d values", limits.ResultValues)}
	}
	missing := number(math.NaN())
	in := resultJSON{Cost: missing, trajectoryJSON: trajectoryJSON{Duration: missing}}
	var header struct{ Version int }
	data = []byte(text)
	err = json.Unmarshal(data, &in)
	switch {
	case json.Unmarshal(data, &header) == nil && header.Version > version:
		return nil, &FileError{File: name,
			Cause: fmt.Sprintf("this result has version %d, and this osscp reads only version %d",
				header.Version, version)}
	case err != nil:
		return nil, jsonError(name, text, err)
	case len(in.States) == 0 && len(in.Vehicles) == 0:
		return nil, &FileError{File: name, Cause: `not a result: it has no "states"`}
	}
	if err := in.checkPhases(); err != nil {
		return nil, &FileError{File: name, Cause: err.Error()}
	}
	return in.decode(), nil
}

func jsonError(name, text string, err error) error {
	located := &FileError{File: name, Cause: "not a result: " + err.Error(), Err: err}
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	if errors.As(err, &syntax) {
		located.Line = 1 + strings.Count(text[:min(int(syntax.Offset), len(text))], "\n")
		located.Cause = "not valid JSON: " + err.Error()
	} else if errors.As(err, &mismatch) {
		key := mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:]
		located.Cause = strings.TrimSuffix(fmt.Sprintf("not a result: unexpected %s in %q", mismatch.Value, key),
			` in ""`)
	}
	return located
}

func (in *resultJSON) decode() *osscp.Result {
	seconds := func(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }
	r := &osscp.Result{
		Status: in.Status, Cause: in.Cause, Tried: in.Tried, Advice: in.Advice,
		Verdict:    osscp.Verdict{Feasible: in.Feasible, Rule: in.Rule, Replay: in.Replay, Cost: float64(in.Cost)},
		Trajectory: in.trajectory(), Method: in.Method, Backend: in.Backend,
		Iterations: in.Iterations, QPSolves: in.QPSolves, Elapsed: seconds(in.Seconds), Setup: seconds(in.SetupSeconds),
	}
	if in.Stationarity != nil {
		r.Stationarity = osscp.Num(*in.Stationarity)
	}
	for _, v := range in.Violations {
		r.Violations = append(r.Violations,
			osscp.Violation{Name: v.Name, Time: float64(v.Time), Amount: float64(v.Amount)})
	}
	for _, v := range in.Extrapolations {
		r.Extrapolations = append(r.Extrapolations,
			osscp.Violation{Name: v.Name, Time: float64(v.Time), Amount: float64(v.Amount)})
	}
	if in.RelaxedCost != nil {
		r.RelaxedCost = osscp.Num(float64(*in.RelaxedCost))
	}
	for _, c := range in.Concessions {
		r.Concessions = append(r.Concessions, osscp.Concession{
			Name: c.Name, Time: float64(c.Time), Amount: float64(c.Amount), Cost: float64(c.Cost),
		})
	}
	for _, m := range in.Margins {
		margin := osscp.Margin{Name: m.Name, Room: float64(m.Room), Time: float64(m.Time), Allowed: float64(m.Allowed)}
		if m.Price != nil {
			margin.Price = osscp.Num(float64(*m.Price))
		}
		r.Margins = append(r.Margins, margin)
	}
	in.decodeInto(r)
	for _, c := range in.Candidates {
		r.Candidates = append(r.Candidates, osscp.Candidate{
			Name: c.Name, Cost: float64(c.Cost), Feasible: c.Feasible, Rule: c.Rule,
			Iterations: c.Iterations, Trajectory: c.trajectory(),
		})
	}
	return r
}
