package integrate

import "github.com/osscp/osscp-go/internal/spare"

var spareBuffers spare.Pool

func (in *Integrator) buffers() []spare.Buffer {
	return []spare.Buffer{
		spare.Of(&in.State), spare.Of(&in.Sensitivity), spare.Of(&in.explicit.tape), spare.Of(&in.explicit.adjoints),
		spare.Of(&in.congruence.sum), spare.Of(&in.congruence.product),
	}
}

// Release leaves the Integrator's memory to a later one. It must not be used afterwards.
func (in *Integrator) Release() { spareBuffers.Leave(in.buffers()...) }
