package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

const serveHelp = `Answer requests, one JSON object to a line, on standard input and output.

Usage:
  osscp serve [flags]

Example:
  echo '{"id": 1, "call": "solve", "path": "landing.yaml"}' | osscp serve

It ends when its input has closed and every request is answered. See docs/serve.md.
`

const (
	// protocol is the version of docs/serve.md. New calls and keys do not change it.
	protocol = 1
	// requestBytes has room for the largest problem with the largest result.
	requestBytes = limits.FileBytes + limits.ResultBytes
	// waitingRequests is how far reading may run ahead of answering.
	waitingRequests = 1024
	// heartbeatEvery is short enough for a client's Ctrl-C to feel prompt.
	heartbeatEvery = 100 * time.Millisecond
)

// server answers requests one at a time, in order.
type server struct {
	console console
	out     *lineWriter
	// running is the id of the request that is being answered.
	running  json.RawMessage
	planners map[int]*osscp.Planner
	// missed holds, for a planner, the first failure since its last replan that may have cost it a change.
	missed     map[int]*failure
	lastOpened int
}

func (c console) serve(args []string) error {
	flags := newFlags("serve")
	heartbeat := flags.Bool("heartbeat", false,
		"write an empty line every 100 ms while a call runs, and end as soon as nobody reads it")
	if err := c.parseFlags(flags, args, serveHelp, 0, 0); err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(context.Background())
	defer stop(nil)
	s := &server{
		console:  c,
		out:      &lineWriter{w: c.stdout, failed: stop},
		planners: map[int]*osscp.Planner{},
		missed:   map[int]*failure{},
	}
	defer s.closePlanners()
	s.out.send(struct {
		Protocol int             `json:"protocol"`
		Version  string          `json:"version"`
		Backends []osscp.Backend `json:"backends"`
	}{protocol, versionName(), osscp.Backends()})

	var busy atomic.Bool
	if *heartbeat {
		go s.out.beat(ctx, &busy)
	}
	requests := make(chan *request, waitingRequests)
	go readRequests(ctx, c.stdin, requests)
	for ctx.Err() == nil {
		r, open := <-requests
		if !open {
			break
		}
		busy.Store(true)
		s.answer(r)
		busy.Store(false)
	}
	return context.Cause(ctx)
}

// readRequests runs ahead of the answers, so that a cancel takes effect at once.
func readRequests(ctx context.Context, input io.Reader, requests chan<- *request) {
	defer close(requests)
	lines := bufio.NewReaderSize(input, 64<<10)
	var earlier cancelGroup
	for {
		line, err := readLine(lines, requestBytes)
		if errors.Is(err, errLongLine) {
			requests <- &request{err: badRequest("", "the line is longer than the limit of %d MiB", requestBytes>>20)}
			continue
		}
		if len(bytes.TrimSpace(line)) > 0 {
			r := parseRequest(line)
			if earlier.ctx == nil {
				earlier.ctx, earlier.cancel = context.WithCancel(ctx)
			}
			r.ctx = earlier.ctx
			if r.call == "cancel" && r.err == nil {
				earlier.cancel()
				earlier = cancelGroup{}
			}
			requests <- r
		}
		if err != nil {
			return
		}
		if lines.Buffered() == 0 {
			runtime.Gosched() // answer on this thread, which the next read would block, and wake another to read
		}
	}
}

// cancelGroup is the context of the requests since the last cancel.
type cancelGroup struct {
	ctx    context.Context
	cancel context.CancelFunc
}

var errLongLine = errors.New("the line is too long")

// readLine skips the whole of a line that passes the limit.
func readLine(r *bufio.Reader, limit int) ([]byte, error) {
	var line []byte
	for length := 0; ; {
		part, err := r.ReadSlice('\n')
		length += len(part)
		if length <= limit {
			line = append(line, part...)
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if length > limit {
			return nil, errLongLine
		}
		return line, err
	}
}

// answer is a line of output. A call that returns nothing gives the id alone.
type answer struct {
	ID         json.RawMessage  `json:"id"`
	Error      *failure         `json:"error,omitempty"`
	Warnings   []string         `json:"warnings,omitempty"`
	Progress   *progress        `json:"progress,omitempty"`
	Planner    int              `json:"planner,omitempty"`
	Shapes     map[string][]int `json:"shapes,omitempty"`
	Text       string           `json:"text,omitempty"`
	Problem    json.RawMessage  `json:"problem,omitempty"`
	Sample     json.RawMessage  `json:"sample,omitempty"`
	Dispersion json.RawMessage  `json:"dispersion,omitempty"`
	Result     json.RawMessage  `json:"result,omitempty"`
	Values     []byte           `json:"values,omitempty"`
}

func (s *server) answer(r *request) {
	s.running = r.id
	a, err := s.call(r)
	if err != nil {
		a = answer{Error: describe(err)}
		s.noteMissedChange(r, a.Error)
	}
	a.ID, a.Warnings = r.id, r.warnings
	if r.id != nil || err != nil {
		s.out.send(a)
	}
}

// call turns a panic into an error, so that one request cannot end the others.
func (s *server) call(r *request) (_ answer, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = &failure{Kind: "internal", Message: fmt.Sprint("internal error: ", cause), Cause: fmt.Sprint(cause)}
		}
	}()
	if r.err != nil {
		return answer{}, r.err
	}
	if setter, ok := setters[r.call]; ok {
		return s.set(r, setter)
	}
	return calls[r.call].run(s, r)
}

// lineWriter writes whole lines, from any goroutine.
type lineWriter struct {
	lock   sync.Mutex
	w      io.Writer
	failed func(error)
}

func (l *lineWriter) send(message any) {
	line, err := json.Marshal(message)
	if err != nil {
		l.failed(err)
		return
	}
	l.write(append(line, '\n'))
}

func (l *lineWriter) write(line []byte) {
	l.lock.Lock()
	defer l.lock.Unlock()
	if _, err := l.w.Write(line); err != nil {
		l.failed(err)
	}
}

func (l *lineWriter) beat(ctx context.Context, busy *atomic.Bool) {
	for ctx.Err() == nil {
		time.Sleep(heartbeatEvery)
		if busy.Load() {
			l.write([]byte("\n"))
		}
	}
}
