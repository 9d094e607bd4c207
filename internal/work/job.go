package work

import (
	"context"

	"github.com/osscp/osscp-go/internal/pool"
)

// Job is a function that runs only during calls of Advance, and waits in a charge of its Meter between
// them. Waiting changes nothing that it computes.
type Job struct {
	// The function and the caller of Advance take turns, and pass the turn through these.
	resume, paused chan struct{}
	cancel         context.CancelFunc

	// The current call of Advance: its context, its meter and the units that are left of it.
	interrupt <-chan struct{}
	outer     *Meter
	left      int

	done bool
	err  error
}

// NewJob returns a job that has not begun. The function must charge its Meter on its own goroutine alone.
// The caller must Stop the job, unless it has ended.
func NewJob(run func(context.Context, *Meter) error) *Job {
	ctx, cancel := context.WithCancel(context.Background())
	j := &Job{resume: make(chan struct{}), paused: make(chan struct{}), cancel: cancel}
	meter := NewMeter(func() {
		if ctx.Err() == nil {
			j.charge()
		}
	})
	go func() {
		defer close(j.paused)
		defer cancel()
		defer func() { j.done = true }()
		defer pool.Recover(&j.err)
		<-j.resume
		if ctx.Err() == nil {
			j.err = run(ctx, meter)
		}
	}()
	return j
}

// charge passes the turn back once the units are spent, or the caller's context has ended.
func (j *Job) charge() {
	j.outer.Charge()
	j.left--
	select {
	case <-j.interrupt:
	default:
		if j.left >= 0 {
			return
		}
	}
	j.paused <- struct{}{}
	<-j.resume
}

// Advance runs the job for some units of work, which it also charges to meter, or until ctx ends. It returns the
// units that are left, and whether the job has ended.
func (j *Job) Advance(ctx context.Context, meter *Meter, units int) (left int, done bool, err error) {
	j.interrupt, j.outer, j.left = ctx.Done(), meter, units
	j.takeTurn()
	return max(j.left, 0), j.done, j.err
}

// Stop cancels the job's context, and waits for it to end.
func (j *Job) Stop() {
	j.cancel()
	j.takeTurn()
}

func (j *Job) takeTurn() {
	if !j.done {
		j.resume <- struct{}{}
		<-j.paused
	}
}
