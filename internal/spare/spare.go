// Package spare passes buffers from work that has ended to later work. Fresh memory is a fifth of a short solve's time.
//
// Only memory is passed on. A buffer arrives with no entries, so its new owner must write what it reads.
package spare

import "sync"

// Pool holds the buffers that the owners of one kind have left. The zero Pool is empty, and the garbage collector
// empties one that is not used.
type Pool struct{ sets sync.Pool }

// Buffer is a slice of an owner's, as Of returns it.
type Buffer interface {
	// trade exchanges its memory with that of a Buffer of the same type.
	trade(other Buffer)
	// empty returns a Buffer of the same type that belongs to nobody.
	empty() Buffer
}

type slice[T any] struct{ at *[]T }

// Of names a slice for a Pool.
func Of[T any](at *[]T) Buffer { return slice[T]{at} }

func (s slice[T]) empty() Buffer { return Of(new([]T)) }

func (s slice[T]) trade(other Buffer) {
	if o, same := other.(slice[T]); same {
		*s.at, *o.at = (*o.at)[:0], (*s.at)[:0]
	}
}

// Take gives a new owner's buffers the memory that another has left in the same order, if any has.
func (p *Pool) Take(buffers ...Buffer) {
	if set, found := p.sets.Get().(*[]Buffer); found {
		for i, held := range (*set)[:min(len(*set), len(buffers))] {
			buffers[i].trade(held)
		}
	}
}

// Leave takes the memory of an owner's buffers, which become nil. Nothing else may still refer to it.
func (p *Pool) Leave(buffers ...Buffer) {
	set := make([]Buffer, len(buffers))
	for i, b := range buffers {
		set[i] = b.empty()
		b.trade(set[i])
	}
	p.sets.Put(&set)
}
