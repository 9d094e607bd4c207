package pool

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachRunsEveryJobOnceAndOneAtATimeOnAWorker(t *testing.T) {
	for _, workers := range []int{0, 1, 2, 9} {
		p := New(workers)
		busy := make([]atomic.Bool, p.Workers())
		for _, n := range []int{0, 1, 3, 200, 2} {
			runs := make([]int, n)
			require.NoError(t, p.Each(n, func(worker, i int) error {
				if busy[worker].Swap(true) {
					return errors.New("two jobs on one worker")
				}
				defer busy[worker].Store(false)
				runs[i]++
				return nil
			}))
			assert.Equal(t, slices.Repeat([]int{1}, n), runs)
			if n == 3 {
				p.Close() // it may be used again
			}
		}
		p.Close()
	}
}

func TestEachReturnsTheFirstErrorOrPanic(t *testing.T) {
	p := New(4)
	defer p.Close()
	assert.EqualError(t, p.Each(50, func(_, i int) error {
		if i%10 == 7 {
			return fmt.Errorf("job %d", i)
		}
		return nil
	}), "job 7")
	err := p.Each(50, func(_, _ int) error { panic(io.EOF) })
	assert.ErrorIs(t, err, io.EOF)
	assert.ErrorContains(t, err, "panic at pool_test.go:")
	assert.ErrorContains(t, p.Each(2, func(_, i int) error { return []error{nil}[i] }), "panic at pool_test.go:")
	assert.NoError(t, p.Each(50, func(_, _ int) error { return nil }), "nothing is left behind")
}
