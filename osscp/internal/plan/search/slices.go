package search

import (
	"context"

	"github.com/osscp/osscp-go/internal/pool"
)

// Every long loop looks at its context, about once in the time of one iteration of a QP solver. So
// the looks measure work, and unlike time they are the same in every run.

// Meter is a context that counts the looks at it. One goroutine uses it at a time.
type Meter struct {
	context.Context
	Looks int
}

// Err implements context.Context.
func (m *Meter) Err() error {
	m.Looks++
	return m.Context.Err()
}

// Sliced is a job that runs only during calls of Advance, and pauses at a look at its context in
// between. A pause changes nothing that the job computes.
type Sliced struct {
	job func(context.Context) error
	// The job and its caller take turns, and pass the turn through these.
	resume, paused chan struct{}

	// caller is the context of the current slice, and left the looks that remain of it.
	caller context.Context
	left   int

	stopped, done bool
	err           error
}

// NewSliced returns a job that has not begun. It must use its context on its own goroutine alone.
// The caller must Stop it, unless it has ended.
func NewSliced(job func(context.Context) error) *Sliced {
	s := &Sliced{job: job, resume: make(chan struct{}), paused: make(chan struct{})}
	go s.run()
	return s
}

func (s *Sliced) run() {
	defer close(s.paused)
	defer func() { s.done = true }()
	defer pool.Recover(&s.err)
	if <-s.resume; !s.stopped {
		s.err = s.job(pausing{context.Background(), s})
	}
}

// Advance runs the job for a number of looks, or until ctx ends. It returns the looks
// that are left, and whether the job has ended.
func (s *Sliced) Advance(ctx context.Context, looks int) (left int, done bool, err error) {
	if s.caller, s.left = ctx, looks; !s.done {
		s.resume <- struct{}{}
		<-s.paused
	}
	return s.left, s.done, s.err
}

// Stop cancels the job, and waits for it to end.
func (s *Sliced) Stop() {
	s.stopped = true
	_, _, _ = s.Advance(context.Background(), 0)
}

// pausing is the context of a Sliced job.
type pausing struct {
	context.Context
	sliced *Sliced
}

func (p pausing) Err() error {
	s := p.sliced
	if s.left--; !s.stopped && (s.left < 0 || s.caller.Err() != nil) {
		s.paused <- struct{}{}
		<-s.resume
	}
	if s.stopped {
		return context.Canceled
	}
	return nil
}
