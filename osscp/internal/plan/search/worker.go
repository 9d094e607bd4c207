package search

import (
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
)

// worker is one goroutine's memory. Its agent is nil until its first job.
type worker struct {
	agent  *agent.Agent
	solver sqp.Solver
	fitter guess.Fitter
	// continued says that its last solve continued a plan, so that the next such solve may keep the QP solver.
	continued bool
}

func (s *Search) newAgent(p *ocp.Instance, prescaled bool) (*agent.Agent, error) {
	solver, err := s.config.NewSolver(prescaled)
	if err != nil {
		return nil, err
	}
	return agent.New(s.model, p, solver), nil
}

func (w *worker) open(s *Search, p *ocp.Instance) (err error) {
	w.agent, err = s.newAgent(p, true)
	w.solver.Agent = w.agent
	return err
}

func (w *worker) close() {
	if w.agent != nil {
		w.agent.Close()
		*w = worker{}
	}
}

// bind returns the worker's NLP, bound to an instance and a scale. A nil scale is all ones.
func (w *worker) bind(p *ocp.Instance, scale []float64) *nlp.NLP {
	n := w.agent.NLP
	n.Bind(p)
	n.ResetScale()
	copy(n.Scale, scale)
	return n
}
