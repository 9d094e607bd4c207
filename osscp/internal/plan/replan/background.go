package replan

import (
	"context"

	"github.com/osscp/osscp-go/internal/work"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
)

// background runs one job at a time, a slice in each solve, and in memory of its own.
type background struct {
	search *search.Search
	model  *agent.Model
	job    *work.Job
	// began is the time on the planner's clock of the problem that the job works on.
	began float64
}

// begin starts a job on the problem of a solve. Its agents get at most so many iterations.
func (b *background) begin(s *solve, iterations int, job func(context.Context, *solver) error) {
	if b.model != s.compiled.Model {
		b.close()
		config := s.planner.config
		config.Workers, config.MaxIterations = 1, min(config.MaxIterations, iterations)
		b.search, b.model = search.New(s.compiled.Model, config), s.compiled.Model
	}
	own := s.solver
	own.search = b.search
	own.options.Patient = false
	own.options.Watch = nil
	own.options.Found = nil
	b.began = s.planner.clock
	b.job = work.NewJob(func(ctx context.Context, meter *work.Meter) error {
		own.options.Meter = meter
		return job(ctx, &own)
	})
}

// advance gives the job some units of work, and returns those that are left.
func (b *background) advance(ctx context.Context, meter *work.Meter, units int) (int, error) {
	left, done, err := b.job.Advance(ctx, meter, units)
	if done {
		b.job = nil
	}
	return left, err
}

func (b *background) stop() {
	if b.job != nil {
		b.job.Stop()
		b.job = nil
	}
}

func (b *background) close() {
	b.stop()
	if b.search != nil {
		b.search.Close()
		b.search, b.model = nil, nil
	}
}
