package nlp

import "github.com/osscp/osscp-go/internal/spare"

var spareBuffers spare.Pool

func (n *NLP) buffers() []spare.Buffer {
	j := &n.Jacobian
	return append(n.Hessian.Buffers(),
		spare.Of(&n.Rows), spare.Of(&n.Lower), spare.Of(&n.Upper), spare.Of(&n.Y), spare.Of(&n.Gradient),
		spare.Of(&j.ColStart), spare.Of(&j.RowIndex), spare.Of(&j.Values))
}

// Release leaves the NLP's memory to a later one. It must not be used afterwards.
func (n *NLP) Release() {
	n.Batch.Release()
	n.Integrator.Release()
	n.Checker.Release()
	spareBuffers.Leave(n.buffers()...)
}
