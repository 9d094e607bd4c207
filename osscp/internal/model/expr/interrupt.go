package expr

import "errors"

// ErrStopped is the error of work on a Graph that was told to stop.
var ErrStopped = errors.New("the work on the expressions was stopped")

// pollPeriod is the number of nodes that are built or visited between two calls of a graph's stop function. That is
// about a millisecond of work.
const pollPeriod = 1 << 14

// abandoned is the panic that unwinds Interruptible.
type abandoned struct{ cause error }

// Interruptible runs work on the graph, and abandons it as soon as stop reports true or the graph is Full. It then
// returns ErrStopped or ErrTooLarge, and whatever work has built is of no use.
//
// Every step of a compilation builds or visits nodes, so this bounds them all, with no test in any of their loops.
// The work is done in scratch memory that is passed from graph to graph.
func (g *Graph) Interruptible(stop func() bool, work func()) (err error) {
	g.stop = stop
	spareScratch.Take(g.scratch()...)
	defer func() {
		g.stop = nil
		spareScratch.Leave(g.scratch()...)
		switch cause := recover().(type) {
		case nil:
		case abandoned:
			err = cause.cause
		default:
			panic(cause)
		}
	}()
	work()
	if g.full {
		return ErrTooLarge
	}
	return nil
}

// poll counts some nodes that have been built or visited.
func (g *Graph) poll(nodes int) {
	g.sincePoll += nodes
	if g.sincePoll < pollPeriod {
		return
	}
	g.sincePoll = 0
	switch {
	case g.stop == nil:
	case g.full:
		panic(abandoned{ErrTooLarge})
	case g.stop():
		panic(abandoned{ErrStopped})
	}
}
