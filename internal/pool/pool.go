// Package pool runs numbered jobs on a fixed set of goroutines, and turns a panic in
// one into an error.
package pool

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// spin is how long a worker waits awake. Jobs take tens of microseconds, which is
// about what it takes to wake a sleeping thread.
const spin = 500 * time.Microsecond

// Pool is a set of workers. The goroutine that calls Each is worker 0, and the
// others start when they are first needed.
type Pool struct {
	workers int
	wake    []chan struct{}
	stopped sync.WaitGroup

	job     func(worker, index int) error
	errs    []error
	taken   []atomic.Bool
	running atomic.Int64
	done    chan struct{}
}

// New returns a pool of the given number of workers.
func New(workers int) *Pool { return &Pool{workers: max(workers, 1), done: make(chan struct{}, 1)} }

// Workers returns the number of workers.
func (p *Pool) Workers() int { return p.workers }

// Each runs job for every index below n, and returns the error of the lowest index
// that has one. No worker runs two jobs at once.
func (p *Pool) Each(n int, job func(worker, index int) error) error {
	p.job, p.errs = job, append(p.errs[:0], make([]error, n)...)
	if len(p.taken) < n {
		p.taken = make([]atomic.Bool, n)
	}
	clear(p.taken)
	helpers := max(min(p.workers, n)-1, 0)
	for len(p.wake) < helpers {
		wake := make(chan struct{}, 1)
		p.wake = append(p.wake, wake)
		worker := len(p.wake)
		p.stopped.Go(func() { p.help(worker, wake) })
	}
	p.running.Store(int64(helpers))
	for _, wake := range p.wake[:helpers] {
		wake <- struct{}{}
	}
	p.work(0)
	if helpers > 0 {
		await(p.done)
	}
	for _, err := range p.errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Close ends the goroutines. The pool starts new ones if it is used again.
func (p *Pool) Close() {
	for _, wake := range p.wake {
		close(wake)
	}
	p.wake = nil
	p.stopped.Wait()
}

func (p *Pool) help(worker int, wake chan struct{}) {
	for await(wake) {
		p.work(worker)
		if p.running.Add(-1) == 0 {
			p.done <- struct{}{}
		}
	}
}

// work takes the worker's own share of the jobs first, so that a job that comes again finds
// its memory in that core's cache, and then whatever is left.
func (p *Pool) work(worker int) {
	for _, stride := range [2]int{p.workers, 1} {
		for i := worker % stride; i < len(p.errs); i += stride {
			if !p.taken[i].Swap(true) {
				p.runJob(worker, i)
			}
		}
	}
}

func (p *Pool) runJob(worker, i int) {
	defer Recover(&p.errs[i])
	p.errs[i] = p.job(worker, i)
}

// await receives from c, and reports whether it is still open.
func await(c chan struct{}) bool {
	for start := time.Now(); time.Since(start) < spin; runtime.Gosched() {
		select {
		case _, open := <-c:
			return open
		default:
		}
	}
	_, open := <-c
	return open
}

// Recover, when deferred, turns a panic into an error that says where it happened.
func Recover(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	where := ""
	for skip := 1; where == "" && skip < 10; skip++ {
		if pc, file, line, ok := runtime.Caller(skip); ok &&
			!strings.HasPrefix(runtime.FuncForPC(pc).Name(), "runtime.") {
			where = fmt.Sprintf(" at %s:%d", filepath.Base(file), line)
		}
	}
	if wrapped, ok := cause.(error); ok {
		*err = fmt.Errorf("panic%s: %w", where, wrapped)
	} else {
		*err = fmt.Errorf("panic%s: %v", where, cause)
	}
}
