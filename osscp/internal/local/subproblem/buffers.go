package subproblem

import (
	"sync"

	"github.com/osscp/osscp-go/internal/skyline"
	"github.com/osscp/osscp-go/internal/spare"
)

// buffers is the memory of a Subproblem's matrices. Each is laid out anew before it is read.
type buffers struct {
	p, factor, exact, clipping skyline.Matrix
	a                          skyline.Rows
	block                      symmetric
}

// spareBuffers holds those of closed subproblems. Fresh memory is a noticeable part of a short solve's time.
var spareBuffers sync.Pool

func (b *buffers) swap(s *Subproblem) {
	b.p, s.p = s.p, b.p
	b.factor, s.factor = s.factor, b.factor
	b.exact, s.hessian.exact = s.hessian.exact, b.exact
	b.clipping, s.hessian.clipping = s.hessian.clipping, b.clipping
	b.a, s.a.Rows = s.a.Rows, b.a
	b.block, s.hessian.block = s.hessian.block, b.block
}

// spareVectors holds the vectors of closed subproblems.
var spareVectors spare.Pool

func (s *Subproblem) vectors() []spare.Buffer {
	return []spare.Buffer{
		spare.Of(&s.qp.Lower), spare.Of(&s.qp.Upper), spare.Of(&s.qp.Q), spare.Of(&s.Weight), spare.Of(&s.Y),
		spare.Of(&s.Predicted), spare.Of(&s.augmentation), spare.Of(&s.anchor), spare.Of(&s.Step),
		spare.Of(&s.a.pattern.ColStart), spare.Of(&s.a.pattern.RowIndex),
	}
}
