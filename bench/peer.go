package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/osscp/osscp-go/osscp"
)

// setupLimit is the time that a peer may take to build a solver.
const setupLimit = 20 * time.Minute

var oneThread = []string{
	"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "JAX_PLATFORMS=cpu",
	"XLA_FLAGS=--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
}

// peer is another solver, in a Python process that starts when first needed. The
// process keeps the solver of the latest problem.
type peer struct {
	python, solver string

	process *exec.Cmd
	input   io.Writer
	replies *json.Decoder
}

// request asks a peer to build its solver if need be, and unless BuildOnly, to solve.
type request struct {
	Solver    string    `json:"solver"`
	Substeps  int       `json:"substeps"`
	Problem   statement `json:"problem"`
	Guess     *samples  `json:"guess"`
	BuildOnly bool      `json:"build_only"`
	// Starts asks for one real-time iteration from each initial state, with the settings numbered Choice.
	Starts []map[string]float64 `json:"starts"`
	Choice int                  `json:"choice"`
}

type reply struct {
	samples
	Status         string
	Iterations     int
	Setup, Seconds float64
	// Plans answers Starts.
	Plans []reply
}

// attempt is one local solve, by any solver.
type attempt struct {
	osscp.Verdict
	status         string
	iterations     int
	setup, seconds float64
}

var errTimeout = errors.New("out of time")

func (a attempt) converged() bool { return a.status == string(osscp.Converged) }

// peer returns a solver in its own environment, since their requirements conflict.
func (c config) peer(solver string) *peer {
	environment, _, _ := strings.Cut(solver, "-")
	if solver == "ipopt" || solver == "fatrop" || solver == "rollout" {
		environment = "casadi"
	}
	return &peer{python: filepath.Join(c.peers, environment, "bin", "python"), solver: solver}
}

// solve runs the peer from a guess, and judges its answer as our own are judged. A
// solve that outlasts the limit is a failed attempt, not an error.
func (p *peer) solve(ctx context.Context, problem *osscp.Problem, guess osscp.Trajectory, substeps int,
	limit time.Duration) (attempt, error) {
	stated, err := state(problem)
	if err != nil {
		return attempt{}, err
	}
	r := request{Solver: p.solver, Substeps: substeps, Problem: stated, Guess: sampled(guess), BuildOnly: true}
	built, err := p.ask(ctx, r, setupLimit)
	if err != nil {
		return attempt{}, err
	}
	r.BuildOnly = false
	answer, err := p.ask(ctx, r, limit)
	a := attempt{Verdict: osscp.Verdict{Cost: math.NaN()},
		status: answer.Status, iterations: answer.Iterations, setup: built.Setup, seconds: answer.Seconds}
	switch {
	case errors.Is(err, errTimeout):
		a.status, a.seconds = errTimeout.Error(), limit.Seconds()
		return a, nil
	case err == nil && answer.Values != nil:
		a.Verdict, err = problem.Check(ctx, answer.trajectory(problem))
	}
	return a, err
}

func (p *peer) ask(ctx context.Context, r request, limit time.Duration) (reply, error) {
	if p.process == nil {
		if err := p.start(); err != nil {
			return reply{}, fmt.Errorf("starting %s (make bench-peers installs it): %w", p.solver, err)
		}
	}
	ctx, cancel := context.WithTimeoutCause(ctx, limit, errTimeout)
	defer cancel()
	process := p.process.Process
	spare := context.AfterFunc(ctx, func() { _ = process.Kill() })
	var answer reply
	err := json.NewEncoder(p.input).Encode(r)
	if err == nil {
		err = p.replies.Decode(&answer)
	}
	if !spare() {
		err = context.Cause(ctx)
	}
	if err != nil {
		p.close()
		return reply{}, fmt.Errorf("%s: %w", p.solver, err)
	}
	return answer, nil
}

func (p *peer) start() error {
	process := exec.Command(p.python, "bench/python/serve.py")
	process.Env, process.Stderr = append(os.Environ(), oneThread...), os.Stderr
	input, err := process.StdinPipe()
	if err != nil {
		return err
	}
	output, err := process.StdoutPipe()
	if err != nil {
		return err
	}
	if err := process.Start(); err != nil {
		return err
	}
	p.process, p.input, p.replies = process, input, json.NewDecoder(output)
	return nil
}

// close ends the process, which has nothing to save.
func (p *peer) close() {
	if p.process != nil {
		_ = p.process.Process.Kill()
		_ = p.process.Wait()
		p.process = nil
	}
}
